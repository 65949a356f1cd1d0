"""Times decoder_cb against Decoder, with a second thread, and against another build's decoder_cb.

The argument holds that build's `gr_sparc` package, as build/cmake/python of a checkout does. The
block is charged for its whole flowgraph. The gain from a second thread is in wall time, and needs
two idle cores; the other ratios are in CPU time, with one thread.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common.stored import preset_curve
from benchmarks.speed import block_worker
from benchmarks.speed.against_build import MARGIN_DB, other_build, report
from benchmarks.speed.block_worker import time_block
from gr_sparc import Code, Decoder
from gr_sparc.codec import presets
from gr_sparc.codec.trial import noisy_frames

ROUNDS, ROUND_SECONDS = 5, 0.12
DISTINCT_SAMPLES = 200_000  # a round repeats its frames after so many


class OtherBuild:
    def __init__(self, folder: Path) -> None:
        self._presets = folder / "gr_sparc" / "codec" / "presets"
        self._process = subprocess.Popen(
            [sys.executable, block_worker.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": str(folder)},
        )

    def has(self, preset: str) -> bool:
        return (self._presets / f"{preset}.json").exists()

    def cpu_seconds(self, preset: str, path: str) -> float:
        assert self._process.stdin
        assert self._process.stdout
        print(json.dumps([preset, path, 1]), file=self._process.stdin, flush=True)
        return float(self._process.stdout.readline())


def cpu_seconds(decoder: Decoder, frames: np.ndarray) -> float:
    start = time.process_time()
    decoder.decode(frames)
    return time.process_time() - start


def race(preset: str, other: OtherBuild, path: str) -> None:
    code = Code.preset(preset)
    decoder, ebn0_db = Decoder(code), preset_curve(preset).threshold() + MARGIN_DB
    distinct = DISTINCT_SAMPLES // code.length + 1
    frames = noisy_frames(code, ebn0_db, distinct, np.random.default_rng(0))[1]
    decoder.decode(frames[0])
    count = math.ceil(distinct * ROUND_SECONDS / cpu_seconds(decoder, frames))
    frames = frames[np.arange(count + count % 2) % distinct]  # even, for two threads
    frames.tofile(path)

    shares, gains, ratios = [], [], []
    for _ in range(ROUNDS):
        bare = cpu_seconds(decoder, frames)
        one, two = time_block(preset, path, 1), time_block(preset, path, 2)
        shares.append((one.cpu, bare))
        gains.append((two.wall, one.wall))
        if other.has(preset):
            ratios.append((one.cpu, other.cpu_seconds(preset, path)))
    report(f"{preset}, share of Decoder's speed", np.array(shares))
    report(f"{preset}, gain from a second thread", np.array(gains))
    if ratios:
        report(f"{preset}, against the other build", np.array(ratios))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("presets", nargs="*", default=presets.OFFERED, help="by default, all")
    arguments = parser.parse_args()
    other = OtherBuild(other_build(parser, arguments.folder))
    with tempfile.TemporaryDirectory() as scratch:
        for preset in arguments.presets:
            race(preset, other, f"{scratch}/frames.cf32")


if __name__ == "__main__":
    main()
