"""Codes as the modem plans with them, and the frames that carry some bytes in the least time."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

CRC_BYTES = 4  # that a PDU of several frames gets
TAIL_SECONDS = 0.1  # for which the key outlasts the last burst, as far as its time is known


@dataclass(frozen=True, eq=False)
class Mode:
    code: Any
    name: str
    payload: int  # bytes in a frame
    seconds: float  # of a burst
    snr_db: float = 0.0  # at which one frame in 100 is lost
    backoff_db: float = 0.0  # by which its mean power lies below full scale


@dataclass
class Air:
    """What a station knows of its transmitter. All in seconds, and they may change as it runs."""

    lead: float = 0.0  # before each transmission's first burst
    latency: float = 0.0  # from handing a burst over until it starts on the air
    limit: float = math.inf  # of one transmission

    def keyed_until(self, ends: float) -> float:
        """For bursts that would end then if there were no latency."""
        return ends + self.latency + TAIL_SECONDS

    def lead_of(self, parcel: "Parcel") -> float:
        return self.lead if parcel.tx_delay is None else parcel.tx_delay

    @property
    def longest_burst(self) -> float:
        return self.limit - self.keyed_until(self.lead)


Plan = tuple[Mode, ...]  # one for each frame


@dataclass(eq=False)
class Parcel:
    """What goes to the transmitter at once: one PDU, or a list of them."""

    pdus: Sequence[bytes]
    plan: Plan
    listed: bool = False
    on_sent: Callable[[], None] = lambda: None
    tx_delay: float | None = None
    sequence: int | None = None  # of its first frame, once it has been sent
    signs_off: bool = False  # if so, it goes out even after a stop
    withdrawn: bool = False  # so it is not to be sent, if it still waits

    @classmethod
    def of(cls, pdu: bytes, modes: Iterable[Mode]) -> "Parcel":
        """With whichever single mode is the quickest."""
        mode = min(modes, key=lambda mode: frames(len(pdu), mode) * mode.seconds)
        return cls([pdu], (mode,) * frames(len(pdu), mode))

    @property
    def seconds(self) -> float:
        return seconds(self.plan)


def seconds(plan: Plan) -> float:
    return math.fsum(mode.seconds for mode in plan)


def frames(size: int, mode: Mode) -> int:
    return 1 if size <= mode.payload else math.ceil((size + CRC_BYTES) / mode.payload)


def mix_for_list(size: int, modes: Sequence[Mode]) -> Plan:
    """The quickest frames for a list of PDUs of this size in all."""
    whole = [(mode,) for mode in modes if size <= mode.payload]
    return min([*whole, mix(size + CRC_BYTES, modes)], key=seconds)


def mix(size: int, modes: Sequence[Mode], header: int = 0) -> Plan:
    """The quickest frames that hold `size` bytes, if each also needs a header."""
    roomy = [mode for mode in modes if mode.payload > header]
    roomy.sort(key=lambda mode: mode.seconds / (mode.payload - header))
    by_size = {mode.payload: mode for mode in reversed(roomy)}
    return _mix(size, tuple(mode for mode in roomy if by_size[mode.payload] is mode), header)


@lru_cache(4096)
def _mix(size: int, modes: tuple[Mode, ...], header: int) -> Plan:
    """Branch and bound. The modes are in the order of their speeds."""
    first, others = modes[0], modes[1:]
    room = first.payload - header
    best = (first,) * math.ceil(size / room)
    for count in reversed(range(len(best) if others else 0)):
        left = size - count * room
        at_least = count * first.seconds + left * others[0].seconds / (others[0].payload - header)
        if at_least >= seconds(best):
            break
        best = min(best, (first,) * count + _mix(left, others, header), key=seconds)
    return best
