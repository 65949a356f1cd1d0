"""Times this tree against another build, in CPU time. A ratio above 1 means that this is faster.

The argument holds that build's `gr_sparc` package, as build/cmake/python of a checkout does. The
two take turns, so that a drift in the machine's speed meets both. Run it on an idle machine.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import gr_sparc
from benchmarks.common.stored import preset_curve
from benchmarks.speed.worker import Worker
from gr_sparc import Code, simd
from gr_sparc.bench.flowgraphs import record_file
from gr_sparc.codec import presets
from gr_sparc.support.cores import one_core

MARGIN_DB = 1.5  # above each preset's threshold
ROUNDS, SAMPLES = 15, 100_000  # in a round
RX_ROUNDS = 7
# The bytes of the file, and the samples of noise before it.
RECORDINGS = {"bursts": (2000 * 1210, 0), "an idle channel": (100, 50_000_000)}


def report(name: str, seconds: np.ndarray, details: str = "") -> None:
    """`seconds` has a row for each round: ours, and theirs."""
    low, median, high = np.percentile(seconds[:, 1] / seconds[:, 0], (25, 50, 75))
    print(f"{name}: {median:.2f} (quartiles {low:.2f} to {high:.2f}){details}", flush=True)


def race_decoders(packages: list[Path]) -> None:
    workers = list(map(Worker, packages))
    for target in [name for name in ("AVX3", "AVX2") if name in simd.targets()] or [simd.target()]:
        for preset in presets.OFFERED:
            if not (packages[1] / "gr_sparc" / "codec" / "presets" / f"{preset}.json").exists():
                continue
            frames = SAMPLES // Code.preset(preset).length + 1
            ebn0_db = preset_curve(preset).threshold() + MARGIN_DB
            rounds = [
                [worker.decode(target, preset, ebn0_db, frames, seed) for worker in workers]
                for seed in range(ROUNDS)
            ]
            seconds, lost = np.moveaxis(rounds, 2, 0)
            report(f"{target}, {preset}", seconds, f"; lost {lost.sum(0)} of {ROUNDS * frames}")


def rx_seconds(package: Path, folder: Path) -> float:
    flags = ["--from", folder / "air.cf32", "--output", folder / "copy", "--force"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [sys.executable, "-m", "gr_sparc", "rx", *flags],
        env=os.environ | {"PYTHONPATH": str(package)},
        capture_output=True,
        check=True,
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def race_receivers(packages: list[Path]) -> None:
    for name, (size, idle_samples) in RECORDINGS.items():
        with tempfile.TemporaryDirectory() as folder:
            record_file(Path(folder), presets.DEFAULT, size, idle_samples)
            rounds = [
                [rx_seconds(each, Path(folder)) for each in packages] for _ in range(RX_ROUNDS)
            ]
        report(f"rx on {name}", np.array(rounds))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    other = parser.parse_args().folder.resolve()
    if not (other / "gr_sparc").is_dir():
        parser.error(f"{other} holds no gr_sparc; give build/cmake/python of a built checkout")
    packages = [Path(gr_sparc.__file__).parents[1], other]
    with one_core():
        race_decoders(packages)
    race_receivers(packages)


if __name__ == "__main__":
    main()
