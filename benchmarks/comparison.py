"""Draws docs/img/comparison.png from stored results, and prints the table of docs/comparison.md.

./run python benchmarks/comparison.py
"""

import json
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtr, ndtri

from gr_sparc import limits
from gr_sparc.simulation import Curve, Point, Results
from gr_sparc.simulation.waterfall import draw_points
from gr_sparc.support.plots import COLOURS, FAINT_INK, INK, new_figure, save_figure

DOCS = Path(__file__).resolve().parents[1] / "docs"
DATA = DOCS / "data"
TARGET_FER = 1e-2
LOWEST_FER = 6e-4
# Bits per sample: our preset, the paper's experiment, and the range of Eb/N0 shown.
PANELS = {1.6: ("standard", "low-rate", (0.75, 3.9)), 3.0: ("dense", "high-rate", (3.3, 7.2))}


def ldpc_curve(rate: float) -> Curve:
    stored = json.loads((DATA / "ldpc-5g.json").read_text())
    bits = stored["message_bits"]
    points = {
        each["ebn0_db"]: Point(each["ebn0_db"], bits, bits, each["frames"], each["frame_errors"])
        for each in sorted(stored["points"], key=lambda each: each["ebn0_db"])
        if each["rate"] == rate
    }
    return Curve("", bits, bits, round(bits / rate), {}, points)


def draw_limits(axes: Axes, rate: float, ours: Curve) -> None:
    shannon = limits.shannon_ebn0_db(rate)
    rates = ndtr(np.linspace(ndtri(LOWEST_FER), 4, 80))
    needed = [limits.normal_approximation_ebn0_db(ours.message_bits, ours.length, r) for r in rates]
    axes.fill_betweenx(rates, 0, needed, color="#eceef1", linewidth=0, zorder=0)
    axes.plot(needed, rates, color=FAINT_INK, linewidth=1.4)
    axes.axvline(shannon, color=FAINT_INK, linewidth=1, linestyle=":")
    upright = {"rotation": 90, "color": FAINT_INK, "size": 9, "textcoords": "offset points"}
    axes.annotate("Shannon limit", (shannon, LOWEST_FER), (-3, 5), ha="right", **upright)
    axes.annotate("finite-length limit", (needed[0], LOWEST_FER), (3, 5), **upright)
    at_target = limits.normal_approximation_ebn0_db(ours.message_bits, ours.length, TARGET_FER)
    print(f"  Shannon {shannon:.2f} dB, normal approximation {at_target:.2f} dB")


def draw_code(axes: Axes, name: str, curve: Curve, **line: object) -> None:
    threshold = curve.threshold(TARGET_FER)
    label = f"{name}: {threshold:.2f} dB" if threshold else f"{name}: not reached"
    with_errors = {at: point for at, point in curve.points.items() if point.frame_errors}
    draw_points(axes, with_errors, "fer", label=label, **line)
    counts = ", ".join(f"{p.ebn0_db:g}: {p.frame_errors}/{p.frames}" for p in curve.points.values())
    print(f"  {label}, {curve.message_bits} bits ({counts})")


def main() -> None:
    figure, panels = new_figure(1, 2, panel=(5.4, 5.2), sharey=True)
    figure.set_layout_engine("constrained", w_pad=0.12, h_pad=0.1)
    for axes, (rate, (preset, experiment, span)) in zip(panels, PANELS.items(), strict=True):
        print(f"{rate} bits per sample")
        (ours,) = Results.load(DATA / "presets" / f"{preset}.json").curves.values()
        paper = Results.load(DATA / "paper" / f"{experiment}.json").curves["CRC, list, AMP again"]
        draw_limits(axes, rate, ours)
        bold = {"linewidth": 2.6, "markersize": 5.5, "zorder": 3}
        draw_code(axes, f"gr-sparc “{preset}”", ours, color=COLOURS[0], marker="o", **bold)
        draw_code(axes, "5G LDPC, 16-QAM", ldpc_curve(rate), color=COLOURS[2], marker="^")
        draw_code(axes, "the paper's scheme", paper, color=COLOURS[1], marker="s")
        axes.axhline(TARGET_FER, color=FAINT_INK, linewidth=0.7, zorder=1)
        axes.set(xlim=span, ylim=(LOWEST_FER, 1.15), ylabel="")
        axes.set_xlabel("Eb/N0, dB", color=INK)
        axes.set_title(f"{rate} bits per complex sample", loc="left", color=INK, weight="bold")
        axes.legend(
            title="Eb/N0 for one wrong frame in 100",
            loc="upper center",
            bbox_to_anchor=(0.5, -0.13),
            frameon=False,
            labelcolor=INK,
        )
    panels[0].set_ylabel("frame error rate", color=INK)
    save_figure(figure, DOCS / "img" / "comparison.png", dpi=130)


if __name__ == "__main__":
    main()
