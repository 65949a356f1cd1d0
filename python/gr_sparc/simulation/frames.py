"""What a worker does: draw frames, send them through the channel, decode and compare."""

from __future__ import annotations

import threading
import time
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import Decoder
from gr_sparc.simulation.channels import AWGN, Channel
from gr_sparc.simulation.point import Outcome

_CHECKED_FRAMES = 16  # of each point, by which a user's channel is known again
_AWGN = Channel.of(AWGN)
_this_thread = threading.local()


@dataclass(frozen=True)
class Settings:
    """The keywords of a Decoder that affect what it decides."""

    method: str
    list_size: int
    again: bool
    max_iterations: int

    @classmethod
    def of(cls, decoder: Decoder) -> Settings:
        return cls(decoder.method, decoder.list_size, decoder.again, decoder.max_iterations)

    def __str__(self) -> str:
        if self.method == "amp" or (self.method, self.list_size) == ("bp", 1):
            return self.method
        return f"{self.method} {self.list_size}" + (" again" if self.again else "")


class Batch(NamedTuple):
    """Both are by the frame's index."""

    outcomes: dict[int, Outcome]
    checksums: dict[int, float]


def checksum(received: NDArray[Any], weights: NDArray[Any] | None) -> float:
    """Tells one channel's frame from another's. Unlike a hash, it bears another CPU's rounding."""
    probe = np.exp(1j * np.arange(len(received)) ** 2.0) / np.sqrt(len(received))
    if weights is not None:
        received = np.where(weights > 0, received, 0) + weights / (weights.max() or 1)
    return float((probe @ received).real)


def draw_frame(
    code: Code, ebn0_db: float, seed: int, index: int, channel: Channel = _AWGN
) -> tuple[NDArray[np.uint8], NDArray[Any], NDArray[Any] | None]:
    """The message, received samples and weights of one frame; they depend on nothing else."""
    ebn0_key = int(np.float64(ebn0_db).view(np.uint64))
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(ebn0_key, index)))
    bits = random.integers(0, 2, code.message_bits, dtype=np.uint8)
    return bits, *channel.apply(code.encode(bits), code.noise_variance(ebn0_db), random)


def wrong_bits_and_sections(
    code: Code, sent: NDArray[np.uint8], decoded: NDArray[np.uint8]
) -> tuple[int, int]:
    wrong = np.flatnonzero(sent != decoded)
    return len(wrong), len(np.unique(wrong // code.section_bits))


def run_batch(
    code: Code, settings: Settings, channel: Channel, ebn0_db: float, seed: int, indices: list[int]
) -> Batch:
    decoder = _decoder(code, settings)
    batch = Batch({}, {})
    for index in indices:
        bits, received, weights = draw_frame(decoder.code, ebn0_db, seed, index, channel)
        if channel.own and index < _CHECKED_FRAMES:
            batch.checksums[index] = checksum(received, weights)
        start = time.thread_time_ns()
        result = decoder.decode(received, weights=weights)
        microseconds = (time.thread_time_ns() - start) // 1000
        batch.outcomes[index] = Outcome(
            *wrong_bits_and_sections(code, bits, result.bits),
            ok=int(result.ok),
            iterations=int(result.iterations),
            microseconds=microseconds,
        )
    return batch


def _decoder(code: Code, settings: Settings) -> Decoder:
    """This thread's decoder, kept from one batch to the next together with its matrix."""
    key = (code.fingerprint, settings)
    if getattr(_this_thread, "key", None) != key:
        _this_thread.decoder = Decoder(code, **asdict(settings))
        _this_thread.key = key
    decoder: Decoder = _this_thread.decoder
    return decoder
