"""What a real band and a real receiver add to a stream of bursts. It shares no code with gr_sparc.

Each function takes a `Stream` and a level, draws everything else afresh, and changes the samples.
Levels are in dB over the wanted signal's power, and frequencies in symbol rates.
"""

from dataclasses import dataclass

import numpy as np
from gnuradio import analog, blocks, gr
from scipy import fft

from benchmarks.common.channel import Samples

BAND_EDGE = 0.625
STOCK_AGCS = {  # as Companion's dialogs set them
    "agc": lambda: analog.agc_cc(1e-4, 1.0, 1.0),
    "agc2": lambda: analog.agc2_cc(1e-1, 1e-2, 1.0, 1.0),
    "agc3": lambda: analog.agc3_cc(1e-3, 1e-4, 1.0, 1.0, 1),
    "feed-forward": lambda: analog.feedforward_agc_cc(1024, 1.0),
}


@dataclass
class Stream:
    samples: Samples
    sps: int
    power: float  # of the wanted signal
    bursts: list[range]  # where they lie
    rng: np.random.Generator

    def add(self, waveform: Samples, frequency: float, level_db: float) -> None:
        """`waveform` has unit power."""
        turns = frequency / self.sps * np.arange(len(self.samples)) + self.rng.uniform()
        amplitude = np.sqrt(self.power * 10 ** (level_db / 10))
        self.samples += amplitude * waveform * np.exp(2j * np.pi * turns)

    def noise(self, width: float) -> Samples:
        """Gaussian, of unit power, and flat over `width`."""
        size = fft.next_fast_len(len(self.samples))
        spectrum = self.rng.standard_normal(2 * size, np.float32).view(np.complex64)
        spectrum[abs(fft.fftfreq(size, 1 / self.sps)) > width / 2] = 0
        waveform = fft.ifft(spectrum)[: len(self.samples)]
        return np.asarray(waveform / waveform.std())


def narrow_neighbour(stream: Stream, level_db: float) -> None:
    """A carrier on either side, keyed on and off as by a remote control half of the time."""
    waveform = np.ones(len(stream.samples), np.complex64)
    if stream.rng.integers(2):
        chip = 500 * stream.sps
        keys = np.repeat(stream.rng.integers(0, 2, len(waveform) // chip + 1), chip)
        edge = np.hanning(20 * stream.sps)
        waveform *= np.convolve(keys, edge / edge.sum(), "same")[: len(waveform)]
    stream.add(waveform, stream.rng.choice([-1, 1]) * stream.rng.uniform(0.72, 0.95), level_db)


def wide_neighbour(stream: Stream, level_db: float) -> None:
    """A modulated signal on either side: as wide as ours, or as the sample rate leaves room for."""
    near = BAND_EDGE + 0.06  # beyond any mistuning of ours
    width = min(2 * BAND_EDGE, stream.sps / 2 - near)
    stream.add(stream.noise(width), stream.rng.choice([-1, 1]) * (near + width / 2), level_db)


def tones(stream: Stream, level_db: float, count: int = 3) -> None:
    """Each has the level."""
    for frequency in stream.rng.uniform(-0.55, 0.55, count):
        stream.add(np.ones(1, np.complex64), frequency, level_db)


def narrow_fm(stream: Stream, level_db: float, width: float = 0.025) -> None:
    """A voice channel, 25 kHz wide beside a million symbols a second."""
    deviation = width / 4 * stream.noise(width / 2).real
    waveform = np.exp(2j * np.pi * np.cumsum(deviation, dtype=float) / stream.sps)
    stream.add(waveform, stream.rng.uniform(-0.5, 0.5), level_db)


def chirps(stream: Stream, level_db: float, width: float = 0.25) -> None:
    """LoRa with random data, at a spreading factor of 5 to 12."""
    chips = 2 ** stream.rng.integers(5, 13)
    time = np.arange(len(stream.samples)) / stream.sps * width / chips + stream.rng.uniform()
    data = stream.rng.integers(chips, size=int(time[-1]) + 1) / chips
    frequency = width * ((time + data[time.astype(int)]) % 1 - 0.5)
    waveform = np.exp(2j * np.pi * np.cumsum(frequency) / stream.sps)
    stream.add(waveform, stream.rng.uniform(-0.5, 0.5), level_db)


def keyed_carrier(stream: Stream, level_db: float, symbols: float = 50) -> None:
    """A remote control: on and off in turn or at random, with edges of up to 10 symbols."""
    rng, chip = stream.rng, np.arange(len(stream.samples)) // round(symbols * stream.sps)
    keys = rng.integers(0, 2, chip[-1] + 1) if rng.integers(2) else np.arange(chip[-1] + 1) % 2
    # Some oscillators start afresh each time.
    phases = rng.integers(2) * rng.uniform(size=len(keys))[np.cumsum(1 - keys) % len(keys)]
    edge = np.hanning(3 + rng.choice([0, 2, 10]) * stream.sps)
    waveform = np.convolve((keys * np.exp(2j * np.pi * phases))[chip], edge / edge.sum(), "same")
    stream.add(waveform, rng.uniform(-0.5, 0.5), level_db)


def pulses(stream: Stream, level_db: float, duty: float = 0.03, on_preamble: bool = False) -> None:
    """Noise over `duty` of each burst, in anything from one pulse to single samples."""
    for burst in stream.bursts:
        total = round(duty * len(burst))
        length = total if on_preamble else max(1, total // stream.rng.choice([1, 3, 10, 50, total]))
        slots = (len(burst) - length) // length
        first = burst.start + stream.rng.integers(8 * stream.sps if on_preamble else length)
        chosen = [0] if on_preamble else stream.rng.choice(slots, total // length, replace=False)
        places = (first + length * np.array(chosen)[:, None] + np.arange(length)).ravel()
        noise = stream.rng.standard_normal(2 * len(places), np.float32).view(np.complex64)
        stream.samples[places] += np.sqrt(stream.power * 10 ** (level_db / 10) / 2) * noise


def gain_step(stream: Stream, level_db: float) -> None:
    """Somewhere in each burst the receiver's gain jumps: up in one, and down in the next."""
    steps = [stream.rng.integers(burst.start, burst.stop) for burst in stream.bursts]
    high = np.searchsorted(steps, np.arange(len(stream.samples))) % 2
    stream.samples *= 10 ** (level_db / 20 * high)


def gain_ramp(stream: Stream, level_db: float) -> None:
    """The receiver's gain rises over one burst, and falls over the next."""
    ends = [end for burst in stream.bursts for end in (burst.start, burst.stop)]
    heights = np.resize([0, level_db, level_db, 0], len(ends))
    stream.samples *= 10 ** (np.interp(np.arange(len(stream.samples)), ends, heights) / 20)


def stock_agc(stream: Stream, name: str) -> None:
    """Its speed depends on the level that it is given, which is 5 to 40 dB below full scale."""
    level = 10 ** (stream.rng.uniform(-40, -5) / 20) / np.sqrt(stream.power)
    samples = np.r_[level * stream.samples, np.zeros(2048)].astype(np.complex64)
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(blocks.vector_source_c(samples), STOCK_AGCS[name](), sink)
    flowgraph.run()
    stream.samples = np.array(sink.data(), np.complex64)


def swap_iq(stream: Stream) -> None:
    stream.samples = np.asarray(1j * stream.samples.conj(), np.complex64)
