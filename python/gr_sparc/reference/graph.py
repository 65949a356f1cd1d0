"""The graph of the LDPC code, as docs/reference/code-format.md words it."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from gr_sparc.codec.matrices import draws

WALKS, CANDIDATES = 2048, 32


class BaseEdge(NamedTuple):
    first: int
    second: int
    exponent: int
    shift: int = 0


class Walk(NamedTuple):
    end: int
    exponent: int
    shift: int
    length: int


def grow_graph(sections: int, checks: int, order: int, seed: int, lift: int) -> list[BaseEdge]:
    """The edges of the message sections, and then of the ring. `order` is q - 1."""
    words = map(int, draws.words(seed, draws.Stream.LDPC_GRAPH, (CANDIDATES + 2) * sections))
    stride = next(
        s for s in itertools.count(max(1, checks * 618 // 1000)) if math.gcd(s, checks) == 1
    )
    sockets = [socket * stride % checks for socket in range(2 * sections)]

    def free_value(limit: int, of_walks: list[int]) -> int:
        taken = list(dict.fromkeys(of_walks))[: limit - 1]
        return next(
            v % limit for v in itertools.count(next(words) % limit) if v % limit not in taken
        )

    edges = [BaseEdge(c, (c + 1) % checks, int(c + 1 == checks)) for c in range(checks)]
    for section in range(sections):
        first, socket = sockets[2 * section], 2 * section + 1
        walks = list(itertools.islice(_walks(edges, first, order, WALKS * lift), WALKS * lift))
        window = min(2 * checks, len(sockets) - socket)
        candidates = [socket + next(words) % window for _ in range(CANDIDATES)]
        best = candidates[_farthest([sockets[candidate] for candidate in candidates], walks)]
        sockets[socket], sockets[best] = sockets[best], sockets[socket]
        second = sockets[socket] if sockets[socket] != first else (first + 1) % checks

        closing = [walk for walk in walks if walk.end == second]
        shift = free_value(lift, [walk.shift for walk in closing]) if lift > 1 else 0
        exponent = free_value(order, [walk.exponent for walk in closing if walk.shift == shift])
        edges.append(BaseEdge(first, second, exponent, shift))
    return edges[checks:] + edges[:checks]


def _walks(edges: list[BaseEdge], start: int, order: int, enough: int) -> Iterator[Walk]:
    """Every walk that never turns straight back, shortest first."""
    steps: dict[int, list[tuple[int, int, int, int]]] = {}
    for index, (first, second, exponent, shift) in enumerate(edges):
        steps.setdefault(first, []).append((index, second, exponent, shift))
        steps.setdefault(second, []).append((index, first, -exponent, shift))
    queue = [(-1, Walk(start, 0, 0, 0))]
    for last, walk in queue:
        yield walk
        if len(queue) < enough:
            queue += [
                (
                    index,
                    Walk(to, (walk.exponent + step) % order, walk.shift ^ shift, walk.length + 1),
                )
                for index, to, step, shift in steps[walk.end]
                if index != last
            ]


def _farthest(checks: list[int], walks: list[Walk]) -> int:
    """The first of the checks with the longest shortest walk, and of those the fewest."""
    lengths: dict[int, list[float]] = {}
    for walk in walks:
        lengths.setdefault(walk.end, []).append(walk.length)
    reaching = [lengths.get(check, [math.inf]) for check in checks]
    remoteness = [(each[0], -each.count(each[0])) for each in reaching]
    return remoteness.index(max(remoteness))
