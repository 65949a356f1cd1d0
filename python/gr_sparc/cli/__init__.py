"""The `gr-sparc` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import gc
import os
import re
import sys
import traceback
import warnings
from collections.abc import Sequence
from importlib import import_module

from gr_sparc import __version__
from gr_sparc.cli.common.streams import flush_results, mend_streams
from gr_sparc.radio.running import exit_if_abandoned

SUBCOMMANDS = {
    "demo": "send a file through encoder, noisy channel and decoder",
    "simulate": "measure error rates over a range of Eb/N0",
    "design": "describe a code, or design one for a rate",
    "tx": "send a file to a radio or a recording",
    "rx": "receive a file from a radio or a recording",
    "modem": "send and receive live packets: lines, JSON, UDP or KISS",
    "bench": "measure speed and memory",
    "doctor": "check the installation",
}
# How Python, C++ and GNU Radio say that there is no room for another thread.
_EXHAUSTED = re.compile(r"start new thread|^Resource temporarily|thread_resource_error|bad_alloc")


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
            module = import_module(f"gr_sparc.cli.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        mend_streams()
        warnings.formatwarning = lambda message, *_, **__: f"gr-sparc: warning: {message}\n"
        # Where a radio's Watchdog reads it. GNU Radio looks at this once, when it is imported.
        os.environ["GR_CONF_LOG_LOG_FILE"] = "stdout"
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
        print("gr-sparc: interrupted", file=sys.stderr)
        return 130
    except Exception as error:
        if isinstance(error, MemoryError) or _EXHAUSTED.search(str(error)):
            print("gr-sparc: out of memory; try a smaller code or fewer threads", file=sys.stderr)
        elif isinstance(error, (ValueError, OSError, ImportError)):
            print(f"gr-sparc: {error}", file=sys.stderr)
        else:
            traceback.print_exc()
        return 2
