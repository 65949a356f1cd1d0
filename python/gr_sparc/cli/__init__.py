"""The `gr-sparc` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import gc
import logging
import os
import re
import sys
import traceback
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from gr_sparc import __version__
from gr_sparc.cli.common.streaming import prepare_for_streaming
from gr_sparc.cli.common.streams import flush_results, mend_streams
from gr_sparc.radio.running import exit_if_abandoned
from gr_sparc.support.terminal import printable

SUBCOMMANDS = {
    "demo": "send a file through encoder, noisy channel and decoder",
    "simulate": "measure error rates over a range of Eb/N0",
    "presets": "list the ready-made codes",
    "design": "describe a code, or design one for a rate",
    "tx": "send a file to a radio or a recording",
    "rx": "receive a file from a radio or a recording",
    "modem": "send and receive live packets: lines, JSON, UDP or KISS",
    "bench": "measure speed and memory",
    "doctor": "check the installation",
}
# How Python, C++ and GNU Radio say that there is no room for another thread.
_EXHAUSTED = re.compile(r"start new thread|^Resource temporarily|thread_resource_error|bad_alloc")


class _StoreOnce(argparse.Action):
    """argparse would keep the last of two values, and drop the first in silence."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: Any, value: Any, flag: str | None = None
    ) -> None:
        given = vars(namespace).setdefault("_given", {})
        if self.dest in given and given[self.dest] != value:
            parser.error(f"{flag} is given as {given[self.dest]!r} and as {value!r}; keep one")
        given[self.dest] = value
        setattr(namespace, self.dest, value)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _complain(f"warning: {record.getMessage()}")


def _complain(text: str) -> None:
    print(f"gr-sparc: {printable(text)}", file=sys.stderr)


def build_parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    """Loads only the subcommand that `arguments` name, since some need GNU Radio."""
    # An abbreviation that works today would break when a flag is added.
    parser = argparse.ArgumentParser(
        prog="gr-sparc", description="Sparse regression codes for GNU Radio.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"gr-sparc {__version__}")
    subparsers = parser.add_subparsers(dest="subcommand", metavar="SUBCOMMAND", required=True)
    for name, summary in SUBCOMMANDS.items():
        subparser = subparsers.add_parser(
            name, help=summary, description=summary, allow_abbrev=False
        )
        if name in arguments[:1]:
            # argparse takes only plain negative numbers for values, and would refuse -500k.
            subparser._negative_number_matcher = re.compile(r"-\.?\d")
            subparser.register("action", None, _StoreOnce)
            module = import_module(f"gr_sparc.cli.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        mend_streams()
        warnings.showwarning = lambda message, *_, **__: _complain(f"warning: {message}")
        logging.lastResort = _Warnings(logging.WARNING)
        # Where a radio's Watchdog reads it. GNU Radio looks at this once, when it is imported.
        os.environ["GR_CONF_LOG_LOG_FILE"] = "stdout"
        if sys.argv[1:2] in (["tx"], ["rx"], ["modem"]):
            prepare_for_streaming()
    status = _run(sys.argv[1:] if argv is None else list(argv))
    exit_if_abandoned(status)
    if argv is None:
        gc.freeze()  # the process ends, and need not search its modules for cycles first
    return status


def _run(arguments: list[str]) -> int:
    """Status 1 means that a file is incomplete, so no fault may end in Python's own way."""
    try:
        try:
            args = build_parser(arguments).parse_args(arguments)
            return int(args.run(args))
        finally:
            flush_results()
    except KeyboardInterrupt:
        _complain("interrupted")
        return 130
    except Exception as error:
        if isinstance(error, MemoryError) or _EXHAUSTED.search(str(error)):
            _complain("out of memory; try a smaller code or fewer threads")
        elif isinstance(error, (ValueError, OSError, ImportError)):
            _complain(str(error))
        else:
            traceback.print_exc()
        return 2
