"""What a worker does: draw frames, send them through the channel, decode and compare."""

from __future__ import annotations

import itertools
import threading
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import Decoder
from gr_sparc.simulation.channels import AWGN, Channel
from gr_sparc.simulation.point import Outcome

_CHECKED_FRAMES = 16  # of each point, by which a user's channel is known again
_SAMPLES_AT_ONCE = 1 << 15  # short frames share the cost of a call to the codec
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


class Frame(NamedTuple):
    message: NDArray[np.uint8]
    received: NDArray[Any]
    weights: NDArray[Any] | None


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


def draw_frames(
    code: Code, ebn0_db: float, seed: int, indices: Sequence[int], channel: Channel = _AWGN
) -> list[Frame]:
    """Each frame depends on its own index, and not on the others."""
    ebn0_key = int(np.float64(ebn0_db).view(np.uint64))
    generators = [
        np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(ebn0_key, index)))
        for index in indices
    ]
    size, variance = code.message_bits, code.noise_variance(ebn0_db)
    bits = np.array([random.integers(0, 2, size, dtype=np.uint8) for random in generators])
    return [
        Frame(message, *channel.apply(codeword, variance, random))
        for message, codeword, random in zip(bits, code.encode(bits), generators, strict=True)
    ]


def draw_frame(
    code: Code, ebn0_db: float, seed: int, index: int, channel: Channel = _AWGN
) -> Frame:
    return draw_frames(code, ebn0_db, seed, [index], channel)[0]


def wrong_bits_and_sections(
    code: Code, sent: NDArray[np.uint8], decoded: NDArray[np.uint8]
) -> tuple[int, int]:
    wrong = np.flatnonzero(sent != decoded)
    return len(wrong), len(np.unique(wrong // code.section_bits))


def run_batch(
    code: Code, settings: Settings, channel: Channel, ebn0_db: float, seed: int, indices: list[int]
) -> Batch:
    decoder, step = _decoder(code, settings), 1 + _SAMPLES_AT_ONCE // code.length
    outcomes, checksums = [], {}
    for first in range(0, len(indices), step):
        some = indices[first : first + step]
        frames = draw_frames(decoder.code, ebn0_db, seed, some, channel)
        for index, frame in zip(some, frames, strict=True):
            if channel.own and index < _CHECKED_FRAMES:
                checksums[index] = checksum(frame.received, frame.weights)
        for _, alike in itertools.groupby(frames, lambda frame: frame.weights is None):
            outcomes += _decode(decoder, list(alike))
    return Batch(dict(zip(indices, outcomes, strict=True)), checksums)


def _decode(decoder: Decoder, frames: list[Frame]) -> list[Outcome]:
    """All of the frames have weights, or none. They share the time evenly."""
    sent, received, weights = map(np.array, zip(*frames, strict=True))
    start = time.thread_time_ns()
    result = decoder.decode(received, weights=None if frames[0].weights is None else weights)
    microseconds = round((time.thread_time_ns() - start) / 1000 / len(frames))
    errors = [(0, 0)] * len(frames)
    for k in np.flatnonzero((sent != result.bits).any(axis=1)):
        errors[k] = wrong_bits_and_sections(decoder.code, sent[k], result.bits[k])
    return [
        Outcome(*wrong, int(ok), int(iterations), microseconds)
        for wrong, ok, iterations in zip(errors, result.ok, result.iterations, strict=True)
    ]


def _decoder(code: Code, settings: Settings) -> Decoder:
    """This thread's decoder, kept from one batch to the next together with its matrix."""
    key = (code.fingerprint, settings)
    if getattr(_this_thread, "key", None) != key:
        _this_thread.decoder = Decoder(code, **asdict(settings))
        _this_thread.key = key
    decoder: Decoder = _this_thread.decoder
    return decoder
