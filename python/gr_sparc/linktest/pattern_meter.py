"""Measures packet error rate against SNR from a test pattern of one code at one level."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from gr_sparc.linktest.counts import Arrival, Count, Heard, Sent
from gr_sparc.linktest.sweep import SLACK
from gr_sparc.transfer.packets import HEADER_BYTES, ForeignPacket, Kind, Packet, pattern_packet
from gr_sparc.transfer.ranges import Ranges

STEP_DB = 0.5  # fine enough to show a code's waterfall
MAX_RUNS = 10_000  # bounds the memory that a stranger's packets can take


@dataclass
class _Run:
    """One run of the transmitter."""

    total: int
    received: Ranges = field(default_factory=Ranges)
    heard: Heard = field(default_factory=Heard)  # with the failures up to the next run

    @property
    def sent(self) -> int:
        """For a run with no end, those from the first packet heard to the last."""
        intervals = self.received.intervals()
        return self.total or (intervals[-1][1] - intervals[0][0] if intervals else 0)


class PatternMeter:
    """Adds up any number of runs of one code, so that the sender can step through its gains."""

    def __init__(self, code: str) -> None:
        self.wrong = 0  # passed the link's CRC-32 with other data than was sent
        self._code = code
        self._runs: dict[bytes, _Run] = {}
        self._rows: dict[int, Heard] = defaultdict(Heard)  # by step of SNR
        self._latest = Heard()  # of the latest run, or for the first

    def add(self, packet: Packet, burst: Arrival) -> None:
        if packet.kind is not Kind.PATTERN:
            raise ForeignPacket("hold a file; receive it with --output")
        if packet.identity not in self._runs and len(self._runs) == MAX_RUNS:
            raise ForeignPacket(f"come after the first {MAX_RUNS} runs")
        size = HEADER_BYTES + len(packet.data)
        if packet != pattern_packet(packet.identity, packet.total, packet.position, size):
            self.wrong += 1
            self.add_failure(burst)
            return
        new = _Run(packet.total, heard=Heard() if self._runs else self._latest)
        run = self._runs.setdefault(packet.identity, new)
        if run.received.gaps(packet.position, packet.position + 1):
            run.received.add(packet.position, packet.position + 1)
            self._latest = run.heard
            self._count(burst, good=True)

    def add_failure(self, burst: Arrival) -> None:
        self._count(burst, good=False)

    @property
    def good(self) -> int:
        return sum(row.good for row in self._rows.values())

    @property
    def detected(self) -> int:
        return sum(row.detected for row in self._rows.values())

    @property
    def sent(self) -> int:
        return max(sum(run.sent for run in self._runs.values()), self.detected)

    def table(self) -> str:
        lines = ["SNR dB  packets  failed  error rate"]
        for step, row in sorted(self._rows.items()):
            failed, packets = row.failed, row.detected
            lines.append(f"{step * STEP_DB:6.1f} {packets:8} {failed:7} {failed / packets:11.2e}")
        lost = self.sent - self.good
        lines.append(
            f"packet error rate {lost / self.sent:.2e}: {lost} of {self.sent} lost, "
            f"{self.sent - self.detected} of them unheard and so not in the table"
        )
        if self.wrong:
            lines.append(f"{self.wrong} of the failed packets passed the CRC-32 with wrong data")
        return "\n".join(lines)

    def counts(self) -> Iterator[Count]:
        """The table's rows, and each run's unheard packets in the row of its mean SNR."""
        rows = {step: (row.snr_db, row.detected, row.failed, 0) for step, row in self._rows.items()}
        left = self.sent - self.detected
        for run in self._runs.values():
            if (unheard := min(run.sent - run.heard.detected, left)) > 0:
                left -= unheard
                step = round(run.heard.snr_db / STEP_DB)
                snr_db, *numbers = rows.get(step, (run.heard.snr_db, 0, 0, 0))
                sent, lost, so_far = (number + unheard for number in numbers)
                rows[step] = (snr_db, sent, lost, so_far)
        for step in sorted(rows, reverse=True):
            yield Count(self._code, *rows[step], errors=self._rows.get(step, Heard()).errors)

    def packets(self, listened: float) -> Iterator[Sent]:
        """From the first good one of each run to its last, as far as they fit in that time."""
        for identity, run in self._runs.items():
            intervals = run.received.intervals()
            for position in range(intervals[0][0], intervals[-1][1])[: int(listened // SLACK)]:
                yield Sent(self._code, identity, position, None)

    def _count(self, burst: Arrival, *, good: bool) -> None:
        self._rows[round(burst.bounded_snr_db / STEP_DB)].add(burst, good=good)
        self._latest.add(burst, good=good)
