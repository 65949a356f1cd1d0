"""Layers of sections, each filling an orthonormal basis. See lib/codec/orthogonal/matrix.h."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gr_sparc import _codec
from gr_sparc._codec import DesignMatrix, Geometry
from gr_sparc.codec.layers.base import Layers, Recipe
from gr_sparc.codec.matrices import draws
from gr_sparc.codec.matrices.family import Floats, Steps

RADIX = 16  # rows in a butterfly
SIGN_PATTERNS = 64
_INPUT_BYTES = 16  # of one input of a butterfly, for both directions

# Up to each rate of one tier: the symbols of a section, and the tier's layers. These needed the
# least SNR, and all leave a check with 3 to 7 sections.
_TIERS = {0.29: (256, 6), 0.39: (128, 4), 0.49: (64, 3), 0.68: (64, 4), 0.95: (32, 3)}
_TIERS |= {1.35: (16, 2), math.inf: (8, 2)}
_FEWEST_BITS_FOR_8_SYMBOLS = 200  # in a tier; with fewer, such small sections stall too often


class OrthogonalTables(NamedTuple):
    inputs: NDArray[np.uint32]  # (layers, butterflies, RADIX, 3): a row, its shift, its signs
    signs: NDArray[np.float32]  # (SIGN_PATTERNS, width)


class Orthogonal(Layers):
    name = "orthogonal"
    first_version = 3
    rates = 0.25, 3.0
    error_floor = 1.55, 128

    @staticmethod
    def recipe(rate: float, message_bits: int) -> Recipe:
        # One tier stalls on its own interference above some rate, which a short frame meets sooner.
        tiers = 1 if rate < 2.05 - 2.5 / math.sqrt(message_bits) else 2
        symbols, layers = next(each for most, each in _TIERS.items() if rate / tiers <= most)
        if message_bits / tiers < _FEWEST_BITS_FOR_8_SYMBOLS and rate / tiers < 1.6:
            symbols = max(symbols, 16)
        return Recipe(symbols, tiers * layers, tiers)

    @property
    def width(self) -> int:
        """The reals in a row of the rotations."""
        return max(4, self.lift)

    def state_evolution(
        self, geometry: Geometry, power: Floats, noise: float, mmse: Callable[[Floats], Floats]
    ) -> Steps:
        """The layers take turns. Each leaves the others the variance of its extrinsic estimate."""
        power = power.reshape(self.layers(geometry), -1)
        variance = power.sum(axis=1)

        def heard(layer: int) -> float:
            return float(noise + np.delete(variance, layer).sum())

        while True:
            snr = self.length * power / [[heard(layer)] for layer in range(len(power))]
            yield np.array([noise + variance.sum()]), snr.ravel()
            for layer, own in enumerate(power):
                error = own @ mmse(self.length * own / heard(layer))
                # The large-M approximation can make an estimate worse than none.
                variance[layer] = error / max(1 - error / heard(layer), error / own.sum())

    def memory_bytes(self, geometry: Geometry) -> int:
        _, rounds, butterflies = self._dimensions(geometry)
        inputs = rounds * butterflies * RADIX
        return self.layers(geometry) * (_INPUT_BYTES * inputs + 4 * SIGN_PATTERNS * self.width)

    def tables(self, geometry: Geometry, seed: int) -> OrthogonalTables:
        layers, (rows, rounds, butterflies) = self.layers(geometry), self._dimensions(geometry)
        orders = draws.permutations(seed, draws.Stream.ORTHOGONAL_ROWS, layers * rounds, rows)
        # A round's last butterfly is filled up with its first rows.
        orders = orders[:, np.arange(butterflies * RADIX) % rows]
        shifts = draws.below(seed, draws.Stream.ORTHOGONAL_SHIFTS, orders.shape, self.width)
        patterns = draws.below(seed, draws.Stream.ORTHOGONAL_PATTERNS, orders.shape, SIGN_PATTERNS)
        signs = draws.signs(seed, draws.Stream.ORTHOGONAL_SIGNS, SIGN_PATTERNS * self.width)
        inputs = np.stack([orders, shifts, patterns], axis=-1).astype(np.uint32)
        return OrthogonalTables(inputs.reshape(layers, -1, RADIX, 3), signs.reshape(-1, self.width))

    def build(self, geometry: Geometry, seed: int) -> DesignMatrix:
        inputs, signs = self.tables(geometry, seed)
        return _codec.orthogonal(geometry, self.lift, self.width, inputs.ravel(), signs.ravel())

    def _dimensions(self, geometry: Geometry) -> tuple[int, int, int]:
        """Rows, rounds, and butterflies in a round."""
        rows = 2 * self.length // self.width
        # Each entry must hear some dozens of another layer's sections, to take them for noise.
        rounds = 2 if self.lift == 16 and geometry.section_reals <= 8 else 3
        return rows, rounds, -(-rows // RADIX)
