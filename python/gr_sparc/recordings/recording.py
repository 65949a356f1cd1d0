"""A recording that is open for reading, whatever its format."""

import io
import lzma
import select
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import IO, cast

from gr_sparc.codec.code import Code
from gr_sparc.recordings.pipes import skip
from gr_sparc.recordings.samples import Samples, SampleType

BLOCK_SAMPLES = 1 << 16  # enough to hide Python's cost for each call, and it still fits a cache
POLL_SECONDS = 0.1  # how soon a command notices Ctrl-C
TO_THE_END = sys.maxsize
READ_ERRORS = (OSError, EOFError, tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)

Write = Callable[[Samples], object]  # appends to a recording


@dataclass(frozen=True)
class Description:
    """What a recording says about its signal; None where it is silent. Rates are per second."""

    sample_rate: float | None = None
    centres: tuple[float, ...] = ()  # each frequency that the recorder was tuned to
    code: Code | None = None
    symbol_rate: float | None = None
    sps: int | None = None
    offset: float | None = None  # of the signal from the centre
    possible_rates: tuple[float, ...] = ()  # in place of sample_rate, if a name is ambiguous


@dataclass(frozen=True)
class Recording:
    name: str
    stream: IO[bytes]
    sample_type: SampleType
    description: Description = Description()
    spans: Sequence[range] = (range(TO_THE_END),)  # its samples' bytes, from where it stands
    inferred: Sequence[str] = ()  # lines for the user, on what was taken from the name

    def blocks(self) -> Iterator[Samples]:
        """Every whole sample in order, a block at a time. It can be gone through once.

        While a pipe has nothing to give, the blocks are empty.
        """
        empty = True
        try:
            for block in self._read():
                empty = empty and not len(block)
                yield block
        except READ_ERRORS as error:
            raise ValueError(f"{self.name} is damaged or cut off: {error}") from error
        if empty:
            raise ValueError(f"{self.name} is empty: it holds no samples")

    def _read(self) -> Iterator[Samples]:
        size, position = self.sample_type.size, 0
        for span in self.spans:
            skip(self.stream, span.start - position)
            position = span.stop
            left, data = span.stop - span.start, b""
            while left and (piece := self._piece(min(left, BLOCK_SAMPLES * size))) != b"":
                left -= len(piece or b"")
                data += piece or b""
                whole = len(data) - len(data) % size
                yield self.sample_type.decode(data[:whole])
                data = data[whole:]

    def _piece(self, most: int) -> bytes | None:
        """Empty at the end. A pipe gives what it has, or None, so that the reader can stop."""
        if self.stream.seekable():
            return self.stream.read(most)
        if not select.select([self.stream], [], [], POLL_SECONDS)[0]:
            return None
        return cast(io.BufferedReader, self.stream).read1(most)
