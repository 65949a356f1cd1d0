"""The settings of a link's receiving end, and how it is opened."""

import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from gr_sparc.codec import presets
from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import Decoder, listless_methods
from gr_sparc.radio.band import Band
from gr_sparc.radio.devices import Radio
from gr_sparc.radio.receiving import timeouts
from gr_sparc.radio.receiving.events import Activity
from gr_sparc.radio.receiving.receiver import Events, Receiver
from gr_sparc.radio.settings import RadioSettings
from gr_sparc.recordings.formats import open_recording
from gr_sparc.recordings.pipes import path_or_dash
from gr_sparc.recordings.recording import Recording
from gr_sparc.recordings.samples import AudioType, Reading
from gr_sparc.support.checks import whole_number
from gr_sparc.support.cores import usable_cores
from gr_sparc.support.units import with_prefix

_MOST_DEFAULT_THREADS = 8  # each costs a decoder's memory, and the default link needs few
_MOST_Q_DELAY = 1000  # sound cards are off by one or two


@dataclass(frozen=True)
class Source:
    """An open radio, or else a recording and the way to read it."""

    receiver: Receiver
    band: Band
    remarks: list[str]  # for the user, on how it was opened
    radio: Radio | None = None
    recording: Recording | None = None
    reading: Reading | None = None

    def events(self, on_bytes: Callable[[bytes], None] = lambda piece: None) -> Events:
        """Starts to receive. `on_bytes` gets a recording's bytes, on the flowgraph's thread."""
        if self.radio:
            return self.receiver.from_radio(self.radio)
        assert self.recording and self.reading
        blocks = self.reading.blocks(self.recording.pieces(on_bytes))
        return self.receiver.from_samples(blocks, self.band, self.recording.stop)

    def activity(self) -> Activity | None:
        """For any thread, at any time. None until `events` has made the flowgraph."""
        return self.receiver.activity()


@dataclass(frozen=True)
class SourceSettings(RadioSettings):
    transmits = False

    codes: Sequence[Code] = ()  # by default the one that a recording names, or else every preset
    every_preset: bool = False  # whether to listen for those as well as for `codes`
    decoder: dict[str, Any] = field(default_factory=dict)  # keywords of `Decoder`
    other_decoders: Sequence[dict[str, Any]] = ()  # to compare with it
    skip_bytes: int | None = None
    q_delay: int | None = None
    timeout: float | None = None
    combine: bool = False  # whether to add up the failed copies of a frame

    def open(self, resources: ExitStack) -> Source:
        source = self._radio() if self.is_radio else self._recording(resources)
        if (self.search or 0) > source.band.reach + 1:
            reach = with_prefix(round(source.band.reach), "Hz")
            source.remarks.append(f"these samples have room for a --search of only {reach}")
        where = f" on {with_prefix(self.freq, 'Hz')}" if self.freq else ""
        source.remarks.append(f"receiving{where}: {source.band}")
        return source

    def _radio(self) -> Source:
        receiver, address = self._receiver(None), self.address
        if (self.skip_bytes, self.q_delay) != (None, None):
            raise ValueError(f"--skip-bytes and --q-delay are for recordings, not for {address}")
        with timeouts.opening_radio(self.timeout, address):
            radio = self.open_radio()
        return Source(receiver, radio.band, [f"the radio reports {radio.settings}"], radio)

    def _recording(self, resources: ExitStack) -> Source:
        address = self.address
        opening = open_recording(path_or_dash(address), self.format, self.audio, bool(self.rate))
        with timeouts.interrupting(self.timeout, f"no samples came from {address}"):
            recording = resources.enter_context(opening)
        described = recording.description
        if self.freq and not (described.centres or self.ppm or self.audio):
            raise ValueError(
                f"{address} does not say what it was tuned to, so --freq does not place the "
                "signal; give --offset instead"
            )
        band, remarks = self.band_in(described), [*recording.inferred]
        if not self.rate and not described.sample_rate:
            rate = with_prefix(band.sample_rate, "sps")
            remarks.append(
                f"{address} states no sample rate; without --rate, it is taken as {rate}"
            )
        if isinstance(recording.sample_type, AudioType):
            if self.q_delay:
                raise self._not_for_audio("--q-delay")
            band = replace(band, channels=recording.sample_type.channels)
        reading = Reading(
            recording.sample_type,
            whole_number("--skip-bytes", self.skip_bytes or 0, 0, sys.maxsize),
            whole_number("--q-delay", self.q_delay or 0, -_MOST_Q_DELAY, _MOST_Q_DELAY),
        )
        return Source(self._receiver(described.code), band, remarks, None, recording, reading)

    def _receiver(self, recorded: Code | None) -> Receiver:
        threads = {"threads": min(usable_cores(), _MOST_DEFAULT_THREADS)}
        decoders = [threads | each for each in (self.decoder, *self.other_decoders)]
        codes = self._codes(recorded, decoders)
        first, *others = _distinct(decoders, codes) if self.other_decoders else decoders
        return Receiver(codes, first, other_decoders=others, combine=self.combine)

    def _codes(self, recorded: Code | None, decoders: list[dict[str, Any]]) -> Sequence[Code]:
        if self.every_preset:
            codes = [*_presets_for(decoders), *self.codes, *filter(None, [recorded])]
            return list(dict.fromkeys(codes))
        given = [code.fingerprint for code in self.codes]
        if given and recorded and recorded.fingerprint not in given:
            raise ValueError(
                f"code mismatch: {self.address} names another code than the one given; "
                "leave out --preset and --code"
            )
        return [recorded] if recorded else self.codes or _presets_for(decoders)


def _distinct(decoders: list[dict[str, Any]], codes: Sequence[Code]) -> list[dict[str, Any]]:
    """Several list sizes make one decoder, if its method has no list on these codes."""
    distinct = {}
    for keywords in decoders:
        listless = all(Decoder(code, **keywords).method in listless_methods(code) for code in codes)
        distinct[keywords.get("method"), None if listless else keywords.get("list_size")] = keywords
    return list(distinct.values())


def _presets_for(decoders: list[dict[str, Any]]) -> list[Code]:
    """All that can be decoded so. If none can, the default one is left to say why.

    That one comes first: until packet_rx has heard a code, it looks for a burst whose sync word is
    lost only at the length of the first code.
    """
    usable = []
    for code in map(Code.preset, dict.fromkeys([presets.DEFAULT, *Code.preset_names()])):
        with suppress(ValueError):
            for keywords in decoders:
                Decoder(code, **keywords)
            usable.append(code)
    return usable or [Code.preset(presets.DEFAULT)]
