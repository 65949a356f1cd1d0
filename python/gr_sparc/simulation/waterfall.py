"""Draws error rates against Eb/N0."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from gr_sparc import limits, state_evolution
from gr_sparc.simulation.channels import AWGN
from gr_sparc.simulation.curve import Curve
from gr_sparc.simulation.intervals import Estimate
from gr_sparc.simulation.point import Point
from gr_sparc.support.plots import COLOURS, FAINT_INK, INK, MARKERS, new_figure, plain, save_figure

_AXIS_NAMES = {
    "fer": "frame error rate",
    "section_error_rate": "section error rate",
    "ber": "bit error rate",
}
_PREDICTED = {"section_error_rate": "section_error_rate", "ber": "bit_error_rate"}
_LEGEND_COLUMNS = 3
_MEASURED: dict[str, Any] = {"linewidth": 1.7, "markersize": 4.5}
_SHANNON: dict[str, Any] = {"color": INK, "linewidth": 1.2}
_NORMAL: dict[str, Any] = {"color": INK, "linewidth": 1.2, "linestyle": "--"}
_HOLLOW: dict[str, Any] = {"linestyle": "", "marker": "v", "markerfacecolor": "white"}
_EVOLUTION: dict[str, Any] = {"linewidth": 1.3, "linestyle": ":"}


def style(index: int) -> dict[str, Any]:
    """The colour and marker of a plot's curve."""
    marker = MARKERS[(index + index // len(COLOURS)) % len(MARKERS)]
    return {"color": COLOURS[index % len(COLOURS)], "marker": marker}


def draw_points(axes: Axes, points: Mapping[float, Point], rate: str, **line: Any) -> None:
    """One rate of points, by their place on the x axis, with intervals.

    A hollow triangle marks a point without errors. It stands at the 95 % upper bound for FER.
    Other rates have no useful bound there, so for them it stands on the floor of the plot.
    """
    rows = [(x, *getattr(point, rate)) for x, point in points.items() if point.frames]
    x, value, low, high = np.array(rows, dtype=float).reshape(-1, 4).T
    seen = value > 0
    axes.set(yscale="log", ylabel=_AXIS_NAMES[rate])
    (drawn,) = axes.plot(x, np.where(seen, value, np.nan), **_MEASURED | line)
    colour = drawn.get_color()

    # Added as an artist to stay out of the autoscaling: a single error's interval spans decades.
    ends = np.column_stack([low, high, high * np.nan])[seen].ravel()
    axes.add_artist(Line2D(np.repeat(x[seen], 3), ends, color=colour, linewidth=1, alpha=0.5))

    if rate == "fer":
        axes.plot(x[~seen], high[~seen], color=colour, **_HOLLOW)
    else:
        floor = np.full_like(x[~seen], 0.02)
        axes.plot(x[~seen], floor, color=colour, transform=axes.get_xaxis_transform(), **_HOLLOW)


def draw_curve(axes: Axes, curve: Curve, rate: str, **line: Any) -> None:
    draw_points(axes, curve.points, rate, **line)
    axes.set_xlabel("Eb/N0, dB")


def _draw_limits(axes: Axes, message_bits: int, length: int) -> None:
    """The Shannon limit and the normal approximation, on a plot of frame error rates."""
    axes.axvline(limits.shannon_ebn0_db(message_bits / length), **_SHANNON)
    rates = np.geomspace(max(axes.get_ylim()[0], 1e-12), 0.99, 40)
    try:
        needed = [limits.normal_approximation_ebn0_db(message_bits, length, r) for r in rates]
    except ValueError:
        return  # a toy code, for which the approximation says nothing
    axes.plot(needed, rates, scaley=False, **_NORMAL)


def plot_curves(labelled: Mapping[str, Curve], channel: str, path: str | os.PathLike[str]) -> None:
    legend_inches = 0.25 * (len(labelled) // _LEGEND_COLUMNS + 2)
    figure, row = new_figure(1, len(_AXIS_NAMES), panel=(4.2, 4.0 + legend_inches))
    share = legend_inches / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))
    panels = dict(zip(_AXIS_NAMES, row, strict=True))
    curves = list(labelled.values())
    for rate, axes in panels.items():
        for index, curve in enumerate(curves):
            draw_curve(axes, curve, rate, **style(index))
        _fix_range(axes, [getattr(p, rate) for curve in curves for p in curve.points.values()])

    legend = {label: Line2D([], [], **style(i)) for i, label in enumerate(labelled)}
    if channel == AWGN:
        legend |= _draw_theory(panels, curves)
    else:
        panels["fer"].set_title(plain(f"channel: {channel}"), loc="left", fontsize=10)
    labels = list(map(plain, legend))
    figure.legend(legend.values(), labels, loc="lower center", ncols=_LEGEND_COLUMNS, frameon=False)
    save_figure(figure, path)


def _draw_theory(panels: dict[str, Axes], curves: list[Curve]) -> dict[str, Line2D]:
    """Returns its part of the legend."""
    for size in {(curve.message_bits, curve.length) for curve in curves}:
        _draw_limits(panels["fer"], *size)
    lines = {"Shannon limit": _SHANNON, "normal approximation": _NORMAL}
    if _draw_predictions(panels, curves):
        lines["state evolution, before the outer code"] = _EVOLUTION | {"color": FAINT_INK}
    return {label: Line2D([], [], **line) for label, line in lines.items()}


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
        if not curve.code._family.has_state_evolution:
            continue
        drawn.add(curve.fingerprint)
        sweep = np.linspace(min(curve.points) - 0.1, max(curve.points) + 0.1, 40).clip(-100, 100)
        evolutions = [state_evolution.evolve(curve.code, ebn0_db) for ebn0_db in sweep]
        for rate, name in _PREDICTED.items():
            predicted = [getattr(evolution, name) for evolution in evolutions]
            panels[rate].plot(sweep, predicted, color=style(index)["color"], **_EVOLUTION)
    return bool(drawn)
