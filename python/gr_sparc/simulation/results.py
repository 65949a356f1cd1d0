"""What a sweep returns: curves of points, as objects, a table, CSV, JSON or a plot."""

from __future__ import annotations

import csv
import itertools
import math
import os
from dataclasses import asdict, dataclass, field
from typing import Any

from gr_sparc.checks import finite_number
from gr_sparc.code import Code
from gr_sparc.decoder import Decoder
from gr_sparc.files import atomic_write
from gr_sparc.simulation import results_file
from gr_sparc.simulation.frames import Settings
from gr_sparc.simulation.intervals import Estimate
from gr_sparc.simulation.point import Point

_COUNTS = ("frames", "frame_errors", "wrongly_accepted", "section_errors", "bit_errors")
_ESTIMATES = ("fer", "wrong_accept_rate", "section_error_rate", "ber", "iterations")


@dataclass
class Curve:
    """One code and decoder. ``points`` are keyed by Eb/N0 in dB, in rising order.

    A results file names the code by its fingerprint, so ``code`` is None in a loaded curve.
    """

    fingerprint: str
    message_bits: int
    sections: int
    length: int
    decoder: dict[str, Any]
    points: dict[float, Point] = field(default_factory=dict)
    code: Code | None = field(default=None, compare=False, repr=False)

    @classmethod
    def _of(cls, decoder: Decoder) -> Curve:
        code, settings = decoder.code, asdict(Settings.of(decoder))
        return cls(
            code.fingerprint, code.message_bits, code.sections, code.length, settings, {}, code
        )

    def threshold(self, fer: float = 1e-2) -> float | None:
        """The Eb/N0 at which the frame error rate last falls through ``fer``.

        Interpolated in log FER between two measured points; None if no two enclose it. A point
        without errors counts as half an error.
        """
        fer = finite_number("fer", fer, 1e-300, 1)
        measured = [
            (point.ebn0_db, max(point.frame_errors, 0.5) / point.frames)
            for point in self.points.values()
            if point.frame_errors or point.frames * fer > 0.5
        ]
        for (left, above), (right, below) in reversed(list(itertools.pairwise(measured))):
            if above > fer >= below:
                return left + (right - left) * math.log(above / fer) / math.log(above / below)
        return None


@dataclass
class Results:
    """The curves of a sweep, by label."""

    seed: int
    curves: dict[str, Curve]

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Results:
        """Read a file that ``save`` or ``simulate(output=...)`` wrote."""
        seed, curves = results_file.read(path)
        return cls(seed, {label: Curve(**fields) for label, fields in curves.items()})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write versioned JSON, whole or not at all."""
        results_file.write(path, self)

    def save_csv(self, path: str | os.PathLike[str]) -> None:
        """One row a point: its counts, then each rate with both ends of its interval."""
        header = ["label", "ebn0_db", *_COUNTS, "seconds"]
        header += [name + end for name in _ESTIMATES for end in ("", "_low", "_high")]
        with atomic_write(path) as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(header)
            for label, curve in self.curves.items():
                for point in _measured(curve):
                    counts = [getattr(point, name) for name in _COUNTS]
                    rates = [f"{end:.6g}" for name in _ESTIMATES for end in getattr(point, name)]
                    writer.writerow([label, point.ebn0_db, *counts, point.seconds, *rates])

    def table(self) -> str:
        """The results as text, with 95 % intervals in brackets."""
        header = ["Eb/N0", "frames", "errors", "wrong ok", "FER", "section errors", "BER"]
        tables = []
        for label, curve in self.curves.items():
            rows = [[*header, "iterations"], *map(_table_row, _measured(curve))]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
            tables.append("\n".join([label, *lines]))
        return "\n\n".join(tables)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw FER, section error rate and BER, with the limits and state evolution."""
        from gr_sparc.simulation.waterfall import plot_results  # Matplotlib is slow to import

        plot_results(self, path)

    def _resume(self, stored: Results, name: str) -> None:
        """Take over the points of an earlier run, which must have been the same experiment."""

        def refusal(reason: str) -> ValueError:
            return ValueError(f"{name} holds results {reason}; choose another output or delete it")

        if stored.seed != self.seed:
            raise refusal(f"of seed {stored.seed}, not {self.seed}")
        for label, old in stored.curves.items():
            new = self.curves.get(label)
            if new is None:
                raise refusal(f"of another code or decoder, {label!r}")
            if old.fingerprint != new.fingerprint:
                raise refusal(f"of another code under the label {label!r}")
            if old.decoder != new.decoder:
                raise refusal(f"of another decoder under the label {label!r}: {old.decoder}")
            new.points = old.points


def _measured(curve: Curve) -> list[Point]:
    return [point for point in curve.points.values() if point.frames]


def _table_row(point: Point) -> list[str]:
    iterations = point.iterations
    return [
        f"{point.ebn0_db:g}",
        str(point.frames),
        str(point.frame_errors),
        str(point.wrongly_accepted),
        *map(_with_interval, (point.fer, point.section_error_rate, point.ber)),
        f"{iterations.value:.1f} +-{iterations.high - iterations.value:.1f}",
    ]


def _with_interval(rate: Estimate) -> str:
    value, low, high = (f"{each:.1e}".replace("e-0", "e-").replace("e+0", "e+") for each in rate)
    return f"{value} [{low}, {high}]" if rate.value else f"0 [0, {high}]"
