"""The queue towards the air, and the counts of what became of every packet."""

import threading
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from gr_sparc.transfer.callsigns import escaped

MAX_QUEUED = 1024  # packets, at which a queue is full
POLL_SECONDS = 0.03  # well within what a radio is given ahead


class Queued(NamedTuple):
    pdu: bytes
    tx_delay: float | None  # in seconds, if a client has set it
    on_sent: Callable[[], None]  # to be called once it has left


@dataclass
class Sharing:
    """How a station competes for the channel. A KISS client may change it."""

    persistence: float = 0.2  # the chance of sending in a slot
    slot: float = 0.7  # seconds; enough for the others to hear a station that has decided to send
    full_duplex: bool = False  # if so, it does not listen first


@dataclass
class Traffic:
    sends: bool
    hears: bool
    live: bool  # what is heard cannot wait for a slow reader
    largest: int  # bytes in a packet
    remark: Callable[[str], None] = print
    stored: bool = False  # what is heard comes from a file, and can wait for ever
    tx_delay: float | None = None  # for the packets that are queued from now on
    sharing: Sharing = field(default_factory=Sharing)
    sent: int = 0
    counts: Counter[str] = field(default_factory=Counter)
    stopping: threading.Event = field(default_factory=threading.Event)
    error: Exception | None = None  # the first, which stopped the modem
    queue: deque[Queued] = field(default_factory=deque)
    waiting: int = 0  # in the queue, or on their way out
    input_ended: bool = False
    _changed: threading.Event = field(default_factory=threading.Event)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def count(self, what: str, remark: str = "", times: int = 1) -> None:
        """The remark is made the first time."""
        if not times:
            return
        with self._lock:
            first = what not in self.counts
            self.counts[what] += times
        if first and remark:
            self.remark(remark)

    def count_oversized(self) -> None:
        self.count("oversized", f"packets of over {self.largest} bytes are dropped")

    def refuse(self, packets: int, seconds: float) -> None:
        """For queued packets that no transmission of so many seconds can hold."""
        with self._lock:
            self.waiting = max(self.waiting - packets, 0)
        self.count("oversized", f"packets that take over {seconds:g} s are dropped", packets)

    def summary(self) -> list[str]:
        with self._lock:
            return [f"{count} {what}" for what, count in self.counts.items()]

    def fail(self, error: Exception) -> None:
        self.error = self.error or error
        self.stopping.set()

    def attempt(self, job: Callable[[], object]) -> None:
        """An error stops all."""
        try:
            job()
        except Exception as error:
            self.fail(error)

    def start(self, job: Callable[[], None]) -> Future[None]:
        """On a thread that can be left behind, as an executor's cannot. An error stops all."""
        future: Future[None] = Future()

        def work() -> None:
            self.attempt(job)
            future.set_result(None)

        threading.Thread(target=work, daemon=True).start()
        return future

    @property
    def has_room(self) -> bool:
        """A port asks before it reads, so that it never holds a packet that is in no count."""
        return len(self.queue) < MAX_QUEUED

    def send(self, packet: bytes, on_sent: Callable[[], None] = lambda: None) -> None:
        pdu = escaped(packet)
        if len(pdu) > self.largest:
            self.count_oversized()
        elif not pdu:
            self.count("empty", "an empty packet cannot be sent")
        elif not self.sends:
            self.count("not sent", "a packet came to be sent, but there is no --to")
        else:
            with self._lock:
                self.waiting += 1
            self.queue.append(Queued(pdu, self.tx_delay, partial(self._count_sent, on_sent)))
            self.wake()

    def end_input(self) -> None:
        self.input_ended = True
        self.wake()

    def wake(self) -> None:
        """There may be something to send."""
        self._changed.set()

    def wait(self) -> None:
        """For a moment, or until there may be something to send."""
        self._changed.wait(POLL_SECONDS)
        self._changed.clear()

    def close(self) -> None:
        """Whatever has not left by now is not sent."""
        with self._lock:
            unsent, self.waiting = self.waiting, 0
        self.count("not sent", times=unsent)

    def _count_sent(self, on_sent: Callable[[], None]) -> None:
        with self._lock:
            if not self.waiting:  # a sender that was left behind has woken up
                return
            self.waiting -= 1
            self.sent += 1
        on_sent()
