"""What a modem does with its packets, between its port and the air.

It is told everything, even the time, and waits for nothing. So a test can take a radio's place.
"""

from collections import OrderedDict
from collections.abc import Callable
from typing import Any

from gr_sparc.modem.traffic import Traffic
from gr_sparc.radio.band import Band
from gr_sparc.radio.receiving.events import Event, Tally
from gr_sparc.radio.sending.sender import Outgoing
from gr_sparc.transfer.callsigns import unescaped

_REMEMBERED_PACKETS = 1 << 16  # half a minute of the shortest at 1 MBd


class Station:
    """Takes the packets to send from `traffic`, and gives those that it hears to `deliver`."""

    def __init__(self, traffic: Traffic, deliver: Callable[[bytes, dict[str, Any]], None]) -> None:
        self._traffic, self._deliver = traffic, deliver
        self._tally = Tally(traffic.remark)
        self._own: OrderedDict[int, None] = OrderedDict()  # hashes of the latest packets sent

    def next_packet(self) -> Outgoing | None:
        """None if there is nothing to send at present."""
        if packet := self._traffic.take():
            return Outgoing(packet.pdu, on_sent=packet.on_sent, tx_delay=packet.tx_delay)
        return None

    def sending(self, sequence: int, pdu: bytes) -> None:
        """Notes the number under which a packet goes out, since a radio may hear itself."""
        self._own[hash((sequence, pdu))] = None
        if len(self._own) > _REMEMBERED_PACKETS:
            self._own.popitem(last=False)

    def hear(self, event: Event, band: Band, now: float) -> None:
        """`now` is in seconds since 1970."""
        if hash((event.sequence, event.pdu)) in self._own:
            return
        if self._tally.add(event, band) and event.name == "packet":
            metadata = {
                "time": round(now, 3),
                "seconds": round(event.time / band.symbol_rate, 6),
                "code": event.code,
                "snr_db": round(event.snr_db or 0, 2),
                "offset_hz": round(event.mistuning or 0, 1),
                "overlaps": event.overlaps,
            }
            self._deliver(unescaped(event.pdu), metadata)

    def status(self, underrun: float = 0) -> str:
        """`underrun` is the seconds for which the transmitter has been short of samples."""
        parts = [f"{self._traffic.sent} sent"] if self._traffic.sends else []
        parts += [f"heard {self._tally}"] if self._traffic.hears else []
        if underrun:
            parts.append(f"the radio ran out of samples for {underrun:.1f} s, which breaks bursts")
        return "; ".join(parts + self._traffic.summary())
