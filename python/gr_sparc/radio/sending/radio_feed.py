"""Streams transmissions to a radio: far enough ahead for a busy host, and no further."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np
import pmt
from gnuradio import gr

from gr_sparc.radio.devices import Radio
from gr_sparc.radio.devices.watchdog import Watchdog
from gr_sparc.radio.python_blocks import BUFFER_SAMPLES, SampleSource, silence
from gr_sparc.radio.resampling import FILTER_SYMBOLS
from gr_sparc.radio.running import Run
from gr_sparc.radio.sending.driver_queue import DriverQueue
from gr_sparc.radio.sending.transmissions import NO_SAMPLES, Transmissions
from gr_sparc.recordings.recording import BLOCK_SAMPLES, POLL_SECONDS
from gr_sparc.recordings.samples import Samples

_AHEAD_SECONDS = 0.15  # also lets a radio's oscillator and amplifier come up
_HELD_SECONDS = 0.01  # more than a driver holds back for a whole packet on its bus
_USUAL_BUFFER = 8192  # samples

_START, _END = pmt.intern("tx_sob"), pmt.intern("tx_eob")


class RadioFeed:
    """Between transmissions, a radio that rests gets nothing, and any other gets silence.

    Positions are those in the stream at the link's rate.
    """

    def __init__(self, stream: Transmissions, radio: Radio, filters: list[gr.basic_block]) -> None:
        band = radio.band
        self.queue = DriverQueue(band.sample_rate)
        self._stream, self._radio, self._filters = stream, radio, filters
        # The filters' own, since over days the slightest error would add up.
        self._ratio: float = math.prod(block.relative_rate() for block in filters)
        self._gate = BurstGate(self._ratio) if radio.tags_bursts else None
        self._margin = FILTER_SYMBOLS * band.sps
        buffer = radio.buffer_samples * band.link_rate / band.sample_rate
        self._cushion = _AHEAD_SECONDS * band.link_rate + 2 * buffer
        self._tail = 3 * self._margin + _HELD_SECONDS * band.link_rate + buffer
        self._allowed = 0.0  # how far the stream may be made, as last worked out
        self._rests_from: int | None = None  # between transmissions: where the last one ends
        self._all_made = False

    @property
    def latency(self) -> float:
        """Seconds from making a burst until it starts on the air."""
        made_ahead = (self._cushion + 2 * self._margin) / self._radio.band.link_rate
        return made_ahead + self.queue.usual_seconds

    def run(self, watch: Callable[[], None]) -> None:
        """Returns when all is on the air. What `watch` raises stops the flowgraph."""
        radio, source = self._radio, SampleSource(self._blocks())
        flowgraph = gr.top_block("gr-sparc tx")
        flowgraph.connect(source, *self._chain(), radio.block)
        source.set_min_noutput_items(BLOCK_SAMPLES // 2)
        with Watchdog(radio) as watchdog, Run(flowgraph, may_hang=True) as run:
            while not (self._all_made and self._all_has_left()):
                ended = run.wait(POLL_SECONDS)
                if source.error:
                    raise source.error
                if ended:
                    raise watchdog.stopped()
                taken, rests_from = self._taken() if run.started else -1, self._rests_from
                resting = rests_from is not None and taken >= rests_from
                self.queue.update(watchdog.check(run, resting), time.monotonic(), resting)
                self._stream.sent_up_to(taken)
                watch()
        if not run.ended:
            raise OSError(f"{radio.address} does not stop, and may still be on the air; unplug it")

    def _chain(self) -> list[gr.basic_block]:
        """Large buffers let its blocks wake seldom. But a driver takes all of the last one in a
        single call, and more must be waiting when that returns."""
        chain = [*self._filters, self._gate or self._whole_buffers()]
        size = min(round(_AHEAD_SECONDS / 4 * self._radio.band.sample_rate), BUFFER_SAMPLES)
        for block in chain if size > _USUAL_BUFFER else ():
            block.set_min_output_buffer(0, max(size, 2 * block.output_multiple()))
            block.set_min_noutput_items(size // 4)
        return chain

    def _whole_buffers(self) -> gr.basic_block:
        from gnuradio import blocks  # slow to import, and rx does without

        whole_buffers = blocks.copy(gr.sizeof_gr_complex)
        whole_buffers.set_output_multiple(self._radio.buffer_samples)
        return whole_buffers

    def _blocks(self) -> Iterator[Samples]:
        stream, rests = self._stream, self._radio.rests
        self._rests_from = 0 if rests else None
        yield from () if rests else self._paced(self._silence(self._cushion))
        for transmission in stream.each(
            lingers=lambda: rests and stream.unplayed() > self._cushion
        ):
            if transmission:
                yield from self._paced(self._keyed(transmission))
            elif rests:
                yield NO_SAMPLES
            else:
                room = max(math.ceil(self._room()), 0)
                yield from self._paced(iter([stream.counted(np.zeros(room, np.complex64))]))
        self._all_made = True
        # A driver throws its queue away on stopping, so silence pushes the last burst through.
        while not self._gate and not self._all_has_left():
            self._rests_from = None
            yield from self._silence(BLOCK_SAMPLES)
        while True:
            yield NO_SAMPLES

    def _keyed(self, transmission: Iterator[Samples]) -> Iterator[Samples]:
        self._rests_from = None
        self._mark(self._stream.made)
        if self._radio.rests:
            yield from self._silence(self._margin + max(self._cushion - self._stream.unplayed(), 0))
        yield from _joined(transmission, min(self._cushion / 8, BLOCK_SAMPLES))
        end = self._stream.made + self._margin
        self._mark(end)
        yield from self._silence(self._margin + self._tail)
        self._rests_from = end if self._radio.rests else None

    def _mark(self, edge: int) -> None:
        if self._gate:
            self._gate.edges.append(edge)

    def _silence(self, samples: float) -> Iterator[Samples]:
        return map(self._stream.counted, silence(samples))

    def _paced(self, blocks: Iterator[Samples]) -> Iterator[Samples]:
        for block in blocks:
            yield block
            while self._stream.made > self._allowed + 1 and self._room() < -1:
                yield NO_SAMPLES

    def _room(self) -> float:
        self._allowed = self._taken() + self._cushion + 2 * self._margin
        return self._allowed - self._stream.made

    def _taken(self) -> float:
        return (self._radio.samples() + self._dropped()) / self._ratio

    def _all_has_left(self) -> bool:
        end = self._stream.last_burst_end
        return not end or self.queue.has_left(end * self._ratio - self._dropped())

    def _dropped(self) -> int:
        return self._gate.dropped if self._gate else 0


def _joined(blocks: Iterator[Samples], least: float) -> Iterator[Samples]:
    """Short bursts go on together, which spares calls. An empty block sends on what waits."""
    waiting, count = [NO_SAMPLES], 0
    for block in blocks:
        waiting.append(block)
        count += len(block)
        if count >= least or not len(block):
            yield np.concatenate(waiting)
            waiting, count = [NO_SAMPLES], 0
    yield np.concatenate(waiting)


class BurstGate(gr.basic_block):
    """Marks transmissions for gr-uhd, so that a USRP switches its transmitter off between them.

    It tags each transmission's first and last sample, and drops the samples between transmissions.
    It comes after the filters, which keep their last samples back until silence follows. `edges`
    are the starts and ends in turn, before the filters; `ratio` is their change of rate.
    """

    def __init__(self, ratio: float) -> None:
        super().__init__("burst gate", [np.complex64], [np.complex64])
        self.edges: deque[int] = deque()
        self.dropped = 0
        self._ratio = ratio
        self._open = False

    def forecast(self, _wanted: int, _inputs: int) -> list[int]:
        return [1]

    def general_work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        count = min(len(inputs[0]), len(outputs[0]))
        if self.edges:
            count = min(count, round(self.edges[0] * self._ratio) - self.nitems_read(0))
        if count <= 0:
            self.edges.popleft()
            self.add_item_tag(0, self.nitems_written(0), _END if self._open else _START, pmt.PMT_T)
            self._open, count = not self._open, 1
        elif not self._open:
            self.dropped += count
            self.consume_each(count)
            return 0
        outputs[0][:count] = inputs[0][:count]
        self.consume_each(count)
        return count
