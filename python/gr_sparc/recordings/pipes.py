"""Standard input and output, FIFOs and devices, where a command would take a file's name."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

DASH = Path("-")  # standard input or output

_STDIN, _STDOUT, _STDERR = 0, 1, 2


class ReaderGone(OSError):
    """The program at the other end of a pipe has closed it."""


def path_or_dash(text: str) -> Path:
    """Keeps `./-` the name of a file, which Path would shorten to a dash."""
    return Path(text).absolute() if Path(text) == DASH and text != "-" else Path(text)


def is_pipe(path: Path) -> bool:
    """Whether what is written there streams away, so that nothing is stored or replaced."""
    return path == DASH or path.is_fifo() or path.is_char_device()


def open_input(path: Path) -> IO[bytes]:
    return open(_STDIN, "rb", closefd=False) if path == DASH else path.open("rb")


@contextmanager
def pipe_writer(path: Path) -> Iterator[Callable[[bytes], None]]:
    """Waits until a FIFO has a reader. There is no buffer, so closing never waits."""
    descriptor = os.dup(_STDOUT) if path == DASH else os.open(path, os.O_WRONLY)

    def write(data: bytes) -> None:
        rest = memoryview(data)
        try:
            while rest:
                rest = rest[os.write(descriptor, rest) :]
        except BrokenPipeError:
            raise ReaderGone(f"the program that was reading {path} has closed it") from None

    try:
        if os.path.sameopenfile(descriptor, _STDOUT):
            # GNU Radio and some drivers print there, as late as the process's exit.
            sys.stdout.flush()
            os.dup2(_STDERR, _STDOUT)
        yield write
    finally:
        os.close(descriptor)
