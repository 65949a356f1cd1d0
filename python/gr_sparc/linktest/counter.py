"""The receiving end of the link test: counts test packets, and reports on them."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from gr_sparc import link
from gr_sparc.codec.code import Code
from gr_sparc.linktest.counts import Count
from gr_sparc.linktest.error_rates import error_table, in_waterfall, point_of
from gr_sparc.linktest.limiter import limiter_cost_db
from gr_sparc.linktest.listener import Listener
from gr_sparc.linktest.packet_log import write_packet_log
from gr_sparc.linktest.reference import TARGET, simulated_reference, stored_reference
from gr_sparc.linktest.report import CodeResult, Report, label_of
from gr_sparc.linktest.report_files import write_report
from gr_sparc.radio.band import Band
from gr_sparc.radio.receiving.events import Event
from gr_sparc.radio.receiving.receiver import Receiver
from gr_sparc.support.terminal import Terminal

_DECODING_SECONDS = 1.0  # of signal that may still be in the flowgraph when it is stopped
_PATIENCE_SECONDS = 2.0  # after the last burst, for a decoder that is behind its input


class PatternCounter:
    """If it `ends_with_sweep`, it is complete once a sweep is over and no other has begun."""

    def __init__(
        self,
        receiver: Receiver,
        band: Band,
        source: str,
        reports: Sequence[Path],
        packet_log: Path | None,
        ends_with_sweep: bool,
    ) -> None:
        self._receiver, self._band, self._source = receiver, band, source
        self._reports, self._packet_log, self._ends = reports, packet_log, ends_with_sweep
        self._listeners = [
            Listener(receiver.codes, keywords, band.symbol_rate, logs=packet_log is not None)
            for keywords in (receiver.decoder_keywords, *receiver.other_decoders)
        ]
        self._comparing = len(self._listeners) > 1
        self._latest_time, self._busy_at = 0.0, time.monotonic()

    @property
    def complete(self) -> bool:
        ends = [each.sweeps.end(self._latest_time) for each in self._listeners if each.sweeps.good]
        idle = time.monotonic() - self._busy_at > _PATIENCE_SECONDS
        return self._ends and idle and bool(ends) and self._listened > max(ends)

    def add(self, event: Event) -> None:
        self._latest_time = max(self._latest_time, event.time)
        if event.name in ("packet", "failed"):
            listener = self._listeners[event.decoder]
            listener.add(event)
            if event.time < listener.sweeps.end(event.time):
                self._busy_at = time.monotonic()

    def save(self) -> None:
        """The counts are kept in memory."""

    def progress(self) -> str:
        steps = (each.sweeps.progress(self._listened) for each in self._listeners)
        return next(filter(None, steps), "test pattern")

    def conclude(self, terminal: Terminal) -> bool:
        counted: list[tuple[Listener, str, list[Count]]] = []
        for listener in self._listeners:
            listener.finish()
            counted += self._tables(listener, terminal)
        files: dict[Path, Callable[[Path], None]] = {}
        swept = any(count.level_db is not None for *_, counts in counted for count in counts)
        if counted and (swept or self._reports):
            results = [self._result(*each, terminal) for each in counted]
            results.sort(key=lambda result: result.bit_rate)
            report = Report(self._source, self._band.symbol_rate, results)
            terminal.result(str(report))
            files = dict.fromkeys(self._reports, partial(write_report, report))
        elif self._reports:
            terminal.say("there is nothing to report, so no report was written")
        if self._packet_log:
            rows = (row for each in self._listeners for row in each.log(self._listened))
            files[self._packet_log] = partial(write_packet_log, rows)
        terminal.say(*dict.fromkeys(self._remarks(swept)))
        _write_all(files, terminal)
        return any(listener.good for listener in self._listeners)

    @property
    def _listened(self) -> float:
        """The symbol periods of which every burst has been reported."""
        seconds = self._receiver.samples / self._band.sample_rate
        if self._receiver.finished:
            return seconds * self._band.symbol_rate
        return max((seconds - _DECODING_SECONDS) * self._band.symbol_rate, self._latest_time)

    def _tables(
        self, listener: Listener, terminal: Terminal
    ) -> Iterator[tuple[Listener, str, list[Count]]]:
        """Prints the tables of each code that was heard, and gives its counts."""
        patterns, swept = listener.patterns, list(listener.sweeps.counts(self._listened))
        for name, decoder in listener.decoders.items():
            counts = [count for count in swept if count.code == name]
            label = label_of(name, decoder if self._comparing else None)
            if meter := patterns.get(name):
                titled = len(patterns) > 1 or self._comparing
                terminal.result(f"{label}\n" * titled + meter.table())
                counts += meter.counts()
            if table := error_table(decoder.code, counts):
                terminal.result(f"{label}\n{table}\n")
            if counts:
                yield listener, name, counts

    def _remarks(self, swept: bool) -> Iterator[str]:
        if not any(listener.good for listener in self._listeners):
            yield "no test packet was received"
            return
        for listener in self._listeners:
            sweeps = listener.sweeps
            if not listener.good:
                name = listener.decoder_name(next(iter(listener.decoders)))
                yield f"{name} decoded no test packet, so it cannot be measured; send more strongly"
            elif sweeps.good and not swept:
                yield "no step of the sweep was heard from its start to its end; start rx before tx"
            if unknown := sweeps.unknown_codes:
                yield f"{unknown} of the sweep's codes were not listened for, or counted"
            if sweeps.wrong:
                yield f"{sweeps.wrong} of the failed packets passed the CRC-32 with wrong data"

    def _result(
        self, listener: Listener, name: str, counts: list[Count], terminal: Terminal
    ) -> CodeResult:
        decoder, backoffs = listener.decoders[name], listener.backoffs[name]
        code = decoder.code
        if not (reference := stored_reference(decoder)):
            terminal.say(
                f"simulating {name} with {listener.decoder_name(name)}; no such curve is stored"
            )
            with_errors = [count.snr_db for count in counts if in_waterfall(point_of(code, count))]
            reference = simulated_reference(decoder, with_errors if self._reports else ())
        limiter_db = 0.0
        if len(backoffs) == 1 and reference.usable:
            [backoff_db] = backoffs
            if backoff_db is not None:
                limiter_db = limiter_cost_db(code, backoff_db, reference.snr_db_at(TARGET))
        rate = self._bit_rate(code)
        return CodeResult(
            name, code.fingerprint, rate, counts, reference, limiter_db, decoder, self._comparing
        )

    def _bit_rate(self, code: Code) -> float:
        burst_seconds = link.burst_samples(code, self._band.sps) / self._band.link_rate
        return 8 * link.payload_bytes(code) / burst_seconds


def _write_all(files: dict[Path, Callable[[Path], None]], terminal: Terminal) -> None:
    failures = []
    for path, write in files.items():
        try:
            write(path)
            terminal.result(f"wrote {path}")
        except (OSError, ValueError) as error:  # the others are still worth having
            failures.append(f"cannot write {path}: {error}")
    if failures:
        raise OSError("; ".join(failures))
