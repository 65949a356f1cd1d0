"""Search for the presets that are to be fast: ./run python -m benchmarks.fits.fast_presets [NAME]

Of the candidates that are safely within their threshold and show no error floor, the fastest wins.
Run it on an idle machine. A winner only goes to docs/data/preset-search/.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from timeit import timeit

import numpy as np
from numpy.typing import NDArray

from benchmarks.fits.presets import LONGEST_GROUP, SEED, Record, search
from gr_sparc import Circulant, Code, Crc, Decoder, simulate
from gr_sparc.bench.codec import Samples, noisy_frames

MOST_FER = 0.006  # so that another seed will hardly show 1e-2
FLOOR_DB, FLOOR_FRAMES = 3.5, 10_000


@dataclass(frozen=True)
class Brief:
    ebn0_db: float
    frames: int
    candidates: list[Code]


def hadamard_codes() -> Iterator[Code]:
    """A length that is a power of two has orthogonal rows in each tile, and decodes best."""
    for length, section_bits in itertools.product((2048, 4096, 8192), (6, 7)):
        step = 8 // math.gcd(8, section_bits)
        sections = round(1.6 * length / section_bits / step) * step
        rate = sections * section_bits / length
        for polynomial, share in itertools.product((0x97, 0x17D), (1.0, 0.85, 0.7)):
            groups = math.ceil(sections / (share * LONGEST_GROUP[polynomial]))
            crc = Crc(polynomial, math.ceil(sections / groups))
            yield Code(sections, 1 << section_bits - 2, rate, crc=crc, psk=4)


def circulant_codes() -> Iterator[Code]:
    for groups, transforms, rows in itertools.product((7, 8), (3, 4), (3, 4, 6)):
        code = Code.preset("dc-free", crc=Crc(0x17D, math.ceil(1096 / groups)))
        shared = math.ceil(code.total_sections / transforms)
        yield code.replace(matrix=Circulant(sections_per_transform=shared, rows_per_shift=rows))


BRIEFS = {
    "fast": Brief(2.8, 5000, list(dict.fromkeys(hadamard_codes()))),
    "dc-free-fast": Brief(2.35, 4000, list(circulant_codes())),
}


def frame_errors(code: Code, ebn0_db: float, frames: int) -> int:
    results = simulate({"": code}, ebn0_db, frames=frames, errors=None, seed=SEED)
    return results.curves[""].points[ebn0_db].frame_errors


def speeds(codes: list[Code]) -> list[float]:
    """In Mbit/s. They take turns, so that a drift in the machine's speed meets all alike."""
    batches = [(Decoder(code), *noisy_frames(code, 800_000 // code.length)) for code in codes]

    def speed(decoder: Decoder, bits: NDArray[np.uint8], received: Samples) -> float:
        return bits.size / timeit(lambda: decoder.decode(received), number=1) / 1e6

    return list(np.median([[speed(*batch) for batch in batches] for _ in range(15)], axis=0))


def race(brief: Brief) -> tuple[Code, Record]:
    winner, record = None, []
    for speed, code in sorted(
        zip(speeds(brief.candidates), brief.candidates, strict=True), key=lambda pair: -pair[0]
    ):
        errors = frame_errors(code, brief.ebn0_db, brief.frames)
        in_reach = errors <= MOST_FER * brief.frames
        floor = frame_errors(code, FLOOR_DB, FLOOR_FRAMES) if in_reach and not winner else None
        if floor == 0:
            winner = code
        assert code.crc
        record.append(
            {
                "length": code.length,
                "section_size": code.section_size,
                "matrix": code.matrix,
                "polynomial": hex(code.crc.koopman),
                "group": code.crc.group,
                "mbit_per_s": round(speed, 2),
                "ebn0_db": brief.ebn0_db,
                "frames": brief.frames,
                "frame_errors": errors,
                f"errors_in_{FLOOR_FRAMES}_at_{FLOOR_DB}_db": floor,
            }
        )
        print(*record[-1].values(), flush=True)
    if winner is None:
        raise SystemExit("no candidate qualifies; add some that decode deeper")
    return winner, record


if __name__ == "__main__":
    search(BRIEFS, race, __doc__)
