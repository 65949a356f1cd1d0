"""Times the blocks and the link in real flowgraphs. All results are in samples per second."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from gr_sparc import link
from gr_sparc.bench.codec import Samples, noisy_frames, working_ebn0_db
from gr_sparc.blocks import awgn_channel, decoder_cb, encoder_bc
from gr_sparc.codec.code import Code
from gr_sparc.codec.trial import white_noise
from gr_sparc.support.cores import can_choose_cores, one_core

SPS = 2
LINK_EBN0_DB = 3.95  # with all overhead charged: 1.7 dB above what ortho-1.6-1242 needs
_FREQUENCY_OFFSET = 0.03  # cycles per sample
_RUNS = 3

Feed = Callable[[Any], None]  # drives the first block while the flowgraph runs


def rates(preset: str, frames: int) -> Iterator[tuple[str, float]]:
    """Each measurement's name and result, as soon as it is made."""
    code = Code.preset(preset)
    one, two = _decoder_block(code, frames // 2)
    yield "decoder_cb, one thread", one
    yield "decoder_cb, two threads", two
    yield "encoder, channel and decoder", _loopback(code, frames)
    if can_choose_cores():
        with one_core():
            yield "packet_tx, one core", _transmitter(code, frames)
            yield "synchroniser_cc on bursts, one core", _synchroniser(code, frames)
            yield "packet_rx on noise, one core", _empty_channel(code, 5000 * frames)
    yield "gr-sparc rx on bursts", _rx_command(preset, frames)


def _seconds(parts: list[Any], feed: Feed | None = None) -> float:
    flowgraph = gr.top_block()
    flowgraph.connect(*parts)
    start = time.perf_counter()
    flowgraph.start()
    if feed:
        feed(parts[0])
    flowgraph.wait()
    return time.perf_counter() - start


def _rate(samples: int, chain: Callable[[], list[Any]], feed: Feed | None = None) -> float:
    return samples / statistics.median(_seconds(chain(), feed) for _ in range(_RUNS))


def _replayed(samples: Samples, count: int) -> list[Any]:
    return [blocks.vector_source_c(samples, True), blocks.head(gr.sizeof_gr_complex, count)]


def _complex_sink() -> Any:
    return blocks.null_sink(gr.sizeof_gr_complex)


def _through_channel(code: Code, bursts: Samples, idle_samples: int = 0) -> Samples:
    frames = bursts.size / link.burst_samples(code, SPS)
    bit_energy = np.sum(abs(bursts) ** 2, dtype=float) / (frames * 8 * link.payload_bytes(code))
    turned = bursts * np.exp(2j * np.pi * _FREQUENCY_OFFSET * np.arange(bursts.size))
    variance = bit_energy / 10 ** (LINK_EBN0_DB / 10)
    air = white_noise(np.random.default_rng(0), idle_samples + bursts.size, variance)
    air[idle_samples:] += turned
    return air


def _decoder_block(code: Code, frames: int) -> tuple[float, float]:
    """With one thread and with two, in turns, so that a drift in the machine's speed meets both."""
    received, samples = noisy_frames(code, 50)[1].ravel(), frames * code.length

    def run(threads: int) -> float:
        decoder = decoder_cb(code, threads=threads)
        return samples / _seconds([*_replayed(received, samples), decoder, blocks.null_sink(1)])

    one, two = np.median([(run(1), run(2)) for _ in range(5 * _RUNS)], axis=0)
    return float(one), float(two)


def _loopback(code: Code, frames: int) -> float:
    """Encoder, channel and a decoder of two threads."""
    data = np.random.default_rng(0).integers(0, 256, 1 << 16).tolist()
    return _rate(
        frames * code.length,
        lambda: [
            blocks.vector_source_b(data, True),
            blocks.head(1, frames * code.message_bits // 8),
            encoder_bc(code),
            awgn_channel(code, working_ebn0_db(code)),
            decoder_cb(code, threads=2),
            blocks.null_sink(1),
        ],
    )


def _transmitter(code: Code, frames: int) -> float:
    def feed(block: Any) -> None:
        payload = bytes(link.payload_bytes(code))
        for _ in range(frames):
            block.send(payload)
        block.finish()

    samples = frames * link.burst_samples(code, SPS)
    return _rate(samples, lambda: [link.packet_tx(code, SPS), _complex_sink()], feed)


def _empty_channel(code: Code, samples: int) -> float:
    hiss = white_noise(np.random.default_rng(0), 1 << 20, 1.0)
    return _rate(samples, lambda: [*_replayed(hiss, samples), link.packet_rx(code, SPS)])


def _synchroniser(code: Code, frames: int) -> float:
    sender, payload = link.Transmitter(code, SPS), bytes(link.payload_bytes(code))
    received = _through_channel(code, np.concatenate([sender.burst(payload) for _ in range(50)]))
    samples = frames * link.burst_samples(code, SPS)
    return _rate(
        samples,
        lambda: [*_replayed(received, samples), link.synchroniser_cc(code, SPS), _complex_sink()],
    )


def record_file(folder: Path, preset: str, size: int, idle_samples: int = 0) -> int:
    """Writes the random file `sent`, and `air.cf32` with its bursts back to back in noise.

    Returns the number of samples, of which the first `idle_samples` are noise alone.
    """
    (folder / "sent").write_bytes(np.random.default_rng(0).bytes(size))
    _command("tx", folder / "sent", "--to", folder / "air.cf32", "--preset", preset)
    clean = np.fromfile(folder / "air.cf32", np.complex64)
    air = _through_channel(Code.preset(preset), clean, idle_samples)
    air.tofile(folder / "air.cf32")
    return air.size


def _rx_command(preset: str, frames: int) -> float:
    """From the command's start to its exit. It checks the file's SHA-256 itself."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        samples = record_file(folder, preset, frames * link.payload_bytes(Code.preset(preset)))
        flags = ["--from", folder / "air.cf32", "--output", folder / "copy", "--force"]
        flags += "--preset", preset
        return samples / statistics.median(_command("rx", *flags) for _ in range(_RUNS))


def _command(*arguments: object) -> float:
    words = [sys.executable, "-m", "gr_sparc", *map(str, arguments)]
    start = time.perf_counter()
    finished = subprocess.run(words, capture_output=True, text=True)
    if finished.returncode:
        raise OSError(f"gr-sparc {arguments[0]} failed: {finished.stderr.strip()[-300:]}")
    return time.perf_counter() - start
