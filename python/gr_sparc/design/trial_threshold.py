"""The threshold of a code on orthogonal layers, from a short trial of its decoder.

Its small sections and long rescue fit no simple model, but it decodes fast enough to be tried.
"""

import math
from functools import cache

from gr_sparc.codec.code import Code
from gr_sparc.limits import normal_approximation_ebn0_db
from gr_sparc.simulation import simulate

_SEED = 7_340_033  # so that it is not the one that a user's own simulation runs on
_ERRORS = 24  # at each point
_SYMBOLS = 1 << 25  # that the frames of one point may hold: a second or two of work
_HIGHEST_FER = 0.5
_FARTHEST_DB = 40  # above the limit

# A waterfall is this many times as wide as the limit's; see docs/design-method.md.
_WIDTH = 1.45


def rough_threshold(code: Code, frame_error_rate: float = 1e-2) -> float:
    """Where a well designed code would be, to about half a dB. A short tier lies further out."""
    limit = normal_approximation_ebn0_db(code.message_bits, code.length, frame_error_rate)
    return limit + 0.5 + 8 * max(1, code.rate) / math.sqrt(code.message_bits)


def trial_threshold(code: Code, frame_error_rate: float) -> float:
    """The Eb/N0 in dB. Infinite if the code loses more frames than that even at a high SNR.

    A long code is tried where more frames fail, and its steep waterfall is continued from there.
    """

    def limit(fer: float) -> float:
        return normal_approximation_ebn0_db(code.message_bits, code.length, fer)

    affordable = _SYMBOLS / (code.total_sections << code.section_bits)
    tried = min(max(frame_error_rate, _ERRORS / affordable), max(_HIGHEST_FER, frame_error_rate))
    step_db = (limit(1e-2) - limit(0.2)) * _WIDTH / 2
    found = _crossing(code, tried, rough_threshold(code, tried), step_db)
    return found + _WIDTH * (limit(frame_error_rate) - limit(tried))


def _crossing(code: Code, fer: float, start_db: float, step_db: float) -> float:
    """Takes growing steps until two points enclose `fer`, and then halves the gap."""

    @cache
    def excess(ebn0_db: float) -> float:
        frames = math.ceil(_ERRORS / fer)
        (curve,) = simulate(
            code, ebn0_db, frames=frames, errors=_ERRORS, seed=_SEED
        ).curves.values()
        (point,) = curve.points.values()
        return math.log(max(point.frame_errors, 0.5) / point.frames / fer)

    near, step = start_db, math.copysign(step_db, excess(start_db))
    while (excess(near + step) > 0) == (step > 0):
        near, step = near + step, 2 * step
        if abs(near - start_db) > _FARTHEST_DB:
            return math.copysign(math.inf, step)
    low, high = sorted((near, near + step))
    while high - low > 1.01 * step_db:
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) > 0 else (low, middle)
    fall = excess(low) - excess(high)
    return low + (high - low) * excess(low) / fall if fall else low
