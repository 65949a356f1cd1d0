"""Draws docs/img/speed.png from stored results."""

import json
from typing import Any

from matplotlib.ticker import ScalarFormatter

from benchmarks.common.stored import DATA, DOCS, preset_curve
from gr_sparc import Code
from gr_sparc.support.plots import COLOURS, INK, new_figure, save_figure

PANELS = {"0.25 and 0.8 bits a sample": (0, 1), "1.6 bits": (1, 2), "3 bits": (2, 4)}
STYLES = {
    "gr-sparc, orthogonal layers": {"color": COLOURS[0], "marker": "o", "markersize": 8},
    "gr-sparc, others": {"color": COLOURS[0], "marker": "o", "fillstyle": "none"},
    "srsRAN, 5G LDPC": {"color": COLOURS[1], "marker": "s"},
    "xdsopl, DVB-S2 LDPC": {"color": COLOURS[3], "marker": "^"},
}
RIGHT, LEFT, BELOW = ((6, 0), "left"), ((-6, 0), "right"), ((-3, -10), "left")
ABOVE = ((3, 10), "right")
# Where a label on the right would meet another, or the edge.
LABEL_PLACES = {
    "16-QAM": ABOVE,
    "normal, 16-QAM": LEFT,
    "dc-free-fast": LEFT,
    "ortho-0.8-1242": LEFT,
    "ortho-3-128": BELOW,
    "ortho-0.8-32": ((6, -10), "right"),
    "standard": LEFT,
    "soft-1.6-128": BELOW,
    "paper-coupled-low": ABOVE,
    "paper-coupled-high": LEFT,
    "robust": LEFT,
    "soft-0.8-128": LEFT,
    "soft-1.6-1242": BELOW,
    "soft-0.25-1242": BELOW,
}


def points() -> list[dict[str, Any]]:
    speeds = json.loads((DATA / "speed.json").read_text())
    found = list(json.loads((DATA / "speed-rivals.json").read_text()))
    for name in Code.preset_names():
        code = Code.preset(name)
        kind = "orthogonal layers" if code.matrix == "orthogonal" else "others"
        found.append(
            {
                "decoder": f"gr-sparc, {kind}",
                "name": name,
                "rate": code.rate,
                "threshold_db": preset_curve(name).threshold(),
                "mbit_per_s": speeds[name]["mbit_per_s"],
            }
        )
    return found


def main() -> None:
    figure, panels = new_figure(1, 3, panel=(3.7, 5.2), sharey=True, width_ratios=(1, 2, 1.1))
    markers, everything = {}, points()
    for axes, (title, (lowest, highest)) in zip(panels, PANELS.items(), strict=True):
        for point in (each for each in everything if lowest < each["rate"] < highest):
            place, decoder = (point["threshold_db"], point["mbit_per_s"]), point["decoder"]
            (markers[decoder],) = axes.plot(*place, linestyle="", **STYLES[decoder])
            offset, edge = LABEL_PLACES.get(point["name"], RIGHT)
            axes.annotate(
                point["name"],
                place,
                offset,
                textcoords="offset points",
                ha=edge,
                va="center",
                fontsize=8,
                color=INK,
            )
        axes.margins(x=0.15)
        axes.set_title(title, loc="left", fontsize=10)
    panels[0].set(yscale="log", ylabel="Mbit/s on one core; higher is better")
    panels[0].yaxis.set_major_formatter(ScalarFormatter())
    panels[0].legend([markers[name] for name in STYLES], STYLES, loc="upper left", fontsize=9)
    panels[1].set_xlabel("Eb/N0 for FER 1e-2, dB; lower is better")
    save_figure(figure, DOCS / "img" / "speed.png")


if __name__ == "__main__":
    main()
