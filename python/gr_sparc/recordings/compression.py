"""Compressed recordings. The first bytes tell the method on reading, and the name on writing."""

import bz2
import gzip
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from gr_sparc.recordings.stream import PIECE_BYTES, Stream
from gr_sparc.support.distribution import optional_package

ERRORS = (EOFError, zlib.error, lzma.LZMAError)

_ZSTD_STEP = 1024  # bytes. Its output cannot be limited, and these unpack to 32 MB at most


class Method(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    magic: bytes  # a regular expression
    unpack: Callable[[Stream], Iterator[bytes]]
    writer: Callable[[Any], Any]  # wraps a binary file


def _zstandard() -> Any:
    return optional_package("zstandard", "zstd needs")


class _ZstdDecompressor:
    """Has the interface of those in the standard library."""

    needs_input, eof, unused_data = True, False, b""

    def __init__(self) -> None:
        zstd = _zstandard()
        self._frame = zstd.ZstdDecompressor(max_window_size=1 << zstd.WINDOWLOG_MAX).decompressobj()

    def decompress(self, packed: bytes, _most: int) -> bytes:
        try:
            data: bytes = self._frame.decompress(packed)
        except _zstandard().ZstdError as error:
            raise OSError(error) from error
        self.eof, self.unused_data = self._frame.eof, self._frame.unused_data
        return data


def _unpack_all(
    new_decompressor: Callable[[], Any], stream: Stream, step: int = 1 << 15
) -> Iterator[bytes]:
    """The packages' own readers end in silence: at padding, a damaged second stream or a cut."""
    while packed := stream.some(step):
        if not (packed := packed.lstrip(b"\0")):
            continue
        decompressor = new_decompressor()
        yield decompressor.decompress(packed, PIECE_BYTES)
        while not decompressor.eof:
            packed = b""
            if decompressor.needs_input and not (packed := stream.some(step)):
                raise EOFError("it ends within a compressed stream")
            yield decompressor.decompress(packed, PIECE_BYTES)
        stream.unread(len(decompressor.unused_data))


def _unpack_gzip(stream: Any) -> Iterator[bytes]:
    return iter(partial(gzip.GzipFile(fileobj=stream, mode="rb").read1, PIECE_BYTES), b"")


# The fastest levels: samples are mostly noise, on which the others gain little.
_METHODS = (
    Method(
        "gzip",
        (".gz",),
        b"\x1f\x8b\x08",
        _unpack_gzip,
        lambda file: gzip.GzipFile("", "wb", 1, file),
    ),
    Method(
        "bzip2",
        (".bz2",),
        rb"BZh[1-9](1A|\x17r)",  # and then a block, or the end
        partial(_unpack_all, bz2.BZ2Decompressor),
        partial(bz2.open, mode="wb", compresslevel=1),
    ),
    Method(
        "xz",
        (".xz",),
        b"\xfd7zXZ\0",
        partial(_unpack_all, partial(lzma.LZMADecompressor, lzma.FORMAT_XZ)),
        partial(lzma.open, mode="wb", preset=0),
    ),
    Method(
        "zstd",
        (".zst", ".zstd"),
        rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # a frame, or one to skip
        partial(_unpack_all, _ZstdDecompressor, step=_ZSTD_STEP),
        lambda file: _zstandard().open(file, "wb", closefd=False),
    ),
)
OTHER_METHODS = re.compile(rb"PK\x03\x04|7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18|LZIP\x01")


def method_of(head: bytes) -> Method | None:
    return next((method for method in _METHODS if re.match(method.magic, head)), None)


def method_named(path: Path) -> Method | None:
    return next((method for method in _METHODS if path.suffix.lower() in method.suffixes), None)


def plain_name(path: Path) -> Path:
    return path.with_suffix("") if method_named(path) else path
