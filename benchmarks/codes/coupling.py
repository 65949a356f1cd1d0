"""What helps a coupled code at 3 bits a sample.

It starts from the paper's code, and changes the CRC's layout, its weight, the powers and the
coupling in turn. The counts go to docs/data/coupled-high-rate.json.
"""

from dataclasses import replace

import numpy as np

from benchmarks.common.stored import DATA
from benchmarks.common.thresholds import find_threshold
from gr_sparc import Code, Crc

OUTPUT = DATA / "coupled-high-rate.json"
FRAMES, ERRORS, FER = 400, 40, 0.05
STEP_DB = 0.25


def following_the_wave(code: Code) -> Code:
    return code.replace(crc=replace(code.crc, layout="consecutive"))


def with_two_powers(code: Code, ratio: float, strong_share: float = 0.4) -> Code:
    """Every column block gets the same mix of strong and weak sections."""
    column = code.section_columns
    place = np.arange(len(column)) - np.searchsorted(column, column)
    return code.replace(
        power=np.where(place < strong_share * np.bincount(column)[column], ratio, 1)
    )


def with_a_strong_middle(code: Code, ratio: float) -> Code:
    """Power rises towards the middle, where the two waves arrive last."""
    position = (code.section_columns + 0.5) / code.coupling[1]
    return code.replace(power=1 + (ratio - 1) * np.sin(np.pi * position))


def variants() -> dict[str, tuple[Code, float]]:
    """Each code, and an Eb/N0 near its waterfall."""
    paper = Code.preset("paper-coupled-high")
    light = paper.replace(crc=Crc(0x319, group=334))
    dense = Code.preset("dense")
    narrow = dense.replace(coupling=(2, 16), power=None)
    return {
        "paper's code": (paper, 7.25),
        "no CRC": (paper.replace(crc=None), 6.25),
        "consecutive groups": (following_the_wave(paper), 7.0),
        "light CRC": (light, 6.25),
        "light CRC, consecutive": (following_the_wave(light), 6.25),
        "light CRC, strong middle": (with_a_strong_middle(light, 1.2), 6.25),
        "light CRC, two powers": (with_two_powers(light, 2.5), 6.0),
        "paper's code, two powers": (with_two_powers(paper, 2.5), 6.5),
        "dense, coupled (2, 16), two powers": (with_two_powers(narrow, 2.5), 5.5),
        "dense, coupled (2, 16), two powers, consecutive": (
            following_the_wave(with_two_powers(narrow, 2.5)),
            5.5,
        ),
        "dense": (dense, 5.0),
    }


def main() -> None:
    starts = variants()
    codes = {label: code for label, (code, _) in starts.items()}
    for label, (_, start_db) in starts.items():
        curve = find_threshold(codes, label, start_db, STEP_DB, FER, FRAMES, ERRORS, OUTPUT)
        print(f"{label:<50}FER {FER} at {curve.threshold(FER):.2f} dB", flush=True)


if __name__ == "__main__":
    main()
