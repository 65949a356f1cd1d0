"""Times this tree against a build of release 1: ./run python benchmarks/against_release.py FOLDER

FOLDER holds that release's `gr_sparc` package: build/cmake/python, in a checkout of 1f5675e. The two
take turns on one core, a fraction of a second each, so that a drift in the machine's speed meets
both. Exits with 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np

import gr_sparc
from gr_sparc import Code, Decoder, simd

# Our preset, release 1's, Eb/N0 in dB, frames, and the least ratio of their bit rates.
RACES = [
    ("standard", "standard", 3.5, 40, 1.7),
    ("standard", "standard", 2.4, 40, 1.7),
    ("fast", "standard", 3.5, 40, 4.0),
    ("dc-free-fast", "standard", 3.5, 40, 0.7),
    ("dc-free", "dc-free", 3.5, 6, 1.5),
]
ROUNDS = 25


class Worker:
    """A process that imports gr_sparc from one folder, and decodes when asked."""

    def __init__(self, folder: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, __file__, "--serve"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": str(folder)},
        )

    def decode(self, *request: object) -> list[float]:
        assert self._process.stdin
        assert self._process.stdout
        print(json.dumps(request), file=self._process.stdin, flush=True)
        return list(json.loads(self._process.stdout.readline()))


@cache
def decoder_for(preset: str) -> Decoder:
    return Decoder(Code.preset(preset))


def serve() -> None:
    """Answers each request with Mbit/s, frames lost and bytes for a thread."""
    for line in sys.stdin:
        target, preset, ebn0_db, frames, seed = json.loads(line)
        decoder, random = decoder_for(preset), np.random.default_rng(seed)
        code = decoder.code
        bits = random.integers(0, 2, (frames, code.message_bits), np.uint8)
        noise = random.standard_normal((frames, 2 * code.length), np.float32).view(np.complex64)
        received = code.encode(bits) + noise * np.float32(code.noise_variance(ebn0_db) / 2) ** 0.5
        with simd.using(target):
            decoder.decode(received[0])
            start = time.perf_counter()
            decoded = decoder.decode(received).bits
            seconds = time.perf_counter() - start
        lost = int((decoded != bits).any(axis=1).sum())
        print(json.dumps([bits.size / seconds / 1e6, lost, decoder.memory_bytes]), flush=True)


def race_decoders(ours: Worker, theirs: Worker) -> int:
    missed = 0
    print("SIMD, preset, dB: ratio (quartiles), target; ours and theirs in Mbit/s, lost, MB")
    for target in [name for name in ("AVX3", "AVX2") if name in simd.targets()] or [simd.target()]:
        for preset, rival, ebn0_db, frames, least in RACES:
            rounds = np.array(
                [
                    [
                        worker.decode(target, name, ebn0_db, frames, seed)
                        for worker, name in ((ours, preset), (theirs, rival))
                    ]
                    for seed in range(ROUNDS)
                ]
            )
            low, ratio, high = np.percentile(rounds[:, 0, 0] / rounds[:, 1, 0], (25, 50, 75))
            missed += ratio < least
            print(
                f"{target}, {preset}, {ebn0_db}: {ratio:.2f} ({low:.2f} to {high:.2f}), {least} "
                f"{'MISSED' if ratio < least else 'met'}; {np.median(rounds[..., 0], 0).round(2)}, "
                f"{rounds[..., 1].sum(0)} of {ROUNDS * frames}, {(rounds[0, :, 2] / 1e6).round(2)}",
                flush=True,
            )
    return missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    release = parser.parse_args().folder
    if not (release / "gr_sparc").is_dir():
        parser.error(f"{release} holds no gr_sparc; give build/cmake/python of a built checkout")
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    return int(race_decoders(Worker(Path(gr_sparc.__file__).parents[1]), Worker(release)) > 0)


if __name__ == "__main__":
    sys.exit(serve() if sys.argv[1:] == ["--serve"] else main())
