"""What all ports share: the queue towards the air, the queues towards readers, and the counts."""

import queue
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

MAX_QUEUED = 1024  # packets in any one queue, so at most 64 MiB
_POLL_SECONDS = 0.03  # well within what a radio is given ahead


@dataclass
class Traffic:
    sends: bool
    hears: bool
    live: bool  # what is heard cannot wait for a slow reader
    largest: int  # bytes in a packet
    remark: Callable[[str], None] = print
    stored: bool = False  # it comes from a file, and so can wait for a reader to connect
    stopping: threading.Event = field(default_factory=threading.Event)
    counts: Counter[str] = field(default_factory=Counter)
    _outgoing: queue.Queue[bytes | None] = field(default_factory=lambda: queue.Queue(MAX_QUEUED))
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def count(self, what: str, remark: str = "", times: int = 1) -> None:
        """The remark is made the first time."""
        with self._lock:
            first = what not in self.counts
            self.counts[what] += times
        if first and remark:
            self.remark(remark)

    def summary(self) -> list[str]:
        with self._lock:
            return [f"{count} {what}" for what, count in self.counts.items()]

    def send(self, packet: bytes, wait: bool = False) -> None:
        if len(packet) > self.largest:
            self.count_oversized()
        elif not packet:
            self.count("empty", "an empty packet cannot be sent")
        elif not self.sends:
            self.count("not sent", "a packet came to be sent, but there is no --to")
        elif not put(self._outgoing, packet, self.stopping if wait else None):
            self.count(
                "not sent",
                f"packets come faster than they can be sent; beyond {MAX_QUEUED} they are dropped",
            )

    def count_oversized(self) -> None:
        self.count("oversized", f"packets of over {self.largest} bytes are dropped")

    def end_input(self) -> None:
        put(self._outgoing, None, self.stopping)

    def to_send(self) -> Iterator[bytes | None]:
        """None as soon as nothing waits, and then whenever a short while passes."""
        idle = False
        while not self.stopping.is_set():
            try:
                if (packet := self._outgoing.get(block=idle, timeout=_POLL_SECONDS)) is None:
                    return
            except queue.Empty:
                packet = None
            idle = packet is None
            yield packet
        with self._outgoing.mutex:
            left = sum(packet is not None for packet in self._outgoing.queue)
        if left:
            self.count("not sent", times=left)


def put(into: queue.Queue[Any], item: object, until: threading.Event | None) -> bool:
    """If the queue is full, waits `until` that is set, or without it not at all."""
    while True:
        with suppress(queue.Full):
            into.put(item, until is not None, _POLL_SECONDS)
            return True
        if until is None or until.is_set():
            return False


class Port:
    """Gives `traffic` the packets to send, from threads of its own."""

    def __init__(self, traffic: Traffic) -> None:
        self.traffic = traffic

    def deliver(self, packet: bytes, metadata: dict[str, Any]) -> None:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError


class Outlet:
    """Writes to one reader on a thread of its own, so that a slow one holds up nothing else."""

    _GRACE_SECONDS = 1.0

    def __init__(
        self, write: Callable[[bytes], object], traffic: Traffic, gone: Callable[[], None]
    ) -> None:
        self._write, self._traffic, self._gone = write, traffic, gone
        self._queue: queue.Queue[bytes | None] = queue.Queue(MAX_QUEUED)
        threading.Thread(target=self._drain, daemon=True).start()

    def put(self, data: bytes, wait: bool = False) -> None:
        if not put(self._queue, data, self._traffic.stopping if wait else None):
            self._traffic.count(
                "not delivered", f"a reader is too slow; beyond {MAX_QUEUED} packets are dropped"
            )

    def flush(self, wait: bool = False) -> None:
        """Gives the reader a moment; or with `wait`, all the time until the modem is stopped."""
        deadline = time.monotonic() + self._GRACE_SECONDS
        while self._queue.unfinished_tasks:
            if time.monotonic() > deadline and (not wait or self._traffic.stopping.is_set()):
                self._traffic.count("not delivered", times=self._queue.unfinished_tasks)
                return
            time.sleep(0.01)

    def end(self) -> None:
        """Only once writing fails at once, as on a socket that was shut down."""
        self._queue.put(None)

    def _drain(self) -> None:
        while (data := self._queue.get()) is not None:
            try:
                self._write(data)
            except OSError:
                self._traffic.count("not delivered")
                self._gone()
            self._queue.task_done()
        self._queue.task_done()  # the end, for which a flush may wait
