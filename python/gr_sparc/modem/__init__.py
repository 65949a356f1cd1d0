"""The modem: port <-> service <-> `Station` <-> sender and receiver, all run by `runner`.

A port is where a user's bytes come from and go. The service is `Datagrams`, with a queue in
`Traffic`, or `Calls`, with a `Connection`. Only the station and what builds it know a radio.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from gr_sparc.modem.kiss_port import KissPort
from gr_sparc.modem.port import Port
from gr_sparc.modem.text import JsonPort, LinesPort
from gr_sparc.modem.traffic import Traffic
from gr_sparc.modem.udp import UdpPort
from gr_sparc.support.checks import shown, whole_number

__all__ = ["KINDS", "STANDARD_STREAMS", "Port", "Traffic", "open_port"]

KINDS = "lines, json, udp:[HOST:]PORT, kiss:[HOST:]PORT or vara:[HOST:]PORT"
STANDARD_STREAMS = {"lines": LinesPort, "json": JsonPort}

_SOCKETS = {"udp": UdpPort, "kiss": KissPort}
_ADDRESS = re.compile(r"(?:\[?([^\[\]]+?)\]?:)?([0-9]{1,9})")


def address_in(text: str, whole: str, highest: int = 65535) -> tuple[str, int] | None:
    """The host and port of [HOST:]PORT, which is the end of the `whole` argument."""
    if not (found := _ADDRESS.fullmatch(text)):
        return None
    return found[1] or "127.0.0.1", whole_number(f"the port of {whole}", int(found[2]), 1, highest)


def vara_address(kind: str) -> tuple[str, int] | None:
    """VARA takes the next port too."""
    name, _, rest = kind.partition(":")
    return address_in(rest, kind, 65534) if name == "vara" else None


def open_port(kind: str, traffic: Traffic) -> Port:
    """One for packets."""
    if kind in STANDARD_STREAMS:
        return STANDARD_STREAMS[kind](traffic)
    name, _, rest = kind.partition(":")
    if name not in _SOCKETS or not (address := address_in(rest, kind)):
        raise ValueError(f"--packets is {shown(kind)}; give {KINDS}")
    with opening(kind):
        return _SOCKETS[name](traffic, *address)


@contextmanager
def opening(kind: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(
            f"cannot open {kind} ({error.strerror or error}); choose another host or port"
        ) from None
