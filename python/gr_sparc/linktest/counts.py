"""What the meters of test packets take in, and what they give out."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

_LEAST_DB, _MOST_DB = -30.0, 100.0  # beyond what any code decodes at, and any radio reaches


class Errors(NamedTuple):
    """Of one frame."""

    bits: int
    sections: int


class Sent(NamedTuple):
    """A test packet that was on the air while the receiver listened."""

    code: str
    run: bytes
    position: int
    level_db: float | None


@dataclass(frozen=True)
class Arrival:
    """A burst that was found, whether it decoded or not."""

    code: str
    snr_db: float | None
    time: float = 0.0  # symbol periods since listening began
    errors: Errors | None = None  # None if it is not known what was sent

    @property
    def bounded_snr_db(self) -> float:
        """One too poor to have an SNR gets the lowest."""
        known = _LEAST_DB if self.snr_db is None or math.isnan(self.snr_db) else self.snr_db
        return min(max(known, _LEAST_DB), _MOST_DB)


@dataclass
class Heard:
    good: int = 0
    failed: int = 0
    snr_sum_db: float = 0.0
    errors: Counter[Errors] = field(default_factory=Counter)

    def add(self, burst: Arrival, *, good: bool) -> None:
        self.good += good
        self.failed += not good
        self.snr_sum_db += burst.bounded_snr_db
        if burst.errors is not None:
            self.errors[burst.errors] += 1

    @property
    def detected(self) -> int:
        return self.good + self.failed

    @property
    def snr_db(self) -> float:
        """Over good and failed alike: the good ones alone would be those with luck."""
        return self.snr_sum_db / self.detected


@dataclass(frozen=True)
class Count:
    """The packets of one code at one SNR."""

    code: str
    snr_db: float
    sent: int
    lost: int
    unheard: int  # among the lost
    level_db: float | None = None  # of the step, in a sweep
    errors: Counter[Errors] = field(default_factory=Counter)  # how many frames had so many
