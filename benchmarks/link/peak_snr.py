"""The peak SNR that the link needs, and the picture of docs/results/link.md.

    ./run python -m benchmarks.link.peak_snr [PRESET ...]

Peak SNR is full scale squared over the noise in one symbol rate. The channel is that of
link/error_rate.py. The counts go to docs/data/range.json.
"""

import sys
from functools import partial

import numpy as np

from benchmarks.common import link_thresholds, peaks
from benchmarks.common.channel import Channel
from benchmarks.common.stored import DOCS
from gr_sparc import Code, link
from gr_sparc.design.backoff import best_backoff_db
from gr_sparc.support.plots import FAINT_INK, new_figure, save_figure

# By preset and back-off: where the search starts.
STARTS_DB = {
    ("ortho-1.6-1242", "auto"): 7.5,
    ("ortho-3-1242", "auto"): 14.4,
    ("ortho-0.8-1242", "auto"): 2.3,
    ("ortho-deep", "auto"): 7.4,
    ("ortho-3-128", "auto"): 16.2,
    ("ortho-1.6-128", "auto"): 8.3,
    ("ortho-0.8-128", "auto"): 3.1,
    ("ortho-0.8-32", "auto"): 3.9,
    ("ortho-0.25-32", "auto"): -3.0,
    ("ortho-1.6-1242", 10): 14.0,
    ("ortho-3-1242", 10): 19.6,
    ("ortho-0.8-1242", 10): 9.3,
}
CLIPPED_STARTS_DB = {
    "clip-1.6-1242": 5.95,
    "clip-0.8-1242": 0.95,
    "clip-0.25-1242": -5.2,
    "clip-1.6-128": 6.7,
    "clip-0.8-128": 1.45,
    "clip-0.25-128": -4.6,
    "clip-0.8-32": 2.2,
    "clip-0.25-32": -4.0,
}
STARTS_DB |= {(preset, "auto"): db for preset, db in CLIPPED_STARTS_DB.items()}
# A clip- preset's points are closer together, and run to more errors.
CLIPPED_STEP_DB, CLIPPED_COUNTS = 0.05, {"packets": 15_000, "errors": 100}
PLOT_SPS = 8


def bursts(code: Code, backoff_db: float | str) -> np.ndarray:
    transmitter = link.Transmitter(code, PLOT_SPS, backoff_db=backoff_db)
    return np.concatenate([transmitter.burst(b"") for _ in range(100)])


def plot() -> None:
    code = Code.preset("ortho-1.6-1242")
    linear = bursts(code, 40) * 10 ** ((40 - best_backoff_db(code)) / 20)
    signals = {
        "clip-1.6-1242, auto": bursts(Code.preset("clip-1.6-1242"), "auto"),
        "ortho-1.6-1242, auto": bursts(code, "auto"),
        "the same at 10 dB, the default": bursts(code, 10),
        "the same, overdriven without a limiter": linear / np.maximum(abs(linear), 1),
    }
    figure, (spectrum, distribution) = new_figure(1, 2)
    levels_db = np.arange(-14, 1, 0.05)
    for label, samples in signals.items():
        frequencies, density = peaks.spectrum(samples, PLOT_SPS)
        spectrum.plot(frequencies, 10 * np.log10(density), linewidth=1.2, label=label)
        envelope = np.sort(peaks.envelope(samples, PLOT_SPS))
        above = 1 - np.searchsorted(envelope, 10 ** (levels_db / 20)) / len(envelope)
        distribution.semilogy(levels_db, above.clip(1e-9), linewidth=1.2)
        mean_db, clear_db = (
            10 * np.log10(np.mean(abs(samples) ** 2)),
            peaks.neighbour_db(samples, PLOT_SPS),
        )
        print(
            f"{label}: mean {mean_db:.1f} dB, peak {envelope[-1]:.3f}, next {clear_db:.1f} dB down"
        )
    for edge in (-0.5, 0.5):
        spectrum.axvline(edge * peaks.WIDTH, color=FAINT_INK, linewidth=0.8, linestyle=":")
    spectrum.set(xlim=(-1.9, 1.9), ylim=(-90, 2), xlabel="frequency, symbol rates")
    spectrum.set_ylabel("power per symbol rate, dB of full scale")
    distribution.set(
        ylim=(1e-5, 1.2), xlabel="level, dB of full scale", ylabel="share of the time above it"
    )
    distribution.legend(
        *spectrum.get_legend_handles_labels(), frameon=False, fontsize=9, loc="lower left"
    )
    save_figure(figure, DOCS / "img" / "limiter.png")


def main() -> None:
    stored, channel = link_thresholds.open_results("range.json"), Channel()
    for (preset, backoff_db), start_db in STARTS_DB.items():
        if preset not in (sys.argv[1:] or [preset]):
            continue
        code, clipped = Code.preset(preset), preset in CLIPPED_STARTS_DB
        keywords = {"backoff_db": backoff_db} | (CLIPPED_COUNTS if clipped else {})
        at = partial(link_thresholds.measure, code, channel, lambda *_: channel.sps, **keywords)
        step_db = CLIPPED_STEP_DB if clipped else link_thresholds.STEP_DB
        row = f"{preset} at {backoff_db}"
        threshold, counts = link_thresholds.find(stored, row, start_db, at, step_db)
        samples = bursts(code, backoff_db)
        clear_db, peak = (
            peaks.neighbour_db(samples, PLOT_SPS),
            peaks.envelope(samples[: 10 * len(samples) // 100], PLOT_SPS).max(),
        )
        print(
            f"{row}: {threshold:.2f} dB; {counts}; peak {peak:.3f}, next {clear_db:.1f} dB down",
            flush=True,
        )
    plot()


if __name__ == "__main__":
    main()
