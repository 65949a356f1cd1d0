"""How well the LLRs of failed frames promise their bit errors, and what priors gain."""

import numpy as np
from scipy.special import expit

from benchmarks.common.stored import Stored, preset_curve
from gr_sparc import Code, Decoder
from gr_sparc.simulation.frames import draw_frame

SEED, FAILURES, BATCH = 2026, 30, 10
BELOW_THRESHOLD_DB = (2.0, 0.25)
PRIORS_DB, PRIORS_FRAMES = 1.7, 500


def frames(code: Code, ebn0_db: float, first: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    drawn = [draw_frame(code, ebn0_db, SEED, first + index)[:2] for index in range(count)]
    bits, received = map(np.array, zip(*drawn, strict=True))
    return bits, received


def calibration(code: Code, ebn0_db: float) -> dict[str, int]:
    decoder, counts = Decoder(code, threads=2), np.zeros(4)
    while counts[1] < FAILURES:
        bits, received = frames(code, ebn0_db, int(counts[0]), BATCH)
        result = decoder.decode(received, soft=True)
        llr, sent = result.llr[~result.ok], bits[~result.ok]
        counts += BATCH, len(llr), expit(-abs(llr)).sum(), ((llr < 0) != sent).sum()
    return dict(zip(("frames", "failed", "promised", "wrong"), map(round, counts), strict=True))


def main() -> None:
    stored = Stored("soft-output.json", seed=SEED)
    for name in Code.preset_names():
        for below in BELOW_THRESHOLD_DB:
            ebn0_db = round(preset_curve(name).threshold() - below, 2)
            key = f"{name} at {ebn0_db}"
            row = stored.get(key) or stored.put(key, calibration(Code.preset(name), ebn0_db))
            print(f"{key}: {row['promised'] / row['wrong']:.2f}, {row}", flush=True)

    code = Code.preset("standard")
    bits, received = frames(code, PRIORS_DB, 0, PRIORS_FRAMES)
    thirds = {
        "no": False,
        "a random third of the": np.random.default_rng(SEED).random(bits.shape) < 1 / 3,
        "the first third of the": np.arange(code.message_bits) < code.message_bits / 3,
    }
    for name, known in thirds.items():
        result = Decoder(code, threads=2).decode(received, priors=known * (30 - 60.0 * bits))
        lost = int((result.bits != bits).any(axis=1).sum())
        key = f"standard at {PRIORS_DB} with {name} bits known"
        print(key, stored.put(key, {"frames": PRIORS_FRAMES, "lost": lost}))


if __name__ == "__main__":
    main()
