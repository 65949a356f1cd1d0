"""The LDPC outer code: its graph as docs/ldpc-format.md words it, its encoder, and its decoder."""

import itertools
import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from gr_sparc.codec.code import Code
from gr_sparc.codec.matrices import draws

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Edge = tuple[int, int, int]  # a section's first check, its second, and its exponent there

POLYNOMIALS = (
    0x7,
    0xB,
    0x13,
    0x25,
    0x43,
    0x83,
    0x11D,
    0x211,
    0x409,
    0x805,
    0x1053,
    0x201B,
    0x4443,
    0x8003,
    0x1100B,
)
WALKS, CANDIDATES = 2048, 32
LEAST_MESSAGE = 1e-3


def times_alpha(elements: Integers, exponent: int, bits: int) -> Integers:
    """Multiplication in GF(2^bits), by shifting and reducing."""
    for _ in range(exponent):
        elements = elements << 1 ^ (elements >> bits - 1) * POLYNOMIALS[bits - 2]
    return elements


@cache
def edges_of(code: Code) -> dict[int, Edge]:
    """By each section's place in the frame."""
    (group,) = code._placement.groups
    checks, order = len(group.checks), (1 << code.section_bits) - 1
    words = map(
        int, draws.words(code.seed, draws.Stream.LDPC_GRAPH, (CANDIDATES + 1) * code.sections)
    )
    stride = next(
        s for s in itertools.count(max(1, checks * 618 // 1000)) if math.gcd(s, checks) == 1
    )
    sockets = [socket * stride % checks for socket in range(2 * code.sections)]

    edges = {
        place: (c, (c + 1) % checks, int(c + 1 == checks)) for c, place in enumerate(group.checks)
    }
    for section, place in enumerate(group.message):
        first, socket = sockets[2 * section], 2 * section + 1
        walks = list(itertools.islice(_walks(edges, first, order), WALKS))
        window = min(2 * checks, len(sockets) - socket)
        candidates = [socket + next(words) % window for _ in range(CANDIDATES)]
        best = candidates[_farthest([sockets[candidate] for candidate in candidates], walks)]
        sockets[socket], sockets[best] = sockets[best], sockets[socket]
        second = sockets[socket] if sockets[socket] != first else (first + 1) % checks

        taken = list(dict.fromkeys(exponent for end, exponent, _ in walks if end == second))[
            : order - 1
        ]
        exponent = next(
            e % order for e in itertools.count(next(words) % order) if e % order not in taken
        )
        edges[place] = (first, second, exponent)
    return edges


def _walks(edges: dict[int, Edge], start: int, order: int) -> Iterator[tuple[int, int, int]]:
    """The end, exponent and length of every walk that never turns straight back, shortest first."""
    steps: dict[int, list[tuple[int, int, int]]] = {}
    for place, (first, second, exponent) in edges.items():
        steps.setdefault(first, []).append((place, second, exponent))
        steps.setdefault(second, []).append((place, first, -exponent))
    queue = [(-1, start, 0, 0)]
    for last, end, total, length in queue:
        yield end, total % order, length
        if len(queue) < WALKS:
            queue += [
                (place, to, total + step, length + 1)
                for place, to, step in steps[end]
                if place != last
            ]


def _farthest(checks: list[int], walks: list[tuple[int, int, int]]) -> int:
    """The first of the checks with the longest shortest walk, and of those the fewest."""
    lengths: dict[int, list[float]] = {}
    for end, _, length in walks:
        lengths.setdefault(end, []).append(length)
    reaching = [lengths.get(check, [math.inf]) for check in checks]
    remoteness = [(each[0], -each.count(each[0])) for each in reaching]
    return remoteness.index(max(remoteness))


def syndromes(code: Code, symbols: Integers) -> Integers:
    sums = np.zeros(code.total_sections - code.sections, int)
    for place, (first, second, exponent) in edges_of(code).items():
        sums[first] ^= symbols[place]
        sums[second] ^= times_alpha(symbols[place], exponent, code.section_bits)
    return sums


def fill_checks(code: Code, symbols: Integers) -> None:
    """Tries every value of the last check section, and follows the ring round from there."""
    ring = code._placement.groups[0].checks
    symbols[ring] = 0
    sums = np.bitwise_xor.accumulate(syndromes(code, symbols))
    last = np.arange(1 << code.section_bits)
    words = sums ^ times_alpha(last, 1, code.section_bits)[:, None]
    (symbols[ring],) = words[words[:, -1] == last]


def propagate(code: Code, likelihoods: Floats, messages: Floats) -> None:
    """One layered round over all checks. `messages` has shape (sections, 2, symbols)."""
    elements = np.arange(likelihoods.shape[1])
    sums = elements[:, None] ^ elements
    for check in range(code.total_sections - code.sections):
        members = [
            (place, end, times_alpha(elements, end * edge[2], code.section_bits))
            for place, edge in edges_of(code).items()
            for end in (0, 1)
            if edge[end] == check
        ]
        terms = np.zeros((len(members), len(elements)))  # how likely each is to add each value
        for term, (place, end, products) in zip(terms, members, strict=True):
            term[products] = likelihoods[place] * messages[place, 1 - end]
        terms /= terms.sum(axis=1, keepdims=True)
        for index, (place, end, products) in enumerate(members):
            total = (elements == 0).astype(float)
            for term in np.delete(terms, index, axis=0):
                total = term[sums] @ total
            messages[place, end] = np.maximum(len(elements) * total[products], LEAST_MESSAGE)
