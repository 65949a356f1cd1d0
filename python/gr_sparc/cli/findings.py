"""What rx says of its input while nothing decodes."""

import math

from gr_sparc.radio.band import HALF_WIDTH, MISTUNING, Band
from gr_sparc.radio.survey import Sight, Signal
from gr_sparc.support.units import with_prefix


def in_brief(sight: Sight, band: Band) -> str:
    """For the status line."""
    if math.isinf(sight.power_db):
        return "silence"
    level = f"{sight.power_db:z.0f} dBFS"
    signal = f"a strong signal at {level}, {_place(sight.signal, band)}" if sight.signal else ""
    if sight.clipped:
        return f"clipping of {sight.clipped:.0%} of the values" + (signal and f", and {signal}")
    return signal or f"only noise or a weak signal, at {level}"


def in_full(sight: Sight, band: Band, *, bursts_found: bool) -> str:
    held = f"the input held {in_brief(sight, band)}"
    return held if bursts_found and not sight.clipped else f"{held}; {_remedy(sight, band)}"


def _remedy(sight: Sight, band: Band) -> str:
    if math.isinf(sight.power_db):
        return "every sample was the same, so check the source and --format"
    if sight.clipped:
        return "lower the gain, or add attenuation"
    if not sight.signal:
        return "check that the sender is on, the antenna, the tuning and the gains"
    if abs(_distance(sight.signal, band)) > MISTUNING * band.symbol_rate:
        return "if that is the sender, correct --freq or --offset by as much"
    width = _hertz(2 * HALF_WIDTH * band.symbol_rate)
    return f"a sender at this --symbol-rate would be up to {width} wide"


def _place(signal: Signal, band: Band) -> str:
    width, distance = signal.width * band.sample_rate, _distance(signal, band)
    where = f"{_hertz(abs(distance))} {'above' if distance > 0 else 'below'}" if distance else "on"
    return f"about {_hertz(width)} wide and {where} the expected frequency"


def _distance(signal: Signal, band: Band) -> float:
    return signal.centre * band.sample_rate - band.offset


def _hertz(value: float) -> str:
    """To two digits, which is all that a glance can tell."""
    return with_prefix(float(f"{value:.2g}"), "Hz")
