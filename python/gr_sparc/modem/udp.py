"""Packets as UDP datagrams."""

import errno
import socket
import threading
from contextlib import suppress
from typing import Any

from gr_sparc.modem.port import Port, Traffic

_BUFFER_BYTES = 1 << 22  # so that a burst of datagrams reaches our queue, which counts its drops
_POLL_SECONDS = 0.1


class UdpPort(Port):
    """If the modem sends, it listens at the address, and what it hears goes to the latest sender.

    If it only hears, the packets go to the address.
    """

    def __init__(self, traffic: Traffic, host: str, number: int) -> None:
        super().__init__(traffic)
        family, kind, _, _, address = socket.getaddrinfo(host, number, type=socket.SOCK_DGRAM)[0]
        self._socket = socket.socket(family, kind)
        self._socket.settimeout(_POLL_SECONDS)
        self._peer: Any = None if traffic.sends else address
        if traffic.sends:
            with suppress(OSError):
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
            self._socket.bind(address)
            threading.Thread(target=self._listen, daemon=True).start()
        else:
            self._socket.connect(address)  # so that a missing listener is reported

    def deliver(self, packet: bytes, _metadata: dict[str, Any]) -> None:
        if self._peer is None:
            self.traffic.count(
                "not delivered", "packets are dropped until a datagram shows where to"
            )
            return
        try:
            if self.traffic.sends:
                self._socket.sendto(packet, self._peer)
            else:
                self._send_connected(packet)
        except OSError as error:
            what = "oversized" if error.errno == errno.EMSGSIZE else "not delivered"
            self.traffic.count(what, f"a packet of {len(packet)} bytes was dropped: {error}")

    def close(self) -> None:
        self._socket.close()

    def _send_connected(self, packet: bytes) -> None:
        try:
            self._socket.send(packet)
        except ConnectionRefusedError:  # that tells of the datagram before
            self.traffic.count("not delivered", "nobody listens for the datagrams")
            self._socket.send(packet)

    def _listen(self) -> None:
        while self._socket.fileno() >= 0:
            with suppress(OSError):
                packet, self._peer = self._socket.recvfrom(self.traffic.largest + 1)
                if packet:  # an empty one only says where to deliver
                    self.traffic.send(packet)
