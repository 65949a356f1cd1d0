"""The link on channels whose echoes fade apart, for docs/results/link.md.

./run python -m benchmarks.link.fading          # the counts, into docs/data/fading.json
./run python -m benchmarks.link.fading speed    # on an idle machine
"""

import sys
import time
from dataclasses import replace

import numpy as np

from benchmarks.common.fading import FadingChannel, Paths, etu, eva, fading_air, poor_hf
from benchmarks.common.situations import receive
from benchmarks.common.stored import Stored
from benchmarks.common.thresholds import SEED
from gr_sparc import Code
from gr_sparc.support.cores import one_core

BURSTS, BATCH = 500, 50
CHANNELS = {
    "EVA, 70 Hz": eva(70),
    "ETU, 70 Hz": etu(70),
    "ETU, 300 Hz": etu(300),
    "ETU, 300 Hz, 4 MBd": etu(300, 4e6),
    "poor HF": poor_hf(),
    "two paths 24 symbols apart": Paths((0, 24), (0, 0), 3e-4),
    "twelve equal paths": Paths(tuple(range(0, 24, 2)), (0,) * 12, 1e-4),
}
# The preset, the channel, and the mean SNRs in dB.
ROWS = [
    ("ortho-1.6-1242", "EVA, 70 Hz", (15, 18, 30)),
    ("clip-1.6-1242", "EVA, 70 Hz", (16.5, 19.5)),
    ("ortho-1.6-1242", "ETU, 300 Hz", (13, 18, 30)),
    ("clip-1.6-1242", "ETU, 300 Hz", (14.5, 19.5, 30)),
    ("ortho-3-1242", "ETU, 70 Hz", (25, 35)),
    ("ortho-0.8-1242", "poor HF", (4.5, 6.7, 20)),
    ("clip-0.8-1242", "poor HF", (6, 8.2)),
    ("ortho-1.6-1242", "poor HF", (11, 16.2, 30)),
    ("clip-1.6-1242", "poor HF", (12.5, 17.7)),
    ("ortho-0.8-128", "poor HF", (7, 10.2, 25)),
    ("clip-0.8-128", "poor HF", (8.5, 11.7, 25)),
    ("ortho-1.6-1242", "ETU, 300 Hz, 4 MBd", (18,)),
    ("ortho-1.6-1242", "two paths 24 symbols apart", (18,)),
    ("ortho-1.6-1242", "twelve equal paths", (18,)),
]


def measure(code: Code, paths: Paths, snr_db: float) -> dict[str, int]:
    """At every SNR the bursts meet the same fades."""
    counts = {"received": 0, "wrong": 0}
    for batch in range(BURSTS // BATCH):
        rng = np.random.default_rng([SEED, batch])
        sent, air = fading_air(code, FadingChannel(paths=paths), snr_db, BATCH, rng)
        heard, _ = receive(code, air, 2)
        counts["received"] += len(heard & sent)
        counts["wrong"] += len(heard - sent)
    return counts


def speed() -> None:
    code, channel = Code.preset("ortho-1.6-1242"), FadingChannel(paths=etu(300))
    channel = replace(channel, max_scale_db=0)
    sent, air = fading_air(code, channel, 18, 2 * BURSTS, np.random.default_rng(SEED))
    with one_core():
        start = time.process_time()
        heard, _ = receive(code, air, 2)
        share = (time.process_time() - start) / (len(air) / 2e6)
    print(f"{len(heard & sent)} of {len(sent)} bursts at 1 MBd took {share:.0%} of one core")


def main() -> None:
    stored = Stored("fading.json", seed=SEED, bursts=BURSTS)
    for preset, channel, snrs_db in ROWS:
        for snr_db in snrs_db:
            key, code = f"{preset} on {channel} at {snr_db}", Code.preset(preset)
            row = stored.get(key) or stored.put(key, measure(code, CHANNELS[channel], snr_db))
            print(key, row, flush=True)


if __name__ == "__main__":
    speed() if sys.argv[1:] == ["speed"] else main()
