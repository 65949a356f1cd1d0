"""Matrices stored entry by entry, for small codes. See lib/codec/matrix/dense.h."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gr_sparc import _codec
from gr_sparc._codec import DesignMatrix, Geometry
from gr_sparc.codec.matrices import draws
from gr_sparc.codec.matrices.family import Family
from gr_sparc.support.checks import finite_array, numeric_array

MAX_OWN_ENTRIES = 1 << 23


class Dense(Family):
    @abstractmethod
    def bands(self, geometry: Geometry, seed: int) -> NDArray[np.complex64]:
        """For each column of the matrix, the samples that its section reaches."""

    def memory_bytes(self, geometry: Geometry) -> int:
        return int(8 * geometry.sections * geometry.section_reals * geometry.band_length)

    def build(self, geometry: Geometry, seed: int) -> DesignMatrix:
        bands = self.bands(geometry, seed)
        if geometry.complex_entries:
            bands = np.stack([bands, bands * np.complex64(1j)], axis=1)
        return _codec.dense(geometry, bands.ravel().view(np.float32))


class Gaussian(Dense):
    """Independent CN(0, 1/n) entries: the matrix of the theory."""

    name = "gaussian"

    def bands(self, geometry: Geometry, seed: int) -> NDArray[np.complex64]:
        count = geometry.sections * geometry.section_size * geometry.band_length
        entries = draws.complex_normals(seed, draws.Stream.GAUSSIAN, count)
        entries *= np.float32(geometry.band_length**-0.5)
        return entries.reshape(-1, geometry.band_length)


class OwnMatrix(Dense):
    """The user's array, scaled as a whole so that its columns have unit mean energy.

    A coupled code uses only the entries that its base matrix leaves non-zero.
    """

    name = "own"

    def __init__(self, entries: ArrayLike) -> None:
        array = numeric_array("matrix, unless it is a name,", entries)
        if array.ndim != 2 or not 0 < array.size <= MAX_OWN_ENTRIES:
            raise ValueError(
                f"matrix has shape {array.shape}; give a name, or an array of shape "
                f"(length, sections * section_size) with at most {MAX_OWN_ENTRIES} entries"
            )
        with np.errstate(over="ignore"):
            self.entries = finite_array("matrix", array.astype(np.complex64))
        self.entries.flags.writeable = False

    def options(self) -> dict[str, Any]:
        return {"entries": self.entries}

    def fit_length(self, wanted: float, section_size: int, row_blocks: int) -> int:
        rows = len(self.entries)
        if rows % row_blocks:
            raise ValueError(
                f"matrix has {rows} rows; this coupling needs a multiple of {row_blocks}"
            )
        if abs(rows - wanted) > row_blocks:
            raise ValueError(
                f"matrix has {rows} rows, but this rate needs {wanted:.0f}; "
                "set rate to message bits / rows"
            )
        return rows

    def check(self, geometry: Geometry) -> None:
        needed = geometry.sections * geometry.section_size
        if self.entries.shape[1] != needed:
            raise ValueError(
                f"matrix has shape {self.entries.shape}, but needs {needed} columns: "
                f"{geometry.section_size} for each of {geometry.sections} sections, checks included"
            )
        empty = np.flatnonzero(~self._unscaled_bands(geometry).any(axis=1))
        if empty.size:
            raise ValueError(f"column {empty[0]} of matrix is zero; every column needs energy")

    def _unscaled_bands(self, geometry: Geometry) -> NDArray[np.complex64]:
        bands = []
        for column in range(geometry.columns):
            start = geometry.band_start(column)
            first, end = (
                geometry.first_section(column + k) * geometry.section_size for k in (0, 1)
            )
            bands.append(self.entries[start : start + geometry.band_length, first:end].T)
        return np.concatenate(bands)

    def bands(self, geometry: Geometry, seed: int) -> NDArray[np.complex64]:
        bands = self._unscaled_bands(geometry).astype(np.complex128)
        scaled = bands / np.sqrt(np.sum(abs(bands) ** 2) / len(bands))
        return np.ascontiguousarray(scaled, np.complex64)
