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
_COMPANY_SECONDS = 300.0  # for which a station that was heard counts as still there
_BETWEEN_GAPS = 60.0  # seconds
_CONTENDED_CYCLES = 3  # after a transmission, in which others may still be waiting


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

    All stations count their slots from the end of the same transmission, so those line up. A sound
    card makes slots so long that fresh draws would often meet. So a station keeps to every n-th
    slot, and draws another when it hears someone else there. It passes over some of its own, so
    that two which have drawn alike come to hear each other.
    """

    def __init__(self, sharing: Sharing, chance: random.Random | None = None) -> None:
        self._sharing, self._chance = sharing, chance or random.Random()
        self._taken_until = self._heard_at = self._gap_at = -math.inf
        self._slot = -1  # the last that has begun since then
        self._since_own = self._chance.getrandbits(16)  # slots

    def may_start(self, now: float, heard: bool, keyed: bool) -> bool:
        """It must be asked often, whether a packet waits or not."""
        sharing = self._sharing
        cycle = max(math.ceil(1 / sharing.persistence) - 1, 1)
        contended = now - self._taken_until < _CONTENDED_CYCLES * (cycle + 1) * sharing.slot
        if heard or keyed:
            if contended and self._slot >= 0 and not keyed and not self._since_own % cycle:
                self._since_own += self._chance.randrange(1, max(cycle, 2))
            self._heard_at = now if heard else self._heard_at
            self._taken_until, self._slot = now, -1
            return sharing.full_duplex
        if now >= self._taken_until + sharing.slot:
            self._gap_at = now
        if sharing.full_duplex or not contended:
            return True
        if now > self._heard_at + _COMPANY_SECONDS:
            # Alone, it only leaves a gap now and then, in which a newcomer can start.
            return now < self._gap_at + _BETWEEN_GAPS
        before, self._slot = self._slot, int((now - self._taken_until) / sharing.slot)
        self._since_own += self._slot - before
        is_own = self._slot > before and not self._since_own % cycle
        return is_own and self._chance.random() < cycle * sharing.persistence
