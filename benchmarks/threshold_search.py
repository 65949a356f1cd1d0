"""Finds where a code's waterfall crosses a frame error rate, with few simulated points."""

from pathlib import Path

from stored import own

from gr_sparc import Code, simulate
from gr_sparc.simulation import Curve

SEED = 2026  # no search or fit uses it
MOST_STEPS = 20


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
    """Steps from `start_db` until two points of `codes[label]` enclose `fer`."""
    ebn0_db = start_db
    for _ in range(MOST_STEPS):
        results = simulate(
            codes, {label: ebn0_db}, frames=frames, errors=errors, seed=seed, output=own(output)
        )
        curve = results.curves[label]
        if curve.threshold(fer) is not None:
            return curve
        too_low = curve.points[ebn0_db].fer.value > fer
        ebn0_db = round(ebn0_db + (step_db if too_low else -step_db), 3)
    raise RuntimeError(f"{label} does not cross FER {fer} between {start_db} and {ebn0_db} dB")
