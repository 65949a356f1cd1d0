"""Two layers of chips, whose sum is clipped to the unit circle. See lib/codec/clipped/."""

import math
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gr_sparc import _codec
from gr_sparc._codec import DesignMatrix, Geometry
from gr_sparc.codec.layers.base import Layers, Recipe
from gr_sparc.codec.matrices import draws

LAYERS = 2
# Up to each rate, the symbols of a section. These needed the least SNR, at 128 and at 4000 bits.
# The short presets of 0.8 bits have 32, which decode faster and need about as little.
_SYMBOLS = {0.41: 64, 0.62: 32, 1.3: 16, math.inf: 8}
_ROW_BYTES = 8  # of a ChipRow


class ClippedTables(NamedTuple):
    """All have the shape (layers, bundles, chips of a section), and `signs` a lane after that."""

    rows: NDArray[np.uint32]  # of `lift` samples, counting I and Q in turn
    shifts: NDArray[np.uint16]
    signs: NDArray[np.float32]


class Clipped(Layers):
    name = "clipped"
    first_version = 4
    constant_modulus = True
    has_state_evolution = False  # what a section hears is far from Gaussian noise
    layer_counts = range(LAYERS, LAYERS + 1)
    most_tiers = 1
    lifts: ClassVar = {16: 96, 4: 16, 1: 0}
    rates = 0.25, 2.0

    @staticmethod
    def recipe(rate: float, message_bits: int) -> Recipe:
        return Recipe(next(q for most, q in _SYMBOLS.items() if rate <= most), LAYERS, 1)

    def memory_bytes(self, geometry: Geometry) -> int:
        return _ROW_BYTES * geometry.sections * geometry.section_reals // self.lift

    def tables(self, geometry: Geometry, seed: int) -> ClippedTables:
        """A section's chips lie in different spans of the frame, so that a fade spares some."""
        chips, bundles = geometry.section_reals, geometry.sections // LAYERS // self.lift
        spans = draws.permutations(seed, draws.Stream.CLIPPED_SPANS, LAYERS * bundles, chips)
        spans = spans.reshape(LAYERS, bundles, chips)
        orders = draws.permutations(seed, draws.Stream.CLIPPED_ROWS, LAYERS * chips, bundles)
        within = np.take_along_axis(orders.reshape(LAYERS, chips, bundles).swapaxes(1, 2), spans, 2)
        shifts = draws.below(seed, draws.Stream.CLIPPED_SHIFTS, spans.shape, self.lift)
        signs = draws.signs(seed, draws.Stream.CLIPPED_SIGNS, spans.size * self.lift)
        rows = spans * np.uint32(bundles) + within
        return ClippedTables(rows, shifts, signs.reshape(*spans.shape, self.lift))

    def build(self, geometry: Geometry, seed: int) -> DesignMatrix:
        rows, shifts, signs = self.tables(geometry, seed)
        masks = (signs < 0) @ (1 << 31 - np.arange(self.lift))
        table = np.stack([rows, shifts, masks], axis=-1).astype(np.uint32)
        return _codec.clipped(geometry, self.lift, table.ravel())
