"""Between the link's whole number of samples per symbol and whatever a radio or recording has.

GNU Radio's filters are slow to import and often not needed, so the functions import their own.
"""

import math
from fractions import Fraction

from gnuradio import gr

from gr_sparc.blocks.native import blocks_module
from gr_sparc.radio.band import HALF_WIDTH, PASSBAND_SHARE, Band
from gr_sparc.radio.python_blocks import BUFFER_SAMPLES

# GNU Radio's resamplers swallow half a filter at both ends of a stream, so it needs this much
# silence at each. There are at most two filters, of at most 26 symbols.
FILTER_SYMBOLS = 32

_DEFAULT_BUFFER = 4096  # samples
_DC_SYMBOLS = 20_000  # the estimate's own error is then 41 dB below the signal
_STOPBAND_DB = 70.0  # about what a 12-bit radio can tell apart
_MAX_PHASES = 256  # covers the ratios of the usual rates, such as 125/128, with a small filter
_ARBITRARY_PHASES = 64  # interpolating between so many errs by less than the stopband
_WIDEST = 2  # symbol rates that a filter passes: as much as the slowest link holds
# A ratio this close is as good as exact: the receiver follows clocks that are 100 times worse.
_RATIO_TOLERANCE = 1e-6
# Under this many samples a symbol, the limiter's faint skirts fold over and lift its peaks, by up
# to 2.2 % at the lowest rate. The gain makes room for that. A gentle signal needs it only there.
_ROOMY, _BARELY_ENOUGH, _CRAMPED_GAIN = 1.6, 1.28, 0.965


def resamples(band: Band) -> bool:
    return not math.isclose(band.sample_rate, band.link_rate, rel_tol=_RATIO_TOLERANCE)


def from_link(band: Band, *, driven_hard: bool) -> list[gr.basic_block]:
    """The blocks after the transmitter. The rails only guard a converter from wrapping round."""
    from gnuradio import analog, blocks

    # All of the signal fits the sample rate, so only its images need stopping. A filter that
    # trimmed its edges, as one for a low sample rate would, lets the peaks grow again.
    resampler = _resampler(band.link_rate, band.sample_rate, band, _WIDEST * band.symbol_rate)
    chain = resampler + _shifter(band.offset, band)
    if band.sample_rate < (_ROOMY if driven_hard else _BARELY_ENOUGH) * band.symbol_rate:
        chain.append(blocks.multiply_const_cc(_CRAMPED_GAIN))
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
    width = min(band.sample_rate, band.link_rate if band.wide else _WIDEST * band.symbol_rate)
    resampler = _resampler(band.sample_rate, band.link_rate, band, width)
    chain = _shifter(-band.offset, band) + resampler
    # packet_rx removes DC, but the shift would turn it into a tone, which only a filter can stop.
    filtered_out = resampler and abs(band.offset) > HALF_WIDTH * width
    if band.offset and not filtered_out:
        memory = _DC_SYMBOLS * band.sample_rate / band.symbol_rate
        chain.insert(0, blocks_module().DcRemoverBlock(memory))
    return chain


def connect(
    flowgraph: gr.top_block, band: Band, source: gr.basic_block, port: int, *chain: gr.basic_block
) -> None:
    """GNU Radio does not size a buffer for the resampler that reads it, which then gives up."""
    needed = 2 * math.ceil(FILTER_SYMBOLS * band.sample_rate / band.symbol_rate)
    outputs = [(source, port), *((block, 0) for block in chain)]
    for block, output in outputs[:-1] if resamples(band) and needed > _DEFAULT_BUFFER else ():
        # A recording's source waits until it has room for BUFFER_SAMPLES at once.
        block.set_min_output_buffer(output, needed + 2 * BUFFER_SAMPLES)
    flowgraph.connect(*outputs)


def _shifter(hertz: float, band: Band) -> list[gr.basic_block]:
    if not hertz:
        return []
    from gnuradio import blocks

    return [blocks.rotator_cc(2 * math.pi * hertz / band.sample_rate)]


def _resampler(
    input_rate: float, output_rate: float, band: Band, width: float
) -> list[gr.basic_block]:
    """`width` is that of its filter, in hertz from one cut-off to the other."""
    ratio = output_rate / input_rate
    if math.isclose(ratio, 1, rel_tol=_RATIO_TOLERANCE):
        return []
    from gnuradio import filter

    most_phases = max(_MAX_PHASES, math.ceil(ratio))
    down, up = Fraction(1 / ratio).limit_denominator(most_phases).as_integer_ratio()
    if math.isclose(up / down, ratio, rel_tol=_RATIO_TOLERANCE):
        return [filter.rational_resampler_ccf(up, down, _low_pass(up, input_rate, band, width))]
    # The arbitrary resampler corrupts the signal at large ratios, so it gets only what is left
    # after a whole factor.
    slower, faster = sorted((input_rate, output_rate))
    if (factor := int(faster / max(slower, width))) > 1:
        stages = ((input_rate, faster / factor), (faster / factor, output_rate))
        return [block for rates in stages for block in _resampler(*rates, band, width)]
    taps = _low_pass(_ARBITRARY_PHASES, input_rate, band, width)
    return [filter.pfb_arb_resampler_ccf(ratio, taps, _ARBITRARY_PHASES)]


def _low_pass(phases: int, input_rate: float, band: Band, width: float) -> list[float]:
    """Flat over a mistuned signal; stops all that would fold onto it or be its image."""
    from gnuradio import filter
    from gnuradio.fft import window

    passband = min(HALF_WIDTH * band.symbol_rate + band.reach, PASSBAND_SHARE * width)
    return filter.firdes.low_pass_2(
        gain=phases,
        sampling_freq=phases * input_rate,
        cutoff_freq=width / 2,
        transition_width=width - 2 * passband,
        attenuation_dB=_STOPBAND_DB,
        window=window.WIN_KAISER,
        param=0.1102 * (_STOPBAND_DB - 8.7),  # Kaiser's formula for beta
    )
