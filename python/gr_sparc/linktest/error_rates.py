"""A test's bit, section and frame errors against Eb/N0, in the terms of `simulate`."""

import math
from collections.abc import Iterable

from gr_sparc.codec.code import Code
from gr_sparc.linktest.counts import Count
from gr_sparc.simulation.point import Outcome, Point
from gr_sparc.simulation.results import with_interval
from gr_sparc.support.terminal import aligned

RATES = ("fer", "section_error_rate", "ber")
_HOPELESS = 0.2  # a bit error rate, beyond which a long sweep has nothing more to show


def ebn0_of(code: Code, snr_db: float) -> float:
    """As in a simulation, only the codeword's energy counts, and not the preamble's or pilots'."""
    return round(snr_db - 10 * math.log10(code.rate), 3)


def point_of(code: Code, count: Count) -> Point:
    """Of the frames that were detected, and whose contents are known."""
    point = Point(ebn0_of(code, count.snr_db), code.message_bits, code.sections)
    for errors in count.errors.elements():
        point._count(Outcome(*errors, ok=0, iterations=0, microseconds=0))
    return point


def in_waterfall(point: Point) -> bool:
    return 0 < point.bit_errors < _HOPELESS * point.frames * point.message_bits


def error_table(code: Code, counts: Iterable[Count]) -> str:
    """The steps of the waterfall, with 95 % intervals. Empty if there are none."""
    points = sorted((point_of(code, count) for count in counts), key=lambda point: point.ebn0_db)
    rows = [
        [f"{p.ebn0_db:.2f}", str(p.frames), *(with_interval(getattr(p, rate)) for rate in RATES)]
        for p in filter(in_waterfall, points)
    ]
    return aligned([["Eb/N0", "frames", "FER", "section errors", "BER"], *rows]) if rows else ""
