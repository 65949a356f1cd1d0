"""Gives each channel of audio a stream of its own."""

from gr_sparc.blocks.native import blocks_module
from gr_sparc.radio.python_blocks import BUFFER_SAMPLES

_HISTORY_SAMPLES = 1 << 21  # at 48k, two of the longest preset's bursts

_blocks = blocks_module()


class Splitter(_blocks.SplitterBlock):  # type: ignore[name-defined]
    """Takes interleaved channels, and has an output for each, and a last one for their mean.

    An output gets no samples while it is a copy of the first. `starts` gives, for each that is in
    use, the sample with which it began.
    """

    def __init__(self, channels: int) -> None:
        _blocks.SplitterBlock.__init__(self, channels, _HISTORY_SAMPLES)
        for index in range(channels + 1):
            self.set_min_output_buffer(index, BUFFER_SAMPLES)
