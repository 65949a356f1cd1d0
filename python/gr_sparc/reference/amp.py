"""The paper's AMP with the online estimate of tau^2, and its form for coupled codes."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import softmax

from gr_sparc.codec.code import Code
from gr_sparc.reference.encoder import entries_and_signs
from gr_sparc.reference.matrix import design_matrix


class Iteration(NamedTuple):
    posteriors: NDArray[np.float64]  # (sections, symbols)
    tau2: NDArray[np.float64]  # of the residual that they leave, in each row block


def amp(code: Code, y: ArrayLike, pinned: Mapping[int, int] | None = None) -> Iterator[Iteration]:
    """Iterates for ever. `pinned` maps sections to fixed symbols, and may grow between steps."""
    A = design_matrix(code)
    n, row_blocks = code.length, code._geometry.row_blocks
    amplitude = np.sqrt(n * code.power)[:, None]

    # The base matrix, as the share of each section's energy that falls in each row block.
    width = code.coupling[0] if code.coupling else 1
    offset = np.arange(row_blocks)[:, None] - code.section_columns
    share = ((offset >= 0) & (offset < width)) / width

    # Row k is what a section of beta looks like for symbol k, at unit amplitude.
    entries, signs = entries_and_signs(code, np.arange(1 << code.section_bits))
    points = signs[:, None] * np.eye(code._geometry.section_reals)[entries]

    def block_power(z: NDArray[np.complex128]) -> NDArray[np.float64]:
        # No row block of a coupled code counts as quieter than one wrong section leaves it.
        least = 2 * row_blocks / (width * code.total_sections) if width > 1 else 0
        return np.asarray(np.maximum(least, np.mean(abs(z.reshape(row_blocks, -1)) ** 2, axis=1)))

    beta = np.zeros((code.total_sections, points.shape[1]))
    z = np.asarray(y, complex)
    while True:
        phi = block_power(z)
        tau2 = 1 / (share.T @ (1 / phi))[:, None]  # equal to phi if the code is not coupled
        weighted = z / np.repeat(phi, n // row_blocks)

        s = beta + tau2 * (weighted.conj() @ A).real.reshape(beta.shape)
        posteriors = softmax(2 * amplitude * (s @ points.T) / tau2, axis=1)
        held = posteriors.copy()
        for section, symbol in (pinned or {}).items():
            held[section] = np.arange(len(points)) == symbol
        beta = amplitude * (held @ points)

        variance = amplitude[:, 0] ** 2 - np.sum(beta**2, axis=1)
        onsager = np.repeat(share @ variance / (n // row_blocks), n // row_blocks) * weighted
        z = y - A @ beta.ravel() + onsager
        yield Iteration(posteriors, block_power(z))
