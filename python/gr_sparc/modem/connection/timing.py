"""How long a connection sends, and how long it waits."""

from collections.abc import Sequence
from dataclasses import dataclass

from gr_sparc.modem.connection.rates import most_robust
from gr_sparc.modem.modes import Air, Mode, Parcel

_STATUS_BYTES = 20
_HOST_SECONDS = 0.7  # for decoding, and for a busy computer at either end
_REACTION = 0.004  # seconds that a computer usually takes to answer
_LONGEST_TURN, _LONGEST_PAUSE = 60.0, 8.0  # seconds


@dataclass(frozen=True)
class Timing:
    """All in seconds."""

    modes: Sequence[Mode]
    air: Air

    @property
    def slowest_status(self) -> float:
        return Parcel.of(bytes(_STATUS_BYTES), most_robust(self.modes)).seconds

    @property
    def overhead(self) -> float:
        """About what passing the turn there and back costs."""
        return 2 * (self.air.latency + self.air.lead + self.slowest_status + _REACTION)

    @property
    def patience(self) -> float:
        """From the end of a turn until the reply's call sign and status must have been heard."""
        return self.overhead + _HOST_SECONDS

    @property
    def shortest_turn(self) -> float:
        return min(3 * self.overhead, _LONGEST_TURN)

    @property
    def longest_turn(self) -> float:
        """Of data. A single frame may be longer."""
        return min(32 * self.overhead, _LONGEST_TURN)

    @property
    def longest_pause(self) -> float:
        """Between the polls of a connection that has nothing to carry."""
        return min(2 * self.patience, _LONGEST_PAUSE)

    @property
    def calling(self) -> float:
        """After which a call is given up."""
        return max(15 * self.patience, 20)

    @property
    def silence(self) -> float:
        """After which the peer counts as gone, though a whole turn of it may have been lost."""
        return self.calling + max(self.longest_turn, *(mode.seconds for mode in self.modes))
