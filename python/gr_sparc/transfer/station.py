"""The packet by which a station identifies itself: "SP", version 3, kind 4, and its call sign."""

import re

from gr_sparc.support.checks import shown
from gr_sparc.transfer.packets import MAGIC

_HEAD = MAGIC + bytes([3, 4])
_CALLSIGN = "[A-Z0-9/-]{3,16}"


def station_packet(callsign: str) -> bytes:
    if not (callsign.isascii() and re.fullmatch(_CALLSIGN, callsign.upper())):
        raise ValueError(
            f"--callsign is {shown(callsign)}; give 3 to 16 letters, digits, / and -, as in N0CALL"
        )
    return _HEAD + callsign.upper().encode()


def callsign_in(pdu: bytes) -> str | None:
    found = re.fullmatch(re.escape(_HEAD) + f"({_CALLSIGN})".encode(), pdu)
    return found[1].decode() if found else None
