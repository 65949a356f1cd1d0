"""Belief propagation between the samples and the sections of clipped layers."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import hadamard
from scipy.special import log_expit, logsumexp, softmax

from gr_sparc.codec.code import Code
from gr_sparc.codec.layers.clipped import Clipped
from gr_sparc.reference.amp import Iteration, symbol_points
from gr_sparc.reference.ldpc import propagate
from gr_sparc.reference.matrix import chips_of

Floats = NDArray[np.float64]

# Every value of a sample's four chips, and the point that it is sent as.
CHIPS = np.array(list(product((1, -1), repeat=4)))
_SUMS = CHIPS[:, :2] @ [1, 1j] + np.exp(1j * np.pi / 4) * CHIPS[:, 2:] @ [1, 1j]
POINTS = _SUMS / abs(_SUMS)

_LEAST_NOISE = 0.05


def chip_propagation(code: Code, y: ArrayLike, propagating: bool = False) -> Iterator[Iteration]:
    """Iterates for ever. If `propagating`, a round over the checks ends each iteration."""
    assert isinstance(code._family, Clipped)
    y = np.asarray(y, complex)
    samples, parts, signs = chips_of(code, code._family)
    spreading = symbol_points(code) @ hadamard(signs.shape[1])  # each symbol's chips

    extrinsic = np.zeros((code.length, 4))  # each chip's LLR, by its section's other chips
    likelihoods, posteriors = np.ones((2, code.total_sections, len(spreading)))
    messages = np.ones((code.total_sections, 2, len(spreading)))
    noise = np.mean(abs(y) ** 2) - 1
    while True:
        fits = -(abs(y[:, None] - POINTS) ** 2) / max(noise, _LEAST_NOISE)
        for layer, sections in enumerate(np.split(np.arange(code.total_sections), 2)):
            places, flips = (samples[sections], 2 * layer + parts[sections]), signs[sections]
            llrs = flips * (_llrs(fits + extrinsic @ CHIPS.T / 2, CHIPS) - extrinsic)[places]
            exponents = llrs @ spreading.T / 2
            likelihoods[sections] = softmax(exponents, axis=1)
            exponents += np.log(messages[sections]).sum(axis=1)
            posteriors[sections] = softmax(exponents, axis=1)
            extrinsic[places] = flips * (_llrs(exponents, spreading) - llrs)
        if propagating:
            propagate(code, likelihoods, messages)

        soft = np.exp(log_expit(extrinsic[:, None] * CHIPS).sum(axis=2)) @ POINTS
        residual = np.mean(abs(y - soft) ** 2, keepdims=True)
        noise = residual[0] - (1 - np.mean(abs(soft) ** 2))
        yield Iteration(posteriors.copy(), residual)


def _llrs(exponents: Floats, chips: NDArray[np.int64]) -> Floats:
    """Each chip's LLR, from the log-probabilities of the rows of `chips`."""
    plus, minus = (
        logsumexp(np.where(chips == sign, exponents[..., None], -np.inf), axis=1)
        for sign in (1, -1)
    )
    return np.asarray(plus - minus)
