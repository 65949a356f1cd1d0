"""Draws docs/img/comparison.png from stored results, and prints its table."""

from benchmarks.common.stored import DATA, DOCS, preset_curve
from gr_sparc import limits
from gr_sparc.simulation import Curve, Results
from gr_sparc.support.plots import COLOURS, FAINT_INK, INK, new_figure, save_figure

FER = 1e-2
RATES = (0.25, 0.8, 1.6, 3)
SIZES = {"long": 1242, "short": 128}  # bytes
STYLES = {
    "gr-sparc": {"color": COLOURS[0], "marker": "o", "linewidth": 2.6, "zorder": 3},
    "gr-sparc, ortho-deep": {"color": COLOURS[0], "marker": "*", "markersize": 11, "linestyle": ""},
    "5G LDPC": {"color": COLOURS[1], "marker": "s"},
    "5G LDPC, shaped": {"color": COLOURS[2], "marker": "^"},
}


def contenders(size: str, rate: float) -> dict[str, Curve]:
    """By the keys of STYLES. Of several constellations, 5G gets its best."""
    curves = {
        "gr-sparc": preset_curve(f"{'clip' if rate == 0.25 else 'ortho'}-{rate}-{SIZES[size]}")
    }
    if (size, rate) == ("long", 1.6):
        curves["gr-sparc, ortho-deep"] = preset_curve("ortho-deep")
    rivals = Results.load(DATA / "ldpc-5g.json").curves
    for label in sorted(rivals, key=lambda label: rivals[label].threshold(FER)):
        if label.startswith(f"{rate}, {size}"):
            curves.setdefault("5G LDPC, shaped" if "shaped" in label else "5G LDPC", rivals[label])
    return curves


def real_rate(curve: Curve, nominal: float) -> float:
    """A preset's rate may be 3 % below its name's, which must not flatter it."""
    return min(nominal, curve.message_bits / curve.length)


def limit_db(size: str, rate: float) -> float:
    bits = 8 * SIZES[size]
    return limits.normal_approximation_ebn0_db(bits, round(bits / rate), FER)


def main() -> None:
    figure, panels = new_figure(1, 2, panel=(5.2, 4.2), sharey=True)
    print("frames, bits a sample, limit", *STYLES, sep=" | ")
    for axes, size in zip(panels, SIZES, strict=True):
        gaps: dict[str, dict[float, float]] = {name: {} for name in STYLES}
        for rate in RATES:
            curves = contenders(size, rate)
            thresholds = {name: curve.threshold(FER) for name, curve in curves.items()}
            cells = (f"{thresholds[name]:.2f}" if name in thresholds else "" for name in STYLES)
            print(f"{size}, {rate}, {limit_db(size, rate):.2f}", *cells, sep=" | ")
            for name, threshold in thresholds.items():
                gaps[name][rate] = threshold - limit_db(size, real_rate(curves[name], rate))
        for name, style in STYLES.items():
            axes.plot(list(gaps[name]), list(gaps[name].values()), label=name, **style)
        axes.axhline(0, color=FAINT_INK, linewidth=1.4)
        axes.set(xticks=RATES, xticklabels=RATES, xlabel="bits per complex sample")
        axes.set_title(f"{size} frames: {SIZES[size]} bytes", loc="left", color=INK, weight="bold")
    panels[0].set_ylabel("dB above the limit at FER 1e-2; lower is better")
    panels[0].legend(loc="upper right", frameon=False, fontsize=9)
    save_figure(figure, DOCS / "img" / "comparison.png", dpi=130)


if __name__ == "__main__":
    main()
