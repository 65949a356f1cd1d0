"""Decodes on request in a process of its own, with this tree's gr_sparc or with another build's."""

import json
import os
import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gr_sparc import Code, Decoder, simd


class Case(NamedTuple):
    preset: str
    ebn0_db: float
    frames: int
    matrix: str | None = None  # in place of the preset's
    method: str | None = None
    lone: bool = False  # one frame for each call


class Worker:
    """A process that imports gr_sparc from one folder, and decodes when asked."""

    def __init__(self, folder: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": str(folder)},
        )

    def decode(self, target: str, case: Case, seed: int) -> list[float]:
        """The CPU seconds taken and the frames lost."""
        assert self._process.stdin
        assert self._process.stdout
        print(json.dumps([target, case, seed]), file=self._process.stdin, flush=True)
        return list(json.loads(self._process.stdout.readline()))


@cache
def decoder_for(preset: str, matrix: str | None, method: str | None) -> Decoder:
    code = Code.preset(preset)
    return Decoder(code.replace(matrix=matrix) if matrix else code, method)


def answer(case: Case, seed: int) -> list[float]:
    decoder, random = (
        decoder_for(case.preset, case.matrix, case.method),
        np.random.default_rng(seed),
    )
    code = decoder.code
    bits = random.integers(0, 2, (case.frames, code.message_bits), np.uint8)
    received = code.encode(bits)
    noise = random.standard_normal((case.frames, 2 * code.length), np.float32).view(np.complex64)
    received += noise * np.sqrt(code.noise_variance(case.ebn0_db) / 2)
    decoder.decode(received[0])
    start = time.process_time()
    decoded = [decoder.decode(part).bits for part in (received if case.lone else [received])]
    seconds = time.process_time() - start
    return [seconds, int((np.vstack(decoded) != bits).any(axis=1).sum())]


if __name__ == "__main__":
    for line in sys.stdin:
        target, case, seed = json.loads(line)
        with simd.using(target):
            print(json.dumps(answer(Case(*case), seed)), flush=True)
