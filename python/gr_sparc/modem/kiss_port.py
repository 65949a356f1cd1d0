"""KISS clients on TCP. One thread serves them all, and no socket ever blocks."""

import math
import select
import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from gr_sparc.modem import tcp
from gr_sparc.modem.kiss import Deframer, framed
from gr_sparc.modem.kiss_clients import Client, Clients
from gr_sparc.modem.port import GRACE_SECONDS, READ_BYTES, Port
from gr_sparc.modem.traffic import POLL_SECONDS, Traffic

MAX_CLIENTS = 32

# A client's kernel takes bytes that the client may never read. It takes fewer than these, and a
# probe of the port has gone within this time.
_PROBE_BYTES, _PROBE_SECONDS = 1 << 20, 5.0


@dataclass(eq=False)
class _Connection:
    socket: socket.socket
    client: Client
    deframer: Deframer
    trusted_at: float  # from when on it is surely no probe
    reading: bool = True  # a client that has closed its sending side may well listen on
    ended_at: float = math.inf  # when our sending side was closed

    def received(self) -> int:
        """The bytes that the client's kernel has acknowledged."""
        return self.client.written - tcp.unacknowledged(self.socket)


class KissPort(Port):
    """Every client may send, and each gets all that is heard."""

    def __init__(self, traffic: Traffic, host: str, number: int) -> None:
        super().__init__(traffic)
        self._server = tcp.server_at(host, number)
        self._clients = Clients(traffic)
        self._connections: list[_Connection] = []
        self._lock = threading.Condition()
        self._ending = self._said_waiting = False
        self._start(self._serve)

    def deliver(self, packet: bytes, _metadata: dict[str, Any]) -> None:
        with self._lock:
            while not self._clients.ready and not self.traffic.stopping.is_set():
                self._wait()
            self._clients.deliver(framed(packet))
            for each in self._connections:
                self._write(each)

    def close(self) -> None:
        """Closing a socket that is still written to resets it, and what it holds is lost."""
        deadline = time.monotonic() + GRACE_SECONDS
        with self._lock:
            self._ending = True
            while self._clients.present or self._clients.unconfirmed:
                has_deadline = self.traffic.live or self.traffic.stopping.is_set()
                if has_deadline and time.monotonic() > deadline:
                    break
                self._wait()
        self._stop()
        with self._lock, self._server:
            for each in self._connections:
                if each.client in self._clients.present:
                    self._clients.confirm(each.client, each.received())
            self._clients.give_up()
            while self._connections or self._accept():
                self._drop(self._connections[0])

    def _wait(self) -> None:
        if not (self._clients.present or self._said_waiting or self.traffic.stopping.is_set()):
            self._said_waiting = True
            self.traffic.remark("waiting for a client")
        self._lock.wait(POLL_SECONDS)

    def _serve(self) -> None:
        """While the queue is full nothing is read, and so TCP makes the clients wait."""
        with self._lock:
            room = self.traffic.has_room or self._ending
            readers = [each.socket for each in self._connections if each.reading and room]
            writers = [each.socket for each in self._connections if each.client.unwritten]
        readable, _, _ = select.select([self._server, *readers], writers, [], POLL_SECONDS)
        with self._lock:
            for each in list(self._connections):
                if each.socket in readable:
                    self._read(each)
                self._write(each)
                self._review(each)
            if self._server in readable:
                self._accept()
            self._lock.notify_all()

    def _accept(self) -> bool:
        """Whether there is a new client."""
        if not (stream := tcp.accepted(self._server)):
            return False
        if len(self._connections) == MAX_CLIENTS:
            # One that has closed shows that it has gone only when there is something to write.
            if not (closed := [each for each in self._connections if not each.reading]):
                self.traffic.count("clients refused", f"there is room for {MAX_CLIENTS} clients")
                stream.close()
                return False
            self._drop(closed[-1])
        client = Client()

        def reply(frame: bytes) -> None:
            with self._lock:
                self._clients.reply(client, frame)

        # A file can be given again at any time; from a pipe, old packets would come as new ones.
        trial = math.inf if self.traffic.stored else 0 if self.traffic.live else _PROBE_SECONDS
        deframer = Deframer(self.traffic, reply)
        self._connections.append(_Connection(stream, client, deframer, time.monotonic() + trial))
        self._clients.join(client)
        self._said_waiting = False
        self.traffic.count("clients", "a client has connected")
        return True

    def _read(self, each: _Connection) -> None:
        try:
            data = each.socket.recv(READ_BYTES)
        except OSError:
            data = b""
            self._part(each)
        each.deframer.take(data)
        each.reading = bool(data)
        if not data and each.client in self._clients.present:
            # Had it left anything unread, it would have reset the connection instead.
            self._clients.confirm(each.client, each.received())

    def _write(self, each: _Connection) -> None:
        if each.client.unwritten:
            try:
                each.client.wrote(each.socket.send(each.client.unwritten))
            except BlockingIOError:
                pass
            except OSError:
                self._part(each)

    def _review(self, each: _Connection) -> None:
        client, now, received = each.client, time.monotonic(), each.received()
        if each.socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            self._part(each)
        if client not in self._clients.present:
            if not each.reading:  # what it wrote before it went is still sent
                self._drop(each)
            return
        if now >= each.trusted_at or received > _PROBE_BYTES:
            self._clients.confirm(client, received)
        expects = self.traffic.hears or each.reading or client.replies < each.deframer.replies_asked
        if client.unwritten or (expects and not self._ending):
            return
        if each.ended_at > now:
            each.ended_at = now
            with suppress(OSError):
                each.socket.shutdown(socket.SHUT_WR)
        lingers = now < each.ended_at + _PROBE_SECONDS and not self.traffic.stopping.is_set()
        if received == client.written and not (each.reading and lingers):
            self._clients.confirm(client, received)
            self._drop(each)

    def _part(self, each: _Connection) -> None:
        """Nothing more is written to it."""
        if each.client in self._clients.present:
            self._clients.leave(each.client)
            each.client.unwritten.clear()
            if not self._ending:
                self.traffic.count("gone")

    def _drop(self, each: _Connection) -> None:
        self._part(each)
        self._connections.remove(each)
        with each.socket, suppress(OSError):
            # All that has arrived is counted, in one read, since a client may write on for ever.
            left = each.socket.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)
            each.deframer.take(each.socket.recv(left))
        each.deframer.end()
