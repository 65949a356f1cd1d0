"""Measures packet error rate against SNR from the packets of `gr-sparc tx --test-pattern`."""

import math
from collections import Counter
from dataclasses import dataclass, field

from gr_sparc.transfer.packets import HEADER_BYTES, ForeignPacket, Kind, Packet, pattern_packet
from gr_sparc.transfer.ranges import Ranges

STEP_DB = 0.5  # fine enough to show a code's waterfall
MAX_RUNS = 10_000  # bounds the memory that a stranger's packets can take

_LEAST_DB, _MOST_DB = -30.0, 100.0  # beyond what any code decodes at, and any radio reaches


@dataclass
class _Run:
    """One run of the transmitter."""

    total: int
    received: Ranges = field(default_factory=Ranges)

    @property
    def sent(self) -> int:
        """For a run with no end, those from the first packet heard to the last."""
        intervals = self.received.intervals()
        return self.total or (intervals[-1][1] - intervals[0][0] if intervals else 0)


class PatternMeter:
    """Adds up any number of runs, so that the sender can step through its gains."""

    def __init__(self) -> None:
        self._runs: dict[bytes, _Run] = {}
        self._good: Counter[int] = Counter()  # by step of SNR
        self._failed: Counter[int] = Counter()
        self.wrong = 0  # passed the link's CRC-32 with other data than was sent

    def add(self, packet: Packet, snr_db: float | None) -> None:
        if packet.kind is not Kind.PATTERN:
            raise ForeignPacket("hold a file; receive it with --output")
        if packet.identity not in self._runs and len(self._runs) == MAX_RUNS:
            raise ForeignPacket(f"come after the first {MAX_RUNS} runs")
        size = HEADER_BYTES + len(packet.data)
        if packet != pattern_packet(packet.identity, packet.total, packet.position, size):
            self.wrong += 1
            self.add_failure(snr_db)
            return
        run = self._runs.setdefault(packet.identity, _Run(packet.total))
        if run.received.gaps(packet.position, packet.position + 1):
            run.received.add(packet.position, packet.position + 1)
            self._good[_step(snr_db)] += 1

    def add_failure(self, snr_db: float | None) -> None:
        self._failed[_step(snr_db)] += 1

    @property
    def good(self) -> int:
        return self._good.total()

    @property
    def detected(self) -> int:
        return self.good + self._failed.total()

    @property
    def sent(self) -> int:
        return max(sum(run.sent for run in self._runs.values()), self.detected)

    def report(self) -> str:
        lines = ["SNR dB  packets  failed  error rate"]
        for step in sorted(self._good | self._failed):
            failed = self._failed[step]
            packets = self._good[step] + failed
            lines.append(f"{step * STEP_DB:6.1f} {packets:8} {failed:7} {failed / packets:11.2e}")
        lost = self.sent - self.good
        lines.append(
            f"packet error rate {lost / self.sent:.2e}: {lost} of {self.sent} lost, "
            f"{self.sent - self.detected} of them unheard and so not in the table"
        )
        if self.wrong:
            lines.append(f"{self.wrong} of the failed packets passed the CRC-32 with wrong data")
        return "\n".join(lines)


def _step(snr_db: float | None) -> int:
    """A burst too poor to have an SNR goes in the lowest row."""
    known = _LEAST_DB if snr_db is None or math.isnan(snr_db) else snr_db
    return round(min(max(known, _LEAST_DB), _MOST_DB) / STEP_DB)
