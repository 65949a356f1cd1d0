"""Search for the tuned presets: ./run python -m benchmarks.fits.presets [NAME ...]

State evolution prunes a grid of codes. The rest race in rounds of simulation, each with three
times the frames and a third of the codes. A winner only goes to docs/data/preset-search/, beside
the record of its race: the presets that ship fix a signal, and are never overwritten.
"""

import argparse
import csv
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from benchmarks.common import stored
from gr_sparc import Code, Crc, power, simulate, state_evolution

DATA = stored.DATA / "preset-search"
SEED = 1  # codes/presets.py reports on another
# A section bit more doubles the decoder's work, so such a code races at this much less Eb/N0.
HANDICAP_DB = 0.1
WRONG_YET_OK_WEIGHT = 3
# The longest group in which each polynomial keeps the distance that it was chosen for.
LONGEST_GROUP = {0x33: 57, 0x65: 120, 0x97: 119, 0xA6: 247, 0x17D: 246, 0x319: 501, 0x8F3: 2035}
LONGEST_GROUP |= {0x8F8: 53, 0x212D: 113}

Record = list[dict[str, object]]


@dataclass(frozen=True)
class Brief:
    rate: float
    most_bits: int
    ebn0_db: float  # of the race, for sections of 9 bits
    section_bits: tuple[int, ...]
    crcs: tuple[tuple[int, int], ...]  # polynomial and number of groups
    starters: int = 12
    frames: int = 300
    matrix: str = "hadamard"
    margins: tuple[float, ...] = (2.8, 4.0)


BRIEFS = {
    "standard": Brief(
        1.6,
        10_000,
        2.22,
        (8, 9, 10),
        ((0x97, 10), (0x97, 11), (0xA6, 7), (0xA6, 8), (0x17D, 7), (0x17D, 8), (0x17D, 9)),
    ),
    "dense": Brief(
        3.0,
        10_000,
        5.05,
        (9,),  # 8 bits are as good after the handicap, but then 5G LDPC is ahead
        ((0xA6, 5), (0x17D, 5), (0x319, 3), (0x319, 4), (0x8F3, 2), (0x8F3, 3)),
        starters=6,
        frames=500,
    ),
    "robust": Brief(
        0.8,
        5000,
        1.55,
        (9, 10),
        ((0x8F8, 10), (0x8F8, 11), (0x8F8, 13), (0x212D, 8)),
        starters=6,
        frames=400,
    ),
    "short": Brief(
        1.6,
        1024,
        2.9,
        (8, 9, 10),
        ((0x33, 2), (0x65, 1), (0x97, 1), (0xA6, 1)),
        frames=1500,
        margins=(1.0, 2.0, 2.8),
    ),
    "dc-free": Brief(
        1.6,
        9900,
        2.2,
        (9,),
        ((0x97, 10), (0x17D, 7), (0x17D, 8)),
        starters=3,
        frames=200,
        matrix="circulant",
    ),
}


def grid(brief: Brief) -> Iterator[Code]:
    for section_bits, (polynomial, groups) in itertools.product(brief.section_bits, brief.crcs):
        step = 8 // math.gcd(8, section_bits)
        sections = brief.most_bits // section_bits // step * step
        crc = Crc(polynomial, -(-sections // groups))
        if crc.group <= LONGEST_GROUP[polynomial]:
            code = Code(sections, 1 << section_bits - 2, brief.rate, brief.matrix, crc, psk=4)
            for margin in brief.margins:
                yield code.replace(power=power.linear_programme(code, margin=margin))


def handicap_db(code: Code) -> float:
    return HANDICAP_DB * (code.section_bits - 9)


def race(brief: Brief) -> tuple[Code, Record]:
    predicted = {code: state_evolution.threshold(code) for code in dict.fromkeys(grid(brief))}
    field = sorted(predicted, key=lambda code: predicted[code] + handicap_db(code))
    field, frames = field[: brief.starters], brief.frames
    record: Record = []
    while len(field) > 1:
        score = {}
        for code in field:
            ebn0_db = round(brief.ebn0_db - handicap_db(code), 2)
            results = simulate(code, ebn0_db, frames=frames, errors=frames // 12, seed=SEED)
            (curve,) = results.curves.values()
            point = curve.points[ebn0_db]
            faults = point.frame_errors + WRONG_YET_OK_WEIGHT * point.wrongly_accepted
            score[code] = faults / point.frames
            record.append(
                {
                    "section_size": code.section_size,
                    "polynomial": hex(code.crc.koopman),
                    "group": code.crc.group,
                    "power_ratio": round(code.power.max() / code.power.min(), 2),
                    "predicted_db": round(predicted[code], 2),
                    "ebn0_db": ebn0_db,
                    "frames": point.frames,
                    "frame_errors": point.frame_errors,
                    "wrong_yet_ok": point.wrongly_accepted,
                }
            )
            print(*record[-1].values(), flush=True)
        field, frames = sorted(field, key=score.__getitem__)[: -(-len(field) // 3)], 3 * frames
    return field[0], record


def search(briefs: dict[str, Any], race: Callable[[Any], tuple[Code, Record]], usage: str) -> None:
    parser = argparse.ArgumentParser(description=usage)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(briefs)}")
    names = parser.parse_args().names or list(briefs)
    if unknown := set(names) - set(briefs):
        parser.error(f"there is no search for {', '.join(unknown)}")
    DATA.mkdir(parents=True, exist_ok=True)
    for name in names:
        winner, record = race(briefs[name])
        with stored.own(DATA / f"{name}.csv").open("w") as file:
            writer = csv.DictWriter(file, list(record[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(record)
        winner.save(stored.own(DATA / f"{name}.json"))
        print(f"{name}: {winner}", flush=True)


if __name__ == "__main__":
    search(BRIEFS, race, __doc__)
