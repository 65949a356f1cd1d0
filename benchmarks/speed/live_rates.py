"""The symbol rate that each preset's decoder keeps up with.

Two threads decode stored frames at 1.5 dB above the measured threshold. Run it on an idle machine.
"""

import time

import numpy as np

from benchmarks.common.stored import preset_curve
from gr_sparc import Code, Decoder
from gr_sparc.bench.codec import noise

MARGIN_DB, SYMBOLS, RUNS = 1.5, 1_000_000, 3


def main() -> None:
    rng = np.random.default_rng(1)
    print("preset, Eb/N0 in dB, Msymbol/s, MB a thread, frames lost")
    for name in Code.preset_names():
        code, curve = Code.preset(name), preset_curve(name)
        ebn0_db, decoder = curve.threshold() + MARGIN_DB, Decoder(code, threads=2)
        bits = rng.integers(0, 2, (2 * (SYMBOLS // code.length // 2), code.message_bits))
        received = code.encode(bits)
        received += noise(rng, received.size, code.noise_variance(ebn0_db)).reshape(len(bits), -1)
        rates = []
        for _ in range(RUNS):
            start = time.perf_counter()
            result = decoder.decode(received)
            rates.append(received.size / (time.perf_counter() - start) / 1e6)
        print(
            f"{name}, {ebn0_db:.1f}, {np.median(rates):.2f}, {decoder.memory_bytes / 1e6:.1f}, "
            f"{(result.bits != bits).any(axis=1).sum()} of {len(bits)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
