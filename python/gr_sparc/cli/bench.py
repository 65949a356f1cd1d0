"""`gr-sparc bench`: speed and memory."""

import argparse
import os

from gr_sparc import simd
from gr_sparc.bench.tables import Benchmark
from gr_sparc.cli.common.lists import split
from gr_sparc.support.checks import one_of, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"{', '.join(Benchmark.PARTS)} (default: all)"
    )
    parser.add_argument(
        "--frames",
        type=int,
        default=200,
        metavar="N",
        help="frames timed for a preset (default 200)",
    )


def run(args: argparse.Namespace) -> int:
    parts = [one_of("a part", part, Benchmark.PARTS) for word in args.parts for part in split(word)]
    benchmark = Benchmark(whole_number("--frames", args.frames, 1, 1000))
    print(f"SIMD target {simd.target()}, {os.cpu_count()} cores. Keep the machine idle meanwhile.")
    for part in parts or Benchmark.PARTS:
        try:
            getattr(benchmark, part)()
        except ImportError as error:
            if parts:
                raise
            print(f"\nSkipped {part}: {error}")
    return 0
