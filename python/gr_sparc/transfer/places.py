"""Data that stays on disk, and is written at any place in a file."""

import os
import tempfile
from collections.abc import Callable
from typing import IO

Place = tuple[IO[bytes], int]  # a file, and an offset in it


def write_at(
    file: IO[bytes], offset: int, data: bytes, note: Callable[[int, int], None] | None = None
) -> None:
    """`note` is told where each part starts and stops, once that part is written."""
    while data:  # a disk that is nearly full takes a part, and refuses the next call
        try:
            written = os.pwrite(file.fileno(), data, offset)
        except OSError as error:
            name = file.name if isinstance(file.name, str) else tempfile.gettempdir()
            raise OSError(error.errno, error.strerror, name) from error
        if note:
            note(offset, offset + written)
        offset, data = offset + written, data[written:]
