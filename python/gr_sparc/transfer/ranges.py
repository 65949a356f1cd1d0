"""Which bytes of a file have arrived."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import chain


class Ranges:
    """A set of 32-bit numbers, kept as sorted half-open intervals that do not touch."""

    def __init__(self) -> None:
        self._edges = array("I")  # start, stop, start, stop, ...; a list takes ten times as much
        self.count = 0

    def add(self, start: int, stop: int) -> None:
        if start >= stop:
            return
        self.count += sum(end - begin for begin, end in self.gaps(start, stop))
        first, last = bisect_left(self._edges, start), bisect_right(self._edges, stop)
        # An even index lies outside every interval, and only there does a new edge arise.
        edges = [start] * (first % 2 == 0) + [stop] * (last % 2 == 0)
        self._edges[first:last] = array("I", edges)

    def clear(self) -> None:
        del self._edges[:]
        self.count = 0

    @property
    def interval_count(self) -> int:
        return len(self._edges) // 2

    def gaps(self, start: int, stop: int) -> list[tuple[int, int]]:
        """The intervals between `start` and `stop` that are not in the set."""
        return list(self.each_gap(start, stop))

    def each_gap(self, start: int, stop: int) -> Iterator[tuple[int, int]]:
        """The same one by one, for where they may be millions."""
        if start >= stop:
            return iter(())
        first, last = bisect_right(self._edges, start), bisect_left(self._edges, stop)
        edges = chain([start] * (first % 2 == 0), self._edges[first:last], [stop] * (last % 2 == 0))
        return zip(edges, edges, strict=True)

    def intervals(self) -> list[tuple[int, int]]:
        return list(zip(self._edges[::2], self._edges[1::2], strict=True))
