"""The receiving flowgraph: a radio or a recording to packets and link events."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
from gnuradio import gr

from gr_sparc.codec.code import Code
from gr_sparc.radio.band import Band
from gr_sparc.radio.conditioning import without_wild_samples
from gr_sparc.radio.devices import Radio
from gr_sparc.radio.devices.watchdog import Watchdog
from gr_sparc.radio.python_blocks import BUFFER_SAMPLES, SampleSource, silence
from gr_sparc.radio.receiving.channels import MARGIN_SYMBOLS, Channels
from gr_sparc.radio.receiving.comparison import Comparison
from gr_sparc.radio.receiving.events import Activity, Event
from gr_sparc.radio.resampling import resamples
from gr_sparc.radio.running import Run
from gr_sparc.recordings.recording import POLL_SECONDS
from gr_sparc.recordings.samples import Samples

Events = Generator[Event | None, None, None]

_PROBE_SAMPLES, _PROBE_SECONDS = 4096, 0.05  # a block for `on_samples`, and the time between two


@dataclass
class Receiver:
    """The methods give events as they come, and None now and then when there are none.

    The flowgraph runs until its input ends or the generator is closed.
    """

    codes: Sequence[Code]
    decoder_keywords: dict[str, Any]
    samples: int = 0  # that the source has given so far
    finished: bool = False  # whether the input has ended, and all its events have been given
    # Shown complex input for as long as it is set: all of a recording, and blocks of a radio's.
    on_samples: Callable[[Samples], None] | None = None
    other_decoders: Sequence[dict[str, Any]] = ()  # keywords of more that get the same samples
    combine: bool = False  # as for packet_rx
    _first: Channels | None = field(default=None, init=False, repr=False)  # the first decoder's

    def activity(self) -> Activity | None:
        """For any thread. None until the flowgraph exists."""
        return self._first.activity() if self._first else None

    def from_radio(self, radio: Radio) -> Events:
        """Raises OSError if the radio fails, since it never ends of itself."""
        flowgraph = gr.top_block("gr-sparc rx")
        probe = _Probe(flowgraph, radio) if self.on_samples and not radio.band.real else None
        channels = self._channels(flowgraph, radio.block, radio.band, live=True)

        def check(run: Run) -> None:
            self.samples = watchdog.check(run)
            if probe and self.on_samples and run.started and not run.ended:
                self.on_samples(probe.fresh_samples())

        with Watchdog(radio) as watchdog:
            yield from self._run(flowgraph, channels, check)
            raise watchdog.stopped()

    def from_samples(
        self, blocks: Iterator[Samples], band: Band, stop: Callable[[], None] = lambda: None
    ) -> Events:
        """`stop` must end any wait for the next block."""
        margin = math.ceil(MARGIN_SYMBOLS * band.sample_rate / band.symbol_rate) * band.channels

        def paced() -> Iterator[Samples]:
            for block in blocks:
                while not channels.wait_for_room():
                    yield np.empty(0, np.complex64)
                self.samples += len(block) // band.channels
                if (on_samples := self.on_samples) and not band.real:
                    on_samples(block)
                yield without_wild_samples(block) if resamples(band) else block

        flowgraph = gr.top_block("gr-sparc rx")
        source = SampleSource(chain(silence(margin), paced(), silence(margin)))
        source.set_min_output_buffer(0, 2 * BUFFER_SAMPLES)
        source.set_min_noutput_items(BUFFER_SAMPLES)  # so that a piece of a file takes one call
        channels = self._channels(flowgraph, source, band, live=False)
        with closing(self._run(flowgraph, channels)) as events:
            try:
                for event in events:  # noqa: UP028  (`yield from` would close them before `stop`)
                    yield event
            finally:
                stop()
        if source.error:
            raise source.error

    def _channels(
        self, flowgraph: gr.top_block, source: gr.basic_block, band: Band, live: bool
    ) -> Channels | Comparison:
        each = [
            Channels(
                flowgraph, source, band, self.codes, keywords | {"combine": self.combine}, live
            )
            for keywords in (self.decoder_keywords, *self.other_decoders)
        ]
        self._first = each[0]
        return Comparison(each) if self.other_decoders else each[0]

    def _run(
        self,
        flowgraph: gr.top_block,
        channels: Channels | Comparison,
        check: Callable[[Run], None] = lambda run: None,
    ) -> Events:
        with Run(flowgraph, may_hang=channels.live, at_the_end=channels.close) as run:
            for event in channels.events(POLL_SECONDS):
                check(run)
                yield event
            self.finished = True


class _Probe:
    """Takes a block now and then from a radio's stream, with no Python block in its way."""

    def __init__(self, flowgraph: gr.top_block, radio: Radio) -> None:
        from gnuradio import blocks  # slow to import, and not needed for a recording

        every = math.ceil(_PROBE_SECONDS * radio.band.sample_rate / _PROBE_SAMPLES)
        thinner = blocks.keep_one_in_n(gr.sizeof_gr_complex * _PROBE_SAMPLES, every)
        self._probe, self._taken = blocks.probe_signal_vc(_PROBE_SAMPLES), 0
        vectors = blocks.stream_to_vector(gr.sizeof_gr_complex, _PROBE_SAMPLES)
        flowgraph.connect(radio.block, vectors, thinner, self._probe)

    def fresh_samples(self) -> Samples:
        """Empty unless a new block has come. The flowgraph must have started."""
        before, self._taken = self._taken, self._probe.nitems_read(0)
        return np.array(self._probe.level() if self._taken != before else [], np.complex64)
