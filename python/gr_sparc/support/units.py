"""Frequencies, rates and levels as people write them."""

import math
import re

_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "g": 1e9}
_QUANTITY = re.compile(r"([-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?) *([kKMGg]?)(?i:hz|sps|s/s)?")


def parse_hertz(text: str) -> float:
    """Read `915e6`, `915M` or `915 MHz`. A lower-case m would mean milli, and is refused."""
    match = _QUANTITY.fullmatch(text.strip())
    try:
        value = float(match[1]) * _PREFIXES[match[2]] if match else math.nan
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"cannot read {text!r} as hertz; write it like 915e6, 915M, 2.4G or 250k")
    return value


def with_prefix(value: float, unit: str) -> str:
    """Write 2.4e6 and "sps" as `2.4 Msps`."""
    prefix = next((prefix for prefix in "GMk" if abs(value) >= _PREFIXES[prefix]), "")
    return f"{value / _PREFIXES[prefix]:.9g} {prefix}{unit}"


def decibels(value: float, digits: int) -> str:
    return f"{round(value, digits) + 0.0:.{digits}f} dB"  # the sum turns -0.0 into 0.0
