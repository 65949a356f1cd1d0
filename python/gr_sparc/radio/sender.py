"""The flowgraph of `gr-sparc tx`: packets to a radio or a recording."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from gnuradio import gr

from gr_sparc import link
from gr_sparc.codec.code import Code
from gr_sparc.radio.devices import Radio
from gr_sparc.radio.python_blocks import SampleSink, SampleSource, running, silence
from gr_sparc.radio.resampling import FILTER_SYMBOLS, Band, from_link
from gr_sparc.recordings.recording import POLL_SECONDS
from gr_sparc.recordings.samples import Samples
from gr_sparc.transfer.packets import HEADER_BYTES, Packet

_LEAST_PDU_BYTES = 2 * HEADER_BYTES
_SPLIT_BYTES = 4  # what the link adds to a PDU that is longer than a frame
_SETTLING_SECONDS = 0.1  # of silence, while a radio's oscillator and amplifier come up


def pdu_bytes(code: Code) -> int:
    """One frame's worth, so that a lost frame costs one packet; more if frames are tiny."""
    frame = link.payload_bytes(code)
    if frame >= _LEAST_PDU_BYTES:
        return min(frame, link.MAX_PDU_BYTES)
    return frame * math.ceil((_LEAST_PDU_BYTES + _SPLIT_BYTES) / frame) - _SPLIT_BYTES


@dataclass
class Sender:
    code: Code
    backoff_db: float
    watch: Callable[[int], None]  # called often, with `sent`; what it raises stops the flowgraph
    sent: int = 0

    def to_radio(self, packets: Iterable[Packet], radio: Radio) -> None:
        """One unbroken stream, which every driver can send, and silence to push it all out."""
        band = radio.band
        margin = FILTER_SYMBOLS * band.sps
        before = silence(margin + _SETTLING_SECONDS * band.link_rate)
        after = silence(margin + radio.queued_seconds * band.link_rate)
        self._run(chain(before, self._bursts(packets, band), after), from_link(band), radio.block)

    def to_recording(
        self, packets: Iterable[Packet], band: Band, write: Callable[[Samples], object]
    ) -> None:
        filters, sink = from_link(band), SampleSink(write)
        margin = FILTER_SYMBOLS * band.sps if filters else 0
        self._run(
            chain(silence(margin), self._bursts(packets, band), silence(margin)), filters, sink
        )
        if sink.error:
            raise sink.error

    def _bursts(self, packets: Iterable[Packet], band: Band) -> Iterator[Samples]:
        transmitter = link.Transmitter(self.code, band.sps, backoff_db=self.backoff_db)
        for packet in packets:
            yield transmitter.burst(packet.to_bytes())
            self.sent += 1

    def _run(
        self, samples: Iterator[Samples], filters: list[gr.basic_block], sink: gr.basic_block
    ) -> None:
        source = SampleSource(samples)
        flowgraph = gr.top_block("gr-sparc tx")
        flowgraph.connect(source, *filters, sink)
        with running(flowgraph) as thread:
            while thread.is_alive():
                self.watch(self.sent)
                thread.join(POLL_SECONDS)
        if source.error:
            raise source.error
