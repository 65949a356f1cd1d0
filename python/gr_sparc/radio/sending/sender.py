"""The sending end of `gr-sparc tx` and `modem`: packets to a radio or a recording."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np
from gnuradio import gr

from gr_sparc import link
from gr_sparc.codec.code import Code
from gr_sparc.link.formats import frames_for
from gr_sparc.radio.band import AUDIO_TX_DELAY, Band
from gr_sparc.radio.devices import Radio
from gr_sparc.radio.resampling import from_link
from gr_sparc.radio.sending.radio_feed import RadioFeed
from gr_sparc.radio.sending.recording_feed import RecordingFeed
from gr_sparc.radio.sending.transmissions import Burst, Transmissions
from gr_sparc.recordings.recording import Write
from gr_sparc.recordings.samples import Samples
from gr_sparc.transfer.callsigns import IDENTIFY_SECONDS
from gr_sparc.transfer.packets import HEADER_BYTES

_GENTLE_BACKOFF_DB = 10  # from here on, a peak seldom comes near full scale
_LEAST_PDU_BYTES = 2 * HEADER_BYTES  # so that at least half of a packet is data


class Outgoing(NamedTuple):
    """A packet, and how to send it."""

    pdu: bytes
    code: Code | None = None  # by default the one that takes the least air time
    level_db: float = 0.0  # applied after the limiter, so that every level has the same distortion
    on_sent: Callable[[], None] | None = None  # called once a radio or recording has all its burst
    tx_delay: float | None = None  # replaces the sender's, from this packet on
    mix: Sequence[Code] = ()  # if given, it heads a list of PDUs, with a frame of each of these
    others: Sequence[bytes] = ()  # in that list
    sequence: int | None = None  # for a frame that is sent again
    on_numbered: Callable[[int], None] | None = None  # told the number that it goes out under


class Transmission(NamedTuple):
    packets: Iterator[Outgoing]
    total: int  # 0 if they have no end


def modulated(outgoing: Outgoing, transmitter: link.Transmitter) -> Samples:
    if outgoing.on_numbered:
        again = outgoing.sequence
        outgoing.on_numbered(transmitter.sequence if again is None else again)
    if outgoing.mix:
        samples = transmitter.shared([outgoing.pdu, *outgoing.others], outgoing.mix)
    else:
        samples = transmitter.burst(outgoing.pdu, code=outgoing.code, sequence=outgoing.sequence)
    if outgoing.level_db:
        samples *= np.float32(10 ** (outgoing.level_db / 20))
    return samples


def times(repeat: int) -> Iterable[int]:
    """0 is for ever."""
    return range(repeat) if repeat else count()


@dataclass
class Sender:
    """Among the packets, None says that none is ready. Until then each burst follows the last."""

    codes: Sequence[Code]
    backoff_db: float | str
    watch: Callable[[int], None]  # called often, with `sent`; what it raises stops the flowgraph
    identity: bytes | None = None  # the packet that names the station
    tx_delay: float | None = None  # seconds of lead, from the next transmission on
    random_start: bool = False  # of the frames' numbers
    sent: int = 0
    underrun_seconds: float = 0.0  # for which a radio had nothing to send, at the least
    latency: float = 0.0  # seconds from taking a packet until a radio has it on the air
    _air_seconds: float = 0.0

    def to_radio(self, packets: Iterable[Outgoing | None], radio: Radio) -> None:
        """Returns when all is on the air."""
        feed = RadioFeed(self._stream(packets, radio.band), radio, self._filters(radio.band))

        def watch() -> None:
            self.underrun_seconds, self.latency = feed.queue.underrun_seconds, feed.latency
            self.watch(self.sent)

        self.latency = feed.latency
        feed.run(watch)

    def to_recording(
        self, packets: Iterable[Outgoing | None], band: Band, write: Write, *, may_hang: bool
    ) -> None:
        lowest_rate = min(code.rate for code in self.codes)
        feed = RecordingFeed(self._stream(packets, band), self._filters(band), lowest_rate)
        feed.run(write, lambda: self.watch(self.sent), may_hang=may_hang)

    def _filters(self, band: Band) -> list[gr.basic_block]:
        hard = isinstance(self.backoff_db, str) or self.backoff_db < _GENTLE_BACKOFF_DB
        return from_link(band, driven_hard=hard)

    def _stream(self, packets: Iterable[Outgoing | None], band: Band) -> Transmissions:
        first = None if self.random_start else 0
        transmitter = link.Transmitter(
            self.codes, band.sps, backoff_db=self.backoff_db, first_sequence=first
        )

        def burst(outgoing: Outgoing) -> Burst:
            samples = modulated(outgoing, transmitter)
            self._air_seconds += len(samples) / band.link_rate
            return Burst(samples, outgoing.on_sent)

        bursts = (burst(each) if each else None for each in self._identified(packets, band))
        return Transmissions(bursts, band, lambda: self.lead_seconds(band))

    def lead_seconds(self, band: Band) -> float:
        usual = AUDIO_TX_DELAY if band.real else 0.0
        return usual if (given := self.tx_delay) is None else given

    def _identified(
        self, packets: Iterable[Outgoing | None], band: Band
    ) -> Iterator[Outgoing | None]:
        """Counts the packets, and puts the station's before, among and after them."""
        identity = [Outgoing(self.identity)] if self.identity else []
        clock_then, air_then = time.monotonic(), self._air_seconds
        yield from identity
        for outgoing in packets:
            if outgoing and outgoing.tx_delay is not None:
                self.tx_delay = outgoing.tx_delay
            if identity:
                clock = time.monotonic()
                elapsed = max(clock - clock_then, self._air_seconds - air_then)
                if elapsed + self._most_seconds(outgoing, band) > IDENTIFY_SECONDS:
                    clock_then, air_then = clock, self._air_seconds
                    yield from identity
            self.sent += outgoing is not None
            yield outgoing
        yield from identity

    def _most_seconds(self, outgoing: Outgoing | None, band: Band) -> float:
        """The transmitter takes the quickest code, so any one of them gives a bound."""
        if not outgoing:
            return 0
        samples = _air_samples(len(outgoing.pdu), outgoing.code or self.codes[0], band.sps)
        return samples / band.link_rate + self.lead_seconds(band)


def pdu_bytes(codes: Sequence[Code]) -> int:
    """The size of packet with which one of the codes moves a file the fastest."""

    def speed(code: Code) -> float:
        size = _pdu_bytes(code)
        return (size - HEADER_BYTES) / _air_samples(size, code, 2)

    return _pdu_bytes(max(codes, key=speed))


def _pdu_bytes(code: Code) -> int:
    """One frame's worth, so that a lost frame costs one packet; more if frames are tiny."""
    frame = link.payload_bytes(code)
    if frame >= _LEAST_PDU_BYTES:
        return min(frame, link.MAX_PDU_BYTES)
    frames = frames_for(_LEAST_PDU_BYTES, code)
    return max(size for size in range(frames * frame) if frames_for(size, code) == frames)


def _air_samples(pdu_size: int, code: Code, sps: int) -> int:
    return link.burst_samples(code, sps) * frames_for(pdu_size, code)
