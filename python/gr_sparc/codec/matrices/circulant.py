"""The paper's array of row-permuted circulant matrices."""

from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gr_sparc._codec import DesignMatrix, Geometry
from gr_sparc.codec.matrices.family import Family
from gr_sparc.codec.matrices.permutations import Chunked, Shifted, block_rows
from gr_sparc.support.checks import finite_array, whole_number

MAX_SIDELOBE = 0.5
# With as much as dc-free-fast has, shifts never kept a code from decoding in simulation.
_SAFE_SIZE, _SAFE_DRAWS = 128, 8
_TOLERANCE = 1e-5  # room for phases that were rounded to single precision

Sequence = NDArray[np.complex128]


class CirculantTables(NamedTuple):
    leading_row: Sequence
    row_phases: Sequence
    section_phases: Sequence


def perfect_sequence(size: int) -> Sequence:
    """Frank's sequence if `size` is a power of 4; Milewski's, with d = 2, for other powers of 2."""
    run = 1 << (size.bit_length() - 1) // 2
    k, j = np.divmod(np.arange(size), run)
    turns = j * k / run if run * run == size else k * (2 * j + k * run) / (4 * run)
    return np.asarray(np.exp(2j * np.pi * (turns % 1)))


def _roots_of_unity(count: int, step: int = 1) -> Sequence:
    return np.asarray(np.exp(2j * np.pi * (np.arange(count) * step % count) / count))


def _sequence(name: str, values: ArrayLike) -> Sequence:
    array = finite_array(name, values).astype(np.complex128)
    if array.ndim != 1 or array.size < 2:
        raise ValueError(f"{name} has shape {array.shape}; give a list of two or more numbers")
    array.flags.writeable = False
    return array


def _checked_phases(name: str, values: ArrayLike) -> Sequence:
    phases = _sequence(name, values)
    worst = phases[np.argmax(abs(abs(phases) - 1))]
    if abs(abs(worst) - 1) > _TOLERANCE:
        raise ValueError(f"{name} holds {worst:g}; give complex numbers of magnitude 1, not angles")
    if abs(phases.mean()) > _TOLERANCE / 10:
        raise ValueError(f"{name} sum to {phases.sum():g}; choose phases that sum to zero")
    return phases


def _checked_leading_row(values: ArrayLike) -> Sequence:
    row = _sequence("leading_row", values)
    peak = abs(row).max()
    if not 1e-30 < peak < 1e30:
        raise ValueError(f"leading_row peaks at {peak:g}; give values of magnitude near 1")
    correlation = abs(np.fft.ifft(abs(np.fft.fft(row)) ** 2))
    sidelobe = correlation[1:].max() / correlation[0]
    if sidelobe > MAX_SIDELOBE:
        raise ValueError(
            f"leading_row correlates by {sidelobe:.2f} with a cyclic shift of itself, above the "
            f"limit of {MAX_SIDELOBE}; use a sequence such as Frank's or Zadoff-Chu"
        )
    return row


def _permutations(sections_per_transform: Any, rows_per_shift: Any) -> Chunked | Shifted:
    rows = whole_number("rows_per_shift", rows_per_shift, 1, 2**31)
    if sections_per_transform is not None:
        return Shifted(
            whole_number("sections_per_transform", sections_per_transform, 1, 2**31), rows
        )
    if rows > 1:
        raise ValueError(
            f"rows_per_shift is {rows}, but there are no shifts; give sections_per_transform"
        )
    return Chunked()


class Circulant(Family):
    """The circulant matrix of the paper's equation 10, with parts of your own.

    Args:
        leading_row: `section_size` numbers with low periodic autocorrelation, scaled here to unit
            mean power. The default is a Frank or Milewski sequence. With PSK its mean is removed.
        row_phases: One phase (phi) for each block of `section_size` samples, of magnitude 1 and
            summing to zero, which makes the code DC-free. The default is the roots of unity.
        section_phases: The same (phi') for each section, check sections included. The default
            turns by about a quarter from one section to the next; the paper alternates in sign.
        sections_per_transform: None gives every section permutations of its own. A number lets so
            many sections share theirs, but for a cyclic shift, which is several times as fast.
        rows_per_shift: With that, the block rows that share a section's shift, which is faster
            still. docs/guide/codes.md says how to choose both.
    """

    name = "circulant"

    def __init__(
        self,
        leading_row: ArrayLike | None = None,
        row_phases: ArrayLike | None = None,
        section_phases: ArrayLike | None = None,
        *,
        sections_per_transform: int | None = None,
        rows_per_shift: int = 1,
    ) -> None:
        self.permutations = _permutations(sections_per_transform, rows_per_shift)
        self._given: dict[str, Sequence] = {}
        if leading_row is not None:
            self._given["leading_row"] = _checked_leading_row(leading_row)
        for name, phases in (("row_phases", row_phases), ("section_phases", section_phases)):
            if phases is not None:
                self._given[name] = _checked_phases(name, phases)

    def __repr__(self) -> str:
        options = dict.fromkeys(self._given, "...") | asdict(self.permutations)
        return f"Circulant({', '.join(f'{name}={value}' for name, value in options.items())})"

    def options(self) -> dict[str, Any]:
        return self._given | asdict(self.permutations)

    def fit_length(self, wanted: float, section_size: int, row_blocks: int) -> int:
        if row_blocks > 1:  # whole blocks in every band would move the rate too far
            return super().fit_length(wanted, section_size, row_blocks)
        return section_size * max(2, round(wanted / section_size))

    def check(self, geometry: Geometry) -> None:
        if geometry.antipodal and geometry.section_size < 4:
            raise ValueError("a circulant matrix with PSK needs a section_size of 4 or more, not 2")
        needed = {
            "leading_row": (geometry.section_size, "entry of a section"),
            "row_phases": (block_rows(geometry), f"block of {geometry.section_size} samples"),
            "section_phases": (geometry.sections, "section, check sections included"),
        }
        for name, values in self._given.items():
            size, each = needed[name]
            if values.size != size:
                raise ValueError(
                    f"{name} has {values.size} values, but this code needs {size}: "
                    f"one for each {each}"
                )

    def needs_trial(self, geometry: Geometry) -> bool:
        if not isinstance(shifts := self.permutations, Shifted):
            return False
        draws = block_rows(geometry) / shifts.rows_per_shift  # of each section's shift
        return geometry.section_size < _SAFE_SIZE or draws < _SAFE_DRAWS

    def dc_free(self, geometry: Geometry) -> bool:
        return block_rows(geometry) > 1 and geometry.band_length % geometry.section_size == 0

    def memory_bytes(self, geometry: Geometry) -> int:
        return self.permutations.memory_bytes(geometry)

    def tables(self, geometry: Geometry) -> CirculantTables:
        size, sections, rows = geometry.section_size, geometry.sections, block_rows(geometry)
        row = self._given.get("leading_row", perfect_sequence(size))
        if geometry.antipodal:
            # The row's mean gives all columns one direction in common. Without PSK it holds no
            # information and cancels in the softmax; with PSK it makes AMP diverge.
            row = row - row.mean()
        # Real phases would leave the sequence's imbalance of I and Q in the codeword, which
        # stalls AMP on small sections.
        section_phases = _roots_of_unity(sections, step=max(1, sections // 4))
        return CirculantTables(
            row / np.sqrt(np.mean(abs(row) ** 2)),
            self._given.get("row_phases", _roots_of_unity(rows)),
            self._given.get("section_phases", section_phases),
        )

    def build(self, geometry: Geometry, seed: int) -> DesignMatrix:
        row, row_phases, section_phases = self.tables(geometry)
        # ifft gives C's eigenvalues over section_size, the factor that FFTW's inverse leaves in.
        spectrum = np.fft.ifft(row) / np.sqrt(geometry.band_length)
        parts = [part.astype(np.complex64) for part in (spectrum, row_phases, section_phases)]
        return self.permutations.build(geometry, seed, parts)
