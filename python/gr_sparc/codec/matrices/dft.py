"""Randomly chosen rows of DFT matrices. See lib/codec/matrix/dft.h."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gr_sparc import _codec
from gr_sparc._codec import DesignMatrix, Geometry
from gr_sparc.codec.matrices import draws
from gr_sparc.codec.matrices.family import Family, column_sizes, pieces_per_column
from gr_sparc.support.checks import one_of, whole_number


class DftTables(NamedTuple):
    sections_per_transform: int
    size: int
    rows: NDArray[np.uint32]  # (transforms, band length)
    section_signs: NDArray[np.float32]


@dataclass(frozen=True)
class Dft(Family):
    """The DFT matrix, with a choice of construction.

    Args:
        sections_per_transform: "all" is the paper's first construction, one large transform, and
            1 its second. The default fills a transform of two to four frame lengths, which stays
            in cache and is the fastest.
    """

    sections_per_transform: int | str | None = None
    name = "dft"

    def __post_init__(self) -> None:
        choice = self.sections_per_transform
        if isinstance(choice, str):
            one_of("sections_per_transform, unless it is a number,", choice, ["all"])
        elif choice is not None:
            count = whole_number("sections_per_transform", choice, 1, 2**31)
            object.__setattr__(self, "sections_per_transform", count)

    def options(self) -> dict[str, Any]:
        choice = self.sections_per_transform
        return {} if choice is None else {"sections_per_transform": choice}

    def _dimensions(self, geometry: Geometry) -> tuple[int, int, int]:
        """Sections in a transform, its size, and the number of transforms."""
        sections = int(column_sizes(geometry).max())
        if self.sections_per_transform is None:
            cached_size = 1 << (2 * geometry.band_length).bit_length()
            sections = min(sections, max(1, (cached_size - 1) // geometry.section_size))
        elif isinstance(self.sections_per_transform, int):
            sections = min(sections, self.sections_per_transform)
        # Row 0 and column 0 are all ones, and stay unused.
        size = 1 << max(geometry.band_length, sections * geometry.section_size).bit_length()
        return sections, size, int(pieces_per_column(geometry, 1, sections).sum())

    def memory_bytes(self, geometry: Geometry) -> int:
        transforms = self._dimensions(geometry)[2]
        return int(4 * (transforms * geometry.band_length + geometry.sections))

    def tables(self, geometry: Geometry, seed: int) -> DftTables:
        sections, size, transforms = self._dimensions(geometry)
        rows = draws.permutations(
            seed, draws.Stream.DFT_ROWS, transforms, size - 1, geometry.band_length
        )
        # Without signs, a constant message would be a comb that most rows miss.
        signs = draws.signs(seed, draws.Stream.DFT_SECTION_SIGNS, geometry.sections)
        return DftTables(sections, size, rows + np.uint32(1), signs)

    def build(self, geometry: Geometry, seed: int) -> DesignMatrix:
        sections, size, rows, signs = self.tables(geometry, seed)
        gains = signs * np.float32(geometry.band_length**-0.5)
        return _codec.dft(geometry, sections, size, rows.ravel(), gains)
