"""Listening before sending: whether the channel is busy, and when it is this station's turn."""

import math
import random
from collections import deque

from gr_sparc.modem.traffic import Sharing

_LEAST_SYMBOLS = 64  # in a reading of the power, which is then good to 10 %
_LOUD = 2.0  # times the noise floor
# The floor is this quantile of the power, which is noted so often and kept so long. So a steady
# interferer counts as noise after a minute and a half.
_FLOOR_QUANTILE, _FLOOR_STEP, _FLOOR_SECONDS = 0.25, 0.5, 120.0
_STALE_SECONDS = 0.3  # a pipe that has paused so long is silent
_CONTENDED_WAITS = 3  # mean back-offs after a transmission, by which 19 in 20 have ended


class CarrierSense:
    """It is given the receiver's running totals."""

    def __init__(self) -> None:
        self._symbols = self._energy = 0.0  # at the latest reading of the power
        self._power = self._symbols_seen = 0.0
        self._floors: deque[float] = deque(maxlen=round(_FLOOR_SECONDS / _FLOOR_STEP))
        self._floor, self._noted_at = math.inf, -math.inf
        self._busy_until = -math.inf

    def update(self, symbols: float, energy: float, burst: bool, deaf: bool, now: float) -> None:
        """A station is `deaf` while it sends: it then hears itself, or its radio mutes."""
        if symbols <= self._symbols_seen:
            return
        self._symbols_seen = symbols
        if deaf:
            self._symbols, self._energy, self._power = symbols, energy, 0
        elif symbols >= self._symbols + _LEAST_SYMBOLS:
            self._power = (energy - self._energy) / (symbols - self._symbols)
            self._symbols, self._energy = symbols, energy
            if not burst and now >= self._noted_at + _FLOOR_STEP:
                self._note_floor(now)
        busy = not deaf and (burst or self._power > _LOUD * self._floor)
        self._busy_until = now + _STALE_SECONDS if busy else -math.inf

    def is_busy(self, now: float) -> bool:
        return now < self._busy_until

    def _note_floor(self, now: float) -> None:
        self._noted_at = now
        self._floors.append(self._power)
        self._floor = sorted(self._floors)[int(_FLOOR_QUANTILE * len(self._floors))]


class Backoff:
    """p-persistent CSMA, as KISS has it. A channel that has long been free is taken at once.

    All stations count their slots from the end of the same transmission, so those line up.
    """

    def __init__(self, sharing: Sharing, chance: random.Random | None = None) -> None:
        self._sharing, self._chance = sharing, chance or random.Random()
        self._taken_until = -math.inf
        self._slot = -1  # the last that has begun since then

    def may_start(self, now: float, taken: bool) -> bool:
        """It must be asked often, whether a packet waits or not."""
        sharing = self._sharing
        if taken:
            self._taken_until, self._slot = now, -1
            return sharing.full_duplex
        free = now - self._taken_until
        if sharing.full_duplex or free >= _CONTENDED_WAITS * sharing.slot / sharing.persistence:
            return True
        before, self._slot = self._slot, int(free / sharing.slot)
        return self._slot > before and self._chance.random() < sharing.persistence
