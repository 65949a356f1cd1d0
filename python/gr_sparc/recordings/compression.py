"""Compressed recordings. The first bytes tell the method on reading, and the name on writing."""

import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from gr_sparc.support.checks import missing_package

ERRORS = (EOFError, zlib.error, lzma.LZMAError)

_ZSTD_PIECE = 1024  # bytes, which unpack to 32 MB at most


class Method(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    magic: bytes  # a regular expression
    reader: Callable[[Any], Any]  # each wraps a binary stream
    writer: Callable[[Any], Any]


def _zstandard() -> Any:
    try:
        import zstandard
    except ImportError:
        raise ImportError(f"zstd needs {missing_package('zstandard')}") from None
    return zstandard


class _ZstdReader:
    """The package's own reader ends in silence where a file is cut off."""

    def __init__(self, file: Any) -> None:
        self._file, self._unpacked, self._frame = file, io.BytesIO(), None

    def read1(self, most: int) -> bytes:
        while not (data := self._unpacked.read(most)) and self._unpack():
            pass
        return data

    def _unpack(self) -> bool:
        frame: Any = self._frame
        between = not frame or frame.eof
        packed = between and frame and frame.unused_data or self._file.read1(_ZSTD_PIECE)
        if not packed and not between:
            raise EOFError("it ends within a zstd frame")
        if between:
            frame = self._frame = _zstandard().ZstdDecompressor().decompressobj()
        try:
            self._unpacked = io.BytesIO(frame.decompress(packed))
        except _zstandard().ZstdError as error:
            raise OSError(error) from error
        if not packed:
            self._frame = None
        return bool(packed)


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
        rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # a frame, or one to skip
        _ZstdReader,
        lambda file: _zstandard().open(file, "wb", closefd=False),
    ),
)


def method_of(head: bytes) -> Method | None:
    return next((method for method in _METHODS if re.match(method.magic, head)), None)


def method_named(path: Path) -> Method | None:
    return next((method for method in _METHODS if path.suffix.lower() in method.suffixes), None)


def plain_name(path: Path) -> Path:
    return path.with_suffix("") if method_named(path) else path
