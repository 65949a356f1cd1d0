"""A low satellite's pass, as a receiver of fixed frequency hears it."""

import numpy as np
from numpy.typing import NDArray

from benchmarks.common.channel import Samples
from gr_sparc import Code, link

MOST_HZ, MOST_DRIFT = 10e3, 200.0  # at 437 MHz; the second in hertz a second
PASS_SECONDS, CARRIER_HZ = 600.0, 437e6
_STEEP_SECONDS = MOST_HZ / MOST_DRIFT


def doppler(seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    """In hertz, for a straight path, at times from the nearest approach."""
    return -MOST_HZ * seconds / np.hypot(seconds, _STEEP_SECONDS)


def heard(
    code: Code,
    pdus: list[bytes],
    symbol_rate: float,
    sps: int,
    snr_db: float,
    rng: np.random.Generator,
    times: NDArray[np.float64] | None = None,
    offsets: NDArray[np.float64] | None = None,
) -> Samples:
    """One burst after another, each as at its time of the pass, or still at its offset in hertz."""
    transmitter, rate, pieces = link.Transmitter(code, sps), symbol_rate * sps, []
    for index, pdu in enumerate(pdus):
        burst = transmitter.burst(pdu)
        steps = np.arange(len(burst))
        hertz = np.full(len(burst), 0.0 if offsets is None else offsets[index])
        if times is not None:
            hertz += doppler(times[index] + steps / rate)
        turns = rng.uniform() + np.cumsum(hertz) / rate
        # The clock has the carrier's Doppler shift.
        places = steps * (1 + hertz[0] / CARRIER_HZ)
        burst = np.interp(places, steps, burst) * np.exp(2j * np.pi * turns)
        pieces += [burst.astype(np.complex64), np.zeros(rng.integers(20 * sps), np.complex64)]
    samples = np.concatenate(pieces)
    power = 0.1  # at the default back-off
    noise = rng.standard_normal(2 * len(samples), np.float32).view(np.complex64)
    return samples + np.float32(np.sqrt(power * sps / 2 * 10 ** (-snr_db / 10))) * noise
