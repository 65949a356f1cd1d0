"""The tables of docs/results/paper.md that take more than reading off a results file."""

import math
from collections.abc import Callable

import numpy as np

from benchmarks.codes.paper.experiments import FAST_FAMILIES, MATRIX_SEEDS, OUTSIDE_POINTS
from benchmarks.codes.paper.properties import Traces
from gr_sparc.simulation import Estimate, Results, intervals


def with_thresholds(results: Results) -> str:
    thresholds = {label: curve.threshold() for label, curve in results.curves.items()}
    lines = [f"{label}: FER 1e-2 at {at:.2f} dB" for label, at in thresholds.items() if at]
    return "\n".join([results.table(), *lines])


def _pooled(results: Results, family: str, ebn0_db: float) -> Estimate:
    points = [results.curves[f"{family}, seed {seed}"].points[ebn0_db] for seed in MATRIX_SEEDS]
    return intervals.clustered_rate(
        sum(point.section_errors for point in points),
        sum(point.section_error_squares for point in points),
        sum(point.frames for point in points),
        points[0].sections,
    )


def against_gaussian(results: Results) -> str:
    """Each family's distance from the Gaussian matrix, along the Gaussian curve's slope."""
    left, right = results.curves["gaussian, seed 0"].points
    gaussian = {at: _pooled(results, "gaussian", at) for at in (left, right)}
    db_per_nat = (right - left) / math.log(gaussian[left].value / gaussian[right].value)
    lines = [f"gaussian, {at:g} dB: {rate.value:.2e}" for at, rate in gaussian.items()]
    for family in FAST_FAMILIES:
        for at, reference in gaussian.items():
            rate = _pooled(results, family, at)
            loss = db_per_nat * math.log(rate.value / reference.value)
            spreads = (math.log(each.high / each.low) / 2 for each in (rate, reference))
            margin = db_per_nat * math.hypot(*spreads)
            lines.append(f"{family}, {at:g} dB: {rate.value:.2e}, {loss:+.3f} +-{margin:.3f} dB")
    return "\n".join(lines)


def outside(results: Results) -> str:
    """Differences in standard errors. The outside runs are given our variance between frames."""
    lines = []
    for name, theirs in OUTSIDE_POINTS.items():
        their_mean = theirs.section_errors / theirs.frames
        for family in FAST_FAMILIES:
            ours = results.curves[f"{name}, {family}"].points[theirs.ebn0_db]
            mean = ours.section_errors / ours.frames
            variance = ours.section_error_squares / ours.frames - mean**2
            error = math.sqrt(variance * (1 / ours.frames + 1 / theirs.frames))
            lines.append(
                f"{name}, {family}: {mean:.1f} wrong sections a frame against {their_mean:.1f}, "
                f"{(mean - their_mean) / error:+.1f} standard errors"
            )
    return "\n".join([results.table(), *lines])


def state_evolution(traces: dict[str, Traces]) -> str:
    lines = []
    for name, (predicted, frames) in traces.items():
        off = 100 * (np.median(frames.mean(axis=2), axis=0) / predicted.mean(axis=1) - 1)
        worst = np.argmax(abs(off))
        lines.append(
            f"{name}: the median of {len(frames)} frames is off by {off[worst]:+.1f} % at worst "
            f"(iteration {worst}) and by {off[-1]:+.1f} % at the end"
        )
    return "\n".join(lines)


TABLES: dict[str, Callable[[Results], str]] = {
    "low-rate": with_thresholds,
    "high-rate": with_thresholds,
    "coupled-low": with_thresholds,
    "short-code": against_gaussian,
    "medium-code": against_gaussian,
    "outside": outside,
}
