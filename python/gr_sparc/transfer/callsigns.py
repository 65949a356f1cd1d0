"""The packet by which a station identifies itself: "SP", version 3, kind 4, and its call sign."""

import re

from gr_sparc.support.checks import shown
from gr_sparc.transfer.packets import MAGIC

CALLSIGN = "[A-Z0-9/-]{3,16}"
IDENTIFY_SECONDS = 590  # within ten minutes, whatever the buffers hold

_HEAD = MAGIC + bytes([3, 4])
_IDENTITY = re.escape(_HEAD) + f"({CALLSIGN})".encode()
# Kind 5, and then bytes drawn at random once, so that no packet in an earlier recording has them.
_ESCAPE = MAGIC + bytes([3, 5]) + bytes.fromhex("9d41e7b20c6af358")
_NEEDS_ESCAPE = re.compile(b"(?:" + re.escape(_ESCAPE) + b")*" + _IDENTITY)


def checked_callsign(flag: str, callsign: str) -> str:
    """In capitals."""
    if not (callsign.isascii() and re.fullmatch(CALLSIGN, callsign.upper())):
        raise ValueError(
            f"{flag} is {shown(callsign)}; give 3 to 16 letters, digits, / and -, as in N0CALL"
        )
    return callsign.upper()


def station_packet(callsign: str) -> bytes:
    return _HEAD + checked_callsign("--callsign", callsign).encode()


def callsign_in(pdu: bytes) -> str | None:
    found = re.fullmatch(_IDENTITY, pdu)
    return found[1].decode() if found else None


def escaped(packet: bytes) -> bytes:
    """The PDU for a user's packet, which no receiver takes for a station's identity."""
    return _ESCAPE + packet if _NEEDS_ESCAPE.fullmatch(packet) else packet


def unescaped(pdu: bytes) -> bytes:
    return pdu.removeprefix(_ESCAPE) if _NEEDS_ESCAPE.fullmatch(pdu) else pdu
