"""Compressed recordings. The first bytes tell the method on reading, and the name on writing."""

import gzip
import lzma
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import zstandard

ERRORS = (EOFError, zlib.error, lzma.LZMAError, zstandard.ZstdError)


class Method(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    magic: bytes
    reader: Callable[[Any], Any]  # each wraps a binary stream
    writer: Callable[[Any], Any]


# The fastest levels: samples are mostly noise, on which the others gain little.
_METHODS = (
    Method(
        "gzip",
        (".gz",),
        b"\x1f\x8b\x08",
        gzip.open,
        lambda file: gzip.GzipFile("", "wb", 1, file),
    ),
    Method("xz", (".xz",), b"\xfd7zXZ\0", lzma.open, partial(lzma.open, mode="wb", preset=0)),
    Method(
        "zstd",
        (".zst", ".zstd"),
        b"\x28\xb5\x2f\xfd",
        lambda file: zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True),
        lambda file: zstandard.open(file, "wb", closefd=False),
    ),
)


def method_of(head: bytes) -> Method | None:
    return next((method for method in _METHODS if head.startswith(method.magic)), None)


def method_named(path: Path) -> Method | None:
    return next((method for method in _METHODS if path.suffix.lower() in method.suffixes), None)


def plain_name(path: Path) -> Path:
    return path.with_suffix("") if method_named(path) else path
