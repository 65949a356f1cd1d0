"""What a stretch of bytes looks like, when it does not decode as what it is said to be."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gr_sparc.recordings.samples import RAW_TYPES, Reading, SampleType

_LEAST_BYTES, _GUESS_BYTES = 1 << 11, 1 << 14
WORD_BYTES = 48  # whole samples of any type
_CLEARLY = 0.02  # bits a byte
_PREDICTOR_TAPS = 3  # with one, a signal that fills 8 bits looks almost like random bytes
_FLOAT_SPREAD = 2.0**12  # around their median, of nine in ten true floats


def telling_part(data: bytes) -> bytes:
    """Empty if there is too little besides digital silence. It starts where a sample would."""
    words = np.frombuffer(data, np.uint8, len(data) // WORD_BYTES * WORD_BYTES).reshape(
        -1, WORD_BYTES
    )
    varied = words[1:][(words[1:] != words[:-1]).any(axis=1)]
    return varied.tobytes()[:_GUESS_BYTES] if varied.size >= _LEAST_BYTES else b""


def likeliest_reading(data: bytes, given: Reading) -> Reading:
    """`given`, unless another is clearly likelier. I and Q cannot be told apart in this way."""
    others = (
        Reading(sample_type, skip)
        for sample_type in (given.sample_type, *RAW_TYPES.values())
        for skip in range(sample_type.size // 2)
    )
    costs = {each: _bits_a_byte(data, each.aligned()) for each in (given, *others)}
    best = min(costs, key=costs.__getitem__)
    return best if costs[best] < costs[given] - _CLEARLY else given


def _bits_a_byte(data: bytes, reading: Reading) -> float:
    """What it takes to describe the bytes as a signal. Read wrongly, values fill their range."""
    kind, bits = reading.sample_type.kind, reading.sample_type.bits
    with np.errstate(invalid="ignore"):
        values = reading.sample_type.decode(data[reading.skip :]).view(np.float32).astype(float)
    if kind == "f":
        misread = bits == 64 and _pairs_of_singles(data[reading.skip :])
        return 0 if _sane_floats(values) and not misread else math.inf
    levels = np.rint(values * 2 ** (bits - 1)).astype(np.int64)
    # Few bits may stand at the top of a word. In 32, decoding has cleared the lowest.
    pairs = levels.reshape(-1, 2)
    step = max(np.gcd.reduce((pairs - pairs[0]).ravel()), 1) if bits < 32 else 1
    # Only the extremes: a few counts around zero, with the sign misread, lie near both rails.
    clipped = np.abs(values) >= 1 - 2 * step / 2 ** (bits - 1)
    clipped &= (values == values.min()) | (values == values.max())
    unclipped = np.where(clipped, 0, (pairs - np.median(pairs, axis=0)).ravel()) / step
    share = np.clip(clipped.mean(), 1e-9, 1 - 1e-9)
    variance = _unpredictable_power(unclipped.view(complex)) / 2 / (1 - share)
    gaussian = min(math.log2(2 * math.pi * math.e * (variance + 1 / 12)) / 2, bits)
    # Each value is a flag for clipping, and then its sign or its level.
    cost = share * (1 - math.log2(share)) + (1 - share) * (gaussian - math.log2(1 - share))
    return float(cost * 8 / bits)


def _unpredictable_power(samples: NDArray[np.complex128]) -> float:
    """What is left once each sample is predicted from the last few, as a narrow signal's can be."""
    if not samples.any():
        return 0.0
    windows = sliding_window_view(np.pad(samples, _PREDICTOR_TAPS), _PREDICTOR_TAPS + 1)
    covariance = windows.conj().T @ windows / len(samples)
    return float(1 / np.linalg.inv(covariance)[-1, -1].real)


def _sane_floats(values: NDArray[np.float64]) -> bool:
    """Other bytes make exponents of every size."""
    sizes = np.abs(values).reshape(-1, 2).max(axis=1)
    sizes = sizes[sizes != 0]
    if not len(sizes) or not 1e-20 < (usual := np.median(np.fmin(sizes, 1e30))) < 1e20:
        return False
    return bool(np.mean((sizes > usual / _FLOAT_SPREAD) & (sizes < usual * _FLOAT_SPREAD)) > 0.9)


def _pairs_of_singles(data: bytes) -> bool:
    """Two floats pass for a double. A true one's lower half is zero, or of any size."""
    with np.errstate(invalid="ignore"):
        lower = RAW_TYPES["cf32"].decode(data[: len(data) // 16 * 16]).real.astype(float)
    return bool(np.mean(lower != 0) > 0.9) and _sane_floats(lower)


def format_name(sample_type: SampleType) -> str | None:
    return next((name for name, each in RAW_TYPES.items() if each == sample_type), None)
