"""Times this tree against a build of version 1.1.

The argument holds that version's `gr_sparc` package: build/cmake/python, in a checkout of 1ca05a3.
The two take turns, so that a drift in the machine's speed meets both. Run it on an idle machine of
two cores. Exits with 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

import gr_sparc
from benchmarks.common import link_thresholds
from benchmarks.speed.worker import Worker
from gr_sparc import simd
from gr_sparc.bench.flowgraphs import SPS, TimedRecording
from gr_sparc.support.cores import one_core

NO_SLOWER = 0.97  # the same build against itself scatters this much
# Our preset, the release's, Eb/N0 in dB, frames, and the least ratio of their bit rates:
# a tenth short of what was measured.
RACES = [
    ("ortho-1.6-1242", "fast", 3.5, 100, 1.8),
    ("ortho-deep", "deep", 3.5, 10, 50.0),
    ("ortho-3-1242", "soft-3-1242", 7.0, 20, 5.9),
    ("ortho-0.8-1242", "soft-0.8-1242", 3.5, 20, 3.5),
    ("standard", "standard", 3.5, 40, NO_SLOWER),
    ("standard", "standard", 2.4, 40, NO_SLOWER),
    ("fast", "fast", 3.5, 100, NO_SLOWER),
    ("dc-free-fast", "dc-free-fast", 3.5, 40, NO_SLOWER),
    ("dc-free", "dc-free", 3.5, 6, NO_SLOWER),
    ("soft-1.6-1242", "soft-1.6-1242", 3.5, 40, NO_SLOWER),
    ("deep", "deep", 3.5, 6, NO_SLOWER),
]
ROUNDS, RX_ROUNDS = 25, 9
FILE_BYTES = 2000 * 1230  # 2000 bursts of `standard`
IDLE_SAMPLES = 100_000_000
LEAST_LIVE_MSYMBOLS = 2.2


def judge(name: str, figures: np.ndarray, least: float, details: str) -> bool:
    low, median, high = np.percentile(figures, (25, 50, 75))
    verdict = "met" if median >= least else "MISSED"
    print(f"{name}: {median:.2f} ({low:.2f} to {high:.2f}), {least} {verdict}{details}", flush=True)
    return bool(median >= least)


def race_decoders(release: Path) -> list[bool]:
    ours, theirs, met = Worker(Path(gr_sparc.__file__).parents[1]), Worker(release), []
    print("SIMD, preset, dB: ratio (quartiles), target; ours and theirs in Mbit/s, lost, MB")
    for target in [name for name in ("AVX3", "AVX2") if name in simd.targets()] or [simd.target()]:
        for preset, rival, ebn0_db, frames, least in RACES:
            pair = (ours, preset), (theirs, rival)
            rounds = [
                [worker.decode(target, name, ebn0_db, frames, seed) for worker, name in pair]
                for seed in range(ROUNDS)
            ]
            speeds, lost, sizes = np.moveaxis(rounds, 2, 0)
            details = (
                f"; {np.median(speeds, 0).round(2)}, {lost.sum(0)} of {ROUNDS * frames}, "
                f"{(sizes[0] / 1e6).round(2)}"
            )
            name = f"{target}, {preset}, {ebn0_db}"
            met.append(judge(name, speeds[:, 0] / speeds[:, 1], least, details))
    return met


def recording(scratch: Path, preset: str, margin_db: float) -> TimedRecording:
    threshold = link_thresholds.threshold_of(
        link_thresholds.open_results("link.json").everything[preset]
    )
    assert threshold is not None
    (scratch / preset).mkdir()
    return TimedRecording(scratch / preset, preset, FILE_BYTES, threshold + margin_db)


def race_receivers(release: Path, scratch: Path) -> list[bool]:
    ortho, fast = (recording(scratch, preset, 1.5) for preset in ("ortho-1.6-1242", "fast"))
    dc_free, met = recording(scratch, "dc-free-fast", 0.5), []
    for manner, told in [("told the preset", True), ("listening for all", False)]:
        rounds = [
            [
                each.rx_rate(*(["--preset", each.preset] if told else []), package=package)
                for each, package in [(ortho, None), (fast, None), (fast, release), (dc_free, None)]
            ]
            for _ in range(RX_ROUNDS)
        ]
        ours, our_fast, theirs, live = np.transpose(rounds) / 1e6
        for preset, rates in [("ortho-1.6-1242", ours), ("fast", our_fast)]:
            details = f"; {np.median(rates):.1f} and {np.median(theirs):.1f} Msps"
            met.append(judge(f"rx on {preset}, {manner}", rates / theirs, NO_SLOWER, details))
        name = f"rx on dc-free-fast, {manner}, Msymbol/s"
        met.append(judge(name, live / SPS, LEAST_LIVE_MSYMBOLS, ""))
    return met


def race_idle_receivers(release: Path, scratch: Path) -> bool:
    """Each listens for all of its presets, through a long silence that ends in one packet."""
    idle = TimedRecording(scratch, "standard", 100, ebn0_db=10, idle_samples=IDLE_SAMPLES)
    rounds = [(idle.rx_rate(), idle.rx_rate(package=release)) for _ in range(RX_ROUNDS)]
    ours, theirs = np.transpose(rounds) / 1e6
    details = f"; {np.median(ours):.1f} and {np.median(theirs):.1f} Msps"
    return judge("rx on an idle channel", ours / theirs, NO_SLOWER, details)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    release = parser.parse_args().folder.resolve()
    if not (release / "gr_sparc").is_dir():
        parser.error(f"{release} holds no gr_sparc; give build/cmake/python of a built checkout")
    with one_core():
        met = race_decoders(release)
    with tempfile.TemporaryDirectory() as scratch:
        met += race_receivers(release, Path(scratch))
        met.append(race_idle_receivers(release, Path(scratch)))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
