"""Draws a report: packet loss against SNR, and errors against Eb/N0, beside simulated curves."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from gr_sparc.linktest.error_rates import RATES, in_waterfall
from gr_sparc.linktest.reference import TARGET
from gr_sparc.linktest.report import CodeResult, Report
from gr_sparc.simulation import Point
from gr_sparc.simulation.intervals import proportion
from gr_sparc.simulation.waterfall import draw_points, style
from gr_sparc.support.plots import FAINT_INK, INK, new_figure, plain, save_figure
from gr_sparc.support.units import with_prefix

_PLOT_INCHES = (11.0, 4.0)  # of each row
_LEGEND_LINE_INCHES = 0.22
_MARGIN_DB = 1.5  # shown on both sides of the waterfalls; the rest of a long sweep is flat
_ERROR_MARGIN_DB = 0.6
_SIMULATED: dict[str, Any] = {"linestyle": "--", "linewidth": 1.2}
_MEASURED: dict[str, Any] = {"linestyle": "", "markersize": 4.5}
_NONE_LOST: dict[str, Any] = {**_MEASURED, "marker": "v", "markerfacecolor": "white"}


def draw(report: Report, path: Path) -> None:
    legend = {
        f"{code.label}: {code.verdict}": Line2D([], [], **_MEASURED, **style(index))
        for index, code in enumerate(report.codes)
    }
    legend["the code alone, simulated in white noise"] = Line2D([], [], color=INK, **_SIMULATED)
    legend["no error: at the 95 % bound, or on the bottom edge"] = Line2D(
        [], [], color=INK, **_NONE_LOST
    )
    legend_inches = _LEGEND_LINE_INCHES * len(legend)
    rows = 1 + any(in_waterfall(point) for code in report.codes for point in code.points)
    panel = _PLOT_INCHES[0] / len(RATES), _PLOT_INCHES[1] + legend_inches / rows
    figure, grid = new_figure(rows, len(RATES), panel=panel, squeeze=False)
    axes, *unused = grid[0]
    for each in unused:
        each.remove()
    axes.set_subplotspec(axes.get_gridspec()[0, :])
    for panels in grid[1:]:
        for rate, each in zip(RATES, panels, strict=True):
            _draw_errors(each, report, rate)
    share = legend_inches / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))

    for index, code in enumerate(report.codes):
        _draw_code(axes, code, style(index))
    axes.axhline(TARGET, color=FAINT_INK, linewidth=0.8)
    most_sent = max(count.sent for code in report.codes for count in code.counts)
    axes.set(yscale="log", ylim=(min(TARGET, 1 / most_sent) / 4, 1.5), xlim=_snr_range(report))
    axes.set(xlabel="SNR per symbol (Es/N0), dB", ylabel="packet error rate, with 95 % interval")
    heard = f"heard from {report.source}, at {with_prefix(report.symbol_rate, 'Bd')}"
    axes.set_title(plain(heard), color=FAINT_INK, fontsize=9.5)
    figure.suptitle(
        report.verdict[0].upper() + report.verdict[1:], color=INK, fontsize=11, wrap=True
    )
    figure.legend(legend.values(), legend.keys(), loc="lower center", frameon=False, fontsize=9)
    save_figure(figure, path)


def _draw_code(axes: Axes, code: CodeResult, style: dict[str, Any]) -> None:
    rows = [(count.snr_db, *proportion(count.lost, count.sent)) for count in code.counts]
    snr_db, rate, low, high = np.array(rows).T
    seen, colour = rate > 0, style["color"]
    axes.vlines(snr_db[seen], low[seen], high[seen], color=colour, linewidth=1, alpha=0.5)
    axes.plot(snr_db[seen], rate[seen], **_MEASURED, **style)
    axes.plot(snr_db[~seen], high[~seen], color=colour, alpha=0.5, **_NONE_LOST)
    if code.reference.usable:
        dense_db = np.linspace(code.reference.rows[0][0], code.reference.rows[-1][0], 100)
        axes.plot(dense_db, code.reference.error_rate(dense_db), color=colour, **_SIMULATED)
    if code.threshold:
        ends_db = [code.threshold.value - (code.loss_db or 0), code.threshold.value]
        axes.plot(ends_db, [TARGET, TARGET], color=colour, linewidth=2.5, marker="|", markersize=9)


def _draw_errors(axes: Axes, report: Report, rate: str) -> None:
    shown: list[Point] = []
    for index, code in enumerate(report.codes):
        for point in code.points:  # two sweeps may well have a step at the same Eb/N0
            draw_points(axes, {point.ebn0_db: point}, rate, **_MEASURED, **style(index))
        curve = [(p.ebn0_db, getattr(p, rate).value) for p in code.reference.points if p.bit_errors]
        axes.plot(*zip(*curve, strict=True), color=style(index)["color"], **_SIMULATED)
        shown += filter(in_waterfall, code.points)
    ebn0_db, least = [p.ebn0_db for p in shown], min(getattr(p, rate).value for p in shown)
    axes.set(xlim=(min(ebn0_db) - _ERROR_MARGIN_DB, max(ebn0_db) + _ERROR_MARGIN_DB))
    axes.set(xlabel="Eb/N0, dB", ylim=(least / 10, 1.5))


def _snr_range(report: Report) -> tuple[float, float]:
    shown = []
    for code in report.codes:
        shown += [count.snr_db for count in code.counts if 0 < count.lost < count.sent]
        if code.threshold:
            shown.append(code.threshold.value)
        else:
            shown += [count.snr_db for count in code.counts]
        if code.simulated_db is not None:
            shown.append(code.simulated_db)
    return min(shown) - _MARGIN_DB, max(shown) + _MARGIN_DB
