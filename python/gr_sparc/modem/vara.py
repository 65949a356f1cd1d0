"""A connection on the two TCP ports of the VARA modem, for one client at a time."""

import math
import select
import socket
import time
from contextlib import ExitStack

from gr_sparc.modem import tcp
from gr_sparc.modem.connection import Connection
from gr_sparc.modem.locked import Locked
from gr_sparc.modem.port import GRACE_SECONDS, READ_BYTES, Port
from gr_sparc.modem.traffic import POLL_SECONDS, Traffic
from gr_sparc.modem.vara_session import Session


class _Line:
    """One of the two ports, and its client if it has one."""

    def __init__(self, server: socket.socket) -> None:
        self.server = server
        self.client: socket.socket | None = None
        self.gone = False

    def read(self, most: int) -> bytes:
        data = bytearray()
        while self.client and not self.gone and len(data) < most:
            try:
                piece = self.client.recv(min(most - len(data), READ_BYTES))
            except BlockingIOError:
                break
            except OSError:
                piece = b""
            data += piece
            self.gone = not piece
        return bytes(data)

    def write(self, data: bytes) -> int:
        try:
            return self.client.send(data) if self.client else 0
        except OSError as error:
            self.gone |= not isinstance(error, BlockingIOError)
            return 0

    def drop(self) -> None:
        if self.client:
            self.client.close()
        self.client, self.gone = None, False


class VaraPort(Port):
    """Commands come to port `number`, and data to the next. One thread serves both."""

    def __init__(
        self,
        traffic: Traffic,
        connection: Locked[Connection],
        callsign: str | None,
        host: str,
        number: int,
    ) -> None:
        super().__init__(traffic)
        self._connection, self._callsign = connection, callsign
        with ExitStack() as servers:
            self._control = _Line(servers.enter_context(tcp.server_at(host, number)))
            self._data = _Line(servers.enter_context(tcp.server_at(host, number + 1)))
            self._servers = servers.pop_all()
        self._delivered_at = -math.inf
        with connection as own:
            self._session = Session(traffic, own, callsign)
        traffic.remark(f"waiting for a VARA client on ports {number} and {number + 1} of {host}")
        self._start(self._serve)

    def close(self) -> None:
        """The client still gets what has arrived, and then DISCONNECTED."""
        deadline = time.monotonic() + GRACE_SECONDS
        while not (self.traffic.stopping.is_set() and time.monotonic() > deadline):
            with self._connection as connection:
                connection.listening = False
                connection.stop()
                if not connection.events:
                    break
            time.sleep(POLL_SECONDS)
        self._stop()
        with self._servers, self._connection:
            self._session.abort("the modem was stopped")
            self._reply()
            self._control.drop()
            self._data.drop()

    def _serve(self) -> None:
        """While the connection has no room no data is read, and so TCP makes the client wait."""
        control, data, session = self._control, self._data, self._session
        with self._connection as connection:
            readers = [control.server, data.server, control.client]
            readers += [data.client] * bool(session.room)
            writers = [data.client] * bool(session.connected and connection.unread)
        readable, _, _ = select.select(
            filter(None, readers), filter(None, writers), [], POLL_SECONDS
        )
        with self._connection as connection:
            now = time.monotonic()
            session.take_commands(control.read(READ_BYTES), now)
            session.take_data(data.read(session.room), now)
            self._deliver(connection, now)
            session.report(now, self._delivered_at)
            self._reply()
            self._part(connection)
        # Last, so that a client which has just left is not in the way of the next.
        for line in (control, data):
            if line.server in readable:
                self._accept(line)

    def _deliver(self, connection: Connection, now: float) -> None:
        client, unread = self._data.client, connection.unread
        if unread or (client and tcp.unacknowledged(client)):
            self._delivered_at = now
        if unread and self._session.connected:
            del unread[: self._data.write(bytes(unread))]

    def _reply(self) -> None:
        """Pat takes each read for whole lines. A client that has let its socket fill is dropped."""
        for reply in self._session.replies:
            line = f"{reply}\r".encode()
            if self._control.client and self._control.write(line) < len(line):
                self._control.gone = True
                break
        self._session.replies.clear()

    def _part(self, connection: Connection) -> None:
        if self._control.gone or (self._data.gone and self._session.connected):
            self._session.abort("the client has gone, so the connection is aborted")
        if self._control.gone or self._data.gone:
            self._data.drop()
        if self._control.gone:
            self._control.drop()
            self._session = Session(self.traffic, connection, self._callsign)

    def _accept(self, line: _Line) -> None:
        if not (stream := tcp.accepted(line.server)):
            return
        if line.client:
            self.traffic.count("clients refused", "there is room for one VARA client")
            stream.close()
        else:
            line.client = stream
            if line is self._control:
                self.traffic.count("clients", "a client has connected")
