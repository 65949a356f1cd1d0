"""What one decoder made of the test packets."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from gr_sparc import link
from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import Decoder
from gr_sparc.linktest import packet_log
from gr_sparc.linktest.counts import Arrival
from gr_sparc.linktest.pattern_meter import PatternMeter
from gr_sparc.linktest.runs import backoff_of
from gr_sparc.linktest.sweep import tag_of
from gr_sparc.linktest.sweep_meter import SweepMeter
from gr_sparc.linktest.tracer import Traced, Tracer
from gr_sparc.radio.receiving.events import Event
from gr_sparc.simulation.frames import Settings
from gr_sparc.transfer.packets import Kind


class Listener:
    def __init__(
        self, codes: Sequence[Code], keywords: dict[str, Any], symbol_rate: float, logs: bool
    ) -> None:
        named = {link.name_of(code): code for code in codes}
        self.decoders = {name: Decoder(code, **keywords) for name, code in named.items()}
        self.sweeps = SweepMeter({name: tag_of(code.fingerprint) for name, code in named.items()})
        self.backoffs: dict[str, set[float | str | None]] = {name: set() for name in named}
        self._patterns = {name: PatternMeter(name) for name in named}
        self._tracer = Tracer(named)
        self._symbol_rate = symbol_rate
        self._rows: list[packet_log.Row] | None = [] if logs else None

    def add(self, event: Event) -> None:
        for traced in self._tracer.add(event):
            self._count(traced)

    def finish(self) -> None:
        for traced in self._tracer.release():
            self._count(traced)

    @property
    def patterns(self) -> dict[str, PatternMeter]:
        """Those that were heard. Bursts that failed before a sweep was recognised are of none."""
        return {
            name: meter
            for name, meter in self._patterns.items()
            if meter.good or (meter.detected and not self.sweeps.good)
        }

    @property
    def good(self) -> int:
        return self.sweeps.good + sum(meter.good for meter in self._patterns.values())

    def decoder_name(self, code: str) -> str:
        return str(Settings.of(self.decoders[code]))

    def log(self, listened: float) -> Iterator[tuple[str, packet_log.Row]]:
        plain = (meter.packets(listened) for meter in self._patterns.values())
        sent = chain(self.sweeps.packets(listened), *plain)
        for row in packet_log.with_unheard(self._rows or [], sent):
            yield self.decoder_name(row.code), row

    def _count(self, traced: Traced) -> None:
        event, packet = traced.event, traced.packet
        burst = Arrival(event.code, event.snr_db, event.time, traced.errors)
        if event.name == "packet" and packet:
            meter = self.sweeps if packet.kind is Kind.SWEEP else self._patterns[event.code]
            meter.add(packet, burst)
            self.backoffs[event.code].add(backoff_of(packet.identity))
        elif not self.sweeps.add_failure(burst):
            self._patterns[event.code].add_failure(burst)
        if self._rows is not None:
            code = self.decoders[event.code].code
            self._rows.append(packet_log.row_of(traced, code, self._symbol_rate))
