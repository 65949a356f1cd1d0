"""The two measurements of docs/results/paper.md that are not error rates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gr_sparc import Code, Decoder, state_evolution
from gr_sparc.simulation.frames import draw_frame

TRACED = {"paper-low": 3.0, "paper-high": 6.5, "paper-coupled-low": 3.0}


class Traces(NamedTuple):
    """tau^2 by iteration and row block; a trace that ended early keeps its last value."""

    predicted: NDArray[np.float64]
    frames: NDArray[np.float64]


def noise_traces(frames: int = 60) -> dict[str, Traces]:
    traces = {}
    for preset, ebn0_db in TRACED.items():
        code = Code.preset(preset)
        decoder = Decoder(code, method="amp")
        runs = [decoder.noise_trace(draw_frame(code, ebn0_db, 0, i)[1]) for i in range(frames)]
        rows = int(np.percentile([len(run) for run in runs], 90))
        held = [
            trace[np.minimum(np.arange(rows), len(trace) - 1)]
            for trace in (state_evolution.evolve(code, ebn0_db).tau2, *runs)
        ]
        traces[f"{preset}, {ebn0_db} dB"] = Traces(held[0], np.array(held[1:]))
    return traces


def circulant_sums(messages: int = 1000) -> str:
    """The largest |sum x| / sqrt(n), over random messages and all that repeat one symbol.

    The second kind is the hard one: rounding errors that all point the same way.
    """
    lines = []
    for family in ("circulant", "dft", "hadamard"):
        code = Code.preset("paper-low", matrix=family)
        random = np.random.default_rng(0).integers(0, 2, (messages, code.message_bits))
        symbols = np.arange(code.section_size)[:, None] >> np.arange(code.section_bits) & 1
        bits = np.vstack([random, np.tile(symbols, code.sections)])
        bits = bits if code.dc_free else bits[:100]
        largest = abs(code.encode(bits).sum(axis=1, dtype=complex)).max() / np.sqrt(code.length)
        lines.append(f"{family}: n = {code.length}, {len(bits)} messages, at most {largest:.1e}")
    return "\n".join(lines)
