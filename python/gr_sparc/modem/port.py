"""What all ports share."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from gr_sparc.modem.traffic import Traffic

Metadata = dict[str, Any]  # of a packet that was heard

READ_BYTES = 1 << 14  # at a time; the packets in one read may overfill the queue
GRACE_SECONDS = 1.0  # that a reader gets for its last packets when the modem is stopped


class Port:
    """Gives `traffic` the packets to send, and takes those that are heard."""

    def __init__(self, traffic: Traffic) -> None:
        self.traffic = traffic
        self._closed = threading.Event()
        self._repeating: Future[None] | None = None

    def deliver(self, packet: bytes, metadata: Metadata) -> None:
        """A port that carries a connection takes no packets."""

    def close(self) -> None:
        """Afterwards, each packet that it has met is queued, delivered or counted."""
        raise NotImplementedError

    def _start(self, step: Callable[[], object]) -> None:
        """Repeats a step, which may wait only for a moment, on a thread of its own."""

        def repeat() -> None:
            while not self._closed.is_set():
                step()

        self._repeating = self.traffic.start(repeat)

    def _stop(self) -> None:
        self._closed.set()
        if self._repeating:
            self._repeating.result()


class Splitter:
    """Cuts a stream at a separator. A part that is over `longest` stays so, but is not all held."""

    def __init__(self, separator: bytes, longest: int) -> None:
        self.longest, self._separator = longest, separator
        self.held = b""

    def split(self, data: bytes) -> list[bytes]:
        *parts, rest = (self.held + data).split(self._separator)
        self.held = rest[: self.longest + 1]
        return parts
