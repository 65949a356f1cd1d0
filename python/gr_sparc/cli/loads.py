"""What `gr-sparc tx` sends: a file, or a test pattern."""

import itertools
import math
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from gr_sparc import link
from gr_sparc.codec.code import Code
from gr_sparc.radio.sender import pdu_bytes
from gr_sparc.recordings.pipes import DASH, open_input
from gr_sparc.support.checks import whole_number
from gr_sparc.transfer import packets
from gr_sparc.transfer.packets import HEADER_BYTES, MAX_TOTAL, Packet


@dataclass(frozen=True)
class Load:
    packets: Iterator[Packet]
    count: int  # 0 if they have no end


def file_load(path: Path, repeat: int, code: Code, resources: ExitStack) -> Load:
    file = _open_seekable(path, resources)
    if (size := file.seek(0, os.SEEK_END)) > MAX_TOTAL:
        raise ValueError(f"{path} has more than the limit of {MAX_TOTAL} bytes; split it")
    identity, packet_size = packets.file_identity(file), pdu_bytes(code)
    rounds = range(repeat) if repeat else itertools.count()
    return Load(
        (p for _ in rounds for p in packets.file_packets(file, identity, size, packet_size)),
        repeat * max(1, math.ceil(size / (packet_size - HEADER_BYTES))),
    )


def pattern_load(count: int, repeat: int, code: Code) -> Load:
    total = whole_number("--test-pattern", count * repeat, 0, MAX_TOTAL)
    size = min(link.payload_bytes(code), link.MAX_PDU_BYTES)
    if size < HEADER_BYTES:
        raise ValueError(
            f"a test packet needs {HEADER_BYTES} bytes, and a frame of this code "
            f"carries {size}; choose a longer code"
        )
    identity = os.urandom(packets.IDENTITY_BYTES)
    positions = range(total or MAX_TOTAL)
    return Load((packets.pattern_packet(identity, total, at, size) for at in positions), total)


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
