"""A CSV file with a row for each test packet."""

import csv
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from gr_sparc.codec.code import Code
from gr_sparc.linktest.counts import Sent
from gr_sparc.linktest.error_rates import ebn0_of
from gr_sparc.linktest.sweep import read_sweep
from gr_sparc.linktest.tracer import Traced
from gr_sparc.support.files import atomic_write
from gr_sparc.transfer.packets import Kind

VERSION = 1


class Row(NamedTuple):
    code: str
    run: str | None
    packet: int | None
    level_db: float | None
    outcome: str
    seconds: float | None = None
    snr_db: float | None = None
    ebn0_db: float | None = None
    frequency_offset_hz: float | None = None
    iterations: int | None = None
    bit_errors: int | None = None
    section_errors: int | None = None


def row_of(traced: Traced, code: Code, symbol_rate: float) -> Row:
    event, packet, errors = traced.event, traced.packet, traced.errors
    level_db = None
    if packet and packet.kind is Kind.SWEEP and (stated := read_sweep(packet)):
        level_db = stated[0].level_db(stated[0].step_and_code(packet.position)[0])
    assert event.snr_db is not None and event.mistuning is not None
    return Row(
        event.code,
        packet.identity.hex() if packet else None,
        packet.position if packet else None,
        level_db,
        "good" if event.name == "packet" and errors else "failed",
        round(event.time / symbol_rate, 6),
        round(event.snr_db, 2),
        round(ebn0_of(code, event.snr_db), 2),
        round(event.mistuning, 1),
        event.iterations,
        *errors or (),
    )


def with_unheard(heard: list[Row], sent: Iterable[Sent]) -> Iterator[Row]:
    """In the order of sending. Bursts that could not be told come last."""
    known = {(row.run, row.packet) for row in heard}
    unheard = (Row(code, run.hex(), at, level, "unheard") for code, run, at, level in sent)
    rows = [*heard, *(row for row in unheard if (row.run, row.packet) not in known)]
    runs = {run: index for index, run in enumerate(dict.fromkeys(row.run for row in rows))}
    yield from sorted(rows, key=lambda row: (row.run is None, runs[row.run], row.packet or 0))


def write_packet_log(rows: Iterable[tuple[str, Row]], path: Path) -> None:
    """Each row comes with the name of its decoder."""
    with atomic_write(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["version", "decoder", *Row._fields])
        writer.writerows([VERSION, decoder, *row] for decoder, row in rows)
