"""95 % confidence intervals. The frame is the unit of chance in all of them."""

import math
from typing import NamedTuple

from scipy.special import betaincinv, gammaincinv, stdtrit

_TAIL = 0.025


class Estimate(NamedTuple):
    """A measured value and its 95 % confidence interval."""

    value: float
    low: float
    high: float


def proportion(hits: int, frames: int) -> Estimate:
    """The share of frames with some property (Clopper-Pearson, exact)."""
    low = betaincinv(hits, frames - hits + 1, _TAIL) if hits else 0.0
    high = betaincinv(hits + 1, frames - hits, 1 - _TAIL) if hits < frames else 1.0
    return Estimate(hits / frames if frames else math.nan, float(low), float(high))


def clustered_rate(errors: int, squares: int, frames: int, per_frame: int) -> Estimate:
    """The rate of errors that come in clusters, from the sum and sum of squares of frame counts.

    One stalled frame brings a thousand bit errors, so a binomial interval would be far too narrow.
    This is a gamma interval on the variance between frames. Rare heavy frames make that variance
    look too small, so it counts one more clean frame, and the upper end one more failed frame.
    With no error seen, all that is known is the bound on the frame error rate.
    """
    if not errors:
        return proportion(0, frames)

    def quantile(mean: float, variance: float, level: float) -> float:
        count = float(gammaincinv(mean**2 / variance, level)) * variance / mean
        return min(count / (frames * per_frame), 1.0)

    variance = squares - errors**2 / (frames + 1)
    typical = squares / errors
    # The fewer clusters were seen, the less their size is known. The 4 was set by simulating
    # coverage with geometrically distributed sizes.
    cluster = typical * (1 + 4 * typical / errors)
    return Estimate(
        errors / (frames * per_frame),
        quantile(errors, variance, _TAIL),
        quantile(errors + cluster, variance + cluster**2, 1 - _TAIL),
    )


def mean(total: int, squares: int, frames: int) -> Estimate:
    """The mean of a count per frame (Student's t)."""
    value = total / frames if frames else math.nan
    if frames < 2:
        return Estimate(value, 0.0, math.inf)
    variance = max(squares - total * value, 0.0) / (frames - 1)
    margin = float(stdtrit(frames - 1, 1 - _TAIL)) * math.sqrt(variance / frames)
    return Estimate(value, max(value - margin, 0.0), value + margin)
