"""Receive a file or a test pattern from a radio or a recording."""

import argparse
import math
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass

from gr_sparc import link  # noqa: F401  (first, since it explains a missing GNU Radio)
from gr_sparc.cli.goals import Goal, PatternGoal, file_goal
from gr_sparc.cli.options import add_code_options, add_decoder_options, code_from, decoder_keywords
from gr_sparc.cli.radio_options import (
    ADDRESSES,
    DEFAULT_PRESET,
    add_radio_options,
    band_from,
    radio_from,
)
from gr_sparc.cli.tally import Tally, advice
from gr_sparc.cli.terminal import INTERRUPTED, Terminal
from gr_sparc.codec.code import Code
from gr_sparc.radio.band import Band
from gr_sparc.radio.devices import is_radio
from gr_sparc.radio.receiver import Events, Receiver
from gr_sparc.recordings.formats import open_recording
from gr_sparc.recordings.pipes import path_or_dash
from gr_sparc.support.checks import finite_number
from gr_sparc.support.cores import usable_cores
from gr_sparc.support.units import with_prefix
from gr_sparc.transfer.packets import ForeignPacket

_MOST_DEFAULT_THREADS = 8  # each costs a decoder's memory, and the default link needs few


@dataclass(frozen=True)
class Source:
    receiver: Receiver
    events: Events
    band: Band
    remarks: Sequence[str]  # on how it was opened


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--from", dest="source", required=True, metavar="SOURCE", help=ADDRESSES)
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "--output", type=path_or_dash, metavar="FILE", help="where to save the file; - for a pipe"
    )
    what.add_argument(
        "--test-pattern", action="store_true", help="report packet error rate against SNR instead"
    )
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="give up after this long")
    parser.add_argument("--force", action="store_true", help="overwrite an existing FILE")
    add_code_options(parser)
    add_radio_options(parser)
    add_decoder_options(parser)


def run(args: argparse.Namespace) -> int:
    timeout = math.inf if args.timeout is None else finite_number("--timeout", args.timeout, 0, 1e9)
    tally = Tally()
    with ExitStack() as resources:
        goal = _goal(args, resources)
        source = _radio(args) if is_radio(args.source) else _recording(args, resources)
        terminal = resources.enter_context(Terminal())
        resources.enter_context(closing(source.events))  # after saving, in case a driver crashes
        for line in source.remarks:
            terminal.say(line)
        where = f" on {with_prefix(args.freq, 'Hz')}" if args.freq else ""
        terminal.say(f"receiving{where}: {source.band}")
        try:
            _listen(source.events, goal, tally, terminal, time.monotonic() + timeout)
            terminal.say(str(tally) if tally.counts else _nothing_heard(source, args.source))
        finally:  # a full disk, a damaged recording or a dead radio does not take the parts along
            succeeded = goal.conclude(terminal)
    return 0 if succeeded else INTERRUPTED if terminal.interrupted else 1


def _goal(args: argparse.Namespace, resources: ExitStack) -> Goal:
    if args.test_pattern:
        return PatternGoal()
    return resources.enter_context(file_goal(args.output, args.force))


def _radio(args: argparse.Namespace) -> Source:
    receiver = _receiver(args, None)
    radio = radio_from(args, args.source, transmit=False)
    remark = f"the radio reports {radio.settings}"
    return Source(receiver, receiver.from_radio(radio), radio.band, [remark])


def _recording(args: argparse.Namespace, resources: ExitStack) -> Source:
    recording = resources.enter_context(open_recording(path_or_dash(args.source), args.format))
    if args.freq is not None and not recording.description.centres:
        raise ValueError(
            f"{args.source} does not say what it was tuned to, so --freq does not place the "
            "signal; give --offset instead"
        )
    band = band_from(args, args.source, recording.description)
    receiver = _receiver(args, recording.description.code)
    return Source(receiver, receiver.from_recording(recording, band), band, recording.inferred)


def _receiver(args: argparse.Namespace, recorded: Code | None) -> Receiver:
    threads = min(usable_cores(), _MOST_DEFAULT_THREADS)
    return Receiver(_code(args, recorded), {"threads": threads, **decoder_keywords(args)})


def _code(args: argparse.Namespace, recorded: Code | None) -> Code:
    given = code_from(args)
    if given and recorded and given.fingerprint != recorded.fingerprint:
        raise ValueError(
            f"code mismatch: {args.source} names another code than the one given; "
            "leave out --preset and --code"
        )
    return given or recorded or Code.preset(DEFAULT_PRESET)


def _listen(events: Events, goal: Goal, tally: Tally, terminal: Terminal, deadline: float) -> None:
    said: set[str] = set()
    for event in events:
        if event:
            tally.add(event)
            try:
                goal.add(event)
                remark = advice(event)
            except ForeignPacket as reason:
                remark = f"passing over packets that {reason}"
            if remark and remark not in said:
                said.add(remark)
                terminal.say(remark)
        if goal.reached or terminal.interrupted or time.monotonic() > deadline:
            return
        goal.save()
        terminal.status(lambda: f"{goal.progress()}; {tally}")


def _nothing_heard(source: Source, address: str) -> str:
    if not source.receiver.samples:
        return f"no samples came from {address}"
    return (
        f"no burst was found, looking for {source.band}; check that --symbol-rate, --sps, --rate, "
        "the tuning and the sample format match the sender's"
    )
