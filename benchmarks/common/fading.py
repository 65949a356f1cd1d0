"""Channels whose paths fade apart. They are plain NumPy, and share no code with the receiver."""

from dataclasses import dataclass, field

import numpy as np
from scipy import fft

from benchmarks.common.channel import Channel, Draw, Samples
from gr_sparc import Code, link

RAYS = 32  # that make up one path


@dataclass(frozen=True)
class Paths:
    """Rayleigh paths. Delays are in symbols, and the Doppler spread is in symbol rates."""

    delays: tuple[float, ...]
    powers_db: tuple[float, ...]
    doppler: float  # the largest shift; or if `gaussian`, twice the deviation of the shifts
    gaussian: bool = False

    def gains(self, times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A row for each path, at these times in symbols. On average their powers sum to 1."""
        shape, powers = (len(self.delays), RAYS), 10 ** (np.array(self.powers_db) / 10)
        turns = rng.normal(0, 0.5, shape) if self.gaussian else np.cos(rng.uniform(0, np.pi, shape))
        rays = (
            rng.normal(size=(*shape, 2))
            @ [1, 1j]
            * np.sqrt(powers / powers.sum() / 2 / RAYS)[:, None]
        )
        coarse = np.linspace(0, times[-1], int(64 * self.doppler * times[-1]) + 16)
        phases = np.exp(2j * np.pi * self.doppler * turns[..., None] * coarse)
        return np.array(
            [np.interp(times, coarse, path) for path in np.einsum("pr,prt->pt", rays, phases)],
            np.complex64,
        )


def eva(hertz: float, baud: float = 1e6) -> Paths:
    """3GPP TS 36.104's extended vehicular A."""
    nanoseconds = (0, 30, 150, 310, 370, 710, 1090, 1730, 2510)
    powers_db = (0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9)
    return Paths(tuple(1e-9 * baud * each for each in nanoseconds), powers_db, hertz / baud)


def etu(hertz: float, baud: float = 1e6) -> Paths:
    """Its extended typical urban."""
    nanoseconds = (0, 50, 120, 200, 230, 500, 1600, 2300, 5000)
    powers_db = (-1, -1, -1, 0, 0, 0, -3, -5, -7)
    return Paths(tuple(1e-9 * baud * each for each in nanoseconds), powers_db, hertz / baud)


def poor_hf(baud: float = 1800) -> Paths:
    """Watterson's model: two equal paths 2 ms apart, with 1 Hz of spread."""
    return Paths((0, 2e-3 * baud), (0, 0), 1 / baud, gaussian=True)


@dataclass(frozen=True)
class FadingChannel(Channel):
    """Bursts are not scaled to the mean, so the SNR is the mean over many."""

    paths: Paths = field(default_factory=poor_hf)

    def _propagate(self, burst: Samples, draw: Draw, rng: np.random.Generator) -> Samples:
        spectrum = fft.fft(super()._propagate(burst, draw, rng))
        turns = np.outer(self.paths.delays, fft.fftfreq(len(spectrum), 1 / self.sps))
        copies = fft.ifft(spectrum * np.exp(np.complex64(-2j * np.pi) * np.float32(turns)))
        gains = self.paths.gains(np.arange(len(spectrum)) / self.sps, rng)
        return np.asarray((gains * copies).sum(axis=0))

    def _energy(self, burst: Samples, signal: Samples) -> float:
        return float(np.vdot(burst, burst).real)


def fading_air(
    code: Code, channel: FadingChannel, snr_db: float, bursts: int, rng: np.random.Generator
) -> tuple[set[bytes], Samples]:
    """Full packets, and their bursts through the channel. The SNR is the mean Es/N0."""
    backoff_db = 10
    transmitter = link.Transmitter(code, channel.sps, backoff_db=backoff_db)
    sent = [rng.bytes(link.payload_bytes(code)) for _ in range(bursts)]
    energy = channel.sps * 10 ** (-backoff_db / 10)  # of a symbol
    pieces = [channel.apply(transmitter.burst(pdu), energy, snr_db, rng)[0] for pdu in sent]
    return set(sent), np.concatenate(pieces)
