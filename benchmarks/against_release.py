"""Times this tree against a build of release 1: ./run python benchmarks/against_release.py FOLDER

FOLDER holds that release's `gr_sparc` package: build/cmake/python, in a checkout of 1f5675e. The
two take turns, so that a drift in the machine's speed meets both. Run it on an idle machine of two
cores. Exits with 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import link_threshold
import numpy as np
from decoding_worker import Worker

import gr_sparc
from gr_sparc import simd
from gr_sparc.bench.flowgraphs import SPS, Recording
from gr_sparc.support.cores import one_core

# Our preset, release 1's, Eb/N0 in dB, frames, and the least ratio of their bit rates.
RACES = [
    ("standard", "standard", 3.5, 40, 1.7),
    ("standard", "standard", 2.4, 40, 1.7),
    ("fast", "standard", 3.5, 40, 4.0),
    ("dc-free-fast", "standard", 3.5, 40, 0.7),
    ("dc-free", "dc-free", 3.5, 6, 1.5),
    ("soft-1.6-1242", "standard", 3.5, 40, 0.5),
    ("deep", "standard", 3.5, 6, 0.067),
]
ROUNDS, RX_ROUNDS = 25, 9
FILE_BYTES = 2000 * 1230  # 2000 bursts of `standard`
LEAST_RX_RATIO, LEAST_LIVE_MSYMBOLS = 2.0, 1.0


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


def recording(scratch: Path, preset: str, margin_db: float) -> Recording:
    threshold = link_threshold.crossing(link_threshold.open_results("link.json")[preset])
    assert threshold is not None
    (scratch / preset).mkdir()
    return Recording(scratch / preset, preset, FILE_BYTES, threshold + margin_db)


def race_receivers(release: Path, scratch: Path) -> list[bool]:
    fast, standard = (recording(scratch, preset, 1.5) for preset in ("fast", "standard"))
    dc_free, met = recording(scratch, "dc-free-fast", 0.5), []
    for manner, fast_flags, dc_free_flags in [
        ("told the preset", ["--preset", "fast"], ["--preset", "dc-free-fast"]),
        ("listening for all", [], []),
    ]:
        rounds = [
            (
                fast.rx_rate(*fast_flags),
                standard.rx_rate(package=release),
                dc_free.rx_rate(*dc_free_flags),
            )
            for _ in range(RX_ROUNDS)
        ]
        ours, theirs, live = np.transpose(rounds) / 1e6
        details = f"; {np.median(ours):.1f} and {np.median(theirs):.1f} Msps"
        met += [
            judge(f"rx on fast, {manner}", ours / theirs, LEAST_RX_RATIO, details),
            judge(f"rx on dc-free-fast, {manner}, Msymbol/s", live / SPS, LEAST_LIVE_MSYMBOLS, ""),
        ]
    return met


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
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
