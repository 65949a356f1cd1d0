"""Writes transmissions to a recording or a pipe, and nothing for the time between them."""

import math
import time
from collections.abc import Callable, Iterator

from gnuradio import gr

from gr_sparc.radio.python_blocks import RETRY_SECONDS, SampleSink, SampleSource, silence
from gr_sparc.radio.resampling import FILTER_SYMBOLS, resamples
from gr_sparc.radio.running import Run
from gr_sparc.radio.sending.transmissions import NO_SAMPLES, Transmissions
from gr_sparc.recordings.recording import POLL_SECONDS, Write
from gr_sparc.recordings.samples import Samples

# Symbols of silence that bring a burst out of the filters at both ends. A receiver of many codes
# needs more samples after a weak burst of low rate before it gives that one out.
_FLUSH_SYMBOLS, _LOW_RATE_FLUSH_SYMBOLS, _LOW_RATE = 4 * FILTER_SYMBOLS, 3000, 0.75
_END_SECONDS = 0.1  # of sound still to play, when a transmission stops waiting for more
_HELD_SECONDS = 1.2  # of sound in a pipe and its player; a reader that is done sooner is no player


class RecordingFeed:
    def __init__(self, stream: Transmissions, filters: list[gr.basic_block], lowest_rate: float):
        """`lowest_rate` is that of the sender's codes, in bits per symbol."""
        self._stream, self._filters = stream, filters
        self._flush = _LOW_RATE_FLUSH_SYMBOLS if lowest_rate < _LOW_RATE else _FLUSH_SYMBOLS
        self._written_at = math.inf  # infinite until what was made has been written

    def run(self, write: Write, watch: Callable[[], None], *, may_hang: bool) -> None:
        """What `watch` raises stops the writing."""

        def timed_write(samples: Samples) -> None:
            self._written_at = math.inf
            write(samples)
            self._written_at = time.monotonic()

        if self._filters or may_hang:
            self._run_flowgraph(timed_write, watch, may_hang)
        else:
            self._run_here(timed_write, watch)
        self._stream.sent_up_to(math.inf)

    def _run_here(self, write: Write, watch: Callable[[], None]) -> None:
        """With no filter to run, a flowgraph would only copy the samples between two threads."""
        for block in self._blocks():
            if len(block):
                write(block)
            else:
                time.sleep(RETRY_SECONDS)
            self._stream.sent_up_to(self._stream.made)
            watch()

    def _run_flowgraph(self, write: Write, watch: Callable[[], None], may_hang: bool) -> None:
        band, flowgraph = self._stream.band, gr.top_block("gr-sparc tx")
        source, sink = SampleSource(self._blocks()), SampleSink(write)
        flowgraph.connect(source, *self._filters, sink)
        with Run(flowgraph, may_hang=may_hang) as run:
            while not run.wait(POLL_SECONDS) and not sink.error:
                self._stream.sent_up_to(sink.written * band.link_rate / band.sample_rate)
                watch()
        if error := sink.error or source.error:
            raise error

    def _blocks(self) -> Iterator[Samples]:
        stream = self._stream
        margin = FILTER_SYMBOLS if resamples(stream.band) else 0
        yield from self._silence(margin)
        for transmission in stream.each(self._lingers):
            if not transmission:
                yield NO_SAMPLES
                continue
            self._written_at = math.inf
            yield from transmission
            if not stream.ended:
                yield from self._silence(self._flush)
        yield from self._silence(margin)

    def _lingers(self) -> bool:
        """A burst needs no lead of its own while the sound before it is still playing."""
        stream = self._stream
        playing = stream.unplayed() > _END_SECONDS * stream.band.link_rate
        recent = time.monotonic() - self._written_at < _HELD_SECONDS
        return stream.lead_seconds() > 0 and playing and recent

    def _silence(self, symbols: int) -> Iterator[Samples]:
        return map(self._stream.counted, silence(symbols * self._stream.band.sps))
