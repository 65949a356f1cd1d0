"""Packets as lines of standard input and output: plain, or JSON."""

import base64
import json
import re
import threading
from contextlib import ExitStack, suppress
from typing import IO, Any

from gr_sparc.modem.port import Outlet, Port, Traffic
from gr_sparc.recordings.pipes import DASH, open_input, pipe_writer

# Control codes but the tab, Unicode's line breaks, and what turns the direction of a line.
_UNSAFE = re.compile("[\0-\x08\n-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")
_JSON_BYTES_PER_BYTE = 8  # enough for a packet written in escapes, or as both text and base64


def printable(data: bytes) -> str:
    text = data.decode(errors="backslashreplace")
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


class LinesPort(Port):
    """A packet is a line without its end. A blank line goes as a lone line feed."""

    def __init__(self, traffic: Traffic) -> None:
        super().__init__(traffic)
        self._resources = ExitStack()
        if traffic.hears:
            write = self._resources.enter_context(pipe_writer(DASH))
            self._outlet = Outlet(write, traffic, gone=traffic.stopping.set)
            self._resources.callback(self._outlet.flush, wait=True)
        if traffic.sends:
            threading.Thread(target=self._read, args=[open_input(DASH)], daemon=True).start()

    def deliver(self, packet: bytes, metadata: dict[str, Any]) -> None:
        self._outlet.put(f"{self._line_of(packet, metadata)}\n".encode(), not self.traffic.live)

    def close(self) -> None:
        self._resources.close()

    def _line_of(self, packet: bytes, _metadata: dict[str, Any]) -> str:
        return printable(packet.removesuffix(b"\n"))

    def _packet_of(self, line: bytes) -> bytes | None:
        return line or b"\n"

    def _read(self, lines: IO[bytes]) -> None:
        """A writer that is too quick has to wait."""
        longest = _JSON_BYTES_PER_BYTE * self.traffic.largest
        with suppress(OSError):  # a terminal that has hung up
            while not self.traffic.stopping.is_set() and (line := lines.readline(longest)):
                if len(line) == longest and not line.endswith(b"\n"):
                    while line and not line.endswith(b"\n"):
                        line = lines.readline(longest)
                    self.traffic.count_oversized()
                elif (packet := self._packet_of(line.removesuffix(b"\n"))) is not None:
                    self.traffic.send(packet, wait=True)
        self.traffic.end_input()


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
                    f'passing over lines such as {printable(line[:40])}; write {{"text": "..."}} '
                    'or {"base64": "..."}',
                )
            return None
