"""Where the signal lies in the samples of a radio or a recording."""

import math
from dataclasses import dataclass

from gr_sparc.support.units import with_prefix

DEFAULT_SYMBOL_RATE = 1e6  # two cores decode it live, and an RTL-SDR can sample it
MAX_RATIO = 1000  # of resampling; its filter then has some 25,000 taps

# In symbol rates: half the width of the signal, and how far off tune the receiver still finds it.
HALF_WIDTH = 0.625
MISTUNING = 0.25

MAX_SPS = 64  # the link's limit
PASSBAND_SHARE = 0.45  # of a resampler's rate, to either side; more would need a longer filter
MAX_SEARCH = PASSBAND_SHARE * MAX_SPS - HALF_WIDTH - MISTUNING  # in symbol rates

# On a sound card the signal lies from 375 to 2625 Hz, within an SSB radio's 300 to 2700.
AUDIO_RATE, AUDIO_SYMBOL_RATE, AUDIO_CENTRE = 48_000.0, 1800.0, 1500.0
AUDIO_TX_DELAY = 0.3  # seconds of lead, in which a VOX keys the radio
MAX_CHANNELS = 64  # each has a receiver of its own


@dataclass(frozen=True)
class Band:
    sample_rate: float
    symbol_rate: float
    sps: int
    offset: float = 0.0  # hertz above the centre
    real: bool = False  # audio, which has only the real part
    search: float = 0.0  # hertz off tune at which a receiver is to find it
    channels: int = 1  # of audio that is received; their samples are interleaved

    def __post_init__(self) -> None:
        if self.channels > MAX_CHANNELS:
            raise ValueError(
                f"the audio has {self.channels} channels, and at most {MAX_CHANNELS} can be heard; "
                "keep only those that you need"
            )
        if self.span > self.sample_rate:
            raise ValueError(
                f"{self} does not fit: it needs {with_prefix(self.span, 'sps')} or more; "
                "raise --rate, or lower --symbol-rate or --offset"
            )
        if self.real and self.offset < HALF_WIDTH * self.symbol_rate:
            raise ValueError(f"{self} reaches below 0 Hz; raise --offset, or lower --symbol-rate")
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

    @property
    def reach(self) -> float:
        """How far off tune a receiver finds it, in hertz."""
        room = min(self.sample_rate, self.link_rate) / 2 - HALF_WIDTH * self.symbol_rate
        if self.real:  # below 0 Hz lies the signal's mirror image
            room = min(room, self.offset - HALF_WIDTH * self.symbol_rate)
        return max(MISTUNING * self.symbol_rate, min(self.search, room))

    @property
    def wide(self) -> bool:
        return self.reach > MISTUNING * self.symbol_rate

    def __str__(self) -> str:
        text = f"{with_prefix(self.symbol_rate, 'Bd')} at {with_prefix(self.sample_rate, 'sps')}"
        if self.wide:
            text += f", searching {with_prefix(round(self.reach), 'Hz')} either way"
        if self.real:
            return f"{text}, as audio around {with_prefix(self.offset, 'Hz')}"
        return f"{text}, {with_prefix(self.offset, 'Hz')} off centre" if self.offset else text


def span(symbol_rate: float, offset: float) -> float:
    """The width of the narrowest passband around the centre that holds the signal."""
    return 2 * (abs(offset) + HALF_WIDTH * symbol_rate)


def sps_for(search: float, symbol_rate: float, sample_rate: float | None) -> int:
    """The least that holds a search, or all that the samples do."""
    if search <= MISTUNING * symbol_rate:
        return 2
    needed = (search / symbol_rate + HALF_WIDTH + MISTUNING) / PASSBAND_SHARE
    return min(MAX_SPS, math.ceil(round(min(needed, (sample_rate or math.inf) / symbol_rate), 6)))


def default_symbol_rate(sample_rate: float | None, sps: int) -> float:
    return min(DEFAULT_SYMBOL_RATE, (sample_rate or math.inf) / sps)
