"""The peak SNR that 5G LDPC needs on QPSK and 8-PSK, beside the clip- presets.

Every signal goes through the link's pulse and limiter at its best back-off, and is then decoded in
noise. Synchronisation is perfect for all. LDPC is also told the noise, and has our preset's rate.
It needs the tables that ldpc_5g names. The counts go to docs/data/psk-range.json.
"""

import math
import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from gnuradio import blocks, gr

from benchmarks.common import link_thresholds, peaks
from benchmarks.common.stored import Stored
from benchmarks.common.thresholds import SEED
from benchmarks.rivals.ldpc_5g.ldpc import Ldpc5g
from benchmarks.rivals.ldpc_5g.modulation import Psk
from gr_sparc import Code, Decoder
from gr_sparc.blocks.native import blocks_module
from gr_sparc.link.backoff import PRESET_BACKOFFS_DB

SPS, FRAMES, ERRORS = 2, 4000, 100
SYMBOLS = 500_000  # that go through the limiter. Their frames are then sent again and again
BACKOFFS_DB = np.arange(-10, 3, 0.5)

# For each preset: where the searches start, and 5G's message bits, base graph and bits a symbol.
ROWS = {
    "clip-1.6-1242": (6.0, [(8448, 1, 2), (8448, 1, 3)]),
    "clip-0.8-1242": (0.9, [(8448, 1, 2)]),
    "clip-0.25-1242": (-5.1, [(3840, 2, 2)]),
    "clip-1.6-128": (6.7, [(1024, 1, 2), (1024, 2, 3)]),
    "clip-0.8-128": (1.3, [(1024, 2, 2)]),
    "clip-0.25-128": (-4.7, [(1024, 2, 2)]),
    "clip-0.8-32": (2.0, [(256, 2, 2)]),
    "clip-0.25-32": (-4.0, [(256, 2, 2)]),
}

# Whether a frame decodes: from its number, its samples at unit gain, and their noise.
Decodes = Callable[[int, np.ndarray, float], bool]


def limited(frames: np.ndarray, rate: float, backoff_db: float) -> np.ndarray:
    """What the matched filter makes of each frame's symbols, with full scale at 1."""
    native, length = blocks_module(), frames.shape[1]
    burst_format = native.BurstFormat(round(rate * length), length, False, 0, True)

    def symbols(frames: np.ndarray, backoff_db: float) -> np.ndarray:
        framer = native.Framer(burst_format, SPS, backoff_db)
        flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
        source = blocks.vector_source_c(frames.ravel())
        flowgraph.connect(source, native.FramerBlock(framer, native.BurstMode(False, 0, "")), sink)
        flowgraph.run()
        bursts = np.split(np.array(sink.data(), np.complex64), len(frames))
        return np.array([peaks.matched_filter(burst, SPS) for burst in bursts])

    (change,) = symbols(np.ones((1, length)), 20) - symbols(np.zeros((1, length)), 20)
    return symbols(frames, backoff_db)[:, abs(change) > 0.05]


def gain_and_distortion(sent: np.ndarray, received: np.ndarray) -> tuple[float, float]:
    gain = float(np.mean(received * sent.conj()).real)
    return gain, float(np.mean(abs(received - gain * sent) ** 2))


def best_backoff_db(sent: np.ndarray, rate: float, peak_snr_db: float) -> float:
    def snr(backoff_db: float) -> float:
        gain, distortion = gain_and_distortion(sent, limited(sent, rate, backoff_db))
        return gain**2 / (10 ** (-peak_snr_db / 10) + distortion)

    return float(max(BACKOFFS_DB, key=snr))


def measure(
    sent: np.ndarray, received: np.ndarray, decodes: Decodes, peak_snr_db: float
) -> dict[str, int]:
    rng = np.random.default_rng([SEED, round(100 * peak_snr_db) % 2**32])
    noise, (gain, distortion) = 10 ** (-peak_snr_db / 10), gain_and_distortion(sent, received)
    point = {"packets": 0, "lost": 0}
    while point["packets"] < FRAMES and point["lost"] < ERRORS:
        frame = point["packets"] % len(sent)
        added = rng.standard_normal(2 * sent.shape[1], np.float32).view(np.complex64)
        samples = (received[frame] + math.sqrt(noise / 2) * added) / gain
        point["packets"] += 1
        point["lost"] += not decodes(frame, samples, (noise + distortion) / gain**2)
    return point


def ours(code: Code, rng: np.random.Generator) -> tuple[np.ndarray, Decodes]:
    bits, decoder = rng.integers(0, 2, (SYMBOLS // code.length, code.message_bits)), Decoder(code)
    return code.encode(bits), lambda k, y, _: bool((decoder.decode(y).bits == bits[k]).all())


def ldpc(
    rate: float, message_bits: int, graph: int, levels: int, rng: np.random.Generator
) -> tuple[np.ndarray, Decodes]:
    length, psk = round(message_bits / rate), Psk(levels)
    code = Ldpc5g(graph, message_bits, levels * length)
    sent = rng.integers(0, 2**levels, (SYMBOLS // length, length))
    return psk.points[sent], lambda k, y, noise: code.decodes(psk.llrs(sent[k], y, noise))


def main() -> None:
    stored, rng = Stored("psk-range.json", seed=SEED, frames=FRAMES), np.random.default_rng(SEED)

    def report(
        label: str, sent: np.ndarray, decodes: Decodes, rate: float, backoff_db: float, db: float
    ) -> None:
        at = partial(measure, sent, limited(sent, rate, backoff_db), decodes)
        threshold, counts = link_thresholds.find(stored, label, db, at)
        print(f"{label}, back-off {backoff_db}: {threshold:.2f} dB; {counts}", flush=True)

    for name in sys.argv[1:] or ROWS:
        code, (start_db, rivals) = Code.preset(name), ROWS[name]
        report(name, *ours(code, rng), code.rate, PRESET_BACKOFFS_DB[name], start_db)
        for bits, graph, levels in rivals:
            sent, decodes = ldpc(code.rate, bits, graph, levels, rng)
            backoff_db = best_backoff_db(sent[: len(sent) // 12], code.rate, start_db)
            label = f"5G LDPC on {2**levels}-PSK beside {name}"
            report(label, sent, decodes, code.rate, backoff_db, start_db + 0.2)


if __name__ == "__main__":
    main()
