"""Receive a file or a test pattern from a radio or a recording."""

import argparse
import math
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gr_sparc import link  # noqa: F401  (first, since it explains a missing GNU Radio)
from gr_sparc.cli.common import findings, timeouts
from gr_sparc.cli.common.options import (
    add_code_options,
    add_decoder_options,
    codes_from,
    decoder_keywords,
)
from gr_sparc.cli.common.radio_options import (
    ADDRESSES,
    DEFAULT_PRESET,
    PRESET_LIST,
    add_radio_options,
    band_from,
    radio_from,
)
from gr_sparc.cli.common.sinks import Sink, file_sink
from gr_sparc.cli.common.tally import Tally, advice
from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import Decoder
from gr_sparc.radio.band import Band
from gr_sparc.radio.devices import is_radio
from gr_sparc.radio.receiver import Events, Receiver
from gr_sparc.radio.second_look import second_look
from gr_sparc.recordings.formats import open_recording
from gr_sparc.recordings.pipes import path_or_dash
from gr_sparc.recordings.samples import Reading
from gr_sparc.support.checks import finite_number, whole_number
from gr_sparc.support.cores import usable_cores
from gr_sparc.support.terminal import INTERRUPTED, Terminal
from gr_sparc.support.units import with_prefix
from gr_sparc.transfer.packets import ForeignPacket

_MOST_DEFAULT_THREADS = 8  # each costs a decoder's memory, and the default link needs few
_MOST_Q_DELAY = 1000  # sound cards are off by one or two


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
    parser.add_argument(
        "--report",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="save the test's result as .json, .csv, .png, .pdf or .svg; may be given again",
    )
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="give up after this long")
    parser.add_argument("--force", action="store_true", help="overwrite an existing FILE")
    mending = parser.add_argument_group("damaged recordings", "rx says when these are needed.")
    mending.add_argument("--skip-bytes", type=int, metavar="N", help="before the first sample")
    mending.add_argument("--q-delay", type=int, metavar="N", help="samples from each I to its Q")
    add_code_options(parser, PRESET_LIST)
    add_radio_options(parser)
    add_decoder_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.timeout is not None:
        finite_number("--timeout", args.timeout, 0, 1e9)
    tally = Tally()
    with ExitStack() as resources:
        try:
            source, sink = (_for_pattern if args.test_pattern else _for_file)(args, resources)
        except timeouts.TimedOut as reason:
            print(reason, file=sys.stderr)
            return 1
        terminal = resources.enter_context(Terminal())
        resources.enter_context(closing(source.events))  # after saving, in case a driver crashes
        for line in source.remarks:
            terminal.say(line)
        where = f" on {with_prefix(args.freq, 'Hz')}" if args.freq else ""
        terminal.say(f"receiving{where}: {source.band}")
        try:
            _listen(source, sink, tally, terminal, args.timeout)
            for line in _closing_lines(source, tally, args.source, sink.complete):
                terminal.say(line)
        finally:  # a full disk, a damaged recording or a dead radio does not take the parts along
            succeeded = sink.conclude(terminal)
    return 0 if succeeded else INTERRUPTED if terminal.interrupted else 1


def _for_file(args: argparse.Namespace, resources: ExitStack) -> tuple[Source, Sink]:
    if args.report:
        raise ValueError(
            "--report is for --test-pattern; a file's packets do not say what was sent"
        )
    with timeouts.interrupting(args.timeout, f"nobody opened {args.output} for reading"):
        sink = resources.enter_context(file_sink(args.output, args.force))
    return _source(args, resources), sink


def _for_pattern(args: argparse.Namespace, resources: ExitStack) -> tuple[Source, Sink]:
    from gr_sparc.linktest.counter import PatternCounter  # SciPy is slow to import
    from gr_sparc.linktest.report_files import check_report_path

    for path in args.report:
        check_report_path(path, args.force)
    source = _source(args, resources)
    return source, PatternCounter(source.receiver, source.band, args.source, args.report)


def _source(args: argparse.Namespace, resources: ExitStack) -> Source:
    return _radio(args) if is_radio(args.source) else _recording(args, resources)


def _radio(args: argparse.Namespace) -> Source:
    if (args.skip_bytes, args.q_delay) != (None, None):
        raise ValueError(f"--skip-bytes and --q-delay are for recordings, not for {args.source}")
    receiver = _receiver(args, None)
    with timeouts.opening_radio(args.timeout, args.source):
        radio = radio_from(args, args.source, transmit=False)
    remark = f"the radio reports {radio.settings}"
    return Source(receiver, receiver.from_radio(radio), radio.band, [remark])


def _recording(args: argparse.Namespace, resources: ExitStack) -> Source:
    with timeouts.interrupting(args.timeout, f"no samples came from {args.source}"):
        recording = resources.enter_context(open_recording(path_or_dash(args.source), args.format))
    if args.freq is not None and not recording.description.centres:
        raise ValueError(
            f"{args.source} does not say what it was tuned to, so --freq does not place the "
            "signal; give --offset instead"
        )
    band, remarks = band_from(args, args.source, recording.description), [*recording.inferred]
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
    receiver = _receiver(args, recording.description.code)
    return Source(receiver, receiver.from_recording(recording, reading, band), band, remarks)


def _receiver(args: argparse.Namespace, recorded: Code | None) -> Receiver:
    threads = min(usable_cores(), _MOST_DEFAULT_THREADS)
    keywords = {"threads": threads, **decoder_keywords(args)}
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


def _listen(
    source: Source, sink: Sink, tally: Tally, terminal: Terminal, timeout: float | None
) -> None:
    deadline = time.monotonic() + (math.inf if timeout is None else timeout)
    said: set[str] = set()
    for event in source.events:
        if event:
            tally.add(event)
            try:
                sink.add(event)
                remark = advice(event)
            except ForeignPacket as reason:
                remark = f"passing over packets that {reason}"
            if remark and remark not in said:
                said.add(remark)
                terminal.say(remark)
        if sink.complete or terminal.interrupted or time.monotonic() > deadline:
            return
        sink.save()
        terminal.status(lambda: _status(source, sink, tally))


def _status(source: Source, sink: Sink, tally: Tally) -> str:
    snapshot = None if tally.counts["packet"] else source.receiver.survey.take_recent()
    if snapshot is None:
        return f"{sink.progress()}; {tally}"
    so_far = tally if tally.counts else "no burst yet"
    if (excerpt := source.receiver.excerpt) and excerpt.likeliest not in (None, excerpt.given):
        return f"{so_far}; the bytes seem to be misread, and rx will say how when it ends"
    return f"{so_far}; {findings.in_brief(snapshot, source.band)}"


def _closing_lines(source: Source, tally: Tally, address: str, complete: bool) -> Iterator[str]:
    if not source.receiver.samples and not tally.counts:
        yield f"no samples came from {address}"
    elif not tally.counts:
        yield (
            f"no burst was found, looking for {source.band}; check that --symbol-rate, --sps, "
            "--rate, the tuning and the sample format match the sender's"
        )
    else:
        yield str(tally)
    yield from _explanations(source, tally, complete)


def _explanations(source: Source, tally: Tally, complete: bool) -> Iterator[str]:
    """Why little or nothing was received."""
    receiver, found = source.receiver, bool(tally.counts)
    snapshot, excerpt, outcome = receiver.survey.overall, receiver.excerpt, None
    if excerpt and snapshot and tally.poor and not complete:
        outcome = second_look(excerpt, source.band, receiver)
    if not (outcome and outcome.decodes):
        if tally.counts["packet"]:
            return
        yield from tally.failures()
    if snapshot and outcome:
        yield findings.on_second_look(outcome, snapshot, found)
    elif snapshot:
        yield findings.in_full(snapshot, source.band, bursts_found=found)
