"""Both circulant constructions on designed codes.

`design_code` should choose the shifts where they cost nothing, and only there.
"""

from benchmarks.common.stored import DATA
from benchmarks.common.thresholds import find_threshold
from gr_sparc import design_code, state_evolution
from gr_sparc.bench.codec import measure_decoding
from gr_sparc.design.circulant import shifts_for

DESIGNS = [
    (0.25, 1000, "crc"),
    (1.6, 1024, "crc"),
    (1.6, 4000, "crc"),
    (1.6, 9600, "crc"),
    (2.0, 9600, "crc"),
    (0.8, 1024, "ldpc"),
    (1.6, 9600, "ldpc"),
    (2.0, 512, "crc"),
    (2.5, 2000, "crc"),
    (3.0, 9600, "crc"),
    (4.0, 9600, "crc"),
]


def main() -> None:
    codes, chosen = {}, {}
    for rate, bits, outer in DESIGNS:
        code = design_code(rate, bits, matrix="circulant", outer=outer)
        name = f"{rate}, {bits}, {outer}"
        codes[f"{name}, permutations"] = code.replace(matrix="circulant")
        codes[f"{name}, shifts"] = code.replace(matrix=shifts_for(code))
        chosen[name] = "shifts" if code == codes[f"{name}, shifts"] else "permutations"

    print("rate, bits, outer code: dB with permutations and with shifts, gain in speed, choice")
    for name, choice in chosen.items():
        thresholds, seconds = [], []
        for label in (f"{name}, permutations", f"{name}, shifts"):
            code = codes[label]
            frames, step_db = (2000, 0.1) if code.message_bits > 3000 else (10_000, 0.2)
            start_db = round(state_evolution.threshold(code), 1)
            output = DATA / "circulant-shifts.json"
            curve = find_threshold(codes, label, start_db, step_db, 1e-2, frames, 100, output)
            thresholds.append(f"{curve.threshold():.2f}")
            seconds.append(measure_decoding(code, 20).seconds)
        print(
            f"{name}: {', '.join(thresholds)}, {seconds[0] / seconds[1]:.1f}, {choice}", flush=True
        )


if __name__ == "__main__":
    main()
