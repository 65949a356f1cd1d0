"""What a family of design matrices tells `Code`."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from gr_sparc._codec import DesignMatrix, Geometry


class Family(ABC):
    """Draws a matrix's tables once, in Python; the C++ class of the same name multiplies."""

    name: ClassVar[str]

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

    @abstractmethod
    def memory_bytes(self, geometry: Geometry) -> int:
        """The size of the tables, worked out without allocating them."""

    @abstractmethod
    def build(self, geometry: Geometry, seed: int) -> DesignMatrix: ...


def column_sizes(geometry: Geometry) -> NDArray[np.int64]:
    """How many sections each column of the base matrix has."""
    return np.diff([geometry.first_section(column) for column in range(geometry.columns + 1)])


def pieces_per_column(geometry: Geometry, per_section: int, piece: int) -> NDArray[np.int64]:
    """How many pieces cover each column, if a section has `per_section` items."""
    return -(-column_sizes(geometry) * per_section // piece)
