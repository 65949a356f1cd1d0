"""Finds the SNR at which a link loses 1 % of its packets, by maximum likelihood.

A waterfall is only a few steps wide, and 1 % is a packet or two of a step. So the code's simulated
curve is slid along the SNR axis until it fits all the steps best. If the counts call for it, the
curve is also stretched, as by fading, and set on a floor, as by samples that a host loses.
"""

from collections.abc import Sequence

import numpy as np

from gr_sparc.linktest.counts import Count
from gr_sparc.linktest.reference import TARGET, Reference
from gr_sparc.simulation import Estimate

_GRID_DB = 0.02  # counts this close are added up, which bounds the work
_SHIFTS_DB = np.arange(-4, 12, _GRID_DB)  # around the SNR that best parts lost from good packets
_STRETCHES = 2 ** np.arange(0, 6, 0.5)
_FLOORS = (1e-5, 1e-3, 3e-3, 6e-3, 0.02, 0.05, 0.15, 0.4)
_LUCK = 1e-4  # of a packet far below the threshold, so that one stray cannot decide the fit
# In log likelihood. This is the edge of a 95 % interval, and what a stretch or floor must gain.
_SIGNIFICANT = 1.92


def fit_threshold(counts: Sequence[Count], reference: Reference) -> Estimate | None:
    """None unless the counts reach from the waterfall to where at most 1 % are lost."""
    bins, index = np.unique([round(c.snr_db / _GRID_DB) for c in counts], return_inverse=True)
    snr_db = bins * _GRID_DB
    lost = np.bincount(index, [count.lost for count in counts])
    good = np.bincount(index, [count.sent - count.lost for count in counts])
    thresholds = snr_db[np.argmin(np.cumsum(good - lost))] + _SHIFTS_DB

    fits = {}
    for stretch in _STRETCHES:
        for floor in _FLOORS:
            # A floor takes up some of the 1 %, and leaves the waterfall less.
            anchor_db = reference.snr_db_at(TARGET - floor if floor < TARGET else TARGET)
            waterfall = reference.error_rate(anchor_db + (snr_db - thresholds[:, None]) / stretch)
            rate = floor + (1 - floor - _LUCK) * waterfall
            fits[stretch, floor] = np.log(rate) @ lost + np.log1p(-rate) @ good

    shape = max(fits, key=lambda shape: fits[shape].max() - _SIGNIFICANT * _departures(*shape))
    if shape[1] > TARGET:
        return None
    best = thresholds[fits[shape].argmax()]
    # The interval allows for every shape, though the simplest that fits gives the value.
    likelihood = np.max([fit for (_, floor), fit in fits.items() if floor < TARGET], axis=0)
    plausible = np.r_[best, thresholds[likelihood >= likelihood.max() - _SIGNIFICANT]]
    if plausible.min() <= max(snr_db[0], thresholds[0]) or best > snr_db[-1]:
        return None
    ends = plausible.min() - _GRID_DB / 2, plausible.max() + _GRID_DB / 2
    return Estimate(*(round(float(each), 2) for each in (best, *ends)))


def _departures(stretch: float, floor: float) -> int:
    return int(stretch > 1) + int(floor > _FLOORS[0])
