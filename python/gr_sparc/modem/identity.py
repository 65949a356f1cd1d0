"""When a station's call sign goes out."""

import math
from collections.abc import Sequence

from gr_sparc.modem.modes import Mode, Parcel
from gr_sparc.transfer.callsigns import IDENTIFY_SECONDS, station_packet


class Identity:
    """It goes before the first turn, at least every ten minutes, and before the last turn."""

    def __init__(self, callsign: str) -> None:
        self._pdu = station_packet(callsign)
        self._sent_at = -math.inf
        self._clock = -math.inf  # which air time can put ahead, as in a recording
        self.signed_off = False

    def is_due(self, now: float) -> bool:
        return max(now, self._clock) > self._sent_at + IDENTIFY_SECONDS

    def added_to(
        self, turn: list[Parcel], modes: Sequence[Mode], now: float, last: bool
    ) -> list[Parcel]:
        starts = max(now, self._clock)
        self._clock = starts + sum(parcel.seconds for parcel in turn)
        if not (self.is_due(now) or (last and not self.signed_off)):
            return turn
        self._sent_at, self.signed_off = starts, last
        own = Parcel.of(self._pdu, modes)
        own.tx_delay, own.signs_off = turn[0].tx_delay if turn else None, last
        self._clock += own.seconds
        return [own, *turn]
