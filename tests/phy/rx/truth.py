"""Bursts whose every parameter is known, for the tests of single stages."""

import numpy as np
import phy_stages

from gr_sparc import Code

STANDARD = Code.preset("standard")
THRESHOLD_SNR = 10 ** (4.3 / 10)  # of `standard`
ROLL_OFF = 0.25


def format_of(code):
    return phy_stages.Format(code.message_bits, code.length, False, int(code.fingerprint[:16], 16))


def gaussian(rng, count, power=1.0):
    return np.sqrt(power / 2) * rng.standard_normal(2 * count).view(complex)


def power(values):
    return np.mean(np.abs(values) ** 2)


def decibels(ratio):
    return 10 * np.log10(ratio)


def symbols_of(burst_format, rng):
    """With Gaussian symbols in place of a codeword, and a mask of where those are."""
    known = np.array(burst_format.known)
    return np.where(known == 0, gaussian(rng, len(known)), known), known == 0


def pulse_spectrum(frequency):
    """At cycles per symbol."""
    return np.cos(np.pi / 2 * np.clip((abs(frequency) - (1 - ROLL_OFF) / 2) / ROLL_OFF, 0, 1))


def shaped(symbols, first, length):
    """At two samples a symbol and unit power; the first symbol peaks at sample `first`."""
    frequency = np.fft.fftfreq(length)
    spectrum = np.tile(np.fft.fft(symbols, length // 2), 2) * pulse_spectrum(2 * frequency)
    return 2 * np.fft.ifft(spectrum * np.exp(-2j * np.pi * frequency * first))


def with_noise(samples, snr, rng):
    """At two samples a symbol, of which the matched filter passes half the noise."""
    return samples + gaussian(rng, len(samples), 2 / snr)


def turned(values, frequency, ramp=0.0):
    time = np.arange(len(values))
    return values * np.exp(2j * np.pi * (frequency + ramp * time / 2) * time)
