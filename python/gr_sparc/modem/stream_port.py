"""One connection's two streams, as standard input and output."""

import codecs
import os
import time
from contextlib import ExitStack

from gr_sparc.modem.connection import Connected, Connection, Ended
from gr_sparc.modem.locked import Locked
from gr_sparc.modem.port import Port
from gr_sparc.modem.text import STDIN, read_standard_input
from gr_sparc.modem.traffic import POLL_SECONDS, Traffic
from gr_sparc.recordings.pipes import DASH, pipe_writer
from gr_sparc.support.terminal import printable

_PIECE_BYTES = 1 << 16
_GONE = "its reader has closed it"


class StreamPort(Port):
    """It calls `peer`, or without one waits for a call. The modem ends with the connection."""

    def __init__(
        self, traffic: Traffic, connection: Locked[Connection], callsign: str, peer: str | None
    ) -> None:
        super().__init__(traffic)
        self._connection = connection
        self._ended: Ended | None = None
        self._reminded = False
        # Someone who only listens at a terminal has no input that would ever end.
        self._follows_peer = not peer and os.isatty(STDIN)
        self._to_terminal = os.isatty(1)
        self._decoder = codecs.getincrementaldecoder("utf-8")("backslashreplace")
        self._output = ExitStack()
        self._write = self._output.enter_context(pipe_writer(DASH))
        with connection as own:
            own.callsigns, own.listening = [callsign], not peer
            if peer:
                own.call(callsign, peer)
        traffic.remark(f"calling {peer}" if peer else f"waiting for a call to {callsign}")
        self._start(self._step)
        self._delivering = traffic.start(self._deliver)

    def close(self) -> None:
        """What has arrived is still delivered, unless the modem is stopped."""
        self._stop()
        with self._connection as connection:
            connection.stop()
            self._take_events(connection)
        while not self._delivering.done() and not self.traffic.stopping.wait(POLL_SECONDS):
            pass
        if self._ended and self._ended.failure:
            raise ConnectionError(self._ended.failure)
        if not self._all_delivered():
            raise ConnectionError("the modem was stopped before its output had been read")
        if not self._ended:
            raise ConnectionError("no call has come")

    def _all_delivered(self) -> bool:
        with self._connection as connection:
            return not connection.unread

    def _step(self) -> None:
        with self._connection as connection:
            self._take_events(connection)
            if self._follows_peer and connection.exchange.peer_ended:
                connection.finish()
            room, awaited = connection.room, connection.exchange.peer_ended
        if not room:
            time.sleep(POLL_SECONDS)
        elif (data := read_standard_input(min(room, _PIECE_BYTES))) is not None:
            with self._connection as connection:
                connection.write(data) if data else connection.finish()
            self.traffic.wake()
        elif awaited and not self._reminded:
            self._reminded = True
            self.traffic.remark("the peer has finished; to close, end the input, as with Ctrl-D")

    def _take_events(self, connection: Connection) -> None:
        while connection.events:
            event = connection.events.popleft()
            if isinstance(event, Connected):
                connection.listening = False
                self.traffic.remark(f"connected to {connection.peer}")
            else:
                self._ended = event
                self.traffic.end_input()

    def _deliver(self) -> None:
        """Closing the output tells its reader that the stream is over."""
        with self._output:
            while True:
                with self._connection as connection:
                    over = self._closed.is_set() or connection.exchange.peer_ended
                    data = bytes(connection.unread[:_PIECE_BYTES])
                if data:
                    self._show(data)
                    with self._connection as connection:
                        del connection.unread[: len(data)]
                elif over:
                    return self._show(b"")
                else:
                    time.sleep(POLL_SECONDS / 3)

    def _show(self, data: bytes) -> None:
        """A terminal must show the peer's control codes, and not obey them. No data is the end."""
        if self._to_terminal:
            lines = self._decoder.decode(data, final=not data).replace("\r\n", "\n").split("\n")
            data = "\n".join(map(printable, lines)).encode()
        try:
            self._write(data)
        except OSError as error:
            raise OSError(f"cannot write to standard output: {error.strerror or _GONE}") from None
