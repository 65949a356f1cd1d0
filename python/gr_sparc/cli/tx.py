"""Send a file or a test pattern to a radio or a recording."""

import argparse
import itertools
import math
import os
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from gr_sparc import link
from gr_sparc.cli.options import add_code_options, code_from
from gr_sparc.cli.radio_options import (
    ADDRESSES,
    DEFAULT_PRESET,
    add_radio_options,
    band_from,
    tuning_from,
)
from gr_sparc.cli.terminal import INTERRUPTED, Terminal
from gr_sparc.codec.code import Code
from gr_sparc.radio.devices import open_radio
from gr_sparc.radio.resampling import Band
from gr_sparc.radio.sender import Sender, pdu_bytes
from gr_sparc.recordings.formats import create_recording
from gr_sparc.recordings.recording import Description
from gr_sparc.support.checks import finite_number, whole_number
from gr_sparc.support.units import with_prefix
from gr_sparc.transfer import packets

# The packets to send, and how many they are; 0 if they have no end.
Load = tuple[Iterator[packets.Packet], int]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("file", nargs="?", type=Path, metavar="FILE", help="the file to send")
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
        "--backoff",
        type=float,
        default=10.0,
        metavar="DB",
        help="mean power below full scale (default: 10)",
    )
    parser.add_argument("--force", action="store_true", help="overwrite an existing recording")
    add_code_options(parser)
    add_radio_options(parser)


def run(args: argparse.Namespace) -> int:
    tuning = tuning_from(args, args.to)
    band = band_from(args)
    code = code_from(args) or Code.preset(DEFAULT_PRESET)
    backoff_db = finite_number("--backoff", args.backoff, 0, 60)
    repeat = whole_number("--repeat", args.repeat, 0, packets.MAX_TOTAL)
    with ExitStack() as resources:
        if args.file is None:
            load, count = _pattern(args.test_pattern, repeat, code)
        else:
            load, count = _file(args.file, repeat, code, resources)
        if count == 0 and tuning is None:
            raise ValueError("a recording must end: give --repeat or --test-pattern a number")
        radio = tuning and open_radio(args.to, band, tuning, transmit=True)
        terminal = resources.enter_context(Terminal())
        sender = Sender(code, backoff_db, partial(_watch, terminal, count))
        try:
            if radio:
                terminal.say(f"transmitting on {with_prefix(args.freq, 'Hz')}: {radio.band}")
                sender.to_radio(load, radio)
            else:
                description = _description(code, band, args.freq)
                with create_recording(Path(args.to), description, args.format, args.force) as write:
                    sender.to_recording(load, band, write)
        except KeyboardInterrupt:
            terminal.say(f"stopped at packet {sender.sent}" + ("" if radio else "; nothing kept"))
            return INTERRUPTED
    if sender.sent < count or count == 0:
        raise OSError(f"{args.to} stopped taking samples at packet {sender.sent}")
    print(f"sent {count} packets to {args.to}: {radio.band if radio else band}")
    return 0


def _watch(terminal: Terminal, count: int, sent: int) -> None:
    if terminal.interrupted:
        raise KeyboardInterrupt
    terminal.status(lambda: f"sent packet {sent}" + (f" of {count}" if count else ""))


def _file(path: Path, repeat: int, code: Code, resources: ExitStack) -> Load:
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is not a regular file; pack or save it into one first")
    file = resources.enter_context(path.open("rb"))
    if (size := file.seek(0, os.SEEK_END)) > packets.MAX_TOTAL:
        raise ValueError(f"{path} has {size} bytes, and the limit is {packets.MAX_TOTAL}; split it")
    identity, packet_size = packets.file_identity(file), pdu_bytes(code)
    rounds = range(repeat) if repeat else itertools.count()
    load = (p for _ in rounds for p in packets.file_packets(file, identity, size, packet_size))
    return load, repeat * max(1, math.ceil(size / (packet_size - packets.HEADER_BYTES)))


def _pattern(count: int, repeat: int, code: Code) -> Load:
    total = whole_number("--test-pattern", count * repeat, 0, packets.MAX_TOTAL)
    size = min(link.payload_bytes(code), link.MAX_PDU_BYTES)
    if size < packets.HEADER_BYTES:
        raise ValueError(
            f"a test packet needs {packets.HEADER_BYTES} bytes, and a frame of this code "
            f"carries {size}; choose a longer code"
        )
    identity = os.urandom(packets.IDENTITY_BYTES)
    positions = range(total or packets.MAX_TOTAL)
    return (packets.pattern_packet(identity, total, at, size) for at in positions), total


def _description(code: Code, band: Band, frequency: float | None) -> Description:
    centres = () if frequency is None else (frequency - band.offset,)
    return Description(band.sample_rate, centres, code, band.symbol_rate, band.sps, band.offset)
