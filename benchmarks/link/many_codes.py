"""What a receiver loses by listening for every preset, against one that is told the code.

    ./run python -m benchmarks.link.many_codes [PRESET ...]

Both get the same samples, from benchmarks.common.channel. Speed is the least CPU time of several
runs, 6 dB above the code's threshold, where decoding is cheap and the search weighs most. Losses
are counted near the threshold; the same bursts 0.05 dB stronger show what such a step is worth.
"""

import argparse
import time
from collections.abc import Sequence

import numpy as np

from benchmarks.common.channel import Channel, Samples, mean_bit_energy
from benchmarks.common.situations import receive
from benchmarks.link.error_rate import ROWS
from gr_sparc import Code, link

PRESETS = ("ortho-1.6-1242", "ortho-3-128", "ortho-0.8-1242", "ortho-0.25-32")
STEP_DB, BATCH = 0.05, 100


def on_air(code: Code, ebn0_db: float, packets: int, seed: Sequence[int]) -> Samples:
    rng, transmitter = np.random.default_rng(seed), link.Transmitter(code)
    sent = [rng.bytes(link.payload_bytes(code)) for _ in range(packets)]
    bursts = [transmitter.burst(pdu) for pdu in sent]
    energy = mean_bit_energy(bursts, sent)
    return np.concatenate([Channel().apply(burst, energy, ebn0_db, rng)[0] for burst in bursts])


def cpu_seconds(codes: Code | list[Code], air: Samples) -> float:
    start = time.process_time()
    receive(codes, air, 2)
    return time.process_time() - start


def speed_ratio(code: Code, every: list[Code], air: Samples, runs: int) -> float:
    """Without the time to start and to build the decoder, which two bursts take as well."""
    first = air[: 2 * link.burst_samples(code)]
    cases = [(codes, samples) for codes in (code, every) for samples in (air, first)]
    told, told_start, untold, untold_start = np.min(
        [[cpu_seconds(*case) for case in cases] for _ in range(runs)], axis=0
    )
    return float((told - told_start) / (untold - untold_start))


def losses(code: Code, every: list[Code], ebn0_db: float, packets: int, seed: int) -> list[int]:
    """Told the code; not told; and not told, with STEP_DB more."""
    lost = np.zeros(3, int)
    for first in range(0, packets, BATCH):
        count = min(BATCH, packets - first)
        air, stronger = (
            on_air(code, ebn0_db + more, count, (seed, first)) for more in (0, STEP_DB)
        )
        cases = (code, air), (every, air), (every, stronger)
        lost += [count - len(receive(codes, samples, 2)[0]) for codes, samples in cases]
    return list(map(int, lost))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("presets", nargs="*", default=PRESETS)
    parser.add_argument("--samples", type=float, default=2e7, help="for the speed")
    parser.add_argument("--runs", type=int, default=5, help="for the speed")
    parser.add_argument("--packets", type=int, default=2000, help="for the losses")
    parser.add_argument("--seed", type=int, default=2026)
    given = parser.parse_args()

    every = [Code.preset(name) for name in Code.preset_names()]
    for name in given.presets:
        code, threshold = Code.preset(name), ROWS[name].start_db
        bursts = round(given.samples / link.burst_samples(code))
        ratio = speed_ratio(
            code, every, on_air(code, threshold + 6, bursts, [given.seed]), given.runs
        )
        told, untold, stronger = losses(code, every, threshold - 0.1, given.packets, given.seed)
        print(
            f"{name}: {ratio:.1%} of the speed; of {given.packets} packets, {told} lost if told "
            f"the code, {untold} if not, and {stronger} if not with {STEP_DB} dB more",
            flush=True,
        )


if __name__ == "__main__":
    main()
