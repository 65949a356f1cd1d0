"""Send a file or a test pattern to a radio or a recording."""

import argparse
import itertools
import math
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from gr_sparc import link  # noqa: F401  (first, since it explains a missing GNU Radio)
from gr_sparc.cli.common.lists import take_back
from gr_sparc.cli.common.options import add_code_options, codes_from
from gr_sparc.cli.common.radio_options import (
    ADDRESSES,
    add_radio_options,
    add_sending_options,
    settings_from,
)
from gr_sparc.codec import presets
from gr_sparc.codec.code import Code
from gr_sparc.linktest.sending import pattern_transmission, sweep_transmission
from gr_sparc.radio.band import Band
from gr_sparc.radio.sending.destination import DestinationSettings
from gr_sparc.radio.sending.read_ahead import ReadAhead
from gr_sparc.radio.sending.sender import Outgoing, Sender, Transmission, pdu_bytes, times
from gr_sparc.recordings.pipes import DASH, ReaderGone, open_input, path_or_dash
from gr_sparc.support.checks import finite_number, whole_number
from gr_sparc.support.terminal import INTERRUPTED, Terminal, printable
from gr_sparc.transfer.fountain import fountain_packets
from gr_sparc.transfer.packets import HEADER_BYTES, MAX_TOTAL, Packet, file_identity, file_packets

_MOST_REDUNDANCY = 100
_SIGN_OFF_SECONDS = 5.0
_STEP_DB = 0.25  # of a sweep; most waterfalls are two such steps wide

Packets = Iterator[Outgoing | None]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group()
    what.add_argument(
        "file", nargs="?", type=path_or_dash, metavar="FILE", help="the file to send; - for a pipe"
    )
    what.add_argument(
        "--test-pattern",
        nargs="?",
        type=int,
        const=1000,
        metavar="PACKETS",
        help="send numbered test packets instead (1000 unless told; 0: until Ctrl-C)",
    )
    parser.add_argument("--to", required=True, metavar="DEST", help=ADDRESSES)
    parser.add_argument(
        "--repeat",
        nargs="?",
        type=int,
        default=1,
        const=0,
        metavar="TIMES",
        help="send it this many times (0 or no number: until Ctrl-C)",
    )
    parser.add_argument(
        "--redundancy",
        type=float,
        metavar="SHARE",
        help="add this share of repair packets, as in 0.3; --repeat then sends ever new ones",
    )
    parser.add_argument(
        "--sweep",
        type=_sweep,
        metavar="DB[:STEP]",
        help=f"send the test pattern at falling levels, down by DB in steps of {_STEP_DB} or STEP",
    )
    add_sending_options(parser)
    add_code_options(parser, several=True)
    add_radio_options(parser, receives=False)


def run(args: argparse.Namespace) -> int:
    if args.file is None and args.test_pattern is None:
        args.file = _file_after_a_list(args)
    default = presets.DEFAULT_FOR_RANGE if args.backoff == "auto" else presets.DEFAULT
    codes = codes_from(args) or [Code.preset(default)]
    whole_number("--repeat", args.repeat, 0, MAX_TOTAL)
    to = settings_from(args, DestinationSettings, args.to, codes=codes)
    with ExitStack() as resources:
        ahead, terminal = ReadAhead(), Terminal()
        transmission = _file(args, codes, resources, ahead) if args.file else _pattern(args, codes)
        to_file = not to.is_radio and not to.is_pipe
        signs_off = args.callsign is not None and not to_file
        # A radio that stalls is noticed; a pipe might wait for ever.
        grace = math.inf if to.is_radio else _SIGN_OFF_SECONDS
        sender = to.sender(_Watch(terminal, transmission.total, grace if signs_off else 0))
        sender.random_start = not to_file
        may_pause = to.is_radio and args.file is not None
        packets: Packets = ahead.of(transmission.packets) if may_pause else transmission.packets
        if signs_off:
            packets = itertools.takewhile(lambda _: not terminal.interrupted, packets)
        if to_file and not transmission.total:
            raise ValueError("a recording must end: give --repeat or --test-pattern a number")
        try:
            send = _to_radio if to.is_radio else _to_recording
            band = send(to, sender, packets, terminal)
            if signs_off and terminal.interrupted:
                raise KeyboardInterrupt
        except KeyboardInterrupt:
            terminal.say(f"stopped at packet {sender.sent}" + ("; nothing kept" if to_file else ""))
            return INTERRUPTED
        except ReaderGone as error:
            if transmission.total:
                raise
            terminal.say(f"stopped at packet {sender.sent}: {error}")  # as an endless run must
            return 0
    print(printable(f"sent {sender.sent} packets to {args.to}: {band}"))
    return 0


def _file_after_a_list(args: argparse.Namespace) -> Path:
    all_presets = set(args.preset) <= set(presets.ALL)
    for name in ("code", "preset") if all_presets else ("preset", "code"):
        word = take_back(args, name)
        if word and (word not in presets.ALL or Path(word).exists()):
            return path_or_dash(word)
    raise ValueError("there is nothing to send; give a FILE or --test-pattern")


def _pattern(args: argparse.Namespace, codes: list[Code]) -> Transmission:
    if args.redundancy is not None:
        raise ValueError("--redundancy is for a file; a test pattern is there to count the losses")
    if args.sweep is None and len(codes) == 1:
        return pattern_transmission(args.test_pattern, args.repeat, codes[0], args.backoff)
    return sweep_transmission(
        args.test_pattern, args.repeat, codes, args.backoff, *(args.sweep or (0, _STEP_DB))
    )


def _file(
    args: argparse.Namespace, codes: list[Code], resources: ExitStack, ahead: ReadAhead
) -> Transmission:
    path, repeat, redundancy = args.file, args.repeat, args.redundancy
    if args.sweep is not None:
        raise ValueError("--sweep is for --test-pattern; a file is sent at one level")
    finite_number("--redundancy", redundancy or 0, 0, _MOST_REDUNDANCY)
    file = _open_seekable(path, resources)
    if (size := file.seek(0, os.SEEK_END)) > MAX_TOTAL:
        raise ValueError(f"{path} has more than the limit of {MAX_TOTAL} bytes; split it")
    identity, packet_size = file_identity(file), pdu_bytes(codes)
    pieces = max(1, math.ceil(size / (packet_size - HEADER_BYTES)))
    # Rounded first, since 0.3 times 10 is a little over 3.
    count = repeat * (pieces + math.ceil(round((redundancy or 0) * pieces, 6)))
    if redundancy is None:
        rounds = (file_packets(file, identity, size, packet_size) for _ in times(repeat))
        packets: Iterator[Packet] = itertools.chain.from_iterable(rounds)
    else:
        packets = fountain_packets(file, identity, size, packet_size, count, ahead.drain)
    return Transmission((Outgoing(packet.to_bytes()) for packet in packets), count)


def _open_seekable(path: Path, resources: ExitStack) -> IO[bytes]:
    """A pipe is read to its end first, since every packet states the file's size and checksum."""
    if path != DASH and not path.is_fifo():
        if path.exists() and not path.is_file():
            raise ValueError(f"{path} is not a regular file; pack or save it into one first")
        return resources.enter_context(path.open("rb"))
    copy = resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    with open_input(path) as pipe:
        while copy.tell() <= MAX_TOTAL and (block := pipe.read(1 << 20)):
            copy.write(block)
    return copy


def _to_radio(
    to: DestinationSettings, sender: Sender, packets: Packets, terminal: Terminal
) -> Band:
    radio = to.open_radio()
    with terminal:
        terminal.say(f"the radio reports {radio.settings}", to.announcement(radio.band))
        sender.to_radio(packets, radio)
        if sender.underrun_seconds:
            terminal.say(
                f"the radio ran out of samples for {sender.underrun_seconds:.1f} s or more, which "
                "breaks bursts; lower --rate, or give this computer less to do"
            )
    return radio.band


def _to_recording(
    to: DestinationSettings, sender: Sender, packets: Packets, terminal: Terminal
) -> Band:
    band, recording = to.recording()
    # A pipe may wait for a reader, and a Terminal would not let Ctrl-C end that.
    if to.is_pipe:
        with recording as write, terminal:
            sender.to_recording(packets, band, write, may_hang=True)
    else:
        with terminal, recording as write:
            sender.to_recording(packets, band, write, may_hang=False)
    return band


@dataclass
class _Watch:
    """Shows the progress, and after Ctrl-C allows `grace` seconds for signing off."""

    terminal: Terminal
    total: int
    grace: float
    deadline: float | None = None

    def __call__(self, sent: int) -> None:
        if self.terminal.interrupted and self.deadline is None:
            self.deadline = time.monotonic() + self.grace
            if self.grace:
                self.terminal.say("signing off; Ctrl-C again to quit at once")
        if self.deadline is not None and time.monotonic() >= self.deadline:
            raise KeyboardInterrupt
        of_total = f" of {self.total}" if self.total else ""
        self.terminal.status(lambda: f"sent packet {sent}{of_total}")


def _sweep(text: str) -> tuple[float, float]:
    depth, colon, step = text.partition(":")
    try:
        return float(depth), float(step) if colon else _STEP_DB
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"cannot read {text!r} as a sweep; write it like 20, or 20:0.5 for steps of 0.5 dB"
        ) from None
