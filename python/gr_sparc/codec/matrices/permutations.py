"""The two kinds of row permutations that a circulant matrix can have."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gr_sparc import _codec
from gr_sparc._codec import DesignMatrix, Geometry
from gr_sparc.codec.matrices import draws
from gr_sparc.codec.matrices.family import column_sizes, pieces_per_column

CHUNK = 16  # samples that move together
RUN = 8  # sections that share a second shift

Parts = list[NDArray[np.complex64]]  # the spectrum, the row phases and the section phases


def block_rows(geometry: Geometry) -> int:
    return int(-(-geometry.band_length // geometry.section_size))


class ChunkTables(NamedTuple):
    chunks: NDArray[np.uint32]  # (sections * block rows, chunks)
    rotations: NDArray[np.uint8]  # the same
    lanes: NDArray[np.uint32]  # (sections * block rows, chunk size)


@dataclass(frozen=True)
class Chunked:
    """A permutation for each section and block row. See lib/codec/matrix/circulant.h."""

    def memory_bytes(self, geometry: Geometry) -> int:
        chunk = min(CHUNK, geometry.section_size)
        each = 4 * (geometry.section_size // chunk) + 2 * chunk
        return int(2 * geometry.sections * block_rows(geometry) * each)  # and their inverses

    def tables(self, geometry: Geometry, seed: int) -> ChunkTables:
        size, count = geometry.section_size, geometry.sections * block_rows(geometry)
        chunk = min(CHUNK, size)
        chunks = draws.permutations(seed, draws.Stream.CIRCULANT_CHUNKS, count, size // chunk)
        rotations = draws.below(seed, draws.Stream.CIRCULANT_ROTATIONS, chunks.shape, chunk)
        lanes = draws.permutations(seed, draws.Stream.CIRCULANT_LANES, count, chunk)
        return ChunkTables(chunks, rotations.astype(np.uint8), lanes)

    def build(self, geometry: Geometry, seed: int, parts: Parts) -> DesignMatrix:
        chunks, rotations, lanes = self.tables(geometry, seed)
        tables = chunks.astype(np.uint16), rotations, lanes.astype(np.uint8)
        return _codec.circulant(geometry, *parts, *(table.ravel() for table in tables))


class ShiftTables(NamedTuple):
    section_shifts: NDArray[np.uint16]  # (sections, block rows / rows per shift)
    run_shifts: NDArray[np.uint16]  # (transforms, runs, block rows)
    orders: NDArray[np.uint16]  # (transforms, block rows, section size)


@dataclass(frozen=True)
class Shifted:
    """Cyclic shifts, then a shared permutation. See lib/codec/matrix/shifted_circulant.h."""

    sections_per_transform: int
    rows_per_shift: int

    def sections(self, geometry: Geometry) -> int:
        """Those of one transform."""
        return min(self.sections_per_transform, int(column_sizes(geometry).max()))

    def _shapes(self, geometry: Geometry) -> list[tuple[int, ...]]:
        sections, rows = self.sections(geometry), block_rows(geometry)
        transforms = int(pieces_per_column(geometry, 1, sections).sum())
        return [
            (geometry.sections, -(-rows // self.rows_per_shift)),
            (transforms, -(-sections // RUN), rows),
            (transforms, rows, geometry.section_size),
        ]

    def memory_bytes(self, geometry: Geometry) -> int:
        return 2 * sum(map(math.prod, self._shapes(geometry)))

    def tables(self, geometry: Geometry, seed: int) -> ShiftTables:
        size, (own, runs, orders) = geometry.section_size, self._shapes(geometry)
        run_limit = size if self.rows_per_shift > 1 else 1
        drawn = draws.permutations(seed, draws.Stream.CIRCULANT_ORDERS, math.prod(orders[:2]), size)
        return ShiftTables(
            draws.below(seed, draws.Stream.CIRCULANT_SHIFTS, own, size),
            draws.below(seed, draws.Stream.CIRCULANT_RUN_SHIFTS, runs, run_limit),
            drawn.astype(np.uint16).reshape(orders),
        )

    def build(self, geometry: Geometry, seed: int, parts: Parts) -> DesignMatrix:
        tables = (table.ravel() for table in self.tables(geometry, seed))
        return _codec.shifted_circulant(
            geometry, self.sections(geometry), self.rows_per_shift, *parts, *tables
        )
