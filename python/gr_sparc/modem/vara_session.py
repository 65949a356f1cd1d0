"""One client of the VARA modem: its commands, and what it is told. It knows no socket or clock."""

import math
import re

from gr_sparc import __version__
from gr_sparc.modem.connection import Connected, Connection, State
from gr_sparc.modem.port import Splitter
from gr_sparc.modem.traffic import Traffic
from gr_sparc.transfer.callsigns import CALLSIGN

# The two sockets are not in step: data may trail a DISCONNECT, or be overtaken by DISCONNECTED.
SETTLE_SECONDS = 0.3
ALIVE_SECONDS = 30.0  # Pat gives up after a minute without BUFFER, and a turn can take that long

_LONGEST_COMMAND, _MOST_CALLSIGNS = 200, 5
_MOST_STALE_BYTES = 1 << 24  # more than both ends of a socket hold
# They tune what only VARA has.
_WITHOUT_EFFECT = re.compile(
    "COMPRESSION (OFF|ON|TEXT|FILES)|(PUBLIC|CWID) (ON|OFF)|CHAT OFF|(P2P|WINLINK) SESSION"
)


class Session:
    """It starts with an idle `connection`, and with nothing that an earlier client has set."""

    def __init__(self, traffic: Traffic, connection: Connection, callsign: str | None) -> None:
        self.replies: list[str] = []  # for the client; delete them once they are written
        self.connected = False  # as far as the client has been told
        self._traffic, self._connection = traffic, connection
        connection.callsigns, connection.listening = [callsign] if callsign else [], False
        self._lines = Splitter(b"\r", _LONGEST_COMMAND)
        self._bandwidth = "2300"  # only to be repeated to the client
        self._buffered: int | None = 0  # as far as the client has been told
        self._finish_at = self._alive_at = math.inf

    def take_commands(self, data: bytes, now: float) -> None:
        for line in self._lines.split(data.replace(b"\n", b"\r")):
            if len(line) > _LONGEST_COMMAND:
                self.replies.append("WRONG")
            elif words := line.upper().decode("ascii", "replace").split():
                self._obey(words, now)
                self._traffic.wake()

    @property
    def room(self) -> int:
        """For data. What comes outside a connection is thrown away, lest it get into the next."""
        return self._connection.room if self._is_open else _MOST_STALE_BYTES

    def take_data(self, data: bytes, now: float) -> None:
        """All that has come, as far as there is `room`. It must be called even with none."""
        connection, dry = self._connection, len(data) < self.room
        if not self._is_open:
            return self._traffic.count("bytes not sent", times=len(data))
        if data:
            connection.write(data)
            self._buffered = None  # the client has counted them, and waits to hear of them
            self._traffic.wake()
        if self._finish_at == math.inf:
            if dry and connection.exchange.peer_ended:
                connection.finish()
        elif data or not dry:
            self._finish_at = now + SETTLE_SECONDS
        elif now >= self._finish_at:
            connection.finish()

    def report(self, now: float, delivered_at: float) -> None:
        """`delivered_at` is when the client last lacked some of the bytes that have arrived."""
        self._take_events(may_end=now >= delivered_at + SETTLE_SECONDS)
        self._alive_at = min(self._alive_at, now + ALIVE_SECONDS)
        if now >= self._alive_at:
            self.replies.append("IAMALIVE")
            self._alive_at, self._buffered = now + ALIVE_SECONDS, None
        if self.connected and self._buffered != (size := len(self._connection.exchange.outbound)):
            self.replies.append(f"BUFFER {size}")
            self._buffered = size

    def abort(self, failure: str) -> None:
        connection = self._connection
        connection.abort(failure)
        self._traffic.count("bytes not delivered", times=len(connection.unread))
        connection.unread.clear()
        self._take_events(may_end=True)

    @property
    def _is_open(self) -> bool:
        connection = self._connection
        return self.connected and not (connection.events or connection.exchange.outbound.finished)

    def _obey(self, words: list[str], now: float) -> None:
        connection = self._connection
        match words:
            case ["VERSION"]:
                return self.replies.append(f"VERSION gr-sparc {__version__}")
            case ["CONNECT", *names]:
                return self._call(names)
            case ["DISCONNECT"] if self.connected:
                self._finish_at = now + SETTLE_SECONDS
            case ["DISCONNECT" | "ABORT"]:
                self.replies.append("OK")
                return self.abort("the client has aborted the connection")
            case ["MYCALL", *names] if 0 < len(names) <= _MOST_CALLSIGNS and _are_callsigns(names):
                connection.callsigns = names
            case ["LISTEN", "ON" | "OFF"] | ["CHAT", "ON"]:
                connection.listening = words[1] == "ON"
            case ["BW500" | "BW2300" | "BW2750"]:
                self._bandwidth = words[0].removeprefix("BW")
            case _ if not _WITHOUT_EFFECT.fullmatch(" ".join(words)):
                return self.replies.append("WRONG")
        self.replies.append("OK")

    def _call(self, names: list[str]) -> None:
        connection = self._connection
        if connection.events or connection.state in (State.CALLING, State.CONNECTED):
            self.replies.append("WRONG")
        elif len(names) != 2 or not _are_callsigns(names) or connection.state is State.ANSWERING:
            self.replies += ["WRONG", "DISCONNECTED"]  # Pat ignores the first, and would wait on
        else:
            connection.call(*names)
            self.replies.append("OK")
            self._traffic.remark(f"calling {connection.peer}")

    def _take_events(self, may_end: bool) -> None:
        """An end that stays among the events keeps the next call out."""
        events, peer = self._connection.events, self._connection.peer
        while events and (may_end or isinstance(events[0], Connected)):
            event = events.popleft()
            self.connected = isinstance(event, Connected)
            self._buffered, self._finish_at = 0, math.inf
            if isinstance(event, Connected):
                self.replies.append(f"CONNECTED {event.caller} {event.callee} {self._bandwidth}")
                self._traffic.remark(f"connected to {peer}")
            else:
                self.replies.append("DISCONNECTED")
                self._traffic.remark(event.failure or f"disconnected from {peer}")


def _are_callsigns(names: list[str]) -> bool:
    return all(re.fullmatch(CALLSIGN, name) for name in names)
