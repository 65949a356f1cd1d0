"""Finds the SNR at which the whole link loses one packet in a hundred."""

import itertools
import math
from collections.abc import Callable

import numpy as np
from stored import Stored

from gr_sparc import Code, link
from gr_sparc.bench.channel import Channel, Samples
from gr_sparc.bench.situations import receive

SEED, PACKETS, BATCH = 2026, 2000, 100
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
    **keywords: int,
) -> dict[str, int]:
    """Packets lost, and packets delivered that were never sent. Each fills one frame."""
    point = {"packets": 0, "lost": 0, "wrong": 0}
    rng = np.random.default_rng([SEED, round(100 * snr_db) % 2**32])
    transmitter = link.Transmitter(code, channel.sps, backoff_db=backoff_db)
    while point["packets"] < packets and point["lost"] < 2.5 * TARGET * packets:
        sent = [rng.bytes(link.payload_bytes(code)) for _ in range(BATCH)]
        bursts = [transmitter.burst(pdu) for pdu in sent]
        reference = energy(bursts, sent)
        air = np.concatenate([channel.apply(burst, reference, snr_db, rng)[0] for burst in bursts])
        delivered, _ = receive(code, air, channel.sps, **keywords)
        point["packets"] += BATCH
        point["lost"] += len(set(sent) - delivered)
        point["wrong"] += len(delivered - set(sent))
    return point


def crossing(points: dict[str, dict[str, int]]) -> float | None:
    """Interpolated in log error rate. A point without errors counts as half an error."""
    rates = sorted((float(db), max(p["lost"], 0.5) / p["packets"]) for db, p in points.items())
    for (left, above), (right, below) in itertools.pairwise(rates):
        if above > TARGET >= below:
            return left + (right - left) * math.log(above / TARGET) / math.log(above / below)
    return None


def find(
    stored: Stored, row: str, start_db: float, at: Callable[[float], dict[str, int]]
) -> tuple[float, str]:
    """Steps from `start_db` until two points enclose the target. Also returns their counts."""
    points, snr_db = stored.get(row) or {}, start_db
    while (threshold := crossing(points)) is None:
        key = f"{snr_db:.1f}"
        if key not in points:
            points = stored.put(row, points | {key: at(float(key))})
        snr_db += STEP_DB if points[key]["lost"] > TARGET * points[key]["packets"] else -STEP_DB
    near = sorted(
        (float(db), p) for db, p in points.items() if abs(float(db) - threshold) <= STEP_DB
    )
    return threshold, ", ".join(f"{p['lost']}/{p['packets']} at {db}" for db, p in near)
