"""Layers of sections, each filling an orthonormal basis. See lib/codec/orthogonal/matrix.h."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gr_sparc import _codec
from gr_sparc._codec import DesignMatrix, Geometry
from gr_sparc.codec.matrices import draws
from gr_sparc.codec.matrices.family import Family

RADIX = 16  # rows in a butterfly
SIGN_PATTERNS = 64
_LEG_BYTES = 8


class OrthogonalTables(NamedTuple):
    legs: NDArray[np.uint32]  # (layers, butterflies, RADIX, 3): a row, its shift, its sign pattern
    signs: NDArray[np.float32]  # (SIGN_PATTERNS, width)


@dataclass(frozen=True)
class Orthogonal(Family):
    """`layers.fitted` works out both fields from the rest of the code, so no file stores them."""

    name = "orthogonal"

    length: int = 0
    lift: int = 1

    @property
    def width(self) -> int:
        """The reals in a row of the rotations."""
        return max(4, self.lift)

    def fit_length(self, wanted: float, section_size: int, row_blocks: int) -> int:
        return self.length

    def layers(self, geometry: Geometry) -> int:
        return geometry.sections * geometry.section_reals // (2 * self.length)

    def scrambler(self, sections: int, section_bits: int, seed: int) -> list[int]:
        """It makes a regular message's codeword like any other."""
        return draws.below(seed, draws.Stream.SCRAMBLER, (sections,), 1 << section_bits).tolist()

    def memory_bytes(self, geometry: Geometry) -> int:
        _, rounds, butterflies = self._dimensions(geometry)
        legs = rounds * butterflies * RADIX
        return self.layers(geometry) * (_LEG_BYTES * legs + 4 * SIGN_PATTERNS * self.width)

    def tables(self, geometry: Geometry, seed: int) -> OrthogonalTables:
        layers, (rows, rounds, butterflies) = self.layers(geometry), self._dimensions(geometry)
        orders = draws.permutations(seed, draws.Stream.ORTHOGONAL_ROWS, layers * rounds, rows)
        # A round's last butterfly is filled up with its first rows.
        orders = orders[:, np.arange(butterflies * RADIX) % rows]
        shifts = draws.below(seed, draws.Stream.ORTHOGONAL_SHIFTS, orders.shape, self.width)
        patterns = draws.below(seed, draws.Stream.ORTHOGONAL_PATTERNS, orders.shape, SIGN_PATTERNS)
        signs = draws.signs(seed, draws.Stream.ORTHOGONAL_SIGNS, SIGN_PATTERNS * self.width)
        legs = np.stack([orders, shifts, patterns], axis=-1).astype(np.uint32)
        return OrthogonalTables(legs.reshape(layers, -1, RADIX, 3), signs.reshape(-1, self.width))

    def build(self, geometry: Geometry, seed: int) -> DesignMatrix:
        legs, signs = self.tables(geometry, seed)
        return _codec.orthogonal(geometry, self.lift, self.width, legs.ravel(), signs.ravel())

    def _dimensions(self, geometry: Geometry) -> tuple[int, int, int]:
        """Rows, rounds, and butterflies in a round."""
        rows = 2 * self.length // self.width
        # Each entry must hear some dozens of another layer's sections, to take them for noise.
        rounds = 2 if self.lift == 16 and geometry.section_reals <= 8 else 3
        return rows, rounds, -(-rows // RADIX)
