"""Where the signal lies in the samples of a radio or a recording."""

import math
from dataclasses import dataclass

from gr_sparc.support.units import with_prefix

DEFAULT_SYMBOL_RATE = 1e6  # two cores decode it live, and an RTL-SDR can sample it
MAX_RATIO = 1000  # of resampling; its filter then has some 25,000 taps

# In symbol rates: half the width of the signal, and how far off tune the receiver still finds it.
HALF_WIDTH = 0.625
MISTUNING = 0.25


@dataclass(frozen=True)
class Band:
    sample_rate: float
    symbol_rate: float
    sps: int
    offset: float = 0.0  # hertz above the centre

    def __post_init__(self) -> None:
        if self.span > self.sample_rate:
            raise ValueError(
                f"{self} does not fit: it needs {with_prefix(self.span, 'sps')} or more; "
                "raise --rate, or lower --symbol-rate or --offset"
            )
        if self.sample_rate > MAX_RATIO * self.link_rate:
            raise ValueError(
                f"{self} needs resampling by more than {MAX_RATIO}; "
                "lower --rate, or raise --symbol-rate or --sps"
            )

    @property
    def link_rate(self) -> float:
        return self.symbol_rate * self.sps

    @property
    def span(self) -> float:
        return span(self.symbol_rate, self.offset)

    def __str__(self) -> str:
        text = f"{with_prefix(self.symbol_rate, 'Bd')} at {with_prefix(self.sample_rate, 'sps')}"
        return f"{text}, {with_prefix(self.offset, 'Hz')} off centre" if self.offset else text


def span(symbol_rate: float, offset: float) -> float:
    """The width of the narrowest passband around the centre that holds the signal."""
    return 2 * (abs(offset) + HALF_WIDTH * symbol_rate)


def default_symbol_rate(sample_rate: float | None, sps: int) -> float:
    return min(DEFAULT_SYMBOL_RATE, (sample_rate or math.inf) / sps)
