"""Flags that several subcommands share."""

import argparse
from collections.abc import Sequence
from typing import Any

from gr_sparc.cli.common.lists import add_list, split, split_files
from gr_sparc.codec import presets
from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import METHODS
from gr_sparc.codec.layers.base import Layers
from gr_sparc.codec.matrices.family import Family

_DECODER_KEYWORDS = ("method", "list_size", "again", "max_iterations", "threads")


def add_code_options(parser: argparse.ArgumentParser, several: bool = False) -> None:
    preset: dict[str, Any] = {"metavar": "NAME", "help": ", ".join(presets.OFFERED)}
    code: dict[str, Any] = {"metavar": "FILE", "help": "a saved code"}
    if several:
        add_list(parser, "--preset", **preset)
        add_list(parser, "--code", splitter=split_files, **code)
    else:  # lists all the same, so that `code_from` can refuse a second code
        parser.add_argument("--preset", action="extend", type=split, default=[], **preset)
        parser.add_argument("--code", action="append", default=[], **code)


def codes_from(args: argparse.Namespace) -> list[Code]:
    """All that --preset and --code name, each once."""
    return list(dict.fromkeys([*map(Code.preset, args.preset), *map(Code.load, args.code)]))


def code_from(args: argparse.Namespace) -> Code | None:
    if len(codes := codes_from(args)) > 1:
        given = ", ".join(args.preset + args.code)
        raise ValueError(f"{args.subcommand} takes one code, and was given {given}; keep one")
    return codes[0] if codes else None


def add_decoder_options(parser: argparse.ArgumentParser, several: bool = False) -> None:
    group = parser.add_argument_group("decoder")
    method, size = "default: the best that the code allows", "candidates for each CRC group"
    if several:
        add_list(group, "--method", help=f"{', '.join(METHODS)}; {method}")
        add_list(group, "--list-size", int, metavar="S", help=size)
    else:
        group.add_argument("--method", choices=METHODS, help=method)
        group.add_argument("--list-size", type=int, metavar="S", help=size)
    group.add_argument(
        "--again", action="store_true", default=None, help="add the paper's AMP again to bit-list"
    )
    group.add_argument(
        "--max-iterations",
        type=int,
        metavar="N",
        help=f"bound on the work for one frame "
        f"(default {Family.max_iterations}, and {Layers.max_iterations} on ortho- and clip- codes)",
    )
    group.add_argument("--threads", type=int, metavar="N", help="frames decoded at once")


def decoder_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """The `Decoder` keywords that were given."""
    given = {name: getattr(args, name) for name in _DECODER_KEYWORDS}
    return {name: value for name, value in given.items() if value is not None}


def decoder_choices(args: argparse.Namespace, listless: Sequence[str]) -> list[dict[str, Any]]:
    """The `Decoder` keywords for each combination of the lists --method and --list-size.

    In a mix of methods, --list-size and --again go to the ones that have a use for them.
    """
    methods = list(dict.fromkeys(args.method)) or [None]
    repeats = [method for method in methods if method == "bit-list"] or methods
    lists = [method for method in methods if method not in listless] or methods
    return [
        {
            "method": method,
            "list_size": list_size,
            "again": bool(args.again) and method in repeats,
            "max_iterations": args.max_iterations,
        }
        for method in methods
        for list_size in dict.fromkeys(args.list_size if method in lists else ()) or [None]
    ]
