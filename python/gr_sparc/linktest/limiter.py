"""What the sender's limiter costs. It spares the known symbols, on which noise is measured."""

import math

import numpy as np
from numpy.typing import NDArray

from gr_sparc import link
from gr_sparc.codec.code import Code

_LINEAR_DB = 40.0
_SYMBOLS = 50_000  # which give the distortion to 2 %
_LEAST_LEFT = 0.01  # of the noise that the code bears; with less, no SNR is enough


def limiter_cost_db(code: Code, backoff_db: float | str, needed_snr_db: float) -> float:
    """How much more SNR the code needs. Distortion is noise to it, but is measured as signal."""
    size = min(link.payload_bytes(code), link.MAX_PDU_BYTES)
    pdus = [bytes(size)] * math.ceil(_SYMBOLS / code.length)  # the link whitens each anew
    linear, limited = (
        _symbols(np.concatenate([*map(link.Transmitter(code, backoff_db=each).burst, pdus)]))
        for each in (_LINEAR_DB, backoff_db)
    )
    signal = np.vdot(linear, limited).real / np.vdot(linear, linear).real * linear
    # All of the distortion falls on the codeword's share of the burst.
    share = code.length / (link.burst_samples(code) / 2)
    distortion = np.sum(abs(limited - signal) ** 2) / np.sum(abs(signal) ** 2) / share
    left = 1 - distortion * 10 ** (needed_snr_db / 10)
    return round(10 * math.log10((1 + distortion) / max(left, _LEAST_LEFT)), 2)


def _symbols(samples: NDArray[np.complex64]) -> NDArray[np.complex128]:
    """The matched filter's output. Much of what the limiter adds does not reach it."""
    beyond = (abs(np.fft.fftfreq(len(samples), 1 / 2)) - 0.5) / link.ROLL_OFF + 0.5
    return np.fft.ifft(np.fft.fft(samples) * np.cos(np.pi / 2 * beyond.clip(0, 1)))[::2]
