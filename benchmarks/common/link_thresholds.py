"""Finds the SNR at which the whole link loses one packet in a hundred."""

from collections.abc import Callable

import numpy as np

from benchmarks.common.channel import Channel, Samples
from benchmarks.common.situations import receive
from benchmarks.common.stored import Stored
from benchmarks.common.thresholds import SEED, step_to_threshold
from gr_sparc import Code, link
from gr_sparc.simulation.curve import crossing

PACKETS, BATCH = 2000, 100
TARGET, STEP_DB = 1e-2, 0.1

Energy = Callable[[list[Samples], list[bytes]], float]  # what the SNR sets the noise against


def open_results(name: str) -> Stored:
    return Stored(name, seed=SEED, packets=PACKETS)


def measure(
    code: Code,
    channel: Channel,
    energy: Energy,
    snr_db: float,
    backoff_db: float | str,
    packets: int = PACKETS,
    errors: int | None = None,
    **keywords: int,
) -> dict[str, int]:
    """Packets lost, and packets delivered that were never sent. Each fills one frame."""
    point = {"packets": 0, "lost": 0, "wrong": 0}
    rng = np.random.default_rng([SEED, round(100 * snr_db) % 2**32])
    transmitter = link.Transmitter(code, channel.sps, backoff_db=backoff_db)
    while point["packets"] < packets and point["lost"] < (errors or 2.5 * TARGET * packets):
        sent = [rng.bytes(link.payload_bytes(code)) for _ in range(BATCH)]
        bursts = [transmitter.burst(pdu) for pdu in sent]
        reference = energy(bursts, sent)
        air = np.concatenate([channel.apply(burst, reference, snr_db, rng)[0] for burst in bursts])
        delivered, _ = receive(code, air, channel.sps, **keywords)
        point["packets"] += BATCH
        point["lost"] += len(set(sent) - delivered)
        point["wrong"] += len(delivered - set(sent))
    return point


def threshold_of(points: dict[str, dict[str, int]]) -> float | None:
    return crossing([(float(db), p["lost"], p["packets"]) for db, p in points.items()], TARGET)


def find(
    stored: Stored,
    row: str,
    start_db: float,
    at: Callable[[float], dict[str, int]],
    step_db: float = STEP_DB,
) -> tuple[float, str]:
    """The threshold, and the counts of the points on the way."""
    points = stored.get(row) or {}

    def count(snr_db: float) -> tuple[int, int]:
        if (key := str(float(snr_db))) not in points:
            points[key] = at(snr_db)
            stored.put(row, points)
        return points[key]["lost"], points[key]["packets"]

    threshold = step_to_threshold(count, start_db, step_db, TARGET)
    near = sorted((float(db), p) for db, p in points.items())
    return threshold, ", ".join(f"{p['lost']}/{p['packets']} at {db}" for db, p in near)
