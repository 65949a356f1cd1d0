"""Opens the two ends of a link, as the flags of tx, rx and modem describe them."""

import argparse
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass
from typing import Any

from gr_sparc.cli.common import timeouts
from gr_sparc.cli.common.options import (
    codes_from,
    decoder_keywords,
)
from gr_sparc.cli.common.radio_options import (
    DEFAULT_PRESET,
    band_from,
    radio_from,
)
from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import Decoder
from gr_sparc.radio.band import Band
from gr_sparc.radio.devices import Radio, is_radio
from gr_sparc.radio.receiver import Events, Receiver
from gr_sparc.radio.sender import Sender
from gr_sparc.recordings.formats import create_recording, implied_by_name, open_recording
from gr_sparc.recordings.pipes import DASH, path_or_dash
from gr_sparc.recordings.recording import Description, Write
from gr_sparc.recordings.samples import Reading
from gr_sparc.support.checks import finite_number, whole_number
from gr_sparc.support.cores import usable_cores
from gr_sparc.support.terminal import Terminal
from gr_sparc.support.units import with_prefix
from gr_sparc.transfer.station import station_packet

_MOST_DEFAULT_THREADS = 8  # each costs a decoder's memory, and the default link needs few
_MOST_Q_DELAY = 1000  # sound cards are off by one or two
_MOST_BACKOFF_DB = 60  # a 12-bit radio has hardly a bit left there


@dataclass(frozen=True)
class Source:
    receiver: Receiver
    events: Events
    band: Band
    remarks: list[str]  # on how it was opened
    radio: Radio | None = None

    def announce(self, terminal: Terminal, frequency: float | None) -> None:
        for line in self.remarks:
            terminal.say(line)
        where = f" on {with_prefix(frequency, 'Hz')}" if frequency else ""
        terminal.say(f"receiving{where}: {self.band}")


def open_source(
    args: argparse.Namespace, resources: ExitStack, every_preset: bool = False
) -> Source:
    """With `every_preset`, the codes that are given add to those, and do not replace them."""
    if is_radio(args.source):
        source = _radio(args, _receiver(args, None, every_preset))
    else:
        source = _recording(args, resources, every_preset)
    if (args.search or 0) > source.band.reach + 1:
        reach = with_prefix(round(source.band.reach), "Hz")
        source.remarks.append(f"these samples have room for a --search of only {reach}")
    return source


def _radio(args: argparse.Namespace, receiver: Receiver) -> Source:
    if (args.skip_bytes, args.q_delay) != (None, None):
        raise ValueError(f"--skip-bytes and --q-delay are for recordings, not for {args.source}")
    with timeouts.opening_radio(args.timeout, args.source):
        radio = radio_from(args, args.source, transmit=False)
    remark = f"the radio reports {radio.settings}"
    return Source(receiver, receiver.from_radio(radio), radio.band, [remark], radio)


def _recording(args: argparse.Namespace, resources: ExitStack, every_preset: bool) -> Source:
    with timeouts.interrupting(args.timeout, f"no samples came from {args.source}"):
        recording = resources.enter_context(
            open_recording(path_or_dash(args.source), args.format, args.audio)
        )
    if args.freq and not (recording.description.centres or args.ppm or args.audio):
        raise ValueError(
            f"{args.source} does not say what it was tuned to, so --freq does not place the "
            "signal; give --offset instead"
        )
    band, remarks = (
        band_from(args, args.source, recording.description, transmit=False),
        [*recording.inferred],
    )
    if not args.rate and not recording.description.sample_rate:
        rate = with_prefix(band.sample_rate, "sps")
        remarks.append(
            f"{args.source} states no sample rate; without --rate, it is taken as {rate}"
        )
    reading = Reading(
        recording.sample_type,
        whole_number("--skip-bytes", args.skip_bytes or 0, 0, sys.maxsize),
        whole_number("--q-delay", args.q_delay or 0, -_MOST_Q_DELAY, _MOST_Q_DELAY),
    )
    receiver = _receiver(args, recording.description.code, every_preset)
    return Source(receiver, receiver.from_recording(recording, reading, band), band, remarks)


def _receiver(args: argparse.Namespace, recorded: Code | None, every_preset: bool) -> Receiver:
    threads = min(usable_cores(), _MOST_DEFAULT_THREADS)
    keywords = {"threads": threads, **decoder_keywords(args)}
    if every_preset:
        codes = [*_presets_for(keywords), *codes_from(args), *filter(None, [recorded])]
        return Receiver(list(dict.fromkeys(codes)), keywords)
    return Receiver(_chosen_codes(args, recorded) or _presets_for(keywords), keywords)


def _chosen_codes(args: argparse.Namespace, recorded: Code | None) -> list[Code]:
    given = codes_from(args)
    if given and recorded and recorded.fingerprint not in (code.fingerprint for code in given):
        raise ValueError(
            f"code mismatch: {args.source} names another code than the one given; "
            "leave out --preset and --code"
        )
    return [recorded] if recorded else given


def _presets_for(keywords: dict[str, Any]) -> list[Code]:
    """All that can be decoded so. If none can, the default one is left to say why.

    That one comes first, since the rescue by pilots starts on the length of the first code.
    """
    usable = []
    for code in map(Code.preset, dict.fromkeys([DEFAULT_PRESET, *Code.preset_names()])):
        with suppress(ValueError):
            usable.append(Decoder(code, **keywords).code)
    return usable or [Code.preset(DEFAULT_PRESET)]


def add_sending_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--backoff",
        type=_backoff,
        default=10.0,
        metavar="DB|auto",
        help="mean power below full scale (default: 10); auto gives the code the most range",
    )
    parser.add_argument(
        "--callsign", help="identify the station at the start, at the end and every ten minutes"
    )


def sender_from(
    args: argparse.Namespace, codes: list[Code], watch: Callable[[int], None]
) -> Sender:
    if args.backoff != "auto":
        finite_number("--backoff", args.backoff, 0, _MOST_BACKOFF_DB)
    identity = None if args.callsign is None else station_packet(args.callsign)
    return Sender(codes, args.backoff, watch, identity)


def recording_to(
    args: argparse.Namespace, codes: Sequence[Code]
) -> tuple[Band, AbstractContextManager[Write]]:
    path = path_or_dash(args.to)
    if path == DASH and sys.stdout.isatty():
        raise ValueError("--to - would fill the terminal with samples; pipe them into a program")
    band = band_from(args, args.to, implied_by_name(path), transmit=True)
    centres = () if args.freq is None else (args.freq - band.offset,)
    code = codes[0] if len(codes) == 1 else None  # presets need no naming
    description = Description(
        band.sample_rate, centres, code, band.symbol_rate, band.sps, band.offset, real=band.real
    )
    return band, create_recording(path, description, args.format, args.force)


def _backoff(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number of dB nor auto") from None
