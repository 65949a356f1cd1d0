"""What `gr-sparc tx` sends: a file, or a test pattern."""

import itertools
import math
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from gr_sparc import link
from gr_sparc.codec.code import Code
from gr_sparc.radio.sender import Order, pdu_bytes
from gr_sparc.recordings.pipes import DASH, open_input
from gr_sparc.support.checks import finite_number, whole_number
from gr_sparc.transfer import packets
from gr_sparc.transfer.fountain import fountain_packets
from gr_sparc.transfer.packets import HEADER_BYTES, MAX_TOTAL
from gr_sparc.transfer.runs import new_identity
from gr_sparc.transfer.sweep import MAX_STEPS, STEP_UNIT_DB, Plan, sweep_packets, tag_of

_MOST_SWEEP_DB = 100  # beyond what any converter resolves


@dataclass(frozen=True)
class Load:
    orders: Iterator[Order]
    count: int  # 0 if they have no end
    timed: bool = False  # whether the bursts must follow each other without a gap


def file_load(
    path: Path, repeat: int, redundancy: float | None, codes: list[Code], resources: ExitStack
) -> Load:
    file = _open_seekable(path, resources)
    if (size := file.seek(0, os.SEEK_END)) > MAX_TOTAL:
        raise ValueError(f"{path} has more than the limit of {MAX_TOTAL} bytes; split it")
    identity, packet_size = packets.file_identity(file), pdu_bytes(codes)
    pieces = max(1, math.ceil(size / (packet_size - HEADER_BYTES)))
    # Rounded first, since 0.3 times 10 is a little over 3.
    count = repeat * (pieces + math.ceil(round((redundancy or 0) * pieces, 6)))
    if redundancy is None:
        rounds = (packets.file_packets(file, identity, size, packet_size) for _ in _times(repeat))
        return Load(map(Order, itertools.chain.from_iterable(rounds)), count)
    return Load(map(Order, fountain_packets(file, identity, size, packet_size, count)), count)


def pattern_load(count: int, repeat: int, code: Code, backoff_db: float | str) -> Load:
    whole_number("--test-pattern", count, 0, MAX_TOTAL)
    total = whole_number("--test-pattern times --repeat", count * repeat, 0, MAX_TOTAL)
    size, identity = _test_packet_bytes(code, HEADER_BYTES), new_identity(backoff_db)
    sent = (packets.pattern_packet(identity, total, at, size) for at in range(total or MAX_TOTAL))
    return Load(map(Order, sent), total)


def sweep_load(
    count: int,
    repeat: int,
    codes: list[Code],
    backoff_db: float | str,
    depth_db: float,
    step_db: float,
) -> Load:
    """`count` packets of each code at each step. Each repeat is a run of its own."""
    symbols = [link.burst_samples(code, 2) // 2 for code in codes]
    steps = _steps(depth_db, step_db)
    most = min(MAX_TOTAL // sum(symbols), MAX_TOTAL // (steps * len(codes)))
    whole_number("--test-pattern, for a sweep or several presets,", count, 1, most)
    tags = tuple(tag_of(code.fingerprint) for code in codes)
    plan = Plan(tags, steps, step_db, count, count * sum(symbols))
    sizes = [_test_packet_bytes(code, plan.least_pdu_bytes) for code in codes]

    def orders() -> Iterator[Order]:
        for _ in _times(repeat):
            for packet in sweep_packets(new_identity(backoff_db), plan, sizes, symbols):
                step, code = plan.step_and_code(packet.position)
                yield Order(packet, codes[code], plan.level_db(step))

    return Load(orders(), repeat * plan.total, timed=True)


def _steps(depth_db: float, step_db: float) -> int:
    finite_number("--sweep, which only goes down from the set power,", depth_db, 0, _MOST_SWEEP_DB)
    units = (
        finite_number("the step of --sweep", step_db, STEP_UNIT_DB, _MOST_SWEEP_DB) / STEP_UNIT_DB
    )
    if not math.isclose(units, round(units)):
        raise ValueError(f"the step of --sweep is {step_db}; round it to {STEP_UNIT_DB} dB")
    if (steps := 1 + math.floor(round(depth_db / step_db, 6))) > MAX_STEPS:
        raise ValueError(f"--sweep has {steps} steps, and the limit is {MAX_STEPS}; lengthen them")
    return steps


def _test_packet_bytes(code: Code, least: int) -> int:
    if (size := min(link.payload_bytes(code), link.MAX_PDU_BYTES)) < least:
        raise ValueError(
            f"a test packet needs {least} bytes, and a frame of {link.name_of(code)} "
            f"carries {size}; choose a longer code"
        )
    return size


def _times(repeat: int) -> Iterable[int]:
    return range(repeat) if repeat else itertools.count()


def _open_seekable(path: Path, resources: ExitStack) -> IO[bytes]:
    """A pipe is read to its end first, since every packet states the file's size and checksum."""
    if path != DASH and not path.is_fifo():
        if path.exists() and not path.is_file():
            raise ValueError(f"{path} is not a regular file; pack or save it into one first")
        return resources.enter_context(path.open("rb"))
    copy = resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    with open_input(path) as pipe:
        while copy.tell() <= MAX_TOTAL and (block := pipe.read(1 << 20)):
            copy.write(block)
    return copy
