"""Measure error rates over a sweep of Eb/N0."""

from __future__ import annotations

import argparse
import hashlib
import itertools
import math
import sys
from pathlib import Path

from gr_sparc import __version__
from gr_sparc.cli.common.lists import add_list, split, split_files
from gr_sparc.cli.common.options import decoder_choices
from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import METHODS, Decoder, listless_methods
from gr_sparc.codec.presets import DEFAULT as DEFAULT_PRESET
from gr_sparc.simulation import Results, simulate
from gr_sparc.simulation.channels import AWGN, BUILT_IN
from gr_sparc.simulation.frames import Settings
from gr_sparc.simulation.sweep import MAX_POINTS
from gr_sparc.support.terminal import printable

_INTERRUPTED = 130


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("curves (one for each combination)")
    add_list(group, "--preset", metavar="NAME", help=f"default: {DEFAULT_PRESET}")
    add_list(group, "--code", splitter=split_files, metavar="FILE", help="a code file")
    add_list(group, "--matrix", metavar="FAMILY", help="replace the codes' matrix")
    add_list(group, "--method", help=", ".join(METHODS))
    add_list(group, "--list-size", int, metavar="S")
    group.add_argument("--again", action="store_true", help="add AMP again to bit-list")
    group.add_argument("--max-iterations", type=int, metavar="N")

    group = parser.add_argument_group("points")
    add_list(
        group,
        "--ebn0",
        splitter=_split_levels,
        required=True,
        metavar="DB",
        help="values, or FIRST:LAST:STEP",
    )
    group.add_argument(
        "--frames", type=int, default=1000, metavar="N", help="most frames a point (default: 1000)"
    )
    group.add_argument(
        "--errors",
        type=int,
        default=100,
        metavar="N",
        help="end a point at this many frame errors; 0 runs every frame (default: 100)",
    )
    group.add_argument("--seed", type=int, default=0)
    group.add_argument(
        "--channel", default=AWGN, metavar="NAME", help=f"{BUILT_IN} (default: awgn)"
    )

    where = parser.add_argument_group("workers").add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="default: one for each core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")

    group = parser.add_argument_group("output")
    group.add_argument(
        "--output",
        type=Path,
        metavar="JSON",
        help="saved after every batch, and resumed (default: simulation-HASH.json)",
    )
    group.add_argument("--csv", type=Path, metavar="FILE")
    group.add_argument("--plot", type=Path, metavar="IMAGE", help=".png, .pdf or .svg")
    group.add_argument("--quiet", action="store_true", help="no progress bar")


def run(args: argparse.Namespace) -> int:
    sweep = [value for text in args.ebn0 for value in parse_sweep(text)]
    decoders = _decoders(args)
    output = args.output or _default_output(decoders, args.seed, args.channel)
    _check_outputs(output, args.csv, args.plot, args.code)
    try:
        results = simulate(
            decoders,
            sweep,
            frames=args.frames,
            errors=args.errors or None,
            seed=args.seed,
            channel=args.channel,
            workers=args.workers,
            scheduler=args.scheduler,
            output=output,
            progress=not args.quiet and sys.stderr.isatty(),
        )
    except KeyboardInterrupt:
        if output.exists():
            print(Results.load(output).table())
        print(printable(f"interrupted; the same command resumes from {output}"), file=sys.stderr)
        return _INTERRUPTED

    print(results.table())
    if args.csv:
        results.save_csv(args.csv)
    if args.plot:
        results.plot(args.plot)
    written = ", ".join(str(path) for path in (output, args.csv, args.plot) if path)
    print(printable(f"saved {written}"), file=sys.stderr)
    return 0


def _split_levels(word: str) -> list[str]:
    """2,5 may well mean 2.5, so it stays whole and is refused."""
    return [word] if word.count(",") == 1 and "." not in word else split(word)


def parse_sweep(text: str) -> list[float]:
    """``3.5``, or ``2:4:0.5`` with both ends included."""
    try:
        numbers = [float(part) for part in text.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) not in (1, 3) or not all(map(math.isfinite, numbers)):
        raise ValueError(
            f"--ebn0 {text!r} is neither a number, like 3.5, nor a range, like 2:4:0.5"
            + "; separate two values with a space" * ("," in text)
        )
    if len(numbers) == 1:
        return numbers
    first, last, step = numbers
    if step <= 0 or not 0 <= (last - first) / step < MAX_POINTS:
        raise ValueError(
            f"--ebn0 {text!r} must rise from FIRST to LAST in under {MAX_POINTS} steps"
        )
    return [first + step * index for index in range(int((last - first) / step + 1e-6) + 1)]


def _codes(args: argparse.Namespace) -> dict[str, Code]:
    presets = args.preset or ([] if args.code else [DEFAULT_PRESET])
    codes = {name: Code.preset(name) for name in presets}
    for path in map(Path, dict.fromkeys(args.code)):
        label = next(each for each in (path.stem, str(path), f"./{path}") if each not in codes)
        codes[label] = Code.load(path)
    if not args.matrix:
        return codes
    moved = {}
    for (name, code), matrix in itertools.product(codes.items(), args.matrix):
        try:
            moved[f"{name} on {matrix}"] = code.replace(matrix=matrix)
        except ValueError as error:
            raise ValueError(
                f"{name} cannot go on --matrix {matrix} ({error}); "
                "choose another code, such as --preset paper-low"
            ) from None
    return moved


def _decoders(args: argparse.Namespace) -> dict[str, Decoder]:
    decoders = {}
    for name, code in _codes(args).items():
        for keywords in decoder_choices(args, listless_methods(code)):
            decoder = Decoder(code, **keywords)
            decoders[f"{name}, {Settings.of(decoder)}"] = decoder
    return decoders


def _default_output(decoders: dict[str, Decoder], seed: int, channel: str) -> Path:
    """The same experiment gets the same name, so that it resumes, and no other does."""
    curves = sorted(
        (label, decoder.code.fingerprint, decoder.max_iterations)
        for label, decoder in decoders.items()
    )
    experiment = (__version__, seed, curves, channel)
    return Path(f"simulation-{hashlib.sha256(repr(experiment).encode()).hexdigest()[:8]}.json")


def _check_outputs(
    output: Path, csv: Path | None, plot: Path | None, code_files: list[str]
) -> None:
    """Fail now rather than after hours of simulation."""
    if output.suffix.lower() == ".csv":
        raise ValueError(f"--output {output} would hold JSON; use --csv for CSV")
    paths = [path for path in (output, csv, plot) if path]
    for path in paths:
        if path.is_dir() or not path.parent.is_dir():
            raise ValueError(f"cannot save {path}: name a file in a folder that exists")
    inputs = {Path(name).resolve() for name in code_files}
    for path in filter(
        None, (csv, plot)
    ):  # a results file refuses by itself to replace anything else
        if path.resolve() in inputs:
            raise ValueError(f"{path} is a code file; save the results under another name")
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("--output, --csv and --plot name the same file; give each its own")
    if plot:
        from gr_sparc.support.plots import image_format

        image_format(plot)
