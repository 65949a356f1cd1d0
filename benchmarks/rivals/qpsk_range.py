"""The peak SNR of 5G LDPC on QPSK beside ours.

An estimate: both signals go through the link's pulse and limiter, whose distortion then counts as
noise against the code's measured threshold, as in fits/backoff.py. Neither pays for
synchronisation.
"""

import numpy as np
from gnuradio import blocks, gr

from benchmarks.common import peaks
from benchmarks.common.stored import DATA, preset_curve
from gr_sparc import Code
from gr_sparc.blocks.native import blocks_module
from gr_sparc.link.formats import burst_format
from gr_sparc.simulation import Curve, Results

FRAMED = Code.preset("standard")  # only its length matters
SPS, BURSTS, LINEAR_DB = 4, 8, 40
BACKOFFS_DB = np.arange(-9, 6.1, 0.5)
RIVALS = {"ortho-deep": "1.6, long, QPSK", "ortho-0.8-1242": "0.8, long, QPSK"}


def bursts_of(frames: np.ndarray, backoff_db: float) -> list[np.ndarray]:
    framer = blocks_module().Framer(burst_format(FRAMED), SPS, backoff_db)
    source, sink = blocks.vector_source_c(frames.ravel()), blocks.vector_sink_c()
    flowgraph = gr.top_block()
    flowgraph.connect(
        source, blocks_module().FramerBlock(framer, blocks_module().BurstMode(False, 0, "")), sink
    )
    flowgraph.run()
    return np.split(np.array(sink.data(), np.complex64), len(frames))


def peak_snrs_db(frames: np.ndarray, curve: Curve) -> tuple[float, float]:
    """Without a limiter, so that the highest peak is full scale, and with it at its best."""

    def symbols(bursts: list[np.ndarray]) -> np.ndarray:
        return np.concatenate([peaks.matched_filter(burst, SPS)[200:-30] for burst in bursts])

    snr = 10 ** (curve.threshold() / 10) * curve.message_bits / curve.length
    linear = [burst * 10 ** (LINEAR_DB / 20) for burst in bursts_of(frames, LINEAR_DB)]
    sent, bearable = symbols(linear), []
    for backoff_db in BACKOFFS_DB:
        received = symbols(bursts_of(frames, backoff_db))
        gain = np.vdot(sent, received).real / np.vdot(sent, sent).real
        bearable.append(gain**2 / snr - np.mean(abs(received - gain * sent) ** 2))
    peak = peaks.envelope(np.concatenate(linear), SPS).max()
    return 10 * np.log10(snr * peak**2), -10 * np.log10(max(bearable))


def main() -> None:
    gaussian = np.random.default_rng(1).standard_normal((BURSTS, FRAMED.length, 2)) / 2**0.5
    rivals = Results.load(DATA / "ldpc-5g.json").curves
    print("peak SNR in dB without and with the limiter")
    for name, rival in RIVALS.items():
        for label, parts, curve in (
            (name, gaussian, preset_curve(name)),
            (rival, np.sign(gaussian) / 2**0.5, rivals[rival]),
        ):
            print(label, np.round(peak_snrs_db(parts @ [1, 1j], curve), 1), flush=True)


if __name__ == "__main__":
    main()
