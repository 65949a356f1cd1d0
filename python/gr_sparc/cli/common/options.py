"""Flags that several subcommands share."""

import argparse
from typing import Any

from gr_sparc.codec import presets
from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import METHODS
from gr_sparc.codec.layers.base import Layers
from gr_sparc.codec.matrices.family import Family

_DECODER_KEYWORDS = ("method", "list_size", "again", "max_iterations", "threads")


def add_code_options(parser: argparse.ArgumentParser, preset_metavar: str = "NAME") -> None:
    repeatable: dict[str, Any] = {"action": "append", "default": []}
    offered = ", ".join(presets.OFFERED)
    parser.add_argument("--preset", **repeatable, metavar=preset_metavar, help=offered)
    parser.add_argument("--code", **repeatable, metavar="FILE", help="a saved code")


def codes_from(args: argparse.Namespace) -> list[Code]:
    """All that --preset and --code name, each once."""
    names = (name.strip() for listed in args.preset for name in listed.split(","))
    return list(dict.fromkeys([*map(Code.preset, names), *map(Code.load, args.code)]))


def code_from(args: argparse.Namespace) -> Code | None:
    if len(codes := codes_from(args)) > 1:
        given = ", ".join(args.preset + args.code)
        raise ValueError(f"{args.subcommand} takes one code, and was given {given}; keep one")
    return codes[0] if codes else None


def add_decoder_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("decoder")
    group.add_argument("--method", choices=METHODS, help="default: the best that the code allows")
    group.add_argument("--list-size", type=int, metavar="S", help="candidates for each CRC group")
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
