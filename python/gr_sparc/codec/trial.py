"""Random frames for a decoding trial, and the trial of a matrix whose columns may be too alike."""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gr_sparc import _codec

_SYMBOLS, _LEAST_FRAMES, _MOST_FRAMES = 1 << 20, 12, 200  # in a trial: some hundredths of a second
_LIST_SIZE, _ITERATIONS = 64, 200

_losses: dict[str, float] = {}  # by fingerprint, since a sweep loads its code for every batch


def white_noise(random: np.random.Generator, count: int, variance: float) -> NDArray[np.complex64]:
    parts = random.standard_normal(2 * count, np.float32)
    return np.float32(math.sqrt(variance / 2)) * parts.view(np.complex64)


def noisy_frames(
    code: Any, ebn0_db: float, frames: int, random: np.random.Generator
) -> tuple[NDArray[np.uint8], NDArray[np.complex64]]:
    """Random messages, and a Code's words for them in white noise, with a row for each frame."""
    bits = random.integers(0, 2, (frames, code.message_bits), np.uint8)
    noise = white_noise(random, frames * code.length, code.noise_variance(ebn0_db))
    return bits, code.encode(bits) + noise.reshape(frames, code.length)


def try_matrix(code: Any, may_refuse: bool) -> None:
    """Refuses a Code, or warns of it, if it loses far more noiseless frames than on Hadamard's.

    A code that fails on both matrices may only lack its powers.
    """
    if not code._family.needs_trial(code._geometry):
        return
    loss = _cached_loss(code)
    if loss and loss > 2 * _cached_loss(code.replace(matrix="hadamard")):
        fault = (
            f"{code._family!r} leaves the columns of this code too alike: it loses {loss:.0%} "
            "of its frames even without noise; lower sections_per_transform and "
            "rows_per_shift, or use matrix='circulant'"
        )
        if may_refuse and loss > 0.5:
            raise ValueError(fault)
        warnings.warn(fault, stacklevel=3)


def _cached_loss(code: Any) -> float:
    if code.fingerprint not in _losses:
        _losses[code.fingerprint] = _loss(code)
    return _losses[code.fingerprint]


def _loss(code: Any) -> float:
    method = getattr(_codec.Method, code._outer.methods()[-1].replace("-", "_"))
    settings = _codec.DecoderSettings(method, _LIST_SIZE, False, _ITERATIONS, False)
    decoder = _codec.Decoder(code._native, settings)
    symbols = code.total_sections << code.section_bits
    frames = int(np.clip(_SYMBOLS // symbols, _LEAST_FRAMES, _MOST_FRAMES))
    sent, received = noisy_frames(code, math.inf, frames, np.random.default_rng(0))
    decoded, ok = np.empty_like(sent), np.empty(frames, bool)
    unused = np.empty(frames, np.int64), np.empty(frames)
    decoder.decode(frames, received.ravel(), decoded.ravel(), ok, *unused)
    refused = ~ok & ok.any()  # a check of a few bits never earns an ok
    return float(((decoded != sent).any(axis=1) | refused).mean())
