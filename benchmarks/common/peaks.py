"""Measures a burst as an amplifier and a neighbour see it. It shares no code with the limiter."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from benchmarks.common.channel import Samples

ROLL_OFF = 0.25
WIDTH = 1 + ROLL_OFF  # of a channel, in symbol rates


def envelope(samples: Samples, sps: int) -> NDArray[np.float32]:
    """The magnitude of the continuous signal, at 32 or more points a symbol."""
    padded = np.pad(samples, (0, fft.next_fast_len(len(samples) + 16 * sps) - len(samples)))
    return np.asarray(abs(signal.resample(padded, len(padded) * -(-32 // sps))))


def spectrum(samples: Samples, sps: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Frequencies in symbol rates, and the power per symbol rate at each."""
    frequencies, density = signal.welch(
        samples, sps, "blackmanharris", 256 * sps, detrend=False, return_onesided=False
    )
    return fft.fftshift(frequencies), fft.fftshift(density)


def neighbour_db(samples: Samples, sps: int) -> float:
    """How far the power in the louder of the two next channels lies below that in our own."""
    frequencies, density = spectrum(samples, sps)
    below, own, above = (
        density[abs(frequencies - k * WIDTH) < WIDTH / 2].sum() for k in (-1, 0, 1)
    )
    return float(10 * np.log10(own / max(below, above)))


def matched_filter(samples: Samples, sps: int) -> Samples:
    """One value a symbol, from the first sample on."""
    into_roll_off = (abs(fft.fftfreq(len(samples), 1 / sps)) - (1 - ROLL_OFF) / 2) / ROLL_OFF
    response = np.cos(np.pi / 2 * into_roll_off.clip(0, 1))
    return np.asarray(fft.ifft(fft.fft(samples) * response)[::sps])
