"""Standard streams that are closed, or whose reader has gone."""

import io
import os
import sys
from contextlib import suppress
from typing import Any


class _Lossy(io.FileIO):
    def write(self, data: Any) -> int:
        with suppress(OSError):
            return super().write(data) or 0
        return len(data)


def mend_streams() -> None:
    """Remarks that nobody can read are dropped, and the work goes on."""
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:
            # Else the next file to be opened would get this number, and GNU Radio's log with it.
            # The wrong way round, so that data is still refused.
            os.open(os.devnull, os.O_RDONLY if descriptor else os.O_WRONLY)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _lossy_text(2)
    if sys.stdout is None:
        sys.stdout = _lossy_text(1)
    elif isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a file's name need not be UTF-8


def flush_results() -> None:
    """Here a failure can still be reported. Python would try again at exit, and complain."""
    try:
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise OSError(f"cannot write to standard output: {error.strerror}") from None


def _lossy_text(descriptor: int) -> io.TextIOWrapper:
    file = _Lossy(descriptor, "w", closefd=False)
    return io.TextIOWrapper(file, errors="backslashreplace", write_through=True)
