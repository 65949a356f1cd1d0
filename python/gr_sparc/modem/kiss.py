"""Packets as KISS frames over TCP, as a terminal node controller has them."""

import re
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from gr_sparc.modem.port import Outlet, Port, Traffic

MAX_CLIENTS = 32

_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_BAD_ESCAPE = re.compile(b"\xdb(?![\xdc\xdd])")
_DATA = 0  # a frame's first byte has the channel in its upper half, and this in its lower
_SETTINGS = (1, 2, 3, 4, 5, 6, 15)  # of keying and timing, which this modem does not have


def framed(packet: bytes) -> bytes:
    escaped = packet.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END)
    return _END + bytes([_DATA]) + escaped + _END


class Deframer:
    """Takes one client's bytes in any pieces, and counts the frames that it cannot use."""

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._longest = 2 * (1 + traffic.largest)
        self.held = b""

    def packets(self, data: bytes) -> Iterator[bytes]:
        *frames, rest = (self.held + data).split(_END)
        self.held = rest[: self._longest + 1]
        for frame in filter(None, frames):
            content = frame.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
            if len(frame) > self._longest:
                self._traffic.count_oversized()
            elif _BAD_ESCAPE.search(frame) or content[0] & 15 not in (_DATA, *_SETTINGS):
                self.count_malformed()
            elif content[0] & 15 == _DATA:
                yield content[1:]

    def count_malformed(self) -> None:
        self._traffic.count("malformed", "passing over malformed KISS frames")


class KissPort(Port):
    """Every client may send, and each gets all that is heard."""

    def __init__(self, traffic: Traffic, host: str, number: int) -> None:
        super().__init__(traffic)
        family, _, _, _, address = socket.getaddrinfo(host, number, type=socket.SOCK_STREAM)[0]
        self._server = socket.create_server(address, family=family)
        self._outlets: dict[socket.socket, Outlet] = {}
        self._lock = threading.Lock()
        threading.Thread(target=self._accept, daemon=True).start()

    def deliver(self, packet: bytes, _metadata: dict[str, Any]) -> None:
        traffic = self.traffic
        if traffic.stored and not traffic.counts["clients"]:
            traffic.remark("waiting for a client")
            while not traffic.counts["clients"] and not traffic.stopping.wait(0.05):
                pass
        with self._lock:
            outlets = list(self._outlets.values())
        for outlet in outlets:
            outlet.put(framed(packet), wait=traffic.stored)
        if not outlets:
            traffic.count("not delivered", "packets are dropped until a client connects")

    def close(self) -> None:
        _shut(self._server)
        self._server.close()
        with self._lock:
            outlets, self._outlets = self._outlets, {}
        for client, outlet in outlets.items():
            outlet.flush(wait=self.traffic.stored)
            _shut(client)

    def _accept(self) -> None:
        while self._server.fileno() >= 0:
            try:
                client, _ = self._server.accept()
            except OSError:
                time.sleep(0.1)
                continue
            if len(self._outlets) < MAX_CLIENTS:
                self._admit(client)
            else:
                self.traffic.count("clients refused", f"there is room for {MAX_CLIENTS} clients")
                client.close()

    def _admit(self, client: socket.socket) -> None:
        with suppress(OSError):  # it may have gone already
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            client.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, True)
        outlet = Outlet(client.sendall, self.traffic, gone=lambda: _shut(client))
        with self._lock:
            self._outlets[client] = outlet
        self.traffic.count("clients", "a client has connected")
        threading.Thread(target=self._serve, args=[client, outlet], daemon=True).start()

    def _serve(self, client: socket.socket, outlet: Outlet) -> None:
        deframer = Deframer(self.traffic)
        with suppress(OSError):
            while data := client.recv(1 << 16):
                for packet in deframer.packets(data):
                    self.traffic.send(packet)
        if deframer.held:
            deframer.count_malformed()
        with self._lock:
            if self._outlets.pop(client, None):
                self.traffic.count("gone")
        _shut(client)
        outlet.end()
        client.close()


def _shut(connection: socket.socket) -> None:
    """Wakes every thread that waits on it."""
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
