"""What no code can beat on the complex AWGN channel, as Eb/N0 in dB."""

import math

from scipy.optimize import brentq
from scipy.special import ndtri

from gr_sparc.support.checks import finite_number, whole_number

__all__ = ["normal_approximation_ebn0_db", "shannon_ebn0_db"]


def shannon_ebn0_db(rate: float) -> float:
    """The Eb/N0 at which capacity equals ``rate``, in bits per complex sample."""
    rate = finite_number("rate", rate, 1e-9, 100)
    return 10 * math.log10(math.expm1(rate * math.log(2)) / rate)


def normal_approximation_ebn0_db(message_bits: int, length: int, fer: float = 1e-2) -> float:
    """About the least Eb/N0 at which any code of this size has frame error rate ``fer``.

    Solves k = n C - sqrt(n V) Q^-1(fer) + log2(2n) / 2 for k message bits in n complex samples,
    with capacity C and dispersion V (Polyanskiy, Poor and Verdu). It is an approximation, not a
    bound, and loses its meaning below about a hundred samples.
    """
    message_bits = whole_number("message_bits", message_bits, 1, 2**53)
    length = whole_number("length", length, 1, 2**53)
    fer = finite_number("fer", fer, 1e-300, 1 - 1e-12)

    def spare_bits(snr_db: float) -> float:
        snr = 10 ** (snr_db / 10)
        dispersion = snr * (snr + 2) / (snr + 1) ** 2
        nats = length * math.log1p(snr) + math.sqrt(length * dispersion) * float(ndtri(fer))
        return nats / math.log(2) + math.log2(2 * length) / 2 - message_bits

    lowest_db, highest_db = -200.0, 400.0
    if not spare_bits(lowest_db) < 0 < spare_bits(highest_db):
        raise ValueError(
            f"the normal approximation has no solution for message_bits={message_bits} and "
            f"length={length}; it needs a longer message and a rate below 100"
        )
    snr_db = float(brentq(spare_bits, lowest_db, highest_db))
    return snr_db - 10 * math.log10(message_bits / length)
