"""A decoder's frame error rate against SNR in white noise, with nothing else in the way."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from gr_sparc.codec.decoder import Decoder
from gr_sparc.design.trial_threshold import bisect
from gr_sparc.limits import shannon_ebn0_db
from gr_sparc.linktest.error_rates import ebn0_of
from gr_sparc.simulation import Curve, Point, simulate
from gr_sparc.simulation.frames import Settings

TARGET = 0.01  # the loss at which a threshold is quoted
STORED = Path(__file__).with_name("preset_curves.json")  # from benchmarks/codes/ship_curves.py
STORED_FORMAT = {"format": "gr-sparc preset curves", "version": 2}
COUNTS = (  # of a Point, as they follow the SNR in a stored row
    "frames",
    "frame_errors",
    "section_errors",
    "section_error_squares",
    "bit_errors",
    "bit_error_squares",
)

# Bounds on simulating a code whose curve is not stored.
MAX_SECONDS = 30.0  # of decoding, after which no further point is begun
_MAX_POINTS = 12
_POINT_SAMPLES = 3_000_000  # some seconds of decoding
_POINT_FRAMES = (10, 1000)  # the least and the most
_POINT_ERRORS = 30  # which places a point to a fifth of its rate
_SEARCH_DB = 16.0  # above the Shannon limit; any code worth a test has its waterfall there
_SEARCH_FRAMES = 3
_MAX_FURTHER_POINTS = 8

Row = tuple[float, int, int]  # SNR in dB, frames, frame errors


@dataclass(frozen=True)
class Reference:
    """Rows by rising SNR, joined by lines that are straight on a scale of normal quantiles."""

    rows: tuple[Row, ...]
    points: tuple[Point, ...] = ()  # the same and perhaps more, with bit and section errors

    @property
    def usable(self) -> bool:
        return len(self._knots[0]) > 1

    def snr_db_at(self, error_rate: float) -> float:
        snr_db, quantiles = self._extended
        return float(np.interp(-ndtri(error_rate), -quantiles, snr_db))

    def error_rate(self, snr_db: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(ndtr(np.interp(snr_db, *self._extended)))

    @cached_property
    def _knots(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The rows that tell a rate, and a lower one than all before."""
        rates: dict[float, float] = {}
        for snr_db, frames, errors in self.rows:
            if 0 < errors / frames < min(rates.values(), default=1):
                rates[snr_db] = errors / frames
        return np.array(list(rates)), ndtri(list(rates.values()))

    @cached_property
    def _extended(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Beyond its ends, the curve goes on at its mean slope, to rates of 1 and 0."""
        snr_db, quantiles = self._knots
        far = 10.0  # standard deviations
        reach_db = far * np.ptp(snr_db) / np.ptp(quantiles)
        return (
            np.r_[snr_db[0] - reach_db, snr_db, snr_db[-1] + reach_db],
            np.r_[quantiles[0] + far, quantiles, quantiles[-1] - far],
        )


def rows_of(curve: Curve, counts: Sequence[str] = COUNTS[:2]) -> list[Any]:
    rate_db = 10 * math.log10(curve.message_bits / curve.length)
    points = (point for point in curve.points.values() if point.frames)
    return [(round(p.ebn0_db + rate_db, 3), *(getattr(p, each) for each in counts)) for p in points]


def stored_reference(decoder: Decoder) -> Reference | None:
    """Curves are stored for the presets' default decoders."""
    if Settings.of(decoder) != Settings.of(Decoder(decoder.code)):
        return None
    code = decoder.code
    if not (rows := _stored().get(code.fingerprint)):
        return None
    points = (
        Point(
            ebn0_of(code, snr_db),
            code.message_bits,
            code.sections,
            **dict(zip(COUNTS, counts, strict=True)),
        )
        for snr_db, *counts in rows
    )
    return Reference(tuple((row[0], row[1], row[2]) for row in rows), tuple(points))


def simulated_reference(decoder: Decoder, also_db: Sequence[float] = ()) -> Reference:
    """Finds the middle of the waterfall, and follows it down as far as the bounds allow.

    Bit errors fall over a wider range, so it also takes the SNRs of `also_db` that lie beyond.
    """
    code, spent, points = decoder.code, 0.0, []

    def run(ebn0_db: float, frames: int) -> Curve:
        nonlocal spent
        [curve] = simulate(decoder, ebn0_db, frames=frames, errors=_POINT_ERRORS).curves.values()
        spent += _only_point(curve).seconds
        return curve

    def fails(ebn0_db: float) -> bool:
        return spent > MAX_SECONDS or _only_point(run(ebn0_db, _SEARCH_FRAMES)).fer.value > 0.5

    step_db = 10 / math.sqrt(code.message_bits)  # about a quarter of a waterfall's width
    limit_db = shannon_ebn0_db(code.rate)
    low, _ = bisect(fails, limit_db, limit_db + _SEARCH_DB, step_db)

    rows: list[Row] = []
    frames = int(np.clip(_POINT_SAMPLES // code.length, *_POINT_FRAMES))
    for index in range(-1, _MAX_POINTS - 1):
        if spent > MAX_SECONDS or rows and rows[-1][2] < TARGET * rows[-1][1]:
            break
        curve = run(low + index * step_db, frames)
        rows += rows_of(curve)
        points.append(_only_point(curve))

    beyond = sorted({db for db in also_db if not rows or not rows[0][0] <= db <= rows[-1][0]})
    chosen = np.linspace(0, len(beyond) - 1, min(len(beyond), _MAX_FURTHER_POINTS)).round()
    for index in chosen.astype(int):
        if spent <= 2 * MAX_SECONDS:
            points.append(_only_point(run(ebn0_of(code, beyond[index]), frames)))
    return Reference(tuple(rows), tuple(sorted(points, key=lambda point: point.ebn0_db)))


def _only_point(curve: Curve) -> Point:
    [point] = curve.points.values()
    return point


@cache
def _stored() -> dict[str, list[Any]]:
    curves = json.loads(STORED.read_text())["curves"].values()
    return {curve["fingerprint"]: curve["rows"] for curve in curves}
