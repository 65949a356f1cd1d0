"""Simulate what design_code returns: ./run python -m benchmarks.codes.designed KIND

KIND is crc, ldpc or orthogonal. The counts go to docs/data/designed-KIND.json.
"""

import sys

from benchmarks.common.stored import DATA
from benchmarks.common.thresholds import find_threshold
from gr_sparc import design_code, limits, state_evolution

RATES_AND_SIZES = {
    "crc": (
        (0.25, 1000),
        (0.5, 256),
        (1.0, 4000),
        (2.0, 512),
        (2.0, 9600),
        (2.5, 2000),
        (4.0, 9600),
        (5.5, 4000),
        (2.5, 24_000),
    ),
    "ldpc": (
        (0.3, 800),
        (0.6, 2400),
        (1.0, 512),
        (1.0, 4000),
        (1.4, 1500),
        (2.0, 6000),
        (2.8, 1600),
        (4.0, 5000),
    ),
    "orthogonal": (
        (0.25, 128),
        (0.35, 1000),
        (0.6, 4000),
        (1.0, 128),
        (1.2, 2400),
        (1.6, 512),
        (1.6, 40_000),
        (1.9, 8000),
        (2.2, 1000),
        (2.5, 16_000),
        (3.0, 128),
        (3.0, 4000),
    ),
}
FER = 1e-2


def main(kind: str) -> None:
    orthogonal = kind == "orthogonal"
    options = {"matrix": kind} if orthogonal else {"outer": kind}
    codes = {
        f"{bits} bits at {rate}": design_code(rate, bits, **options)
        for rate, bits in RATES_AND_SIZES[kind]
    }
    output = DATA / f"designed-{kind}.json"
    print("code, section size, outer code, limit, predicted, measured, most wrong yet ok")
    for label, code in codes.items():
        predicted = state_evolution.threshold(code)
        errors = 30 if not orthogonal else 80 if code.message_bits > 200 else 500
        frames = 100 * errors if orthogonal else 1000
        step_db = 0.1 if code.message_bits > 5000 else 0.2
        curve = find_threshold(
            codes, label, round(predicted, 1), step_db, FER, frames, errors, output
        )
        limit = limits.normal_approximation_ebn0_db(code.message_bits, code.length, FER)
        wrong = max(point.wrong_accept_rate.value for point in curve.points.values())
        print(
            f"{label}, {code.section_size}, {code.outer}, {limit:.2f}, {predicted:.2f}, "
            f"{curve.threshold(FER):.2f}, {wrong:.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
