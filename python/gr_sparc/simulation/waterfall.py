"""Draws error rates against Eb/N0."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from gr_sparc import limits, state_evolution
from gr_sparc.plots import COLOURS, FAINT_INK, INK, MARKERS, new_figure, save_figure

if TYPE_CHECKING:
    from collections.abc import Sequence

    from gr_sparc.simulation.intervals import Estimate
    from gr_sparc.simulation.results import Curve, Results

_AXIS_NAMES = {
    "fer": "frame error rate",
    "section_error_rate": "section error rate",
    "ber": "bit error rate",
}
_PREDICTED = {"section_error_rate": "section_error_rate", "ber": "bit_error_rate"}
_LEGEND_COLUMNS = 3
_SHANNON: dict[str, Any] = {"color": INK, "linewidth": 1.2}
_NORMAL: dict[str, Any] = {"color": INK, "linewidth": 1.2, "linestyle": "--"}
_HOLLOW: dict[str, Any] = {"linestyle": "", "marker": "v", "markerfacecolor": "white"}
_EVOLUTION: dict[str, Any] = {"linewidth": 1.3, "linestyle": ":"}


def style(index: int) -> dict[str, Any]:
    """The colour and marker of a plot's curve."""
    marker = MARKERS[(index + index // len(COLOURS)) % len(MARKERS)]
    return {"color": COLOURS[index % len(COLOURS)], "marker": marker}


def draw_rates(axes: Axes, x: Sequence[float], rates: Sequence[Estimate], **line: Any) -> None:
    """A line through the measured rates, with their intervals. Zeros have no place on it."""
    value, low, high = np.array(rates, dtype=float).reshape(-1, 3).T
    value[value == 0] = np.nan
    axes.set_yscale("log")
    (drawn,) = axes.plot(x, value, **{"linewidth": 1.7, "markersize": 4.5, **line})
    seen = value > 0
    # Left out of the autoscaling: the interval of a single error spans decades.
    bars = Line2D(
        np.repeat(np.asarray(x)[seen], 3),
        np.column_stack([low, high, high * np.nan])[seen].ravel(),
        color=drawn.get_color(),
        linewidth=1,
        alpha=0.5,
    )
    axes.add_artist(bars)


def draw_curve(axes: Axes, curve: Curve, rate: str, **line: Any) -> None:
    """One rate of a curve. A hollow triangle marks a point without errors.

    It stands at the 95 % upper bound for FER. Other rates have no useful bound there, so for
    them it stands on the floor of the plot.
    """
    points = [point for point in curve.points.values() if point.frames]
    draw_rates(axes, [p.ebn0_db for p in points], [getattr(p, rate) for p in points], **line)
    clean = [point for point in points if not point.frame_errors]
    hollow = _HOLLOW | {"color": axes.lines[-1].get_color()}
    at = [point.ebn0_db for point in clean]
    if clean and rate == "fer":
        axes.plot(at, [point.fer.high for point in clean], **hollow)
    elif clean:
        axes.plot(at, [0.02] * len(at), transform=axes.get_xaxis_transform(), **hollow)
    axes.set_xlabel("Eb/N0, dB")
    axes.set_ylabel(_AXIS_NAMES[rate])


def draw_limits(axes: Axes, message_bits: int, length: int) -> None:
    """The Shannon limit and the normal approximation, on a plot of frame error rates."""
    axes.axvline(limits.shannon_ebn0_db(message_bits / length), **_SHANNON)
    rates = np.geomspace(max(axes.get_ylim()[0], 1e-12), 0.99, 40)
    try:
        needed = [limits.normal_approximation_ebn0_db(message_bits, length, r) for r in rates]
    except ValueError:
        return  # a toy code, for which the approximation says nothing
    axes.plot(needed, rates, scaley=False, **_NORMAL)


def plot_results(results: Results, path: str | os.PathLike[str]) -> None:
    legend_inches = 0.25 * (len(results.curves) // _LEGEND_COLUMNS + 2)
    figure, row = new_figure(1, len(_AXIS_NAMES), panel=(4.2, 4.0 + legend_inches))
    share = legend_inches / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))
    panels = dict(zip(_AXIS_NAMES, row, strict=True))
    curves = list(results.curves.values())
    for rate, axes in panels.items():
        for index, curve in enumerate(curves):
            draw_curve(axes, curve, rate, **style(index))
        _fix_range(axes, [getattr(p, rate) for curve in curves for p in curve.points.values()])
    for size in {(curve.message_bits, curve.length) for curve in curves}:
        draw_limits(panels["fer"], *size)

    legend = {label: Line2D([], [], **style(i)) for i, label in enumerate(results.curves)}
    legend["Shannon limit"] = Line2D([], [], **_SHANNON)
    legend["normal approximation"] = Line2D([], [], **_NORMAL)
    if _draw_predictions(panels, curves):
        label = "state evolution, before the outer code"
        legend[label] = Line2D([], [], color=FAINT_INK, **_EVOLUTION)
    labels = [label.replace("$", r"\$") for label in legend]
    figure.legend(legend.values(), labels, loc="lower center", ncols=_LEGEND_COLUMNS, frameon=False)
    save_figure(figure, path)


def _fix_range(axes: Axes, rates: list[Estimate]) -> None:
    """The measurements alone set the range: a prediction may fall to 1e-100."""
    seen = [rate.value for rate in rates if rate.value > 0]
    bounds = [rate.high for rate in rates if rate.value == 0]
    axes.set_ylim(min(seen + bounds, default=1e-3) / 4, 1.5)


def _draw_predictions(panels: dict[str, Axes], curves: list[Curve]) -> bool:
    drawn = set()
    for index, curve in enumerate(curves):
        if curve.code is None or not curve.points or curve.fingerprint in drawn:
            continue
        drawn.add(curve.fingerprint)
        sweep = np.linspace(min(curve.points) - 0.1, max(curve.points) + 0.1, 40).clip(-100, 100)
        evolutions = [state_evolution.evolve(curve.code, ebn0_db) for ebn0_db in sweep]
        for rate, name in _PREDICTED.items():
            predicted = [getattr(evolution, name) for evolution in evolutions]
            panels[rate].plot(sweep, predicted, color=style(index)["color"], **_EVOLUTION)
    return bool(drawn)
