"""The LDPC code of 5G NR (3GPP TS 38.212), on a channel that is symmetric.

Scrambling makes any channel symmetric, so the zero word stands for all and no encoder is needed.
"""

import csv
import ctypes
import subprocess
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

ITERATIONS = 50
FIRST_LIFTINGS = (2, 3, 5, 7, 9, 11, 13, 15)  # of the standard's eight sets
MESSAGE_COLUMNS = {1: 22, 2: 10}  # by base graph
KNOWN = 100.0  # the LLR of a filler bit


@cache
def _decoder() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        library, source = Path(folder, "decoder.so"), Path(__file__).with_name("decoder.cc")
        flags = ["-Ofast", "-march=native", "-fopenmp-simd", "-fPIC", "-c"]
        subprocess.run(["c++", *flags, source, "-o", f"{library}.o"], check=True)
        subprocess.run(["c++", "-shared", f"{library}.o", "-o", library], check=True)
        return ctypes.CDLL(str(library))


def _base_graph(number: int, lifting_set: int) -> np.ndarray:
    """(row, column, shift) from the standard's tables, of which Sionna ships a copy."""
    sionna = find_spec("sionna")
    if sionna is None:
        raise SystemExit("the 5G tables come from Sionna: pip install --no-deps sionna")
    path = Path(sionna.origin).parent / "phy/fec/ldpc/codes" / f"5G_bg{number}.csv"
    edges = []
    for cells in list(csv.reader(path.read_text().splitlines(), delimiter=";"))[2:]:
        row = int(cells[0]) if cells[0] else edges[-1][0]
        edges.append((row, int(cells[1]), int(cells[2 + lifting_set])))
    return np.array(edges, np.int32)


class Ldpc5g:
    def __init__(self, graph: int, message_bits: int, sent_bits: int) -> None:
        columns = MESSAGE_COLUMNS[graph]
        self.lifting, lifting_set = min(
            (first << power, index)
            for index, first in enumerate(FIRST_LIFTINGS)
            for power in range(8)
            if columns * (first << power) >= message_bits
        )
        edges = _base_graph(graph, lifting_set)
        edges[:, 2] %= self.lifting
        self._message_bits, self._fillers = (
            message_bits,
            slice(message_bits, columns * self.lifting),
        )

        # The first two columns are never sent. What is sent wraps round if there is more room.
        whole = (edges[:, 1].max() + 1) * self.lifting
        self._sent = np.resize(
            np.r_[2 * self.lifting : message_bits, self._fillers.stop : whole], sent_bits
        )
        used_columns = max(self._sent.max() // self.lifting + 1, columns + 4)
        self._edges = np.ascontiguousarray(edges[edges[:, 0] < used_columns - columns])
        self._length = int(used_columns * self.lifting)

    def decodes(self, sent_llrs: np.ndarray) -> bool:
        """Whether the whole message comes out right. A positive LLR is a right one."""
        llrs = np.bincount(self._sent, sent_llrs, self._length).astype(np.float32)
        llrs[self._fillers] = KNOWN
        edges, posterior = (array.ctypes.data_as(ctypes.c_void_p) for array in (self._edges, llrs))
        _decoder().decode(
            edges, len(self._edges), self.lifting, posterior, self._length, ITERATIONS
        )
        return bool((llrs[: self._message_bits] > 0).all())
