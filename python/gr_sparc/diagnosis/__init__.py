"""Says why little or nothing is received: a wrong level, tuning, sample format or symbol rate.

While rx listens, it only keeps snapshots of the input and an excerpt of a recording. Other settings
are tried on that excerpt afterwards.
"""

from collections import defaultdict
from collections.abc import Iterator

from gr_sparc import link
from gr_sparc.diagnosis import wording
from gr_sparc.diagnosis.snapshots import Snapshots
from gr_sparc.diagnosis.trials import Excerpt, try_other_settings
from gr_sparc.linktest.counts import Arrival, Heard
from gr_sparc.radio.receiving.events import Event, Tally
from gr_sparc.radio.receiving.source import Source

_STEADY_PACKETS = 16  # in a row, which show that a recording is read rightly


class Diagnosis:
    """Make it before the source starts, and pass it the source's bytes and events."""

    def __init__(self, source: Source, tally: Tally) -> None:
        self._receiver, self._band, self._tally = source.receiver, source.band, tally
        self._snapshots = Snapshots()
        self._excerpt = Excerpt(source.reading) if source.reading and not source.band.real else None
        self._failed: dict[str, Heard] = defaultdict(Heard)  # by code
        self._in_a_row = 0
        self._receiver.on_samples = self._snapshots.add

    def on_bytes(self, piece: bytes) -> None:
        if self._excerpt and self._in_a_row < _STEADY_PACKETS:
            self._excerpt.add(piece)

    def on_event(self, event: Event) -> None:
        self._in_a_row = self._in_a_row + 1 if event.name == "packet" else 0
        if event.name == "packet":
            self._receiver.on_samples = None
        elif event.name == "failed":
            self._failed[event.code].add(Arrival(event.code, event.snr_db), good=False)

    def status(self) -> str | None:
        """The status line, until a packet has come."""
        if self._tally.counts["packet"] or not (snapshot := self._snapshots.take_recent()):
            return None
        so_far = self._tally if self._tally.counts else "no burst yet"
        if self._excerpt and self._excerpt.seems_misread:
            return f"{so_far}; the bytes seem to be misread, and rx will say how when it ends"
        return f"{so_far}; {wording.in_brief(snapshot, self._band)}"

    def outcome(self, address: str) -> str:
        if self._tally.counts:
            return str(self._tally)
        if not self._receiver.samples:
            return f"no samples came from {address}"
        check = (
            "the level and the tuning"
            if self._band.real
            else "that --symbol-rate, --sps, --rate, the tuning and the sample format match the "
            "sender's"
        )
        return f"no burst was found, looking for {self._band}; check {check}"

    def explanations(self, complete: bool) -> Iterator[str]:
        """Why little or nothing came. `complete` says that all that was wanted has come."""
        counts, snapshot, verdict = self._tally.counts, self._snapshots.overall, None
        excerpt, poor = self._excerpt, 2 * counts["failed"] >= counts["packet"]
        if excerpt and snapshot and not complete and (poor or excerpt.seems_misread):
            verdict = try_other_settings(excerpt, self._band, self._receiver)
        if not (verdict and verdict.decodes):
            if counts["packet"]:
                return
            for code in self._receiver.codes:
                if heard := self._failed.get(link.name_of(code)):
                    yield wording.on_failures(code, heard, self._band)
        if snapshot and verdict:
            yield wording.on_verdict(verdict, snapshot, bool(counts))
        elif snapshot:
            yield wording.in_full(snapshot, self._band, bursts_found=bool(counts))
