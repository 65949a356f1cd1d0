"""KISS, the framing and the commands of a terminal node controller."""

import re
from collections.abc import Callable
from functools import partial

from gr_sparc.modem.port import Splitter
from gr_sparc.modem.traffic import Traffic

_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_BAD_ESCAPE = re.compile(b"\xdb(?![\xdc\xdd])")
# A frame's first byte has the channel in its upper half, and one of these in its lower.
_DATA, _TXDELAY, _PERSISTENCE, _SLOT_TIME, _FULL_DUPLEX, _ACKMODE = 0, 1, 2, 3, 5, 12
_IGNORED = (4, 6, 15)  # the tail, hardware, and leaving KISS
_TIME_STEP = 0.01  # seconds
_TAG_BYTES = 2  # that an ACKMODE frame has before its data, and that come back once it is sent
# First bytes of data with a checksum at its end. Linux tries each once, on its first two packets.
_SMACK, _FLEXNET, _CHECKSUM_BYTES = 0x80, 0x20, 2


def framed(packet: bytes, first: int = _DATA) -> bytes:
    content = bytes([first]) + packet
    return _END + content.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END) + _END


class Deframer:
    """Takes one client's bytes in any pieces, and does what its frames ask."""

    def __init__(self, traffic: Traffic, reply: Callable[[bytes], None]) -> None:
        self._traffic, self._reply = traffic, reply
        self._parts = Splitter(_END, 2 * (1 + _TAG_BYTES + traffic.largest))
        self.replies_asked = 0
        self._opened = False  # whether the last FEND opened a frame, and did not close one

    def take(self, data: bytes) -> None:
        for part in self._parts.split(data):
            # Clients write commands such as "KISS ON" outside frames. A frame may lack its opening
            # FEND too, but then it must not start with a printable character.
            outside = not self._opened and b" " <= part[:1] <= b"~"
            self._opened = outside or not part
            if part and (outside or not self._obey(part)):
                self._count_malformed()

    def end(self) -> None:
        if self._parts.held:
            self._count_malformed()

    def _obey(self, frame: bytes) -> bool:
        """Whether the frame made sense."""
        if len(frame) > self._parts.longest:
            self._traffic.count_oversized()
            return True
        if _BAD_ESCAPE.search(frame):
            return False
        content = frame.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
        first, command, body = content[0], content[0] & 15, content[1:]
        if first in (_SMACK, _FLEXNET):
            if not _checksum_is_right(content):
                return False
            self._traffic.send(body[:-_CHECKSUM_BYTES])
        elif command == _DATA:
            self._traffic.send(body)
        elif command == _ACKMODE and len(body) >= _TAG_BYTES:
            self.replies_asked += 1
            acknowledge = partial(self._reply, framed(body[:_TAG_BYTES], first))
            self._traffic.send(body[_TAG_BYTES:], acknowledge)
        elif command == _TXDELAY and len(body) == 1:
            self._traffic.tx_delay = body[0] * _TIME_STEP
        elif command == _PERSISTENCE and len(body) == 1:
            self._traffic.sharing.persistence = (body[0] + 1) / 256
        elif command == _SLOT_TIME and len(body) == 1:
            self._traffic.sharing.slot = body[0] * _TIME_STEP
        elif command == _FULL_DUPLEX and len(body) == 1:
            self._traffic.sharing.full_duplex = bool(body[0])
        else:
            return command in _IGNORED
        return True

    def _count_malformed(self) -> None:
        self._traffic.count("malformed", "passing over bytes that are no KISS frame")


def _checksum_is_right(content: bytes) -> bool:
    """SMACK's is CRC-16/ARC. FlexNet's is no true CRC: it shifts against its table's direction."""
    if content[0] == _SMACK:
        check = 0
        for byte in content:
            check = check >> 8 ^ _remainder(check & 0xFF ^ byte, 0xA001)
        return check == 0
    check = 0xFFFF
    for byte in content:
        check = check << 8 & 0xFFFF ^ _remainder(check >> 8 ^ byte, 0x8408) ^ 0x0F87
    return check == 0x7070


def _remainder(byte: int, polynomial: int) -> int:
    """With the lowest bit first."""
    for _ in range(8):
        byte = byte >> 1 ^ polynomial * (byte & 1)
    return byte
