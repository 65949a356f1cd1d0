"""Times this tree's decoders against another build's, in CPU time. Above 1, this is the faster.

The argument holds that build's `gr_sparc` package, as build/cmake/python of a checkout does. The
two take turns, so that a drift in the machine's speed meets both. Run it on an idle machine.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import gr_sparc
from benchmarks.common.stored import preset_curve
from benchmarks.speed.worker import Case, Worker
from gr_sparc import Code, simd
from gr_sparc.codec import presets
from gr_sparc.support.cores import one_core

MARGIN_DB = 1.5  # above each preset's threshold
ROUNDS, SAMPLES = 15, 100_000  # in a round
PAPER_EBN0_DB = {"bit-list": 4.87, "amp": 6.0}
SHORT_BITS = 2000


def report(name: str, seconds: np.ndarray, details: str = "") -> None:
    """`seconds` has a row for each round: ours, and theirs."""
    low, median, high = np.percentile(seconds[:, 1] / seconds[:, 0], (25, 50, 75))
    print(f"{name}: {median:.2f} (quartiles {low:.2f} to {high:.2f}){details}", flush=True)


def wide_targets() -> list[str]:
    return [name for name in ("AVX3", "AVX2") if name in simd.targets()] or [simd.target()]


def other_build(parser: argparse.ArgumentParser, folder: Path) -> Path:
    if not (folder / "gr_sparc").is_dir():
        parser.error(f"{folder} holds no gr_sparc; give build/cmake/python of a built checkout")
    return folder.resolve()


def cases(other: Path) -> Iterator[tuple[str, Case]]:
    for preset in presets.OFFERED:
        if not (other / "gr_sparc" / "codec" / "presets" / f"{preset}.json").exists():
            continue
        code = Code.preset(preset)
        case = Case(
            preset, preset_curve(preset).threshold() + MARGIN_DB, SAMPLES // code.length + 1
        )
        yield preset, case
        if code.message_bits < SHORT_BITS:
            yield f"{preset}, lone frames", case._replace(lone=True)
    for matrix in ("dft", "circulant"):
        for method, ebn0_db in PAPER_EBN0_DB.items():
            yield f"{method} on {matrix}", Case("paper-low", ebn0_db, 4, matrix, method)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    other = other_build(parser, parser.parse_args().folder)
    workers = [Worker(Path(gr_sparc.__file__).parents[1]), Worker(other)]
    for target in wide_targets():
        for name, case in cases(other):
            rounds = [
                [each.decode(target, case, seed) for each in workers] for seed in range(ROUNDS)
            ]
            seconds, lost = np.moveaxis(rounds, 2, 0)
            report(f"{target}, {name}", seconds, f"; lost {lost.sum(0)} of {ROUNDS * case.frames}")


if __name__ == "__main__":
    with one_core():
        main()
