"""What a kind of code tells `Code`, `Decoder` and state evolution."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gr_sparc import _codec
from gr_sparc._codec import DesignMatrix, Geometry
from gr_sparc.codec.outer import Ldpc, OuterCode
from gr_sparc.codec.outer.base import Placement

Floats = NDArray[np.float64]
Steps = Iterator[tuple[Floats, Floats]]  # tau^2 by row block, and each section's SNR


class Parts(NamedTuple):
    """The checked arguments of a code on which its matrix depends."""

    total_sections: int
    section_size: int
    psk: int
    outer: OuterCode
    coupling: tuple[int, int] | None


class Family(ABC):
    """A kind of code. What it does not override is as in the paper: AMP on a design matrix.

    It draws the matrix's tables once, in Python; the C++ class of the same name multiplies.
    """

    name: ClassVar[str]
    first_version: ClassVar[int] = 1  # of the code file
    # The decoder's methods, each with the default size of its list. A size of 1 means no list.
    list_sizes: ClassVar[dict[str, int]] = {
        "amp": 1,
        "bit-list": 64,
        "bit-list-amp": 64,
        "section-list": 1 << 14,
        "bp": 1,
    }
    max_iterations: ClassVar[int] = 200  # by default
    allocates_power: ClassVar[bool] = True  # whether the linear programme's model holds
    has_state_evolution: ClassVar[bool] = True
    constant_modulus: ClassVar[bool] = False  # otherwise its samples are about Gaussian
    lift: int = 1  # copies of an LDPC code's base graph

    def fitted(self, parts: Parts, wanted: float) -> Family:
        """The family for a code of about the `wanted` length, if it can take these parts."""
        if isinstance(parts.outer, Ldpc) and (options := parts.outer._layer_options()):
            raise ValueError(
                f"{parts.outer!r} is for matrix='orthogonal' or 'clipped'; with {self.name!r}, "
                f"leave out {' and '.join(options)}"
            )
        return self

    def fit_length(self, wanted: float, section_size: int, row_blocks: int) -> int:
        """The frame length nearest to `wanted` that the family can make."""
        return row_blocks * round(wanted / row_blocks)

    def check(self, geometry: Geometry) -> None:  # noqa: B027
        """Raises ValueError if the family's options do not fit the code."""

    def needs_trial(self, geometry: Geometry) -> bool:
        """Whether only decoding can tell that the matrix is of any use at this size."""
        return False

    def dc_free(self, geometry: Geometry) -> bool:
        return False

    def scrambler(self, sections: int, section_bits: int, seed: int) -> list[int]:
        """What is XORed onto the symbols of the message sections."""
        return [0] * sections

    def options(self) -> dict[str, Any]:
        """The constructor's arguments that a code file has to store."""
        return {}

    def crc_bits(self, outer: OuterCode, section_bits: int) -> int:
        """The width of the CRC that lies inside an LDPC code."""
        return 0

    def build_outer(
        self, outer: OuterCode, geometry: Geometry, placement: Placement, seed: int
    ) -> _codec.OuterCode:
        return outer.build(geometry, placement, seed)

    def state_evolution(
        self, geometry: Geometry, power: Floats, noise: float, mmse: Callable[[Floats], Floats]
    ) -> Steps:
        """Iterates for ever. `mmse` gives a section's error from its SNR."""
        base, column = base_matrix(geometry), section_columns(geometry)
        interference = power
        while True:
            tau2 = noise + len(base) * base @ np.bincount(column, interference, base.shape[1])
            snr = geometry.length * power * ((1 / tau2) @ base)[column]
            yield tau2, snr
            interference = power * mmse(snr)

    @abstractmethod
    def memory_bytes(self, geometry: Geometry) -> int:
        """The size of the tables, worked out without allocating them."""

    @abstractmethod
    def build(self, geometry: Geometry, seed: int) -> DesignMatrix: ...


def base_matrix(geometry: Geometry) -> Floats:
    """The share of a column block's energy in each row block; shape (rows, columns)."""
    rows, columns = geometry.row_blocks, geometry.columns
    width = rows - columns + 1
    return (np.tri(rows, columns) - np.tri(rows, columns, -width)) / width


def section_columns(geometry: Geometry) -> NDArray[np.int64]:
    return np.repeat(np.arange(geometry.columns), column_sizes(geometry))


def column_sizes(geometry: Geometry) -> NDArray[np.int64]:
    """How many sections each column of the base matrix has."""
    return np.diff([geometry.first_section(column) for column in range(geometry.columns + 1)])


def pieces_per_column(geometry: Geometry, per_section: int, piece: int) -> NDArray[np.int64]:
    """How many pieces cover each column, if a section has `per_section` items."""
    return -(-column_sizes(geometry) * per_section // piece)
