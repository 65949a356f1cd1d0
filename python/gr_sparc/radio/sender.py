"""The flowgraph of `gr-sparc tx`: packets to a radio or a recording."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import NamedTuple

import numpy as np
from gnuradio import blocks, gr

from gr_sparc import link
from gr_sparc.codec.code import Code
from gr_sparc.link.formats import frames_for
from gr_sparc.radio.band import Band
from gr_sparc.radio.devices import Radio
from gr_sparc.radio.python_blocks import SampleSink, SampleSource, silence
from gr_sparc.radio.queue_gauge import QueueGauge
from gr_sparc.radio.resampling import FILTER_SYMBOLS, from_link, resamples
from gr_sparc.radio.running import Run
from gr_sparc.radio.watchdog import Watchdog
from gr_sparc.recordings.recording import BLOCK_SAMPLES, POLL_SECONDS, Write
from gr_sparc.recordings.samples import Samples
from gr_sparc.transfer.packets import HEADER_BYTES, Packet

_LEAST_PDU_BYTES = 2 * HEADER_BYTES  # so that at least half of a packet is data
_SETTLING_SECONDS = 0.1  # of silence, while a radio's oscillator and amplifier come up
_GENTLE_BACKOFF_DB = 10  # from here on, a peak seldom comes near full scale
_MOST_IDLE_SAMPLES = 8192  # at a time, which bounds how late a burst can start; GNU Radio's usual

# Keeps a source supplied, calling the function that waits and checks, and returns the sample of
# the source's stream at which the last burst ends.
Feed = Callable[[Run, Callable[[float], None]], int]


class Outgoing(NamedTuple):
    """A packet, and how to send it."""

    packet: Packet
    code: Code | None = None  # by default the one that takes the least air time
    level_db: float = 0.0  # applied after the limiter, so that every level has the same distortion


class Transmission(NamedTuple):
    packets: Iterator[Outgoing]
    total: int  # 0 if they have no end
    timed: bool = False  # whether the bursts must follow each other without a gap


def times(repeat: int) -> Iterable[int]:
    """0 is for ever."""
    return range(repeat) if repeat else count()


def pdu_bytes(codes: Sequence[Code]) -> int:
    """The size of packet with which one of the codes moves a file the fastest."""

    def speed(code: Code) -> float:
        size = _pdu_bytes(code)
        return (size - HEADER_BYTES) / _air_samples(size, code, 2)

    return _pdu_bytes(max(codes, key=speed))


def _pdu_bytes(code: Code) -> int:
    """One frame's worth, so that a lost frame costs one packet; more if frames are tiny."""
    frame = link.payload_bytes(code)
    if frame >= _LEAST_PDU_BYTES:
        return min(frame, link.MAX_PDU_BYTES)
    frames = frames_for(_LEAST_PDU_BYTES, code)
    return max(size for size in range(frames * frame) if frames_for(size, code) == frames)


def _air_samples(pdu_size: int, code: Code, sps: int) -> int:
    return link.burst_samples(code, sps) * frames_for(pdu_size, code)


@dataclass
class Sender:
    codes: Sequence[Code]
    backoff_db: float | str
    watch: Callable[[int], None]  # called often, with `sent`; what it raises stops the flowgraph
    sent: int = 0
    dry_seconds: float = 0.0  # for which a radio had nothing to send, at the least

    def to_radio(self, packets: Iterable[Packet], radio: Radio) -> None:
        """Silence fills the time for which no packet is ready."""
        sps = radio.band.sps
        transmitter = link.packet_tx(self.codes, sps, backoff_db=self.backoff_db, continuous=True)
        transmitter.set_max_noutput_items(_MOST_IDLE_SAMPLES)

        def feed(run: Run, wait: Callable[[float], None]) -> int:
            end = 0
            for pdu in map(Packet.to_bytes, packets):
                wait(0)
                while not transmitter.send(pdu, timeout=POLL_SECONDS):
                    wait(0)
                self.sent += 1
                written = transmitter.nitems_written(0) if run.started else 0
                end = max(end, written + _MOST_IDLE_SAMPLES)
                end += min(_air_samples(len(pdu), code, sps) for code in self.codes)
            return end

        self._stream(transmitter, radio, feed)

    def to_radio_unbroken(self, packets: Iterable[Outgoing], radio: Radio) -> None:
        """Each burst follows the last at once, so that its time tells a receiver which it is."""
        bursts, ends = self._bursts(packets, radio.band), []

        def blocks_then_silence() -> Iterator[Samples]:
            end = 0
            for burst in bursts:
                end += len(burst)
                yield burst
            ends.append(end)
            while True:
                yield np.zeros(BLOCK_SAMPLES, np.complex64)

        def feed(_run: Run, wait: Callable[[float], None]) -> int:
            while not ends:
                if source.error:
                    raise source.error
                wait(POLL_SECONDS)
            return ends[0]

        source = SampleSource(blocks_then_silence())
        self._stream(source, radio, feed)

    def to_recording(
        self, packets: Iterable[Outgoing], band: Band, write: Write, *, may_hang: bool
    ) -> None:
        margin = FILTER_SYMBOLS * band.sps if resamples(band) else 0
        source = SampleSource(chain(silence(margin), self._bursts(packets, band), silence(margin)))
        flowgraph, sink = gr.top_block("gr-sparc tx"), SampleSink(write)
        flowgraph.connect(source, *self._filters(band), sink)
        with Run(flowgraph, may_hang=may_hang) as run:
            while not run.wait(POLL_SECONDS):
                self.watch(self.sent)
        if error := sink.error or source.error:
            raise error

    def _filters(self, band: Band) -> list[gr.basic_block]:
        hard = isinstance(self.backoff_db, str) or self.backoff_db < _GENTLE_BACKOFF_DB
        return from_link(band, driven_hard=hard)

    def _bursts(self, packets: Iterable[Outgoing], band: Band) -> Iterator[Samples]:
        transmitter = link.Transmitter(self.codes, band.sps, backoff_db=self.backoff_db)

        def burst(outgoing: Outgoing) -> Samples:
            samples = transmitter.burst(outgoing.packet.to_bytes(), code=outgoing.code)
            self.sent += 1
            return samples * np.float32(10 ** (outgoing.level_db / 20))

        return map(burst, packets)

    def _stream(self, source: gr.basic_block, radio: Radio, feed: Feed) -> None:
        """One endless stream, which every driver can send. Returns when all is on the air."""
        band, gauge = radio.band, QueueGauge(radio.band.sample_rate)
        lead = FILTER_SYMBOLS * band.sps + math.ceil(_SETTLING_SECONDS * band.link_rate)
        flowgraph = gr.top_block("gr-sparc tx")
        delay = blocks.delay(gr.sizeof_gr_complex, lead)
        whole_buffers = blocks.copy(gr.sizeof_gr_complex)
        whole_buffers.set_output_multiple(radio.buffer_samples)
        flowgraph.connect(source, delay, *self._filters(band), whole_buffers, radio.block)

        def wait(seconds: float) -> None:
            if run.wait(seconds):
                raise OSError(f"{radio.address} stopped taking samples at packet {self.sent}")
            gauge.update(watchdog.check(run), time.monotonic())
            self.dry_seconds = gauge.dry_seconds
            self.watch(self.sent)

        with Watchdog(radio) as watchdog, Run(flowgraph, may_hang=True) as run:
            end = feed(run, wait)
            while not gauge.has_left((lead + end) * band.sample_rate / band.link_rate):
                wait(POLL_SECONDS)
        if not run.ended:
            raise OSError(f"{radio.address} does not stop, and may still be on the air; unplug it")
