"""What adding up two sends of a frame gains. The counts go to docs/data/combining.json.

    ./run python -m benchmarks.link.combining

Each frame is sent twice, 2.5 dB below the SNR at which the link loses one single send in a hundred.
Each copy has its own delay, carrier, clock and gain. On poor HF the same samples are also received
without adding up.
"""

import json

import numpy as np

from benchmarks.common.channel import Channel, Samples, mean_bit_energy
from benchmarks.common.fading import FadingChannel
from benchmarks.common.link_thresholds import threshold_of
from benchmarks.common.situations import receive
from benchmarks.common.stored import DATA, Stored
from benchmarks.common.thresholds import SEED
from gr_sparc import Code, link

BELOW_DB, BATCH = 2.5, 20
FRAMES = {
    "ortho-1.6-1242": 1000,
    "ortho-deep": 400,
    "ortho-3-1242": 1000,
    "clip-0.8-1242": 500,
    "clip-0.25-1242": 200,
    "clip-1.6-128": 500,
    "clip-0.8-128": 1000,
    "clip-0.25-128": 500,
}
HF_FRAMES, HF_SNRS_DB = 80, {"ortho-1.6-1242": 5.0, "ortho-0.8-1242": 1.0}  # mean Es/N0


def sent_twice(
    code: Code, channel: Channel, snr_db: float, unit: str, rng: np.random.Generator
) -> tuple[set[bytes], Samples]:
    """A batch of frames, and then the batch again. `unit` is "Eb/N0", "Es/N0" or "peak"."""
    transmitter = link.Transmitter(code, backoff_db="auto" if unit == "peak" else 10)
    sent = [rng.bytes(link.payload_bytes(code)) for _ in range(BATCH)]
    bursts = [transmitter.burst(pdu) for pdu in sent]
    energies = {"Eb/N0": mean_bit_energy(bursts, sent), "Es/N0": 0.2, "peak": 2.0}
    air = [channel.apply(burst, energies[unit], snr_db, rng)[0] for burst in 2 * bursts]
    return set(sent), np.concatenate(air)


def on_noise(preset: str, frames: int, seed: int) -> dict[str, float]:
    """`undetected` counts the bursts that gave neither an event nor a packet."""
    clipped = preset.startswith("clip-")
    name, row = ("range.json", f"{preset} at auto") if clipped else ("link.json", preset)
    threshold = threshold_of(json.loads((DATA / name).read_text())[row])
    assert threshold is not None
    code, rng = Code.preset(preset), np.random.default_rng(seed)
    snr_db = round(threshold - BELOW_DB, 2)
    counts = {"snr_db": snr_db, "frames": frames, "lost": 0, "wrong": 0, "undetected": 0}
    for _ in range(frames // BATCH):
        sent, air = sent_twice(code, Channel(), snr_db, "peak" if clipped else "Eb/N0", rng)
        heard, events = receive(code, air, 2, combine=True)
        counts["lost"] += len(sent - heard)
        counts["wrong"] += len(heard - sent)
        counts["undetected"] += max(2 * BATCH - events["failed"] - events["frames"], 0)
    return counts


def on_poor_hf(preset: str, frames: int, seed: int) -> dict[str, float]:
    code, rng, snr_db = Code.preset(preset), np.random.default_rng(seed), HF_SNRS_DB[preset]
    counts = {"snr_db": snr_db, "frames": frames, "lost": 0, "lost without": 0}
    for _ in range(frames // BATCH):
        sent, air = sent_twice(code, FadingChannel(), snr_db, "Es/N0", rng)
        counts["lost"] += len(sent - receive(code, air, 2, combine=True)[0])
        counts["lost without"] += len(sent - receive(code, air, 2)[0])
    return counts


def main() -> None:
    stored = Stored("combining.json", seed=SEED, below_db=BELOW_DB)
    rows = [(preset, on_noise, preset, frames) for preset, frames in FRAMES.items()]
    rows += [(f"{preset} on poor HF", on_poor_hf, preset, HF_FRAMES) for preset in HF_SNRS_DB]
    for key, measure, preset, frames in rows:
        print(key, stored.get(key) or stored.put(key, measure(preset, frames, SEED)), flush=True)


if __name__ == "__main__":
    main()
