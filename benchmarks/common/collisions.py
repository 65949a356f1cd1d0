"""Several senders on one channel, each with its own delay, phase, carrier and clock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from benchmarks.common.channel import Samples
from gr_sparc import Code, link

MOST_OFFSET, MOST_PPM = 0.1, 50  # the first in symbol rates
_FINE = 16  # times oversampled, so that linear interpolation is exact enough


@dataclass(frozen=True)
class Sent:
    code: Code
    pdu: bytes
    start: float  # in samples, at two a symbol
    snr_db: float
    backoff_db: float | str = 10.0


def add_sender(
    air: Samples, burst: Samples, start: float, snr_db: float, rng: np.random.Generator
) -> None:
    fine = signal.resample_poly(burst, _FINE, 1, window=("kaiser", 9))
    steps = np.arange(len(burst))
    places = _FINE * (steps - start % 1) * (1 + 1e-6 * rng.uniform(-MOST_PPM, MOST_PPM))
    turns = rng.uniform() + rng.uniform(-MOST_OFFSET, MOST_OFFSET) / 2 * steps
    scale = np.sqrt(10 ** (snr_db / 10) / np.mean(abs(burst[abs(burst) > 0]) ** 2))
    heard = np.interp(places, np.arange(len(fine)), fine) * np.exp(2j * np.pi * turns)
    air[int(start) : int(start) + len(burst)] += scale * heard


def noise(count: int, rng: np.random.Generator) -> Samples:
    """Of unit power within the symbol rate."""
    return rng.standard_normal(2 * count, np.float32).view(np.complex64)


def mixed(all_sent: Sequence[Sent], rng: np.random.Generator) -> Samples:
    """Every PDU is its sender's first, so all have the same sequence number."""
    bursts = [link.Transmitter(s.code, backoff_db=s.backoff_db).burst(s.pdu) for s in all_sent]
    air = noise(
        int(max(s.start + len(b) for s, b in zip(all_sent, bursts, strict=True))) + 2000, rng
    )
    for sent, burst in zip(all_sent, bursts, strict=True):
        add_sender(air, burst, sent.start, sent.snr_db, rng)
    return air


def collisions(
    code: Code,
    snrs_db: Sequence[float],
    count: int,
    rng: np.random.Generator,
    backoff_db: float | str = 10.0,
) -> list[Sent]:
    """In each, all bursts start within half of their length, in any order."""
    length, size = link.burst_samples(code), link.payload_bytes(code)
    return [
        Sent(
            code,
            rng.bytes(size),
            2000 + length * (2 * index + rng.uniform(0, 0.5)) + 2000 * index,
            snr_db,
            backoff_db,
        )
        for index in range(count)
        for snr_db in snrs_db
    ]


def unslotted(
    code: Code, load: float, count: int, snrs_db: tuple[float, float], rng: np.random.Generator
) -> list[Sent]:
    """Poisson arrivals, `load` of them in a burst's time."""
    length, size = link.burst_samples(code), link.payload_bytes(code)
    starts = 2000 + np.cumsum(rng.exponential(length / load, count))
    return [Sent(code, rng.bytes(size), start, rng.uniform(*snrs_db)) for start in starts]
