"""The packets of a connection, to bytes and back."""

import re
import struct
from collections.abc import Iterable
from enum import IntEnum, IntFlag
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

from gr_sparc.support.leb128 import from_leb128, to_leb128
from gr_sparc.transfer.callsigns import CALLSIGN
from gr_sparc.transfer.packets import MAGIC

VERSION = 4
TICKET_BITS, TAG_BITS = 24, 32

_HEAD = MAGIC + bytes([VERSION])
_CALL, _ACCEPT, _STATUS, _DATA, _END = range(5)
_CALLSIGNS = re.compile(f"({CALLSIGN})>({CALLSIGN})".encode())
_ACCEPTED, _STATE = struct.Struct(">Ib"), struct.Struct(">IBBb")
_SNR_STEPS, _NO_SNR = 2, -128  # in a dB


class Flags(IntFlag):
    ENDED = 1  # its stream is over, and all of it has been acknowledged
    FULL = 2  # it has no room for new bytes, or has yet to deliver the last of an ended stream
    MORE = 4  # it has bytes to send
    AGAIN = 8  # the last reply did not come


class Reason(IntEnum):
    DONE = 0
    BUSY = 1
    ABORTED = 2


class Call(NamedTuple):
    ticket: int
    caller: str
    callee: str

    def to_bytes(self) -> bytes:
        names = f"{self.caller}>{self.callee}".encode()
        return _packet(_CALL, self.ticket.to_bytes(3, "big"), names)


class Accept(NamedTuple):
    ticket: int
    tag: int  # of the callee's packets; the caller's has the lowest bit flipped
    snr_db: float | None

    def to_bytes(self) -> bytes:
        fields = _ACCEPTED.pack(self.tag, _snr_byte(self.snr_db))
        return _packet(_ACCEPT, self.ticket.to_bytes(3, "big"), fields)


class Status(NamedTuple):
    tag: int
    turn: int
    flags: Flags
    snr_db: float | None  # of the turn that it answers
    edges: tuple[int, ...]  # it has the bytes up to the first, then a gap, then bytes, and so on

    def to_bytes(self) -> bytes:
        steps = (to_leb128(later - earlier) for earlier, later in pairwise((0, *self.edges)))
        state = _STATE.pack(self.tag, self.turn, self.flags, _snr_byte(self.snr_db))
        return _packet(_STATUS, state, *steps)


class Data(NamedTuple):
    tag: int
    offset: int
    data: bytes

    def to_bytes(self) -> bytes:
        return _packet(_DATA, self.tag.to_bytes(4, "big"), to_leb128(self.offset), self.data)


class End(NamedTuple):
    tag: int  # or the ticket of a call that is refused
    reason: Reason

    def to_bytes(self) -> bytes:
        return _packet(_END, self.tag.to_bytes(4, "big"), bytes([self.reason]))


Packet = Call | Accept | Status | Data | End


def data_header_bytes(offset: int) -> int:
    return len(Data(0, offset, b"").to_bytes())


def parse(pdu: bytes) -> Packet | None:
    """None for anything that is not a well-formed packet of this version."""
    if not pdu.startswith(_HEAD):
        return None
    try:
        return _parse(pdu[len(_HEAD)], pdu[len(_HEAD) + 1 :])
    except (IndexError, ValueError, struct.error):
        return None


def _parse(kind: int, body: bytes) -> Packet | None:
    ticket, tag = int.from_bytes(body[:3], "big"), int.from_bytes(body[:4], "big")
    if kind == _CALL and (names := _CALLSIGNS.fullmatch(body[3:])):
        return Call(ticket, names[1].decode(), names[2].decode())
    if kind == _ACCEPT:
        tag, snr = _ACCEPTED.unpack(body[3:])
        return Accept(ticket, tag, _snr_db(snr))
    if kind == _STATUS:
        _, turn, flags, snr = _STATE.unpack_from(body)
        edges = tuple(accumulate(_numbers(body[_STATE.size :])))
        return Status(tag, turn, Flags(flags), _snr_db(snr), edges) if len(edges) % 2 else None
    if kind == _DATA:
        return Data(tag, *from_leb128(body[4:]))
    return End(tag, Reason(body[4])) if kind == _END else None


def _numbers(data: bytes) -> Iterable[int]:
    while data:
        number, data = from_leb128(data)
        yield number


def _packet(kind: int, *fields: bytes) -> bytes:
    return b"".join(chain([_HEAD, bytes([kind])], fields))


def _snr_byte(snr_db: float | None) -> int:
    return _NO_SNR if snr_db is None else max(-127, min(127, round(_SNR_STEPS * snr_db)))


def _snr_db(byte: int) -> float | None:
    return None if byte == _NO_SNR else byte / _SNR_STEPS
