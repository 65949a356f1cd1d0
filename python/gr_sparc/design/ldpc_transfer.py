"""What belief propagation makes of the sections, as a function of their SNR.

A message is pictured as a list that holds the true symbol, so that one number describes it: its
entropy, the log of the list's size. A check adds up its other members' entropies, since any choice
from each of their lists is one more candidate. A section under a list is simply a smaller
section, whose errors are tabulated. The sum is random, and is taken to be gamma distributed.
"""

import math
from functools import cache

import numpy as np
from scipy.special import gammaincinv

from gr_sparc.design.section_table import Floats, section_table

_QUANTILES = (np.arange(24) + 0.5) / 24
_ENTROPY_STEPS = 80
_SNRS = np.linspace(0, 10, 1001) ** 2


class LdpcTransfer:
    """`degree` is the mean number of sections in a check.

    `spread` is the gamma distribution's scale in nats. `excess` is how much more entropy the
    members seem to have, since real messages are no lists.
    """

    def __init__(self, section_bits: int, degree: float, spread: float, excess: float) -> None:
        self._bits = section_bits
        symbols, most = 1 << section_bits, section_bits * math.log(2)
        # The steps are finest near zero, where a high-rate code's checks come into play.
        self._entropies = most * np.linspace(0, 1, _ENTROPY_STEPS + 1)[1:] ** 3
        scale = spread * (1.01 - self._entropies[:, None] / most)  # entropy cannot pass the most
        sums = scale * gammaincinv(
            excess * (degree - 1) * self._entropies[:, None] / scale, _QUANTILES
        )
        wrong = 1 / (np.exp(-sums) * (1 - 1 / symbols) + 1 / symbols) - 1  # candidates on a list
        self._one_list = self._mixture(wrong)
        on_both = wrong[:, :, None] * wrong[:, None, :] / (symbols - 1)
        self._two_lists = self._mixture(on_both.reshape(len(wrong), -1))

    def _mixture(self, wrong: Floats) -> Floats:
        """For each row, how often a list has 1, 2, 4, ... symbols."""
        bits = np.log2(1 + wrong)
        sizes = np.arange(self._bits + 1)
        return np.stack(
            [np.maximum(1 - abs(bits - size), 0).mean(axis=1) for size in sizes], axis=1
        )

    def outcome(self, snr: Floats, counts: Floats) -> tuple[Floats, Floats]:
        """The mmse and the error rate where BP ends, for `snr` of shape (cases, powers)."""
        sizes = [1 << bits for bits in range(1, self._bits + 1)]
        entropy = np.stack(
            [np.interp(snr, _SNRS, _entropy(size)) @ counts for size in sizes], axis=1
        )
        surplus = entropy / counts.sum() @ self._one_list[:, 1:].T - self._entropies

        # BP starts from the top, and stops at the first entropy that a round does not lower.
        stuck = (surplus >= 0).any(axis=1)
        low = np.minimum(
            _ENTROPY_STEPS - 1 - np.argmax(surplus[:, ::-1] >= 0, axis=1), _ENTROPY_STEPS - 2
        )
        at_low, at_high = (np.take_along_axis(surplus, low[:, None] + k, 1) for k in (0, 1))
        between = (at_low / np.maximum(at_low - at_high, 1e-12)).clip(0, 1)
        lists = stuck[:, None] * (
            (1 - between) * self._two_lists[low] + between * self._two_lists[low + 1]
        )

        tables = [section_table(size, 1) for size in sizes]
        mmse = sum(lists[:, [k]] * table.mmse(snr) for k, table in enumerate(tables, 1))
        errors = sum(lists[:, [k]] * table.error_rate(snr) for k, table in enumerate(tables, 1))
        return np.asarray(mmse), np.asarray(errors)


@cache
def _entropy(size: int) -> Floats:
    """In nats, at each of _SNRS. Information grows with the SNR at the rate of the mmse."""
    mmse = section_table(size, 1).mmse(_SNRS)
    steps = (mmse[1:] + mmse[:-1]) / 2 * np.diff(_SNRS)
    return np.asarray(np.r_[np.cumsum(steps[::-1])[::-1], 0])
