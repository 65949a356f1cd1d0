"""Noise that is far from Gaussian. Each kind is made from white Gaussian noise of power 2."""

from collections.abc import Callable

import numpy as np
from scipy import signal

from benchmarks.common.channel import Samples


def _smoothed(samples: Samples) -> Samples:
    return np.asarray(signal.oaconvolve(samples, signal.firwin(41, 0.6)))


def _retuned(samples: Samples) -> Samples:
    return np.asarray(
        signal.resample_poly(samples * np.exp(-0.65j * np.arange(len(samples))), 5, 6)
    )


ODD_NOISES: dict[str, Callable[[Samples], Samples]] = {
    "a rare count of one": lambda hiss: _retuned(np.rint(0.17 * hiss)),  # 8 bits at low gain
    "sparse": lambda hiss: _smoothed(hiss * (np.roll(hiss.real, 9) > 2.2)),
    "impulsive": lambda hiss: _smoothed(hiss / (1e-6 + abs(np.roll(hiss.real, 9)))),
    "real": lambda hiss: _smoothed(np.asarray(hiss.real)),
    "one bit": lambda hiss: np.sign(_smoothed(hiss).view(float)).view(complex),
}
