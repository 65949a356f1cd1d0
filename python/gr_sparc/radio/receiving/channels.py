"""The blocks behind a source: filters, packet_rx and an inbox for each of its channels."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from gnuradio import gr

from gr_sparc import link
from gr_sparc.blocks.native import blocks_module
from gr_sparc.codec.code import Code
from gr_sparc.radio.band import Band
from gr_sparc.radio.receiving.combiner import MEAN, Combiner
from gr_sparc.radio.receiving.events import Activity, Event
from gr_sparc.radio.receiving.splitter import Splitter
from gr_sparc.radio.resampling import FILTER_SYMBOLS, connect, to_link

MAX_MESSAGES = 1024  # six seconds of the default link, and at most 64 MiB
# Of silence around a recording, which may start or end hard by a burst: for the filters, and again
# as much for the receiver.
MARGIN_SYMBOLS = 2 * FILTER_SYMBOLS
_NAP_SECONDS = 0.01  # in which the command cannot work off a full queue

_blocks = blocks_module()

Fields = dict[str, Any]  # a message's names and numbers, and a PDU's bytes under "pdu"


class Inbox(_blocks.InboxBlock):  # type: ignore[name-defined]
    """A bounded queue from the port "in" to the command. Call `close` when the flowgraph ends.

    A port has no back-pressure. So if the source is `live`, the surplus is counted in `dropped`;
    any other source must stop while the inbox has no room.
    """

    def __init__(self, live: bool) -> None:
        _blocks.InboxBlock.__init__(self, MAX_MESSAGES, live)

    def wait_for_room(self) -> bool:
        """Waits only for a moment, so that the flowgraph can be stopped."""
        if self.has_room():
            return True
        time.sleep(_NAP_SECONDS)
        return False


@dataclass(frozen=True)
class _Channel:
    filters: list[gr.basic_block]  # held here, since a flowgraph does not keep Python blocks alive
    receiver: gr.basic_block
    inbox: Inbox


class Channels:
    """Only audio has more than one. A source that is not `live` must start with the margin."""

    def __init__(
        self,
        flowgraph: gr.top_block,
        source: gr.basic_block,
        band: Band,
        codes: Sequence[Code],
        decoder_keywords: dict[str, Any],
        live: bool,
    ) -> None:
        self.live, self._band, self._codes = live, band, codes
        self._splitter = Splitter(band.channels) if band.channels > 1 else None
        if self._splitter:
            flowgraph.connect(source, self._splitter)
        # With any search at all, packet_rx also follows a satellite's drift. That costs nothing on
        # a still carrier, but could mistake HF fading, so audio gets it only when asked.
        search = 0 if band.real and not band.search else band.reach
        keywords = {"search": search, "sample_rate": band.link_rate, **decoder_keywords}
        self._channels = []
        for index in range(band.channels + bool(self._splitter)):
            receiver = link.packet_rx(codes, band.sps, live=live, best_guess=True, **keywords)
            channel = _Channel(to_link(band), receiver, Inbox(live))
            connect(flowgraph, band, self._splitter or source, index, *channel.filters, receiver)
            for port in ("out", "status"):
                flowgraph.msg_connect(receiver, port, channel.inbox, "in")
            self._channels.append(channel)

    def events(self, patience: float) -> Iterator[Event | None]:
        """All until it is closed, and None at least whenever `patience` seconds pass."""
        reported = 0
        for event in self._combined(patience) if self._splitter else self._single(patience):
            if dropped := sum(each.inbox.dropped for each in self._channels) - reported:
                reported += dropped
                yield Event("dropped", count=dropped)
            yield event

    def activity(self) -> Activity:
        """For any thread. The channels' mean may find a burst, but has no energy of its own."""
        readings = (channel.receiver._activity() for channel in self._channels)
        samples, energies, bursts = zip(*readings, strict=True)
        sps = self._band.sps
        return Activity(samples[0] / sps, sum(energies[: self._band.channels]) / sps, any(bursts))

    def wait_for_room(self) -> bool:
        return all(channel.inbox.wait_for_room() for channel in self._channels)

    def close(self) -> None:
        """Once the flowgraph has ended. The first is last, since only that one is waited for."""
        for channel in reversed(self._channels):
            channel.inbox.close()

    def _single(self, patience: float) -> Iterator[Event | None]:
        inbox, running = self._channels[0].inbox, True
        while running:
            running = inbox.wait(patience)
            for fields in iter(inbox.take, None):
                yield self._event(fields, 0)
            yield None

    def _combined(self, patience: float) -> Iterator[Event | None]:
        assert self._splitter
        sps, running = self._band.sps, True
        lengths = {link.name_of(code): link.burst_samples(code, sps) / sps for code in self._codes}
        combiner = Combiner(lengths, self._band.symbol_rate, self.live)
        numbers = [*range(self._band.channels), MEAN]
        packets = [0] * len(numbers)  # that each has given
        while running:
            running = self._channels[0].inbox.wait(patience)
            now = time.monotonic()
            frames = {}
            for index, start in self._splitter.starts.items():
                channel, number = self._channels[index], numbers[index]
                until, counts = channel.receiver._reported_until(), channel.receiver.counts()
                for fields in iter(channel.inbox.take, None):
                    combiner.add(number, self._event(fields, start), now)
                    packets[index] += "pdu" in fields
                if packets[index] >= counts["packets"]:  # or one is still on its way to the inbox
                    combiner.searched(number, self._time(until, start))
                frames[number] = counts["frames"]
            yield from combiner.take(frames if running else {}, now)
            yield None

    def _time(self, sample: int, start: int) -> float:
        """In symbol periods. `start` is the input sample with which the channel's stream began."""
        band, margin = self._band, 0 if self.live else MARGIN_SYMBOLS
        return start * band.symbol_rate / band.sample_rate - margin + sample / band.sps

    def _event(self, fields: Fields, start: int) -> Event:
        return Event(
            name=fields.get("event", "packet"),
            pdu=fields.get("pdu", b""),
            code=fields.get("code", ""),
            time=self._time(fields["sample"], start),
            snr_db=fields.get("channel_snr_db"),
            mistuning=fields["frequency_offset"] * self._band.link_rate,
            clock_ppm=fields.get("clock_offset_ppm"),
            signature=fields.get("signature"),
            sequence=fields.get("sequence"),
            frames=fields.get("frames", 1),
            count=fields.get("count", 1),
            overlaps=fields.get("overlaps", 0),
            copies=fields.get("copies", 1),
            iterations=fields.get("iterations"),
            best_guess=fields.get("best_guess", b""),
        )
