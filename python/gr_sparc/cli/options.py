"""Flags that several subcommands share."""

import argparse
from pathlib import Path
from typing import Any

from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import DEFAULT_ITERATIONS, METHODS, ORTHOGONAL_ITERATIONS
from gr_sparc.support.checks import hint

_DECODER_KEYWORDS = ("method", "list_size", "again", "max_iterations", "threads")


def add_code_options(parser: argparse.ArgumentParser, preset_metavar: str = "NAME") -> None:
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--preset", metavar=preset_metavar, help=", ".join(Code.preset_names()))
    choice.add_argument("--code", metavar="FILE", help="a saved code")


def code_from(args: argparse.Namespace) -> Code | None:
    if args.code is not None:
        return Code.load(args.code)
    return None if args.preset is None else Code.preset(args.preset)


def codes_from(args: argparse.Namespace) -> list[Code]:
    """Where --preset may list several. Empty if none was given."""
    if args.preset is None:
        return [] if args.code is None else [Code.load(args.code)]
    names = dict.fromkeys(name.strip() for name in args.preset.split(","))
    return [Code.preset(name) for name in names]


def load_code(name_or_path: str) -> Code:
    presets = Code.preset_names()
    if name_or_path in presets:
        return Code.preset(name_or_path)
    if not Path(name_or_path).exists():
        raise ValueError(
            f"{name_or_path!r} is neither a file nor a preset{hint(name_or_path, presets)}; "
            f"the presets are {', '.join(presets)}"
        )
    return Code.load(name_or_path)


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
        f"(default {DEFAULT_ITERATIONS}, and {ORTHOGONAL_ITERATIONS} on orthogonal layers)",
    )
    group.add_argument("--threads", type=int, metavar="N", help="frames decoded at once")


def decoder_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """The `Decoder` keywords that were given."""
    given = {name: getattr(args, name) for name in _DECODER_KEYWORDS}
    return {name: value for name, value in given.items() if value is not None}
