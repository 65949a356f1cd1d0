"""The level, the clipping and the strongest signal in short blocks of a receiver's input."""

import math
from dataclasses import dataclass

import numpy as np

from gr_sparc.diagnosis.spectrum import LEAST_BINS, SNAPSHOT_SAMPLES, Signal, strongest
from gr_sparc.radio.conditioning import without_wild_samples
from gr_sparc.recordings.samples import Samples

_LEAST_CLIPPED = 0.02  # of the values; less does no harm, and one in a snapshot is always highest
_FULL_SCALE = (0.98, 1.01)  # as converters of 8 bits and more are scaled
# While the level of a recording's large blocks holds within this ratio, only a few are examined.
_STEADY, _MOST_UNEXAMINED = 1.1, 1 << 19


@dataclass(frozen=True)
class Snapshot:
    power_db: float  # against full scale, without DC; minus infinity for silence
    clipped: float = 0.0  # share of the values, or 0 if that is harmless
    signal: Signal | None = None  # the one that stands highest above the noise

    @property
    def interest(self) -> tuple[bool, bool, float]:
        return self.clipped > 0, self.signal is not None, self.power_db


class Snapshots:
    """Keeps the most telling snapshot. One thread may `add` while another reads."""

    def __init__(self) -> None:
        self.overall: Snapshot | None = None
        self._recent: Snapshot | None = None
        self._stale = False
        self._energy = 0.0  # of the last stretch that was examined
        self._unexamined = 0  # samples since then

    def add(self, samples: Samples) -> None:
        """Only the loudest stretch is examined, since a burst may be all that there is."""
        if len(samples) < LEAST_BINS:
            return
        stretch, energy = _loudest_stretch(samples)
        steady = self._energy / _STEADY < energy < self._energy * _STEADY
        self._unexamined += len(samples)
        if steady and len(samples) > len(stretch) * 2 and self._unexamined < _MOST_UNEXAMINED:
            return
        self._energy, self._unexamined = energy, 0
        snapshot = _examine(stretch)
        self.overall = _more_telling(snapshot, self.overall)
        self._recent = _more_telling(snapshot, None if self._stale else self._recent)
        self._stale = False

    def take_recent(self) -> Snapshot | None:
        """Of the time since the last call, so that it follows a user who turns the gain."""
        self._stale = True
        return self._recent


def _more_telling(new: Snapshot, old: Snapshot | None) -> Snapshot:
    return new if old is None or new.interest > old.interest else old


def _loudest_stretch(samples: Samples) -> tuple[Samples, float]:
    """And its energy."""
    length = min(SNAPSHOT_SAMPLES, len(samples) - len(samples) % LEAST_BINS)
    stretches = samples[: len(samples) - len(samples) % length].reshape(-1, length)
    values = stretches.view(np.float32)
    with np.errstate(all="ignore"):
        energies = np.einsum("ij,ij->i", values, values)
    return stretches[energies.argmax()], float(energies.max())


def _examine(stretch: Samples) -> Snapshot:
    stretch = without_wild_samples(stretch)
    varying = stretch.astype(complex) - stretch.mean(dtype=complex)
    if (stretch == stretch[0]).all():
        return Snapshot(-math.inf)
    # Fewer spectra would make noise look like signals.
    signal = strongest(stretch) if len(stretch) >= SNAPSHOT_SAMPLES // 4 else None
    return Snapshot(
        10 * math.log10(np.mean(varying.view(float) ** 2) * 2), _clipped_share(stretch), signal
    )


def _clipped_share(stretch: Samples) -> float:
    """A weak signal in few bits also piles up at its extremes, but far below full scale."""
    values = stretch.view(np.float32)
    low, high = values.min(), values.max()
    share = float(np.mean((values == low) | (values == high)))
    if share < _LEAST_CLIPPED:
        return 0.0
    at_full_scale = _FULL_SCALE[0] <= max(high, -low) <= _FULL_SCALE[1]
    return share if at_full_scale or len(np.unique(values)) > SNAPSHOT_SAMPLES // 8 else 0.0
