"""Between the link's whole number of samples per symbol and whatever a radio or recording has."""

import math
from dataclasses import dataclass
from fractions import Fraction

from gnuradio import analog, blocks, filter, gr
from gnuradio.fft import window

from gr_sparc.radio.python_blocks import DcRemover
from gr_sparc.support.units import with_prefix

DEFAULT_SYMBOL_RATE = 1e6
MAX_RATIO = 1000
# GNU Radio's resamplers swallow both ends of a stream, so it needs this much silence at each.
FILTER_SYMBOLS = 64

# In symbol rates: half the width of the signal, and how far off tune the receiver still finds it.
_HALF_WIDTH = 0.625
_MISTUNING = 0.25
_DC_SYMBOLS = 20_000
_STOPBAND_DB = 70.0
_MAX_PHASES = 256
_ARBITRARY_PHASES = 64
# A ratio this close is as good as exact: the receiver follows clocks that are 100 times worse.
_RATIO_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Band:
    """Where the signal lies in the samples of a radio or recording."""

    sample_rate: float
    symbol_rate: float
    sps: int
    offset: float = 0.0  # hertz above the centre

    @classmethod
    def complete(
        cls, sample_rate: float | None, symbol_rate: float | None, sps: int, offset: float
    ) -> "Band":
        """Fill in the rates that nobody gave."""
        if symbol_rate is None:
            symbol_rate = min(DEFAULT_SYMBOL_RATE, (sample_rate or math.inf) / sps)
        return cls(sample_rate or symbol_rate * sps, symbol_rate, sps, offset)

    def __post_init__(self) -> None:
        needed = 2 * (abs(self.offset) + _HALF_WIDTH * self.symbol_rate)
        if needed > self.sample_rate:
            raise ValueError(
                f"{self} does not fit: it needs {with_prefix(needed, 'sps')} or more; "
                "raise --rate, or lower --symbol-rate or --offset"
            )
        if self.sample_rate > MAX_RATIO * self.link_rate:
            raise ValueError(
                f"{self} needs resampling by more than {MAX_RATIO}; "
                "lower --rate, or raise --symbol-rate"
            )

    @property
    def link_rate(self) -> float:
        return self.symbol_rate * self.sps

    def __str__(self) -> str:
        text = f"{with_prefix(self.symbol_rate, 'Bd')} at {with_prefix(self.sample_rate, 'sps')}"
        return f"{text}, {with_prefix(self.offset, 'Hz')} off centre" if self.offset else text


def from_link(band: Band) -> list[gr.basic_block]:
    """The blocks after the transmitter. Interpolation regrows peaks, so they are clipped again."""
    chain = _resampler(band.link_rate, band.sample_rate, band) + _shifter(band.offset, band)
    if not chain:
        return []
    return [
        *chain,
        blocks.vector_to_stream(gr.sizeof_float, 2),
        analog.rail_ff(-1.0, 1.0),
        blocks.stream_to_vector(gr.sizeof_float, 2),
    ]


def to_link(band: Band) -> list[gr.basic_block]:
    """The blocks before packet_rx."""
    resampler = _resampler(band.sample_rate, band.link_rate, band)
    chain = _shifter(-band.offset, band) + resampler
    # packet_rx removes DC, but the shift would turn it into a tone, which only a filter can stop.
    filtered_out = resampler and abs(band.offset) > 2 * _HALF_WIDTH * band.symbol_rate
    if band.offset and not filtered_out:
        chain.insert(0, DcRemover(_DC_SYMBOLS * band.sample_rate / band.symbol_rate))
    return chain


def _shifter(hertz: float, band: Band) -> list[gr.basic_block]:
    return [blocks.rotator_cc(2 * math.pi * hertz / band.sample_rate)] if hertz else []


def _resampler(input_rate: float, output_rate: float, band: Band) -> list[gr.basic_block]:
    ratio = output_rate / input_rate
    if math.isclose(ratio, 1, rel_tol=_RATIO_TOLERANCE):
        return []
    most_phases = max(_MAX_PHASES, math.ceil(ratio))
    down, up = Fraction(1 / ratio).limit_denominator(most_phases).as_integer_ratio()
    if math.isclose(up / down, ratio, rel_tol=_RATIO_TOLERANCE):
        return [filter.rational_resampler_ccf(up, down, _low_pass(up, input_rate, band))]
    # The arbitrary resampler corrupts the signal at large ratios, so it gets only what is left
    # after a whole factor.
    if (factor := int(max(ratio, 1 / ratio))) > 1:
        middle = max(input_rate, output_rate) / factor
        return _resampler(input_rate, middle, band) + _resampler(middle, output_rate, band)
    taps = _low_pass(_ARBITRARY_PHASES, input_rate, band)
    return [filter.pfb_arb_resampler_ccf(ratio, taps, _ARBITRARY_PHASES)]


def _low_pass(phases: int, input_rate: float, band: Band) -> list[float]:
    """Flat over a mistuned signal; stops all that would fold onto it or be its image."""
    slower = min(band.sample_rate, band.link_rate, 2 * band.symbol_rate)
    passband = min((_HALF_WIDTH + _MISTUNING) * band.symbol_rate, 0.45 * slower)
    return filter.firdes.low_pass_2(
        gain=phases,
        sampling_freq=phases * input_rate,
        cutoff_freq=slower / 2,
        transition_width=slower - 2 * passband,
        attenuation_dB=_STOPBAND_DB,
        window=window.WIN_KAISER,
        param=0.1102 * (_STOPBAND_DB - 8.7),  # Kaiser's formula for beta
    )
