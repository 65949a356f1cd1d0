"""Tells how much silence pushes the last burst out of a driver's queue.

Drivers throw their queue away on stopping, and none says how deep it is. But a device sends no
faster than its sample rate, so whatever the driver takes beyond that must be waiting.
"""

# For what that cannot show: buffers in flight on the bus, one half filled, a device's slow start.
_UNSEEN_SECONDS = 0.5
# The least, in case the queue never gets the chance to fill: a LimeSDR's, the deepest that we know,
# and a HackRF's five buffers in flight. At low rates that would keep a carrier on for too long.
_LEAST_SAMPLES = 4_194_304 + 5 * 131_072
_LEAST_SAMPLES_LAST_AT_MOST = 3.0  # seconds
_SETTLING_SECONDS = 10.0
CLOCK_ERROR = 1e-3  # between the host's and the device's; far more than two crystals differ


class DriverQueue:
    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._taken = 0
        self._time = 0.0
        self._waiting = 0.0
        self._deepest = 0.0
        self.usual_seconds = 0.0  # for which a sample waits in it
        self._behind = 0.0  # seconds by which the samples lag the clock, since the last rest
        self._earlier_underruns = 0.0
        self._rested = 0.0  # seconds for which the queue has been empty by our choice
        self._left = 0  # samples that went out during a rest

    def update(self, taken: int, time: float, resting: bool = False) -> None:
        """`taken` samples have gone to the driver by `time`; if `resting`, it is to get no more."""
        step = time - self._time
        sent = self._rate * step
        idle = resting and not self._waiting and taken == self._taken
        self._rested = self._rested + step if idle else 0
        if self._rested > _UNSEEN_SECONDS:
            self._left = taken
        if self._taken and not idle:
            self._behind += step * (1 - CLOCK_ERROR)
        self._behind -= (taken - self._taken) / self._rate
        if resting:
            self._earlier_underruns, self._behind = self.underrun_seconds, min(self._behind, 0)
        self._waiting = max(self._waiting - sent, 0) + taken - self._taken  # at the most
        self._deepest = max(self._deepest, self._waiting)
        if taken < _SETTLING_SECONDS * self._rate:  # later, the clocks' difference would add to it
            self.usual_seconds = self._deepest / self._rate
        self._taken, self._time = taken, time

    @property
    def underrun_seconds(self) -> float:
        """For how long the device has surely had nothing to send, since the host fell behind."""
        return self._earlier_underruns + max(0, self._behind - _UNSEEN_SECONDS)

    def has_left(self, sample: float) -> bool:
        """Whether all samples up to this one are surely on the air."""
        least = min(_LEAST_SAMPLES, _LEAST_SAMPLES_LAST_AT_MOST * self._rate)
        queue = max(self._deepest + _UNSEEN_SECONDS * self._rate, least)
        return sample <= max(self._left, self._taken - queue)
