"""What a worker does: draw frames, send them through the channel, decode and compare."""

from __future__ import annotations

import threading
import time
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import Decoder
from gr_sparc.simulation.channels import AWGN, Channel
from gr_sparc.simulation.point import Outcome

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


def draw_frame(
    code: Code, ebn0_db: float, seed: int, index: int, channel: Channel = _AWGN
) -> tuple[NDArray[np.uint8], NDArray[Any], NDArray[Any] | None]:
    """The message, received samples and weights of one frame; they depend on nothing else."""
    ebn0_key = int(np.float64(ebn0_db).view(np.uint64))
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(ebn0_key, index)))
    bits = random.integers(0, 2, code.message_bits, dtype=np.uint8)
    return bits, *channel.apply(code.encode(bits), code.noise_variance(ebn0_db), random)


def run_batch(
    code: Code, settings: Settings, channel: Channel, ebn0_db: float, seed: int, indices: list[int]
) -> dict[int, Outcome]:
    """The outcome of each frame, by its index."""
    decoder = _decoder(code, settings)
    outcomes = {}
    for index in indices:
        bits, received, weights = draw_frame(decoder.code, ebn0_db, seed, index, channel)
        start = time.thread_time_ns()
        result = decoder.decode(received, weights=weights)
        microseconds = (time.thread_time_ns() - start) // 1000
        wrong = np.flatnonzero(result.bits != bits)
        outcomes[index] = Outcome(
            bit_errors=len(wrong),
            section_errors=len(np.unique(wrong // code.section_bits)),
            ok=int(result.ok),
            iterations=int(result.iterations),
            microseconds=microseconds,
        )
    return outcomes


def _decoder(code: Code, settings: Settings) -> Decoder:
    """This thread's decoder, kept from one batch to the next together with its matrix."""
    key = (code.fingerprint, settings)
    if getattr(_this_thread, "key", None) != key:
        _this_thread.decoder = Decoder(code, **asdict(settings))
        _this_thread.key = key
    decoder: Decoder = _this_thread.decoder
    return decoder
