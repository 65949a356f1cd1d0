"""Times the codec on one core."""

import multiprocessing
import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gr_sparc.codec import trial
from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import Decoder

Samples = NDArray[np.complex64]


class Decoding(NamedTuple):
    seconds: float  # the median for a frame
    iterations: float
    frame_errors: int


class Footprint(NamedTuple):
    build_seconds: float  # from nothing to a decoder that is ready
    resident_bytes: int  # growth of the process by the code and one decoding thread


def working_ebn0_db(code: Code) -> float:
    """3.5 dB, and more for codes of a high rate, which need it."""
    return round(max(3.5, 3.5 + 2.5 * (code.rate - 1.6)), 1)


def noisy_frames(code: Code, frames: int) -> tuple[NDArray[np.uint8], Samples]:
    return trial.noisy_frames(code, working_ebn0_db(code), frames, np.random.default_rng(0))


def median_seconds(action: Callable[[int], object], count: int) -> float:
    """Calls `action` with 0, 1, ..., after a call that warms the caches."""
    action(0)
    seconds = []
    for index in range(count):
        start = time.perf_counter()
        action(index)
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds))


def measure_decoding(code: Code, frames: int, method: str | None = None) -> Decoding:
    bits, received = noisy_frames(code, frames)
    decoder, results = Decoder(code, method), {}
    seconds = median_seconds(lambda k: results.update({k: decoder.decode(received[k])}), frames)
    iterations = float(np.mean([result.iterations for result in results.values()]))
    errors = sum(bool((result.bits != bits[k]).any()) for k, result in results.items())
    return Decoding(seconds, iterations, errors)


def measure_pure_noise(code: Code, frames: int) -> float:
    """The median time to give up on noise, at whichever of several levels takes longest."""
    decoder, random = Decoder(code), np.random.default_rng(0)

    def at_level(variance: float) -> float:
        received = trial.white_noise(random, frames * code.length, variance).reshape(frames, -1)
        return median_seconds(lambda k: decoder.decode(received[k]), frames)

    return max(map(at_level, (0.01, 0.3, 1.3, 10.0, 1000.0)))


def measure_encoding(code: Code, frames: int) -> float:
    bits, _ = noisy_frames(code, frames)
    return median_seconds(lambda _: code.encode(bits), 5) / frames


def measure_footprint(code: Code, method: str | None = None) -> Footprint:
    """Measures in a new process, where nothing is cached and no freed memory hides the growth."""
    _, (received,) = noisy_frames(code, 1)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_footprint, code.to_dict(), method, received).result()


def _footprint(description: dict[str, Any], method: str | None, received: Samples) -> Footprint:
    before, start = _resident_bytes(), time.perf_counter()
    decoder = Decoder(Code.from_dict(description), method)
    decoder.decode(np.zeros_like(received))  # builds everything, and decodes nothing
    seconds = time.perf_counter() - start
    decoder.decode(received)
    return Footprint(seconds, _resident_bytes() - before)


def _resident_bytes() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
