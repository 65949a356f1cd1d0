"""Receive a file or a test pattern from a radio or a recording."""

import argparse
import math
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path

from gr_sparc import link  # noqa: F401  (first, since it explains a missing GNU Radio)
from gr_sparc.cli.common import options
from gr_sparc.cli.common.lists import add_list, split_files
from gr_sparc.cli.common.radio_options import (
    ADDRESSES,
    add_radio_options,
    settings_from,
)
from gr_sparc.cli.rx.sinks import Sink, file_sink
from gr_sparc.diagnosis import Diagnosis
from gr_sparc.radio.receiving import timeouts
from gr_sparc.radio.receiving.events import Tally
from gr_sparc.radio.receiving.source import Source, SourceSettings
from gr_sparc.recordings.pipes import is_pipe, path_or_dash
from gr_sparc.support.checks import finite_number
from gr_sparc.support.files import check_writable
from gr_sparc.support.terminal import INTERRUPTED, Terminal
from gr_sparc.transfer.packets import ForeignPacket


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--from", dest="source", required=True, metavar="SOURCE", help=ADDRESSES)
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "--output", type=path_or_dash, metavar="FILE", help="where to save the file; - for a pipe"
    )
    what.add_argument(
        "--test-pattern", action="store_true", help="report error rates against SNR instead"
    )
    test = parser.add_argument_group("link test", "Several methods or list sizes are compared.")
    formats = ".json, .csv, .png, .pdf or .svg"
    add_list(
        test, "--report", Path, splitter=split_files, metavar="FILE", help=f"save it as {formats}"
    )
    test.add_argument("--packet-log", type=Path, metavar="CSV", help="save a row for each packet")
    test.add_argument(
        "--keep-listening", action="store_true", help="wait for more sweeps when one is over"
    )
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="give up after this long")
    parser.add_argument("--force", action="store_true", help="overwrite an existing FILE")
    mending = parser.add_argument_group("damaged recordings", "rx says when these are needed.")
    mending.add_argument("--skip-bytes", type=int, metavar="N", help="before the first sample")
    mending.add_argument("--q-delay", type=int, metavar="N", help="samples from each I to its Q")
    options.add_code_options(parser, several=True)
    add_radio_options(parser, receives=True)
    options.add_decoder_options(parser, several=True)


def run(args: argparse.Namespace) -> int:
    if args.timeout is not None:
        finite_number("--timeout", args.timeout, 0, 1e9)
    threads = {} if args.threads is None else {"threads": args.threads}
    first, *others = (each | threads for each in options.decoder_choices(args, ["amp"]))
    own = {"codes": options.codes_from(args), "decoder": first, "other_decoders": others}
    settings = settings_from(args, SourceSettings, args.source, **own)
    with ExitStack() as resources:
        try:
            source, sink = _open(args, settings, resources)
        except timeouts.TimedOut as reason:
            print(reason, file=sys.stderr)
            return 1
        terminal = resources.enter_context(Terminal())
        terminal.say(*source.remarks)
        try:
            _listen(settings, source, sink, terminal, resources)
        finally:  # a full disk, a damaged recording or a dead radio does not take the parts along
            succeeded = sink.conclude(terminal)
    return 0 if succeeded else INTERRUPTED if terminal.interrupted else 1


def _open(
    args: argparse.Namespace, settings: SourceSettings, resources: ExitStack
) -> tuple[Source, Sink]:
    if not args.test_pattern:
        for flag in ("--report", "--packet-log", "--keep-listening"):
            if getattr(args, flag[2:].replace("-", "_")):
                raise ValueError(
                    f"{flag} is for --test-pattern; a file's packets do not say what was sent"
                )
        if settings.other_decoders:
            raise ValueError("only --test-pattern compares decoders; keep one method and list size")
        with timeouts.interrupting(args.timeout, f"nobody opened {args.output} for reading"):
            sink = resources.enter_context(file_sink(args.output, args.force))
        return settings.open(resources), sink

    from gr_sparc.linktest.counter import PatternCounter  # SciPy is slow to import
    from gr_sparc.linktest.report_files import check_report_path

    for path in args.report:
        check_report_path(path, args.force)
    if args.packet_log:
        check_writable(args.packet_log, args.force)
        if args.packet_log.resolve() in map(Path.resolve, args.report):
            raise ValueError("--report and --packet-log name the same file; give each its own")
    source = settings.open(resources)
    # A file has an end of its own, and may hold more sweeps after a pause.
    ends = (settings.is_radio or is_pipe(path_or_dash(args.source))) and not args.keep_listening
    outputs = args.report, args.packet_log
    return source, PatternCounter(source.receiver, source.band, args.source, *outputs, ends)


def _listen(
    settings: SourceSettings, source: Source, sink: Sink, terminal: Terminal, resources: ExitStack
) -> None:
    deadline = time.monotonic() + (math.inf if settings.timeout is None else settings.timeout)
    tally = Tally(terminal.say)
    tallies = [tally, *(Tally(tally.say_once) for _ in settings.other_decoders)]
    diagnosis = Diagnosis(source, tally)
    # The flowgraph is stopped only after saving, in case a driver crashes.
    for event in resources.enter_context(closing(source.events(diagnosis.on_bytes))):
        if event and not event.decoder:
            diagnosis.on_event(event)
        if event and tallies[event.decoder].add(event, source.band):
            try:
                sink.add(event)
            except ForeignPacket as reason:
                tally.say_once(f"passing over packets that {reason}")
        if sink.complete or terminal.interrupted or time.monotonic() > deadline:
            break
        sink.save()
        terminal.status(lambda: diagnosis.status() or f"{sink.progress()}; {tally}")
    terminal.say(diagnosis.outcome(settings.address))
    terminal.say(*diagnosis.explanations(sink.complete))
