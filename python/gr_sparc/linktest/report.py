"""What a test says of each code, and of the link."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from gr_sparc.codec.decoder import Decoder
from gr_sparc.linktest.counts import Count
from gr_sparc.linktest.error_rates import point_of
from gr_sparc.linktest.reference import TARGET, Reference
from gr_sparc.linktest.threshold import fit_threshold
from gr_sparc.simulation import Estimate, Point
from gr_sparc.simulation.frames import Settings
from gr_sparc.simulation.intervals import proportion
from gr_sparc.support.units import decibels, with_prefix

MARGIN_DB = 1.0  # that a recommended code has to spare
_NOTABLE_DB = 0.05


def label_of(name: str, decoder: Decoder | None) -> str:
    return f"{name}, {Settings.of(decoder)}" if decoder else name


@dataclass(frozen=True)
class CodeResult:
    name: str
    fingerprint: str
    bit_rate: float  # of payload, in bursts sent back to back
    counts: Sequence[Count]
    reference: Reference
    limiter_db: float = 0.0  # what the sender's limiter adds to the simulated threshold
    decoder: Decoder | None = None
    comparing: bool = False  # whether the report has the same code with other decoders

    @property
    def label(self) -> str:
        return label_of(self.name, self.decoder if self.comparing else None)

    @cached_property
    def points(self) -> list[Point]:
        """The bit, section and frame errors of each count."""
        return [point_of(self.decoder.code, each) for each in self.counts] if self.decoder else []

    @cached_property
    def threshold(self) -> Estimate | None:
        return fit_threshold(self.counts, self.reference) if self.reference.usable else None

    @property
    def simulated_db(self) -> float | None:
        return round(self.reference.snr_db_at(TARGET), 2) if self.reference.usable else None

    @property
    def loss_db(self) -> float | None:
        if self.threshold is None or self.simulated_db is None:
            return None
        return round(self.threshold.value - self.simulated_db - self.limiter_db, 2)

    @property
    def best_snr_db(self) -> float:
        return max(count.snr_db for count in self.counts)

    @property
    def spare_db(self) -> float:
        return self.best_snr_db - self.threshold.value if self.threshold else math.inf

    @property
    def carried(self) -> bool:
        """Whether at most 1 % were lost, from the best SNR down to some other.

        It takes enough packets for one loss to be no more than that.
        """
        return any(max(lost, 1) <= TARGET * sent for lost, sent in self._totals)

    @property
    def undecided(self) -> bool:
        """Whether it may be carried, but had too few packets above its waterfall to show it."""
        return not self.carried and any(
            TARGET * sent < 1 and proportion(lost, sent).low <= TARGET
            for lost, sent in self._totals
        )

    @property
    def _totals(self) -> list[tuple[int, int]]:
        """The packets lost and sent from the best SNR down to each other."""
        falling = sorted(self.counts, key=lambda count: -count.snr_db)
        lost = accumulate(count.lost for count in falling)
        return list(zip(lost, accumulate(count.sent for count in falling), strict=True))

    @property
    def verdict(self) -> str:
        if self.threshold and self.loss_db is not None:
            value, low, high = self.threshold
            limiter = f", limiter {self.limiter_db:.2f}" if self.limiter_db >= _NOTABLE_DB else ""
            return (
                f"1 % lost at {value:.2f} dB ({low:.2f} to {high:.2f}), "
                f"simulated {self.simulated_db:.2f}{limiter}: loss {decibels(self.loss_db, 2)}"
            )
        if not self.reference.usable:
            return "no threshold, since simulating the code gave no curve"
        if self.carried:
            return (
                f"no threshold down to {min(c.snr_db for c in self.counts):.1f} dB; sweep further"
            )
        if self.undecided:
            return "too few packets were sent at a good SNR to show a loss of 1 %"
        return (
            f"over 1 % lost at up to {self.best_snr_db:.1f} dB; "
            f"simulated, it needs {(self.simulated_db or 0) + self.limiter_db:.2f}"
        )


@dataclass(frozen=True)
class Report:
    source: str  # what was listened to
    symbol_rate: float
    codes: Sequence[CodeResult]

    @property
    def fastest(self) -> CodeResult | None:
        """None if no code is carried, or if the best one may be a code that is undecided."""
        return self._best if self._best and self._best.carried else None

    @property
    def _best(self) -> CodeResult | None:
        """With a margin; or if none has that, the one that comes nearest."""
        return max(
            (code for code in self.codes if code.carried or code.undecided),
            key=lambda code: (min(code.spare_db, MARGIN_DB), code.bit_rate, code.spare_db),
            default=None,
        )

    @property
    def verdict(self) -> str:
        if not (code := self._best):
            return "no code was shown to lose at most 1 % on this link"
        if not code.carried:
            return (
                f"too few packets to tell whether this link carries {code.label}; "
                f"send {1 / TARGET:.0f} or more at each step"
            )
        speed = with_prefix(float(f"{code.bit_rate:.3g}"), "bit/s")
        if code.spare_db < MARGIN_DB:
            return f"no code has a safe margin: {code.label} has only {code.spare_db:.1f} dB"
        text = f"the fastest code that this link carries is {code.label}: {speed}"
        if code.threshold:
            text += f", with {code.spare_db:.1f} dB to spare"
        return text

    def __str__(self) -> str:
        return "\n".join([*(f"{code.label}: {code.verdict}" for code in self.codes), self.verdict])
