"""Times each clip- preset in turns with the preset of its rate and size that it competes with.

Both decode 1.5 dB above their own thresholds. A ratio above 1 means that the clip- preset is the
faster. Run it on an idle machine.
"""

from pathlib import Path

import numpy as np

import gr_sparc
from benchmarks.common.stored import preset_curve
from benchmarks.speed.against_build import MARGIN_DB, ROUNDS, SAMPLES, report, wide_targets
from benchmarks.speed.worker import Case, Worker
from gr_sparc import Code
from gr_sparc.support.cores import one_core

RIVALS = {
    "clip-1.6-1242": "ortho-deep",
    "clip-0.8-1242": "ortho-0.8-1242",
    "clip-0.25-1242": "soft-0.25-1242",
    "clip-1.6-128": "ortho-1.6-128",
    "clip-0.8-128": "ortho-0.8-128",
    "clip-0.25-128": "soft-0.25-128",
    "clip-0.8-32": "ortho-0.8-32",
    "clip-0.25-32": "ortho-0.25-32",
}


def main() -> None:
    worker = Worker(Path(gr_sparc.__file__).parents[1])
    for target in wide_targets():
        for pair in RIVALS.items():
            frames = SAMPLES // Code.preset(pair[0]).length + 1
            cases = [
                Case(name, preset_curve(name).threshold() + MARGIN_DB, frames) for name in pair
            ]
            seconds = [
                [worker.decode(target, case, seed)[0] for case in cases] for seed in range(ROUNDS)
            ]
            report(f"{target}, {' against '.join(pair)}", np.array(seconds))


if __name__ == "__main__":
    with one_core():
        main()
