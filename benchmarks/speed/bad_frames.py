"""What a frame of noise, or one whose sign is inverted, costs each preset, in easy frames.

An easy frame is 1.5 dB above the threshold. Each figure is the mean CPU time at the worst of
several levels. Noise has from a third to 25 times the power of a frame at the threshold.
"""

import time

import numpy as np

from benchmarks.common.stored import preset_curve
from benchmarks.speed.against_build import MARGIN_DB
from gr_sparc import Code, Decoder
from gr_sparc.codec import presets
from gr_sparc.codec.trial import noisy_frames, white_noise
from gr_sparc.support.cores import one_core

SAMPLES = 400_000  # at each level; two short frames in 100 take most of the time
NOISE_POWERS = (0.3, 0.6, 0.8, 0.9, 1, 1.15, 1.5, 3, 25)
INVERTED_MARGINS_DB = (MARGIN_DB, 5, 20)


def measure(preset: str) -> None:
    code, random = Code.preset(preset), np.random.default_rng(0)
    decoder, threshold_db = Decoder(code), preset_curve(preset).threshold()
    count = SAMPLES // code.length + 1

    def frames(margin_db: float) -> np.ndarray:
        return noisy_frames(code, threshold_db + margin_db, count, random)[1]

    def noise(power: float) -> np.ndarray:
        variance = power * (1 + code.noise_variance(threshold_db))
        return white_noise(random, count * code.length, variance).reshape(count, -1)

    def seconds(received: np.ndarray) -> float:
        start = time.process_time()
        decoder.decode(received)
        return time.process_time() - start

    easy = np.median([seconds(frames(MARGIN_DB)) for _ in range(5)])
    worst_noise = max(seconds(noise(power)) for power in NOISE_POWERS)
    inverted = max(seconds(-frames(margin_db)) for margin_db in INVERTED_MARGINS_DB)
    print(
        f"{preset:20} noise {worst_noise / easy:5.1f}, inverted {inverted / easy:5.1f}, "
        f"inverted at the threshold {seconds(-frames(0)) / easy:5.1f}; {count} frames a level",
        flush=True,
    )


if __name__ == "__main__":
    with one_core():
        for name in presets.OFFERED:
            measure(name)
