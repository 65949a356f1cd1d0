"""Orthogonal AMP, for codes on orthogonal layers. Variances are those of one real."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from gr_sparc.codec.code import Code
from gr_sparc.reference.amp import Iteration, symbol_points
from gr_sparc.reference.ldpc import propagate
from gr_sparc.reference.matrix import design_matrix


def orthogonal_amp(code: Code, y: ArrayLike, propagating: bool = False) -> Iterator[Iteration]:
    """Iterates for ever. If `propagating`, a round of belief propagation ends each iteration."""
    reals, points = 2 * code.length, symbol_points(code)
    A = design_matrix(code)
    bases = np.split(np.vstack([A.real, A.imag]), A.shape[1] // reals, axis=1)
    layers = np.split(np.arange(code.total_sections), len(bases))
    amplitudes = np.sqrt(code.length * code.power)[:, None]

    z = np.r_[np.real(y), np.imag(y)].astype(float)
    u = np.zeros((len(bases), reals))  # estimates whose errors are independent of the noise
    v = np.array([code.power[sections].sum() / 2 for sections in layers])
    likelihoods, posteriors = np.ones((2, code.total_sections, len(points)))
    messages = np.ones((code.total_sections, 2, len(points)))
    while True:
        for layer, (Q, sections) in enumerate(zip(bases, layers, strict=True)):
            amplitude, tau2 = amplitudes[sections], np.mean(z**2) - v[layer]
            r = u[layer] + Q.T @ z

            exponents = amplitude * (r.reshape(len(sections), -1) @ points.T) / tau2
            likelihoods[sections] = softmax(exponents, axis=1)
            posteriors[sections] = softmax(exponents + np.log(messages[sections]).sum(1), axis=1)
            beta = (amplitude * (posteriors[sections] @ points)).ravel()
            mmse = (np.sum(amplitude**2) - beta @ beta) / reals

            alpha = mmse / tau2
            extrinsic = (beta - alpha * r) / (1 - alpha)
            z -= Q @ (extrinsic - u[layer])
            u[layer], v[layer] = extrinsic, mmse / (1 - alpha)
        if propagating:
            propagate(code, likelihoods, messages)
        yield Iteration(posteriors.copy(), 2 * np.mean(z**2, keepdims=True))
