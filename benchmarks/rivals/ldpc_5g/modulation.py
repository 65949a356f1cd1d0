"""Constellations with Gray labels: PSK, and square QAM one real dimension at a time."""

import math

import numpy as np
from scipy.special import gammaln


class Psk:
    def __init__(self, levels: int) -> None:
        numbers = np.arange(2**levels)
        self.points = np.exp(1j * np.pi * (2 * numbers + 1) / 2**levels).astype(np.complex64)
        self._labels = np.float32((numbers ^ numbers >> 1) >> np.arange(levels)[::-1, None] & 1)

    def llrs(self, sent: np.ndarray, received: np.ndarray, noise: float) -> np.ndarray:
        """Exact LLRs in the order of the code's bits, each positive if it favours the bit sent."""
        likelihoods = np.exp((self.points.conj()[:, None] * received).real * (2 / noise))
        llrs = np.log(((1 - self._labels) @ likelihoods) / (self._labels @ likelihoods))
        return (llrs * (1 - 2 * self._labels[:, sent])).ravel()


class Ask:
    """`count` amplitudes of `levels` bits each. Level 0 is the sign.

    With `amplitude_bits` this is probabilistic amplitude shaping: the amplitudes have the constant
    composition of least energy, among Maxwell-Boltzmann ones, whose orders carry that many bits.
    """

    def __init__(self, levels: int, count: int, amplitude_bits: int | None = None) -> None:
        self._points = np.arange(1 - 2**levels, 2**levels, 2, dtype=np.float32)
        gray = np.arange(2**levels) ^ np.arange(2**levels) >> 1
        self._labels = gray >> np.arange(levels)[::-1, None] & 1  # (levels, points)
        self._count, self._shaped = count, amplitude_bits is not None
        self._composition = _composition(2 ** (levels - 1), count, amplitude_bits or math.inf)
        self._priors = np.r_[self._composition[::-1], self._composition] / (2 * count)

    def llrs(self, snr: float, rng: np.random.Generator) -> np.ndarray:
        """Exact LLRs in the order of the code's bits, each positive if it favours the bit sent.

        The standard's interleaver gives the first bits the signs. Shaping gives them the
        amplitudes, and leaves the signs to the parity bits.
        """
        half = len(self._composition)
        amplitudes = rng.permutation(np.repeat(np.arange(half), self._composition))
        if not self._shaped:
            amplitudes = rng.integers(0, half, self._count)
        sent = np.where(rng.integers(0, 2, self._count), half + amplitudes, half - 1 - amplitudes)
        variance = self._priors @ self._points**2 / snr
        received = self._points[sent] + math.sqrt(variance) * rng.standard_normal(self._count)
        likelihoods = self._priors[:, None] * np.exp(
            -((received - self._points[:, None]) ** 2) / (2 * variance)
        )
        llrs = np.log(
            ((1 - self._labels) @ likelihoods + 1e-300) / (self._labels @ likelihoods + 1e-300)
        )
        llrs *= 1 - 2 * self._labels[:, sent]
        return np.roll(llrs, -1 if self._shaped else 0, axis=0).ravel()


def _composition(amplitudes: int, count: int, bits: float) -> np.ndarray:
    """How often each amplitude comes up. All alike, if no composition carries the bits."""
    for steepness in np.linspace(0.5, 0, 5001):
        shares = np.exp(-steepness * (2 * np.arange(amplitudes) + 1) ** 2)
        counts = np.diff(np.rint(count * np.r_[0, np.cumsum(shares)] / shares.sum())).astype(int)
        if gammaln(count + 1) - gammaln(counts + 1).sum() >= bits * math.log(2):
            break
    return counts
