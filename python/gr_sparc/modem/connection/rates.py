"""Which modes a connection uses, going by the SNR and the losses that its peer reports."""

import math
from collections import Counter
from collections.abc import Sequence

from gr_sparc.modem.connection.streams import Segment
from gr_sparc.modem.modes import Mode

_DATA_MARGIN_DB = 0.4
# A lost status costs a whole wait, and its short burst can lie wholly in a fade.
_STATUS_MARGIN_DB, _PER_LOST_STATUS_DB = 5.0, 4.0
_SIMILAR_DB = 1.5  # modes of one rate lie so close together

# With half the rate the next mode would carry as much, if this share of the frames arrives.
_LEAST_ARRIVING = 0.55
_BAR_DB, _RELAXING_DB, _MOST_FAILURES = 1.5, 0.5, 4
_MOST_SENDS, _TWO_COPIES_DB = 3, 3.0


class Rates:
    """Levels are SNRs at full scale, so that modes of different back-offs can be compared."""

    def __init__(self, modes: Sequence[Mode]) -> None:
        self._modes = modes
        self._level_db = -math.inf
        self._status_margin_db = _STATUS_MARGIN_DB
        # Where fading has made modes fail though the SNR seemed enough: the level that they need.
        self._bars_db: dict[Mode, float] = {}
        self._failures: Counter[Mode] = Counter()  # turns in a row; each raises the bar further

    def for_data(self) -> list[Mode]:
        return self._usable(_DATA_MARGIN_DB)

    def for_status(self) -> list[Mode]:
        return self._usable(self._status_margin_db)

    def most_robust(self) -> list[Mode]:
        return most_robust(self._modes)

    def may_repeat(self, segment: Segment) -> bool:
        """Whether another copy should do, once the receiver has added it to the others."""
        if segment.mode in self.for_data():
            return segment.sends < _MOST_SENDS
        return segment.sends == 1 and self._level_db + _TWO_COPIES_DB >= _needs(segment.mode)

    def note_snr(self, snr_db: float, mode: Mode, of_data: bool) -> None:
        """`mode` filled most of the turn. A status alone is too short to be trusted fully."""
        level_db = snr_db + mode.backoff_db
        trusted = of_data or self._level_db == -math.inf
        self._level_db = level_db if trusted else (self._level_db + level_db) / 2

    def note_status(self, lost: bool) -> None:
        change = _PER_LOST_STATUS_DB if lost else -_RELAXING_DB / 2
        self._status_margin_db = min(max(self._status_margin_db + change, _STATUS_MARGIN_DB), 40)

    def note_frames(self, sent: Counter[Mode], lost: Counter[Mode]) -> bool:
        """Returns whether the turn went well."""
        if lost.total() <= (1 - _LEAST_ARRIVING) * sent.total():
            self._bars_db = {mode: bar - _RELAXING_DB for mode, bar in self._bars_db.items()}
            self._failures -= sent
            return True
        failed = lost.most_common(1)[0][0]
        self._failures[failed] = min(self._failures[failed] + 1, _MOST_FAILURES)
        robust = most_robust(self._modes)
        # Below the lowest rate there are only shorter frames, which interference may spare.
        spared = [mode for mode in robust if mode.seconds < failed.seconds] or robust[:1]
        for mode in self._modes:
            if _needs(mode) > _needs(failed) - _SIMILAR_DB and mode not in spared:
                self._bars_db[mode] = self._level_db + _BAR_DB * self._failures[failed]
        return False

    def _usable(self, margin_db: float) -> list[Mode]:
        robust = self.most_robust()
        return [
            mode
            for mode in self._modes
            if (mode in robust or self._level_db >= _needs(mode) + margin_db)
            and self._level_db >= self._bars_db.get(mode, -math.inf)
        ]


def most_robust(modes: Sequence[Mode]) -> list[Mode]:
    """The shortest first."""
    least = min(map(_needs, modes))
    robust = (mode for mode in modes if _needs(mode) <= least + _SIMILAR_DB)
    return sorted(robust, key=lambda mode: mode.seconds)


def _needs(mode: Mode) -> float:
    return mode.snr_db + mode.backoff_db
