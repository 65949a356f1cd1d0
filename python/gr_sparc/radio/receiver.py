"""The flowgraph of `gr-sparc rx`: a radio or a recording to packets and link events."""

import queue
from collections.abc import Generator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import pmt
from gnuradio import gr

from gr_sparc import link
from gr_sparc.codec.code import Code
from gr_sparc.radio.devices import Radio
from gr_sparc.radio.events import Event
from gr_sparc.radio.python_blocks import Inbox, SampleSource, running, silence
from gr_sparc.radio.resampling import FILTER_SYMBOLS, Band, to_link
from gr_sparc.recordings.recording import POLL_SECONDS, Recording

Events = Generator[Event | None, None, None]


@dataclass(frozen=True)
class Receiver:
    """Both methods give events as they come, and None now and then when there are none.

    The flowgraph runs until its input ends or the generator is closed.
    """

    code: Code
    decoder_keywords: dict[str, Any]

    def from_radio(self, radio: Radio) -> Events:
        yield from self._run(radio.block, radio.band, live=True)

    def from_recording(self, recording: Recording, band: Band) -> Events:
        margin = FILTER_SYMBOLS * band.sample_rate / band.symbol_rate
        source = SampleSource(chain(silence(margin), recording.blocks(), silence(margin)))
        yield from self._run(source, band, live=False)
        if source.error:
            raise source.error

    def _run(self, source: gr.basic_block, band: Band, live: bool) -> Events:
        receiver = link.packet_rx(self.code, band.sps, live=live, **self.decoder_keywords)
        filters = to_link(band)  # held here, since a flowgraph does not keep Python blocks alive
        inbox = Inbox()
        flowgraph = gr.top_block("gr-sparc rx")
        flowgraph.connect(source, *filters, receiver)
        for port in ("out", "status"):
            flowgraph.msg_connect(receiver, port, inbox, "in")
        with running(flowgraph, at_the_end=inbox.close):
            while True:
                try:
                    message = inbox.messages.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    yield None
                    continue
                if message is None:
                    return
                yield _event(message, band)


def _event(message: pmt.pmt_base, band: Band) -> Event:
    is_pdu = pmt.is_u8vector(pmt.cdr(message))
    fields = pmt.car(message) if is_pdu else message

    def field(key: str) -> pmt.pmt_base | None:
        value = pmt.dict_ref(fields, pmt.intern(key), pmt.PMT_NIL)
        return None if pmt.is_null(value) else value

    snr_db, offset, signature, count = map(
        field, ("snr_db", "frequency_offset", "signature", "count")
    )
    return Event(
        name="packet" if is_pdu else pmt.symbol_to_string(field("event")),
        pdu=bytes(pmt.u8vector_elements(pmt.cdr(message))) if is_pdu else b"",
        snr_db=None if snr_db is None else pmt.to_double(snr_db),
        mistuning=None if offset is None else pmt.to_double(offset) * band.link_rate,
        signature=None if signature is None else pmt.to_uint64(signature),
        count=1 if count is None else pmt.to_python(count),
    )
