"""A radio channel for measuring the link. It is plain NumPy and shares no code with gr_sparc.

Every burst gets a fresh draw of every impairment. Frequency and clock offsets are at their limit
for half of the bursts, and uniform within it for the rest.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
from scipy import fft

Samples = npt.NDArray[np.complex64]

ADC_RMS = 32  # of a full scale of 127: signal, noise and DC together, 12 dB down


@dataclass(frozen=True)
class Draw:
    """What happened to one burst."""

    delay: float  # samples before the burst begins
    frequency: float  # cycles per sample
    clock_ppm: float  # positive if the sender's clock is the faster


@dataclass(frozen=True)
class Channel:
    sps: int = 2
    max_frequency: float = 0.2  # of the symbol rate
    max_clock_ppm: float = 50.0
    dc: float = 1.0  # against the signal's rms amplitude
    max_scale_db: float = 60.0  # either way, after 8-bit quantisation
    echo_db: float | None = None
    echo_delays: tuple[float, float] = (0.0, 2.0)  # symbols, uniform
    linewidth: float = 0.0  # of the symbol rate
    sweep: float = 0.0  # of the symbol rate: how far the carrier moves, either way, in a burst
    doppler: float = 0.0  # Rayleigh fading of this many Doppler cycles in a burst
    quantised: bool = True  # otherwise the signal arrives with the energy that it was sent with

    def apply(
        self, burst: Samples, bit_energy: float, ebn0_db: float, rng: np.random.Generator
    ) -> tuple[Samples, Draw]:
        """The burst as received, between stretches of noise.

        Eb is the sender's `bit_energy` times the channel's gain, so an echo's energy is charged.
        """
        draw = Draw(
            delay=rng.uniform(8, 200) * self.sps,
            frequency=_up_to(self.max_frequency, rng) / self.sps,
            clock_ppm=_up_to(self.max_clock_ppm, rng),
        )
        signal = self._propagate(burst, draw, rng) * self._carrier(len(burst), draw, rng)
        if self.doppler:
            signal *= self._fading(len(burst), rng)
        energy = self._energy(burst, signal)
        noise_variance = (
            bit_energy * energy / float(np.vdot(burst, burst).real) / 10 ** (ebn0_db / 10)
        )

        received = np.sqrt(noise_variance / 2) * _normal(len(signal), rng)
        received += signal
        received += self.dc * np.sqrt(energy / len(burst)) * _any_phase(rng)
        if not self.quantised:
            scale = np.sqrt(float(np.vdot(burst, burst).real) / energy)
            return (received * scale).astype(np.complex64), draw
        scale = 10 ** (rng.uniform(-self.max_scale_db, self.max_scale_db) / 20)
        return (_quantise(received) * (scale / ADC_RMS)).astype(np.complex64), draw

    def _energy(self, burst: Samples, signal: Samples) -> float:
        """That against which the noise is set."""
        return float(np.vdot(signal, signal).real)

    def _span(self, burst_length: int) -> int:
        return int(fft.next_fast_len(burst_length + 220 * self.sps))

    def _propagate(self, burst: Samples, draw: Draw, rng: np.random.Generator) -> Samples:
        """Band-limited delay and echo; then the clock offset, as a Taylor series in time."""
        span = self._span(len(burst))
        omega = 2 * np.pi * fft.fftfreq(span)
        drift = draw.clock_ppm * 1e-6 * (np.arange(span) - draw.delay)
        if np.ptp(drift) > 12:
            raise ValueError(f"a drift of {np.ptp(drift):.0f} samples is too much for the series")
        response = _turn(-omega * (draw.delay - drift.mean()))
        if self.echo_db is not None:
            echo = _turn(-omega * self.sps * rng.uniform(*self.echo_delays))
            response *= 1 + 10 ** (self.echo_db / 20) * _any_phase(rng) * echo

        spectrum = fft.fft(burst, span) * response
        signal: Samples = fft.ifft(spectrum)
        step, derivative = (drift - drift.mean()).astype(np.float32), np.complex64(1j * omega)
        factor = np.ones(span, np.float32)
        for order in itertools.count(1):
            spectrum *= derivative
            factor *= step / order
            term = factor * fft.ifft(spectrum)
            signal += term
            if np.vdot(term, term).real <= 1e-5 * np.vdot(signal, signal).real:
                break
        return signal

    def _carrier(self, burst_length: int, draw: Draw, rng: np.random.Generator) -> Samples:
        span = self._span(burst_length)
        phase = 2 * np.pi * (rng.uniform() + draw.frequency * np.arange(span))
        if self.linewidth:
            step = np.sqrt(2 * np.pi * self.linewidth / self.sps)
            phase += np.cumsum(step * rng.standard_normal(span))
        if self.sweep:
            slope = rng.choice([-1, 1]) * self.sweep / self.sps / burst_length
            phase += np.pi * slope * (np.arange(span) - draw.delay) ** 2
        return _turn(phase)

    def _fading(self, burst_length: int, rng: np.random.Generator) -> Samples:
        """Clarke's model: 32 rays from all sides, each of any strength and phase."""
        time = np.arange(self._span(burst_length)) / burst_length
        coarse = np.linspace(0, time[-1], 32 * math.ceil(self.doppler + 1))
        shifts = self.doppler * np.cos(rng.uniform(0, 2 * np.pi, 32))
        gain = np.exp(2j * np.pi * np.outer(coarse, shifts)) @ _normal(32, rng)
        return np.asarray(np.interp(time, coarse, gain), np.complex64)


def mean_bit_energy(bursts: list[Samples], pdus: list[bytes]) -> float:
    """All the energy sent, over the payload's bits. A mean, since codewords differ in energy."""
    energy = sum(float(np.vdot(burst, burst).real) for burst in bursts)
    return energy / (8 * sum(map(len, pdus)))


def _up_to(limit: float, rng: np.random.Generator) -> float:
    return float(limit * np.clip(rng.uniform(-2, 2), -1, 1))


def _any_phase(rng: np.random.Generator) -> complex:
    return complex(np.exp(2j * np.pi * rng.uniform()))


def _turn(radians: npt.NDArray[np.floating]) -> Samples:
    wrapped = np.float32(radians - 2 * np.pi * np.rint(radians / (2 * np.pi)))
    return np.stack([np.cos(wrapped), np.sin(wrapped)], axis=1).view(np.complex64).ravel()


def _normal(count: int, rng: np.random.Generator) -> Samples:
    return rng.standard_normal(2 * count, np.float32).view(np.complex64)


def _quantise(samples: Samples) -> Samples:
    parts = samples.view(samples.real.dtype)
    gain = ADC_RMS / np.sqrt(2 * np.mean(parts**2))
    return np.clip(np.rint(gain * parts), -128, 127).view(samples.dtype)
