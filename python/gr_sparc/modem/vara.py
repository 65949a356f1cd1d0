"""A connection on the two TCP ports of the VARA modem."""

from gr_sparc.modem.connection import Connection
from gr_sparc.modem.locked import Locked
from gr_sparc.modem.port import Port
from gr_sparc.modem.traffic import Traffic


class VaraPort(Port):
    def __init__(
        self,
        traffic: Traffic,
        connection: Locked[Connection],
        callsign: str | None,
        host: str,
        number: int,
    ) -> None:
        raise NotImplementedError
