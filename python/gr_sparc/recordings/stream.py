"""Bytes that are read forwards only, so that a file, a pipe and a decompressor all read alike."""

import re
import sys
from collections.abc import Callable, Iterator

PIECE_BYTES = 1 << 21  # enough to hide the cost of a call into a Python block
MARK_BYTES = 12  # of each mark that a stream is searched for
TO_THE_END = sys.maxsize


class Stream:
    """`more` gives the next bytes as soon as there are any, and none only at the end."""

    def __init__(self, more: Callable[[], bytes]) -> None:
        self.position = 0
        self.more, self._held, self._at = more, b"", 0

    def peek(self, count: int) -> bytes:
        self._hold(count)
        return self._held[self._at : self._at + count]

    def read(self, count: int) -> bytes:
        data = self.peek(count)
        self._at += len(data)
        self.position += len(data)
        return data

    def some(self, most: int) -> bytes:
        """Waits for one byte only."""
        return self.read(min(most, self._hold(1)))

    def unread(self, count: int) -> None:
        """Takes back the end of the last read."""
        self._at -= count
        self.position -= count

    def pieces(self, count: int = TO_THE_END, spare: int = 0) -> Iterator[bytes]:
        """The next `count` bytes or as many as there are, but never the stream's last `spare`."""
        while count > 0 and (ready := self._hold(spare + 1) - spare) > 0:
            piece = self.read(min(count, ready, PIECE_BYTES))
            count -= len(piece)
            yield piece

    def pieces_before(self, mark: re.Pattern[bytes], count: int = TO_THE_END) -> Iterator[bytes]:
        """As `pieces`, but they end where `mark` starts.

        The pattern matches the mark's end, and may look behind for the rest: a search is only quick
        if it starts with plain bytes.
        """
        while count > 0 and (held := self._hold(MARK_BYTES)):
            # The last few bytes may be the start of a mark, so they wait for those that follow.
            ready = count if count <= held else max(held - MARK_BYTES + 1, 1)
            if found := mark.search(self._held, self._at, self._at + ready + MARK_BYTES - 1):
                ready = min(ready, found.end() - MARK_BYTES - self._at)
            if ready <= 0:
                return
            count -= ready
            yield self.read(ready)

    def skip(self, count: int) -> None:
        for _ in self.pieces(count):
            pass

    def _hold(self, count: int) -> int:
        """Waits for `count` unread bytes or the end, and tells how many there are."""
        held, fresh = len(self._held) - self._at, []
        while held < count and (piece := self.more()):
            fresh.append(piece)
            held += len(piece)
        if fresh:
            self._held, self._at = b"".join(filter(None, [self._held[self._at :], *fresh])), 0
        return held
