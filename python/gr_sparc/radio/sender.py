"""The flowgraph of `gr-sparc tx`: packets to a radio or a recording."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from gnuradio import blocks, gr

from gr_sparc import link
from gr_sparc.codec.code import Code
from gr_sparc.radio.band import Band
from gr_sparc.radio.devices import Radio
from gr_sparc.radio.python_blocks import BUFFER_SAMPLES, SampleSink
from gr_sparc.radio.queue_gauge import QueueGauge
from gr_sparc.radio.resampling import FILTER_SYMBOLS, from_link, resamples
from gr_sparc.radio.running import Run
from gr_sparc.radio.watchdog import Watchdog
from gr_sparc.recordings.recording import POLL_SECONDS, Write
from gr_sparc.transfer.packets import HEADER_BYTES, Packet

_LEAST_PDU_BYTES = 2 * HEADER_BYTES  # so that at least half of a packet is data
_SPLIT_BYTES = 4  # what the link adds to a PDU that is longer than a frame
_SETTLING_SECONDS = 0.1  # of silence, while a radio's oscillator and amplifier come up
_MOST_IDLE_SAMPLES = 8192  # at a time, which bounds how late a burst can start; GNU Radio's usual


def pdu_bytes(code: Code) -> int:
    """One frame's worth, so that a lost frame costs one packet; more if frames are tiny."""
    frame = link.payload_bytes(code)
    if frame >= _LEAST_PDU_BYTES:
        return min(frame, link.MAX_PDU_BYTES)
    return frame * _frames(_LEAST_PDU_BYTES, frame) - _SPLIT_BYTES


def _frames(pdu_size: int, frame_size: int) -> int:
    return 1 if pdu_size <= frame_size else math.ceil((pdu_size + _SPLIT_BYTES) / frame_size)


@dataclass
class Sender:
    code: Code
    backoff_db: float
    watch: Callable[[int], None]  # called often, with `sent`; what it raises stops the flowgraph
    sent: int = 0
    dry_seconds: float = 0.0  # for which a radio had nothing to send, at the least

    def to_radio(self, packets: Iterable[Packet], radio: Radio) -> None:
        """One unbroken stream, which every driver can send. Returns when all is on the air."""
        band, gauge = radio.band, QueueGauge(radio.band.sample_rate)
        transmitter = self._transmitter(band, continuous=True)
        transmitter.set_max_noutput_items(_MOST_IDLE_SAMPLES)
        lead = FILTER_SYMBOLS * band.sps + math.ceil(_SETTLING_SECONDS * band.link_rate)
        flowgraph = gr.top_block("gr-sparc tx")
        delay = blocks.delay(gr.sizeof_gr_complex, lead)
        whole_buffers = blocks.copy(gr.sizeof_gr_complex)
        whole_buffers.set_output_multiple(radio.buffer_samples)
        flowgraph.connect(transmitter, delay, *from_link(band), whole_buffers, radio.block)

        def check() -> None:
            gauge.update(watchdog.check(run), time.monotonic())
            self.dry_seconds = gauge.dry_seconds
            self.watch(self.sent)

        with Watchdog(radio) as watchdog, Run(flowgraph, may_hang=True) as run:
            end = 0  # of the last burst in the transmitter's stream, idle time included
            for length in self._feed(packets, transmitter, band, run, check):
                written = transmitter.nitems_written(0) if run.started else 0
                end = max(end, written + _MOST_IDLE_SAMPLES) + length
            while not gauge.has_left((lead + end) * band.sample_rate / band.link_rate):
                if run.wait(POLL_SECONDS):
                    raise OSError(f"{radio.address} stopped taking samples at packet {self.sent}")
                check()
        if not run.ended:
            raise OSError(f"{radio.address} does not stop, and may still be on the air; unplug it")

    def to_recording(
        self, packets: Iterable[Packet], band: Band, write: Write, *, may_hang: bool
    ) -> None:
        transmitter, sink = self._transmitter(band, continuous=False), SampleSink(write)
        transmitter.set_min_output_buffer(0, BUFFER_SAMPLES)
        flowgraph = gr.top_block("gr-sparc tx")
        bursts = self._spaced(flowgraph, transmitter, band) if resamples(band) else transmitter
        flowgraph.connect(bursts, *from_link(band), sink)
        with Run(flowgraph, may_hang=may_hang) as run:
            for _ in self._feed(packets, transmitter, band, run, lambda: self.watch(self.sent)):
                pass
            transmitter.finish()
            while not run.wait(POLL_SECONDS):
                self.watch(self.sent)
        if sink.error:
            raise sink.error

    def _transmitter(self, band: Band, continuous: bool) -> link.packet_tx:
        return link.packet_tx(
            self.code, band.sps, backoff_db=self.backoff_db, continuous=continuous
        )

    def _spaced(
        self, flowgraph: gr.top_block, bursts: gr.basic_block, band: Band
    ) -> gr.basic_block:
        """Puts silence on both sides of every burst, for the resamplers to swallow at the ends."""
        lengths = [FILTER_SYMBOLS * band.sps, link.burst_samples(self.code, band.sps)]
        turns = blocks.stream_mux(gr.sizeof_gr_complex, lengths)
        flowgraph.connect(blocks.null_source(gr.sizeof_gr_complex), (turns, 0))
        flowgraph.connect(bursts, (turns, 1))
        return turns

    def _feed(
        self,
        packets: Iterable[Packet],
        transmitter: link.packet_tx,
        band: Band,
        run: Run,
        check: Callable[[], None],
    ) -> Iterator[int]:
        """Queues each packet and gives its length in samples, for as long as the flowgraph runs."""
        frame_size = link.payload_bytes(self.code)
        burst = link.burst_samples(self.code, band.sps)
        for pdu in map(Packet.to_bytes, packets):
            queued = False
            while not queued:
                if run.ended:
                    return
                check()
                queued = transmitter.send(pdu, timeout=POLL_SECONDS)
            self.sent += 1
            yield burst * _frames(len(pdu), frame_size)
