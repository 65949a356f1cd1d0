"""Packets as lines of standard input and output: plain, or JSON."""

import base64
import errno
import json
import os
import queue
import re
import select
import stat
import time
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import ExitStack, suppress
from typing import Any

from gr_sparc.modem.port import GRACE_SECONDS, READ_BYTES, Port, Splitter
from gr_sparc.modem.traffic import MAX_QUEUED, POLL_SECONDS, Traffic
from gr_sparc.recordings.pipes import DASH, ReaderGone, pipe_writer
from gr_sparc.support.terminal import printable

STDIN = 0
_JSON_BYTES_PER_BYTE = 8  # enough for a packet written in escapes, or as both text and base64
# A backslash that would be read as the start of an escape. Any other stays, as in C:\new\x64.
_LIKE_AN_ESCAPE = re.compile(rb"\\(?=x(?:[0189a-f][0-9a-f]|5c|7f))")


def as_line(packet: bytes) -> str:
    """Text that a terminal does not obey, and from which the packet's bytes can be told."""
    if packet == b"\n":
        return ""
    body = packet.removesuffix(b"\r")  # before a line feed it does no harm, and CRLF text is kept
    text = _LIKE_AN_ESCAPE.sub(rb"\\x5c", body).decode(errors="backslashreplace")
    if printable(text) != text:
        text = "".join(each if printable(each) == each else _in_hex(each) for each in text)
    return text + "\r" * (body != packet)


def _in_hex(character: str) -> str:
    return "".join(f"\\x{byte:02x}" for byte in character.encode())


def read_standard_input(most: int) -> bytes | None:
    """None if nothing comes for a moment, and no bytes at its end."""
    if not select.select([STDIN], [], [], POLL_SECONDS)[0]:
        return None
    try:
        return os.read(STDIN, most)
    except OSError as error:
        # As nohup leaves it, and as a terminal that has hung up.
        if error.errno == errno.EBADF or (error.errno == errno.EIO and _was_terminal()):
            return b""
        raise OSError(f"cannot read standard input: {error.strerror}") from None


def _was_terminal() -> bool:
    """One that has hung up no longer says that it is a terminal."""
    return stat.S_ISCHR(os.fstat(STDIN).st_mode)


class Outlet:
    """Standard output on a thread of its own, so that a slow reader holds up no radio."""

    def __init__(self, write: Callable[[bytes], object], traffic: Traffic) -> None:
        self._write, self._traffic = write, traffic
        self._queue: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._queued = self._written = 0
        self._draining = traffic.start(self._drain)

    def put(self, line: bytes) -> None:
        traffic = self._traffic
        while self._queue.qsize() >= MAX_QUEUED:
            if traffic.live:
                remark = f"a reader is too slow; beyond {MAX_QUEUED} packets are dropped"
                traffic.count("not delivered", remark)
                return
            if traffic.stopping.wait(POLL_SECONDS):
                break
        self._queued += 1
        self._queue.put(line)

    def close(self) -> None:
        """The reader has all the time it needs, until the modem is stopped."""
        self._queue.put(None)
        deadline = time.monotonic() + GRACE_SECONDS
        while wait([self._draining], POLL_SECONDS).not_done:
            if self._traffic.stopping.is_set() and time.monotonic() > deadline:
                break
        self._traffic.count("not delivered", times=self._queued - self._written)

    def _drain(self) -> None:
        try:
            for line in iter(self._queue.get, None):
                self._write(line)
                self._written += 1
        except ReaderGone:
            self._traffic.stopping.set()
        except OSError as error:
            raise OSError(f"cannot write to standard output: {error.strerror}") from None


class LinesPort(Port):
    """A packet is a line without its line feed. A blank line goes as a lone line feed."""

    def __init__(self, traffic: Traffic) -> None:
        super().__init__(traffic)
        self._resources = ExitStack()
        if traffic.hears:
            self._outlet = Outlet(self._resources.enter_context(pipe_writer(DASH)), traffic)
            self._resources.callback(self._outlet.close)
        if traffic.sends:
            self._lines = Splitter(b"\n", _JSON_BYTES_PER_BYTE * traffic.largest)
            self._start(self._read)

    def deliver(self, packet: bytes, metadata: dict[str, Any]) -> None:
        self._outlet.put(f"{self._line_of(packet, metadata)}\n".encode())

    def close(self) -> None:
        self._stop()
        self._resources.close()

    def _line_of(self, packet: bytes, _metadata: dict[str, Any]) -> str:
        return as_line(packet)

    def _packet_of(self, line: bytes) -> bytes | None:
        return line or b"\n"

    def _read(self) -> None:
        if not self.traffic.has_room:
            time.sleep(POLL_SECONDS)
        elif (data := read_standard_input(READ_BYTES)) is not None:
            self._take(data)

    def _take(self, data: bytes) -> None:
        """No data is the end, and the last line needs no line feed."""
        for line in self._lines.split(data or b"\n" * bool(self._lines.held)):
            if len(line) > self._lines.longest:
                self.traffic.count_oversized()
            elif (packet := self._packet_of(line)) is not None:
                self.traffic.send(packet)
        if not data:
            self.traffic.end_input()
            self._closed.set()


class JsonPort(LinesPort):
    def _line_of(self, packet: bytes, metadata: dict[str, Any]) -> str:
        fields = metadata | {"base64": base64.b64encode(packet).decode()}
        with suppress(UnicodeDecodeError):
            fields["text"] = packet.decode()
        return json.dumps(fields)

    def _packet_of(self, line: bytes) -> bytes | None:
        try:
            fields = json.loads(line)
            if "base64" in fields:
                return base64.b64decode(fields["base64"], validate=True)
            return str.encode(fields["text"])
        except (ValueError, TypeError, KeyError, RecursionError):
            if line.strip():
                self.traffic.count(
                    "malformed",
                    f"passing over lines such as {as_line(line[:40].strip())}; "
                    'write {"text": "..."} or {"base64": "..."}',
                )
            return None
