"""Selection diversity: makes one account of what the receivers of several channels report."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from gr_sparc.radio.receiving.events import Event

MOST_DELAY_SECONDS = 2.0  # between two channels, as when one comes from a remote receiver
MEAN = -1  # stands for the mean of the channels, in place of a channel's number

_DECODING_SECONDS = 0.5  # by which one channel's receiver may be behind another's
_PAUSE_SECONDS = 5.0  # a receiver that gets no further in this time is waiting for a pipe
_REMEMBERED = 4096  # events; a receiver may hold back a gap for 1000 frames


@dataclass(eq=False)
class _Report:
    event: Event
    channels: set[int]  # that have reported this burst
    last_burst: float  # the time of a split packet's last frame
    arrived: float  # seconds
    digest: int  # of a packet's bytes, which are not kept once they are given
    given: bool = False

    def distance(self, time: float) -> float:
        return max(self.event.time - time, time - self.last_burst, 0)


@dataclass
class _Progress:
    time: float = -math.inf  # of the latest event
    searched: float = -math.inf  # the time before which every burst has been reported
    frames: int = 0  # that were decoded
    frame_arrived: float = -math.inf  # seconds


class Combiner:
    """Gives each packet once, and a loss only if no channel made up for it.

    `burst_symbols` is the length of a burst, by the name of its code. `now` is always in seconds,
    on a steady clock.
    """

    def __init__(self, burst_symbols: Mapping[str, float], symbol_rate: float, live: bool) -> None:
        self._burst_symbols, self._symbol_rate = burst_symbols, symbol_rate
        self._most_delay = MOST_DELAY_SECONDS * symbol_rate
        # Live packets come in order by themselves, but a recording's channels race each other.
        self._packet_patience = 0 if live else _PAUSE_SECONDS
        self._burst_seconds = 0.0  # of the longest code that was heard
        self._progress: dict[int, _Progress] = defaultdict(_Progress)
        self._reports: deque[_Report] = deque(maxlen=_REMEMBERED)
        self._held: list[_Report] = []

    def add(self, channel: int, event: Event, now: float) -> None:
        progress, burst = self._progress[channel], self._burst_symbols.get(event.code, 0)
        progress.time = max(progress.time, event.time)
        self._burst_seconds = max(self._burst_seconds, burst / self._symbol_rate)
        digest = hash((event.sequence, event.pdu))
        report = _Report(event, {channel}, event.time + (event.frames - 1) * burst, now, digest)
        # The mean holds every channel's copy of a burst, so it counts only for what they all lack.
        mixed = channel == MEAN
        if mixed and event.name != "packet":
            return
        earlier = self._reports if mixed else self._of_others(report)
        copies = self._nearby(report, earlier) if event.name == "packet" else []
        if mixed:  # one list may hold the same PDU twice
            copies = [c for c in copies if (c.channels, c.event.time) != ({MEAN}, event.time)]
        if first := next((each for each in copies if each.digest == digest), None):
            first.channels = (first.channels | {channel}) - {MEAN} or {MEAN}
            if not first.given and event.time < first.event.time:  # or a delay would mix the order
                first.event, first.last_burst = event, report.last_burst
        else:
            self._reports.append(report)
            self._held.append(report)

    def searched(self, channel: int, time: float) -> None:
        """Every packet of this channel that ends before `time` has been added."""
        progress = self._progress[channel]
        progress.searched = max(progress.searched, time)

    def take(self, frames: Mapping[int, int], now: float) -> Iterator[Event]:
        """What is certain by now. `frames` says how many each channel in use has decoded.

        With no channel in use, as at the end, that is everything.
        """
        for channel, count in frames.items():
            if count != (progress := self._progress[channel]).frames:
                progress.frames, progress.frame_arrived = count, now
        for report in sorted(self._held, key=lambda each: each.event.time):
            if all(self._has_passed(other, report, now) for other in {*frames} - report.channels):
                self._held.remove(report)
                if event := self._news(report):
                    report.event = replace(report.event, pdu=b"", best_guess=b"")
                    report.given = True
                    yield event

    def _has_passed(self, channel: int, report: _Report, now: float) -> bool:
        progress, event = self._progress[channel], report.event
        if event.name == "packet":
            passed = max(progress.time, progress.searched) >= event.time
            return passed or now - report.arrived >= self._packet_patience
        # While frames keep coming, a split packet may be under way.
        waited = now - max(report.arrived, progress.frame_arrived)
        patience = self._burst_seconds + MOST_DELAY_SECONDS + _DECODING_SECONDS
        return progress.time > event.time + self._most_delay or waited > patience

    def _news(self, report: _Report) -> Event | None:
        if report.event.name in ("packet", "swapped_iq"):
            return report.event
        if report.event.name == "missing":
            return self._still_missing(report)
        # A lost burst is known only by its time, so each channel's nearest is taken for it.
        nearby = self._nearby(report, self._of_others(report))
        nearest = {channel: each for each in reversed(nearby) for channel in each.channels}
        if any(each.event.name == "packet" for each in nearest.values()):
            return None
        if counted := next((each for each in nearest.values() if each.given), None):
            counted.channels |= report.channels
            return None
        return report.event

    def _still_missing(self, report: _Report) -> Event | None:
        numbers = set(_numbers(report.event))
        for each in self._of_others(report):
            if each.event.name == "packet" or each.given:
                numbers.difference_update(_numbers(each.event))
        return replace(report.event, sequence=min(numbers), count=len(numbers)) if numbers else None

    def _nearby(self, report: _Report, among: Iterable[_Report]) -> list[_Report]:
        """The nearest first."""
        time = report.event.time
        near = (each for each in among if each.distance(time) <= self._most_delay)
        return sorted(near, key=lambda each: each.distance(time))

    def _of_others(self, report: _Report) -> Iterator[_Report]:
        """The packets, and the events of its kind, that its own channel lacks."""
        return (
            each
            for each in self._reports
            if each.channels.isdisjoint(report.channels)
            and each.event.name in ("packet", report.event.name)
        )


def _numbers(event: Event) -> range:
    """Of the frames of a packet or a gap."""
    assert event.sequence is not None
    return range(event.sequence, event.sequence + max(event.frames, event.count))
