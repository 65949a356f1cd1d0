"""What a sweep returns: curves of points, as objects, a table, CSV, JSON or a plot."""

from __future__ import annotations

import csv
import math
import os
from dataclasses import dataclass

from gr_sparc import __version__
from gr_sparc.simulation import results_file
from gr_sparc.simulation.channels import AWGN
from gr_sparc.simulation.curve import Curve
from gr_sparc.simulation.intervals import Estimate
from gr_sparc.simulation.point import Point
from gr_sparc.support.files import atomic_write
from gr_sparc.support.terminal import aligned, printable

_COUNTS = ("frames", "frame_errors", "wrongly_accepted", "section_errors", "bit_errors")
_ESTIMATES = ("fer", "wrong_accept_rate", "section_error_rate", "ber", "iterations")
_DECODER = ("method", "list_size", "again", "max_iterations")


@dataclass
class Results:
    """The curves of a sweep, by label, and the name of their channel."""

    seed: int
    curves: dict[str, Curve]
    channel: str = AWGN

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Results:
        """Read a file that ``save`` or ``simulate(output=...)`` wrote."""
        return cls(*results_file.read(path))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write versioned JSON, whole or not at all."""
        results_file.write(path, self.seed, self.curves, self.channel)

    def save_csv(self, path: str | os.PathLike[str]) -> None:
        """One row a point: its counts, each rate with its interval, and its code and decoder."""
        header = ["label", "ebn0_db", *_COUNTS, "seconds"]
        header += [name + end for name in _ESTIMATES for end in ("", "_low", "_high")]
        header += ["rate", "snr_db", *_DECODER]
        with atomic_write(path) as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(header)
            for label, curve in self.curves.items():
                cell, rate = _as_text(label), curve.message_bits / curve.length
                decoder = [curve.decoder.get(name, "") for name in _DECODER]
                decoder = [_as_text(each) if isinstance(each, str) else each for each in decoder]
                for point in _measured(curve):
                    counts = [getattr(point, name) for name in _COUNTS]
                    rates = [f"{end:.6g}" for name in _ESTIMATES for end in getattr(point, name)]
                    code = [f"{rate:.6g}", round(point.ebn0_db + 10 * math.log10(rate), 3)]
                    writer.writerow(
                        [cell, point.ebn0_db, *counts, point.seconds, *rates, *code, *decoder]
                    )

    def table(self) -> str:
        """The results as text, with 95 % intervals in brackets."""
        header = ["Eb/N0", "frames", "errors", "wrong ok", "FER", "section errors", "BER"]
        tables, on_channel = [], "" if self.channel == AWGN else f", on {self.channel}"
        for label, curve in self.curves.items():
            by_release = "" if curve.release == __version__ else f", by {curve._maker}"
            rows = [[*header, "iterations"], *map(_table_row, _measured(curve))]
            tables.append(f"{printable(label + on_channel + by_release)}\n{aligned(rows)}")
        return "\n\n".join(tables)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw FER, section error rate and BER, and on AWGN the limits and state evolution."""
        from gr_sparc.simulation.waterfall import plot_curves  # Matplotlib is slow to import

        plot_curves(self.curves, self.channel, path)

    def _resume(self, stored: Results, name: str) -> None:
        """Take over the points of an earlier run, which must have been the same experiment."""

        def refusal(reason: str) -> ValueError:
            return ValueError(f"{name} holds results {reason}; choose another output or delete it")

        if stored.seed != self.seed:
            raise refusal(f"of seed {stored.seed}, not {self.seed}")
        if stored.channel != self.channel and any(curve._begun for curve in stored.curves.values()):
            raise refusal(f"of the channel {stored.channel}, not {self.channel}")
        for label, old in stored.curves.items():
            new = self.curves.get(label)
            if new is None:
                raise refusal(f"of another code or decoder, {label!r}")
            if old.fingerprint != new.fingerprint:
                raise refusal(f"of another code under the label {label!r}")
            if old.decoder != new.decoder:
                raise refusal(f"of another decoder under the label {label!r}: {old.decoder}")
            if old._begun:
                new.points, new.release = old.points, old.release


def _as_text(label: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe leads it."""
    label = printable(label)
    return f"'{label}" if label.lstrip().startswith(("=", "+", "-", "@")) else label


def _measured(curve: Curve) -> list[Point]:
    return [point for point in curve.points.values() if point.frames]


def _table_row(point: Point) -> list[str]:
    iterations = point.iterations
    return [
        f"{point.ebn0_db:g}",
        str(point.frames),
        str(point.frame_errors),
        str(point.wrongly_accepted),
        *map(with_interval, (point.fer, point.section_error_rate, point.ber)),
        f"{iterations.value:.1f} +-{iterations.high - iterations.value:.1f}",
    ]


def with_interval(rate: Estimate) -> str:
    value, low, high = (f"{each:.1e}".replace("e-0", "e-").replace("e+0", "e+") for each in rate)
    return f"{value} [{low}, {high}]" if rate.value else f"0 [0, {high}]"
