"""Takes out wild samples, which the filters before packet_rx would make worse."""

import math

import numpy as np

from gr_sparc.recordings.recording import BLOCK_SAMPLES
from gr_sparc.recordings.samples import Samples

# A signal with any bandwidth has many values near its peak, so these few cannot be part of one.
_MOST_WILD_VALUES = 16
_WILD = 20.0  # times the largest of the rest; Gaussian noise stays under 3
_LEAST_VALUES = 4 * _MOST_WILD_VALUES  # to judge by


def without_wild_samples(samples: Samples) -> Samples:
    """Zeroes what is not finite or far too large, before a filter smears it over many symbols."""
    if len(samples) > BLOCK_SAMPLES:  # each block may hold as many
        parts = np.array_split(samples, math.ceil(len(samples) / BLOCK_SAMPLES))
        return np.concatenate([without_wild_samples(part) for part in parts])
    values = samples.view(np.float32)
    if len(values) < _LEAST_VALUES:
        return np.where(np.isfinite(samples), samples, 0)
    sizes = np.abs(values)
    with np.errstate(all="ignore"):
        near_peak = np.count_nonzero(sizes >= (peak := sizes.max()) / np.float32(_WILD))
        if near_peak > _MOST_WILD_VALUES and peak < np.inf:  # the usual case, and the quick one
            return samples
        sizes[~np.isfinite(sizes)] = 0
        limit = _WILD * np.partition(sizes, -_MOST_WILD_VALUES - 1)[-_MOST_WILD_VALUES - 1]
        return np.where(np.isfinite(values) & (sizes <= limit), values, 0).view(np.complex64)
