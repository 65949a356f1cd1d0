"""Which bytes of a file have arrived."""

from bisect import bisect_left, bisect_right


class Ranges:
    """A set of whole numbers, kept as sorted half-open intervals that do not touch."""

    def __init__(self) -> None:
        self._edges: list[int] = []  # start, stop, start, stop, ...
        self.count = 0

    def add(self, start: int, stop: int) -> None:
        if start >= stop:
            return
        self.count += sum(end - begin for begin, end in self.gaps(start, stop))
        first, last = bisect_left(self._edges, start), bisect_right(self._edges, stop)
        # An even index lies outside every interval, and only there does a new edge arise.
        self._edges[first:last] = [start] * (first % 2 == 0) + [stop] * (last % 2 == 0)

    def gaps(self, start: int, stop: int) -> list[tuple[int, int]]:
        """The intervals between `start` and `stop` that are not in the set."""
        if start >= stop:
            return []
        first, last = bisect_right(self._edges, start), bisect_left(self._edges, stop)
        edges = [start] * (first % 2 == 0) + self._edges[first:last] + [stop] * (last % 2 == 0)
        return list(zip(edges[::2], edges[1::2], strict=True))

    def intervals(self) -> list[tuple[int, int]]:
        return list(zip(self._edges[::2], self._edges[1::2], strict=True))
