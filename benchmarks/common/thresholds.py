"""Finds where a waterfall crosses an error rate, with few measured points."""

from collections.abc import Callable
from pathlib import Path

from benchmarks.common.stored import own
from gr_sparc import Code, simulate
from gr_sparc.simulation import Curve
from gr_sparc.simulation.curve import crossing

SEED = 2026  # no search or fit uses it
MOST_STEPS = 20


def step_to_threshold(
    count: Callable[[float], tuple[int, int]], start_db: float, step_db: float, target: float
) -> float:
    """Steps until two points enclose `target`. `count` gives the errors and trials at one."""
    counts, at_db = [], start_db
    for _ in range(MOST_STEPS):
        errors, trials = count(at_db)
        counts.append((at_db, errors, trials))
        if (threshold := crossing(counts, target)) is not None:
            return threshold
        at_db = round(at_db + (step_db if errors > target * trials else -step_db), 3)
    raise RuntimeError(f"the error rate does not cross {target} from {start_db} to {at_db} dB")


def find_threshold(
    codes: dict[str, Code],
    label: str,
    start_db: float,
    step_db: float,
    fer: float,
    frames: int,
    errors: int,
    output: Path,
    seed: int = SEED,
) -> Curve:
    """The same for `codes[label]` on the AWGN channel."""

    def curve_with(ebn0_db: float) -> Curve:
        options = {"frames": frames, "errors": errors, "seed": seed, "output": own(output)}
        return simulate(codes, {label: ebn0_db}, **options).curves[label]

    def count(ebn0_db: float) -> tuple[int, int]:
        point = curve_with(ebn0_db).points[ebn0_db]
        return point.frame_errors, point.frames

    step_to_threshold(count, start_db, step_db, fer)
    return curve_with(start_db)
