"""The bytes of a recording, from a file or a pipe, compressed or not."""

import io
import os
import select
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, cast

from gr_sparc.recordings import compression
from gr_sparc.recordings.pipes import open_input
from gr_sparc.recordings.recording import BLOCK_SAMPLES, POLL_SECONDS, naming_damage

_PIECE_BYTES = 8 * BLOCK_SAMPLES
_HEAD_BYTES = 12  # enough to tell any format that has a mark


@dataclass(frozen=True)
class Input:
    name: str
    path: Path  # without the ending of a compression
    stream: IO[bytes]
    head: bytes  # its first bytes, which are still to be read


class Inputs(ExitStack):
    """The open files of one recording. Once `stopped` is set, its pipes seem to have ended."""

    def __init__(self) -> None:
        super().__init__()
        self.stopped = threading.Event()
        self.inferred: list[str] = []

    def open(self, path: Path) -> IO[bytes]:
        file = self.enter_context(open_input(path))
        return file if file.seekable() else _forward(lambda most: self._read_pipe(file, most))

    def decompressed(self, path: Path, stream: IO[bytes]) -> Input:
        """Waits for the first bytes of what was opened there."""
        stream, head = _with_head(stream)
        if method := compression.method_of(head):
            if method != compression.method_named(path):
                self.inferred.append(f"inferred from its first bytes: compressed by {method.name}")
            with naming_damage(str(path)):
                stream, head = _with_head(_forward(method.reader(stream).read1))
        if not head:
            raise ValueError(f"{path} is empty: it holds no samples")
        return Input(str(path), compression.plain_name(path), stream, head)

    def _read_pipe(self, pipe: IO[bytes], most: int) -> bytes:
        while not self.stopped.is_set():
            if select.select([pipe], [], [], POLL_SECONDS)[0]:
                return os.read(pipe.fileno(), most)
        return b""


def pieces(stream: IO[bytes], count: int) -> Iterator[bytes]:
    """The next `count` bytes, or as many as there are. A pipe gives what it has."""
    read = cast(io.BufferedReader, stream).read1
    while count > 0 and (piece := read(min(count, _PIECE_BYTES))):
        count -= len(piece)
        yield piece


def skip(stream: IO[bytes], count: int) -> None:
    if stream.seekable():
        stream.seek(count, os.SEEK_CUR)
    else:
        for _ in pieces(stream, count):
            pass


class _Forward(io.RawIOBase):
    def __init__(self, read: Callable[[int], bytes], first: bytes) -> None:
        self._read, self._first = read, first

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data, self._first = self._first[: len(buffer)], self._first[len(buffer) :]
        data = data or self._read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def _forward(read: Callable[[int], bytes], first: bytes = b"") -> IO[bytes]:
    """A stream of `first` and then of what `read` gives. It cannot seek."""
    return io.BufferedReader(_Forward(read, first))


def _with_head(stream: IO[bytes]) -> tuple[IO[bytes], bytes]:
    head = stream.read(_HEAD_BYTES)
    if stream.seekable():
        stream.seek(-len(head), os.SEEK_CUR)
        return stream, head
    return _forward(cast(io.BufferedReader, stream).read1, head), head
