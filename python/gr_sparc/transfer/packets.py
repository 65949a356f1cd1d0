"""The transfer format: how a file or a test pattern is cut into PDUs.

Every packet carries the whole header, so any of them can be lost, repeated or heard first:

    "SP" | version | kind | identity (8) | total (4) | position (4) | data        big-endian
"""

import hashlib
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import IO

MAGIC = b"SP"
MAX_TOTAL = 2**32 - 1
IDENTITY_BYTES = 8

_HEADER = struct.Struct(f">2sBB{IDENTITY_BYTES}sII")
HEADER_BYTES = _HEADER.size


class Kind(IntEnum):
    FILE = 0  # identity: start of the file's SHA-256; total and position in bytes
    PATTERN = 1  # identity: random for each run; total (0: endless) and position in packets
    REPAIR = 2  # identity and total as for FILE; position: the block, and the symbol's number in it
    SWEEP = 3  # as PATTERN, and the data begins with the plan of the whole run


# Each kind of packet has a version of its own.
_VERSIONS = {Kind.FILE: 1, Kind.PATTERN: 1, Kind.REPAIR: 2, Kind.SWEEP: 2}


class ForeignPacket(ValueError):
    """A PDU that this version cannot use. The message completes "packets that ..."."""


@dataclass(frozen=True)
class Packet:
    kind: Kind
    identity: bytes
    total: int
    position: int
    data: bytes

    def to_bytes(self) -> bytes:
        fields = (_VERSIONS[self.kind], self.kind, self.identity, self.total, self.position)
        return _HEADER.pack(MAGIC, *fields) + self.data

    @classmethod
    def from_bytes(cls, pdu: bytes) -> "Packet":
        if len(pdu) <= len(MAGIC) or not pdu.startswith(MAGIC):
            raise ForeignPacket("gr-sparc tx did not send")
        if pdu[len(MAGIC)] not in _VERSIONS.values():
            raise ForeignPacket("have another transfer format than version 1 or 2; update gr-sparc")
        try:
            _, version, kind, identity, total, position = _HEADER.unpack_from(pdu)
            packet = cls(Kind(kind), identity, total, position, pdu[HEADER_BYTES:])
        except (struct.error, ValueError):
            raise ForeignPacket("are malformed") from None
        if version != _VERSIONS[packet.kind] or not packet._lies_within_total():
            raise ForeignPacket("are malformed")
        return packet

    def _lies_within_total(self) -> bool:
        if self.kind is Kind.FILE:
            return self.position + len(self.data) <= self.total
        if self.kind is Kind.REPAIR:
            return 0 < len(self.data) <= self.total
        return self.position < (self.total or MAX_TOTAL)


def file_identity(file: IO[bytes]) -> bytes:
    file.seek(0)
    digest = hashlib.sha256()
    while block := file.read(1 << 20):
        digest.update(block)
    return digest.digest()[:IDENTITY_BYTES]


def file_packets(file: IO[bytes], identity: bytes, size: int, pdu_bytes: int) -> Iterator[Packet]:
    """One pass over a file. An empty file makes one packet."""
    step = pdu_bytes - HEADER_BYTES
    digest = hashlib.sha256()
    file.seek(0)
    for position in range(0, max(size, 1), step):
        data = file.read(min(step, size - position))
        digest.update(data)
        yield Packet(Kind.FILE, identity, size, position, data)
    check_unchanged(identity, digest.digest()[:IDENTITY_BYTES])


def check_unchanged(announced: bytes, read: bytes) -> None:
    if read != announced:
        raise ValueError("the file changed while it was being sent; send a copy of it")


@lru_cache(maxsize=1)  # the link test checks a packet once to trace it, and once to count it
def pattern_packet(identity: bytes, total: int, position: int, pdu_bytes: int) -> Packet:
    """A test packet, whose data a receiver can work out from its header."""
    header = Packet(Kind.PATTERN, identity, total, position, b"").to_bytes()
    data = hashlib.shake_128(header).digest(pdu_bytes - HEADER_BYTES)
    return Packet(Kind.PATTERN, identity, total, position, data)
