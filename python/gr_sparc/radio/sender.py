"""The flowgraph of `gr-sparc tx` and `modem`: packets to a radio or a recording."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import NamedTuple

import numpy as np
from gnuradio import gr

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
from gr_sparc.transfer.packets import HEADER_BYTES

_LEAST_PDU_BYTES = 2 * HEADER_BYTES  # so that at least half of a packet is data
_SETTLING_SECONDS = 0.1  # of silence, while a radio's oscillator and amplifier come up
_GENTLE_BACKOFF_DB = 10  # from here on, a peak seldom comes near full scale
_MOST_IDLE_SAMPLES = 8192  # at a time, which bounds how late a burst can start; GNU Radio's usual

_LEAD_SECONDS = 0.15  # of samples ahead of a radio: enough for a busy host, and a packet's wait
_QUEUED_SECONDS = 1.0  # of a file's packets, which is how long a sender takes to stop
_IDENTIFY_SECONDS = 590  # within ten minutes, whatever the buffers hold
# Symbols of silence that bring a burst out of the filters at both ends. A receiver of many codes
# looks further ahead for a weak one of low rate.
_FLUSH_SYMBOLS, _LOW_RATE_FLUSH_SYMBOLS, _LOW_RATE = 4 * FILTER_SYMBOLS, 3000, 0.75
_NO_SAMPLES: Samples = np.empty(0, np.complex64)

# Keeps a source supplied, calling the function that waits and checks, and returns the sample of
# the source's stream at which the last burst ends.
Feed = Callable[[Run, Callable[[float], None]], int]


class Outgoing(NamedTuple):
    """A packet, and how to send it."""

    pdu: bytes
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
    identity: bytes | None = None  # the packet that names the station
    sent: int = 0
    dry_seconds: float = 0.0  # for which a radio had nothing to send, at the least

    def to_radio(self, packets: Iterable[Outgoing], radio: Radio) -> None:
        """Silence fills the time for which no packet is ready."""
        sps = radio.band.sps
        transmitter = link.packet_tx(self.codes, sps, backoff_db=self.backoff_db, continuous=True)
        transmitter.set_max_noutput_items(_MOST_IDLE_SAMPLES)

        def feed(run: Run, wait: Callable[[float], None]) -> int:
            end, most = 0, _MOST_IDLE_SAMPLES + _QUEUED_SECONDS * radio.band.link_rate
            for pdu, _, _ in filter(None, self._identified(packets, radio.band)):
                wait(0)
                while not transmitter.send(pdu, timeout=POLL_SECONDS):
                    wait(0)
                written = transmitter.nitems_written(0) if run.started else 0
                end = max(end, written + _MOST_IDLE_SAMPLES)
                end += min(_air_samples(len(pdu), code, sps) for code in self.codes)
                while run.started and end - transmitter.nitems_written(0) > most:
                    wait(POLL_SECONDS)
            return end

        self._stream(transmitter, radio, feed)

    def to_radio_unbroken(self, packets: Iterable[Outgoing], radio: Radio) -> None:
        """Each burst follows the last at once, so that its time tells a receiver which it is."""
        bursts = self._bursts(packets, radio.band)
        self._stream_blocks((burst for burst in bursts if burst is not None), radio)

    def to_radio_live(self, packets: Iterable[Outgoing | None], radio: Radio) -> None:
        """None stands for no packet yet. Little is made ahead, so a packet waits for little."""
        band = radio.band
        lead = _LEAD_SECONDS * band.link_rate + 2 * FILTER_SYMBOLS * band.sps
        lead += 2 * radio.buffer_samples * band.link_rate / band.sample_rate

        def paced() -> Iterator[Samples]:
            made = 0

            def room() -> int:
                return round(lead + radio.samples() * band.link_rate / band.sample_rate - made)

            for burst in self._bursts(packets, band):
                block = np.zeros(max(room(), 0), np.complex64) if burst is None else burst
                made += len(block)
                yield block
                while room() < 0:
                    yield _NO_SAMPLES

        self._stream_blocks(paced(), radio)

    def _stream_blocks(self, bursts: Iterator[Samples], radio: Radio) -> None:
        ends = []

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
        self, packets: Iterable[Outgoing | None], band: Band, write: Write, *, may_hang: bool
    ) -> None:
        """While there is no packet, nothing is written."""
        margin = FILTER_SYMBOLS * band.sps if resamples(band) else 0
        source = SampleSource(chain(silence(margin), self._flushed(packets, band), silence(margin)))
        flowgraph, sink = gr.top_block("gr-sparc tx"), SampleSink(write)
        flowgraph.connect(source, *self._filters(band), sink)
        with Run(flowgraph, may_hang=may_hang) as run:
            while not run.wait(POLL_SECONDS) and not sink.error:
                self.watch(self.sent)
        if error := sink.error or source.error:
            raise error

    def _filters(self, band: Band) -> list[gr.basic_block]:
        hard = isinstance(self.backoff_db, str) or self.backoff_db < _GENTLE_BACKOFF_DB
        return from_link(band, driven_hard=hard)

    def _identified(
        self, packets: Iterable[Outgoing | None], band: Band
    ) -> Iterator[Outgoing | None]:
        """Counts the packets, and puts the station's before, among and after them."""
        identity = [Outgoing(self.identity)] if self.identity else []
        yield from identity
        own_seconds = sum(self._seconds(each, band) for each in identity)
        since, on_air = time.monotonic(), own_seconds
        for outgoing in packets:
            seconds = self._seconds(outgoing, band) if identity and outgoing else 0
            if max(on_air, time.monotonic() - since) + seconds > _IDENTIFY_SECONDS:
                yield from identity
                since, on_air = time.monotonic(), own_seconds
            on_air += seconds
            self.sent += outgoing is not None
            yield outgoing
        yield from identity

    def _seconds(self, outgoing: Outgoing, band: Band) -> float:
        codes = [outgoing.code] if outgoing.code else self.codes
        return (
            min(_air_samples(len(outgoing.pdu), code, band.sps) for code in codes) / band.link_rate
        )

    def _bursts(self, packets: Iterable[Outgoing | None], band: Band) -> Iterator[Samples | None]:
        transmitter = link.Transmitter(self.codes, band.sps, backoff_db=self.backoff_db)

        def burst(outgoing: Outgoing) -> Samples:
            samples = transmitter.burst(outgoing.pdu, code=outgoing.code)
            return samples * np.float32(10 ** (outgoing.level_db / 20))

        return (burst(each) if each else None for each in self._identified(packets, band))

    def _flushed(self, packets: Iterable[Outgoing | None], band: Band) -> Iterator[Samples]:
        low_rate = min(code.rate for code in self.codes) < _LOW_RATE
        symbols = _LOW_RATE_FLUSH_SYMBOLS if low_rate else _FLUSH_SYMBOLS
        flush, due = np.zeros(symbols * band.sps, np.complex64), False
        for burst in self._bursts(packets, band):
            if burst is None:
                yield flush if due else _NO_SAMPLES
            else:
                yield burst
            due = burst is not None

    def _stream(self, source: gr.basic_block, radio: Radio, feed: Feed) -> None:
        """One endless stream, which every driver can send. Returns when all is on the air."""
        from gnuradio import blocks  # slow to import, and rx does without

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
