"""Columns of the design matrix, each family from its defining formula."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import hadamard

from gr_sparc.codec.code import Code
from gr_sparc.codec.layers.clipped import Clipped
from gr_sparc.codec.layers.orthogonal import RADIX, Orthogonal
from gr_sparc.codec.matrices.circulant import Circulant
from gr_sparc.codec.matrices.dense import Dense
from gr_sparc.codec.matrices.dft import Dft
from gr_sparc.codec.matrices.family import pieces_per_column
from gr_sparc.codec.matrices.hadamard import Hadamard
from gr_sparc.codec.matrices.permutations import RUN, Chunked, Shifted

Indices = NDArray[np.int64]
Matrix = NDArray[np.complex128]
# (section, its entries) -> their columns
Columns = Callable[[int, Indices], Matrix]

MAX_ENTRIES = 1 << 26


def design_matrix(code: Code) -> Matrix:
    """A, with one column for each real entry of beta.

    That is `section_size` columns a section, or with 4-PSK twice as many: each position's column
    for its real part, then the one for its imaginary part.
    """
    entries = np.arange(code._geometry.section_reals)
    size = code.length * code.total_sections * entries.size
    if size > MAX_ENTRIES:
        raise ValueError(
            f"this code's matrix has {size} entries, and the reference holds {MAX_ENTRIES}; "
            "use a smaller code"
        )
    columns = columns_of(code)
    return np.hstack([columns(section, entries) for section in range(code.total_sections)])


def columns_of(code: Code) -> Columns:
    family, geometry, base_columns = code._family, code._geometry, code.section_columns
    band = _BANDS[family.name](code, family)

    def columns(section: int, entries: Indices) -> Matrix:
        start = geometry.band_start(base_columns[section])
        whole = np.zeros((code.length, entries.size), complex)
        whole[start : start + geometry.band_length] = band(section, entries)
        return whole

    return columns


def _with_psk(code: Code, columns: Columns) -> Columns:
    if code.psk < 4:
        return columns
    return lambda section, entries: columns(section, entries // 2) * 1j ** (entries % 2)


def _locator(code: Code, per_section: int, piece: int) -> Callable[[int, Indices], Indices]:
    """Numbers the items of all sections, where each base-matrix column begins a new piece."""
    pieces = pieces_per_column(code._geometry, per_section, piece)
    starts, base_columns = (np.cumsum(pieces) - pieces) * piece, code.section_columns

    def locate(section: int, items: Indices) -> Indices:
        column = base_columns[section]
        before = (section - code._geometry.first_section(column)) * per_section
        return np.asarray(starts[column] + before + items)

    return locate


def _hadamard(code: Code, family: Hadamard) -> Columns:
    size, row_signs, column_signs = family.tables(code._geometry, code.seed)
    locate = _locator(code, code._geometry.section_reals, size)
    i = np.arange(2 * code._geometry.band_length)[:, None]
    ones = np.array([k.bit_count() for k in range(size)], np.uint8)

    def columns(section: int, entries: Indices) -> Matrix:
        tile, j = np.divmod(locate(section, entries), size)
        flipped = row_signs[tile, i // 512 * 16 + i % 16] >> (31 - i // 16 % 32) & 1
        signs = np.where((ones[i & j] ^ flipped) & 1, -1.0, 1.0)
        real = signs * column_signs[tile, j // 16] / np.sqrt(i.size)
        return np.asarray(real[0::2] + 1j * real[1::2])

    return columns


def _orthogonal(code: Code, family: Orthogonal) -> Columns:
    inputs, signs = family.tables(code._geometry, code.seed)
    reals, lanes = code._geometry.section_reals, np.arange(family.width)
    butterfly = hadamard(RADIX) / np.sqrt(RADIX)
    rows, shifts, patterns = np.moveaxis(inputs.astype(int), -1, 0)
    places = rows[..., None] * family.width + (lanes ^ shifts[..., None])
    flips = signs[patterns, :, None].astype(float)

    def rotated(layer: int, vectors: NDArray[np.float64]) -> NDArray[np.float64]:
        for where, flip in zip(places[layer], flips[layer], strict=True):
            flipped = vectors[where] * flip
            vectors[where] = (butterfly @ flipped.reshape(RADIX, -1)).reshape(flipped.shape)
        return vectors

    def columns(section: int, entries: Indices) -> Matrix:
        layer, index = divmod(section, code.total_sections // len(inputs))
        bundle, lane = divmod(index, family.lift)
        own = np.zeros((2 * code.length, entries.size))
        own[(bundle * reals + entries) * family.lift + lane, range(entries.size)] = 1
        real = rotated(0, rotated(layer, own) if layer else own)
        return np.asarray(real[0::2] + 1j * real[1::2])

    return columns


def chips_of(code: Code, family: Clipped) -> tuple[Indices, Indices, NDArray[np.float32]]:
    """Each chip's sample, its part (0 for I, 1 for Q) and its sign, with a row for each section."""
    rows, shifts, signs = family.tables(code._geometry, code.seed)
    row, part = np.divmod(rows.astype(int)[..., None], 2)
    sample = row * family.lift + (np.arange(family.lift) ^ shifts[..., None])

    def by_section(table: NDArray[Any]) -> NDArray[Any]:
        return np.broadcast_to(table, signs.shape).swapaxes(2, 3).reshape(code.total_sections, -1)

    return by_section(sample), by_section(part), by_section(signs)


def _clipped(code: Code, family: Clipped) -> Columns:
    samples, parts, signs = chips_of(code, family)
    walsh = hadamard(signs.shape[1]) / np.sqrt(signs.shape[1])

    def columns(section: int, entries: Indices) -> Matrix:
        turn = np.exp(1j * np.pi / 4 * (2 * section // code.total_sections))
        values = (turn * 1j ** parts[section] * signs[section])[:, None] * walsh[:, entries]
        own = np.zeros((code.length, entries.size), complex)
        np.add.at(own, samples[section], values)
        return own

    return columns


def _dft(code: Code, family: Dft) -> Columns:
    sections, size, rows, signs = family.tables(code._geometry, code.seed)
    locate = _locator(code, code.section_size, sections * code.section_size)

    def columns(section: int, positions: Indices) -> Matrix:
        transform, j = np.divmod(locate(section, positions), sections * code.section_size)
        turns = rows[transform].T * (j + 1) % size / size
        return np.asarray(signs[section] * np.exp(-2j * np.pi * turns) / np.sqrt(rows.shape[1]))

    return _with_psk(code, columns)


def _chunked(code: Code, kind: Chunked) -> Indices:
    chunks, rotations, lanes = kind.tables(code._geometry, code.seed)
    width = lanes.shape[1]
    rotated = (np.arange(width) + rotations[:, :, None]) % width
    return chunks[:, :, None].astype(int) * width + np.take_along_axis(lanes[:, None], rotated, 2)


def _shifted(code: Code, kind: Shifted) -> Indices:
    section_shifts, run_shifts, orders = kind.tables(code._geometry, code.seed)
    shared = kind.sections(code._geometry)
    locate, first = _locator(code, 1, shared), np.array(0)
    transform, place = np.divmod(
        [locate(each, first) for each in range(code.total_sections)], shared
    )
    own = section_shifts[:, np.arange(orders.shape[1]) // kind.rows_per_shift].astype(int)
    shifts = own + run_shifts[transform, place // RUN]
    return np.asarray((orders[transform] + shifts[:, :, None]) % code.section_size)


def _circulant(code: Code, family: Circulant) -> Columns:
    (theta, phi, phi_prime), kind = family.tables(code._geometry), family.permutations
    size, length = code.section_size, code._geometry.band_length
    pi = _shifted(code, kind) if isinstance(kind, Shifted) else _chunked(code, kind)
    pi = pi.reshape(code.total_sections, phi.size, size, 1)

    def columns(section: int, positions: Indices) -> Matrix:
        # Equation 10, with C[a, b] = theta[b - a].
        blocks = phi[:, None, None] * phi_prime[section] * theta[(positions - pi[section]) % size]
        return np.asarray(np.vstack(list(blocks))[:length] / np.sqrt(length))

    return _with_psk(code, columns)


def _dense(code: Code, family: Dense) -> Columns:
    bands = family.bands(code._geometry, code.seed).astype(complex)
    size = code.section_size
    return _with_psk(code, lambda section, positions: bands[section * size + positions].T)


_BANDS: dict[str, Callable[..., Columns]] = {
    "hadamard": _hadamard,
    "dft": _dft,
    "circulant": _circulant,
    "gaussian": _dense,
    "own": _dense,
    "orthogonal": _orthogonal,
    "clipped": _clipped,
}
