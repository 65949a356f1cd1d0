"""The plots of docs/results/paper.md."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from benchmarks.codes.paper.experiments import HIGH_RATE_DESIGN_DB, LIST_SIZES, RATES_PA
from benchmarks.codes.paper.properties import Traces
from gr_sparc.simulation import Results
from gr_sparc.simulation.waterfall import draw_curve, draw_points, style
from gr_sparc.support.plots import COLOURS, INK, new_figure

LEGEND = {"frameon": False, "fontsize": 9}


def waterfalls(results: Results, rates: tuple[str, str] = ("ber", "fer")) -> Figure:
    figure, panels = new_figure(1, 2)
    for axes, rate in zip(panels, rates, strict=True):
        for index, (label, curve) in enumerate(results.curves.items()):
            dashes = "--" if "again" in label else "-"
            draw_curve(axes, curve, rate, label=label, linestyle=dashes, **style(index))
    panels[0].legend(**LEGEND)
    return figure


def list_size(results: Results) -> Figure:
    figure, panels = new_figure(1, 2)
    for axes, rate in zip(panels, ("ber", "fer"), strict=True):
        for index, ebn0_db in enumerate(results.curves["S = 1"].points):
            for suffix, dashes in (("", "-"), (", AMP again", "--")):
                curves = {size: results.curves[f"S = {size}{suffix}"] for size in LIST_SIZES}
                points = {size: curve.points[ebn0_db] for size, curve in curves.items()}
                line = {"label": f"{ebn0_db} dB{suffix}", "linestyle": dashes, **style(index)}
                draw_points(axes, points, rate, **line)
        axes.set(xscale="log", xlabel="list size S")
        axes.set_xticks(LIST_SIZES, map(str, LIST_SIZES))
        axes.set_xticks([], minor=True)
    panels[0].legend(**LEGEND)
    return figure


def rate_pa(results: Results) -> Figure:
    figure, panels = new_figure(1, 2)
    for axes, rate in zip(panels, ("ber", "fer"), strict=True):
        for index, (kind, label) in enumerate((("plain", "plain SPARC"), ("CRC", "CRC, list"))):
            curves = {each: results.curves[f"{kind}, R_PA = {each}"] for each in RATES_PA}
            points = {each: curve.points[HIGH_RATE_DESIGN_DB] for each, curve in curves.items()}
            draw_points(axes, points, rate, label=label, **style(index))
        axes.set_xlabel(f"R_PA, at {HIGH_RATE_DESIGN_DB} dB")
    panels[0].legend(**LEGEND)
    return figure


def circulant_and_dft(results: Results) -> Figure:
    figure, panels = new_figure(1, 2)
    for axes, code in zip(panels, ("L = 1024", "coupled"), strict=True):
        labels = [label for label in results.curves if label.startswith(code)]
        for index, label in enumerate(labels):
            family = label.removeprefix(f"{code}, ")
            draw_curve(axes, results.curves[label], "ber", label=family, **style(index))
        axes.set_title(code, fontsize=10)
    panels[1].legend(**LEGEND)
    return figure


def state_evolution(traces: dict[str, Traces]) -> Figure:
    figure, panels = new_figure(1, len(traces), panel=(3.6, 3.4))
    for axes, (name, (predicted, frames)) in zip(panels, traces.items(), strict=True):
        measured = np.median(frames, axis=0)
        if predicted.shape[1] == 1:
            spread = np.percentile(frames[..., 0], [10, 90], axis=0)
            axes.fill_between(range(len(measured)), *spread, alpha=0.2, label="80 % of frames")
            axes.set_xlabel("iteration")
        else:
            shown = slice(0, None, len(predicted) // 6)
            measured, predicted = measured[shown].T, predicted[shown].T
            axes.set_xlabel(f"row block, every {shown.step} iterations")
        axes.plot(measured, ".", color=COLOURS[0], markersize=4)[0].set_label("median frame")
        axes.plot(predicted, color=INK, linewidth=1)[0].set_label("state evolution")
        axes.locator_params(axis="x", integer=True)
        axes.set_title(name, fontsize=10)
    panels[0].set_ylabel(r"$\tau^2$")
    panels[0].legend(**LEGEND)
    return figure


FIGURES: dict[str, Callable[[Results], Figure]] = {
    "low-rate": waterfalls,
    "list-size": list_size,
    "high-rate": waterfalls,
    "rate-pa": rate_pa,
    "section-size-low": waterfalls,
    "section-size-high": waterfalls,
    "coupled-low": waterfalls,
    "no-second-list": partial(waterfalls, rates=("ber", "section_error_rate")),
    "coupled-high": partial(waterfalls, rates=("ber", "section_error_rate")),
    "circulant-and-dft": circulant_and_dft,
}
