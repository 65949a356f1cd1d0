"""Times the blocks and the link in real flowgraphs. All results are in samples per second."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from gr_sparc import link
from gr_sparc.bench.codec import Samples, noise, noisy_frames, working_ebn0_db
from gr_sparc.blocks import awgn_channel, decoder_cb, encoder_bc
from gr_sparc.codec.code import Code
from gr_sparc.support.cores import one_core

SPS = 2
# 1.5 dB above the threshold of `standard` in docs/results/link.md, with all overhead charged.
LINK_EBN0_DB = 3.95
_FREQUENCY_OFFSET = 0.03  # cycles per sample
_RUNS = 3

Feed = Callable[[Any], None]  # drives the first block while the flowgraph runs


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


def _through_channel(
    code: Code, bursts: Samples, ebn0_db: float = LINK_EBN0_DB, idle_samples: int = 0
) -> Samples:
    frames = bursts.size / link.burst_samples(code, SPS)
    bit_energy = np.sum(abs(bursts) ** 2, dtype=float) / (frames * 8 * link.payload_bytes(code))
    turned = bursts * np.exp(2j * np.pi * _FREQUENCY_OFFSET * np.arange(bursts.size))
    variance = bit_energy / 10 ** (ebn0_db / 10)
    air = noise(np.random.default_rng(0), idle_samples + bursts.size, variance)
    air[idle_samples:] += turned
    return air


def decoder_block(code: Code, frames: int) -> tuple[float, float]:
    """With one thread and with two, in turns, so that a drift in the machine's speed meets both."""
    received, samples = noisy_frames(code, 50)[1].ravel(), frames * code.length

    def run(threads: int) -> float:
        decoder = decoder_cb(code, threads=threads)
        return samples / _seconds([*_replayed(received, samples), decoder, blocks.null_sink(1)])

    one, two = np.median([(run(1), run(2)) for _ in range(5 * _RUNS)], axis=0)
    return float(one), float(two)


def loopback(code: Code, frames: int) -> float:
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


def transmitter(code: Code, frames: int) -> float:
    def feed(block: Any) -> None:
        payload = bytes(link.payload_bytes(code))
        for _ in range(frames):
            block.send(payload)
        block.finish()

    with one_core():
        samples = frames * link.burst_samples(code, SPS)
        return _rate(samples, lambda: [link.packet_tx(code, SPS), _complex_sink()], feed)


def empty_channel(code: Code, samples: int) -> float:
    hiss = noise(np.random.default_rng(0), 1 << 20, 1.0)
    with one_core():
        return _rate(samples, lambda: [*_replayed(hiss, samples), link.packet_rx(code, SPS)])


def synchroniser(code: Code, frames: int) -> float:
    sender, payload = link.Transmitter(code, SPS), bytes(link.payload_bytes(code))
    received = _through_channel(code, np.concatenate([sender.burst(payload) for _ in range(50)]))
    samples = frames * link.burst_samples(code, SPS)
    with one_core():
        return _rate(
            samples,
            lambda: [
                *_replayed(received, samples),
                link.synchroniser_cc(code, SPS),
                _complex_sink(),
            ],
        )


class TimedRecording:
    """A random file as back-to-back bursts in noise, for timing `gr-sparc rx`.

    `idle_samples` of noise alone come first.
    """

    def __init__(
        self,
        folder: Path,
        preset: str,
        size: int,
        ebn0_db: float = LINK_EBN0_DB,
        idle_samples: int = 0,
    ) -> None:
        self.preset, self._folder, self._path = preset, folder, folder / "air.cf32"
        self._sent = np.random.default_rng(0).bytes(size)
        (folder / "sent").write_bytes(self._sent)
        _command(["tx", folder / "sent", "--to", self._path, "--preset", preset])
        clean = np.fromfile(self._path, np.complex64)
        air = _through_channel(Code.preset(preset), clean, ebn0_db, idle_samples)
        air.tofile(self._path)
        self._samples = air.size

    def rx_rate(self, *flags: str, package: Path | None = None) -> float:
        """From the command's start to its exit. `package` holds another gr_sparc to run."""
        output = self._folder / "received"
        seconds = _command(["rx", "--from", self._path, "--output", output, *flags], package)
        if output.read_bytes() != self._sent:
            raise OSError("gr-sparc rx wrote another file than was sent")
        output.unlink()
        return self._samples / seconds


def _command(arguments: list[object], package: Path | None = None) -> float:
    words = [sys.executable, "-m", "gr_sparc", *map(str, arguments)]
    environment = os.environ | ({"PYTHONPATH": str(package)} if package else {})
    start = time.perf_counter()
    finished = subprocess.run(words, capture_output=True, text=True, env=environment)
    if finished.returncode:
        raise OSError(f"gr-sparc {arguments[0]} failed: {finished.stderr.strip()[-300:]}")
    return time.perf_counter() - start


def rx_command(preset: str, frames: int) -> float:
    size = frames * link.payload_bytes(Code.preset(preset))
    with tempfile.TemporaryDirectory() as folder:
        recording = TimedRecording(Path(folder), preset, size)
        return statistics.median(recording.rx_rate("--preset", preset) for _ in range(_RUNS))
