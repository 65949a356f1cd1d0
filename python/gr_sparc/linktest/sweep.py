"""The packets of a sweep: a test pattern that goes through several codes and steps of level.

Each holds the whole plan, so that a receiver can count the packets of steps that it never heard:

    header | steps (2) | step (2) | packets (4) | span (4) | start (4) | codes (1) | tags | filling
"""

import hashlib
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

from gr_sparc.transfer.packets import HEADER_BYTES, ForeignPacket, Kind, Packet

MAX_STEPS = 1000
STEP_UNIT_DB = 0.01
TAG_BYTES = 3  # of a code's fingerprint; so that every preset's tag fits in the shortest's frame
SLACK = 128  # symbol periods: under half of any burst, and more than its start is uncertain by
CLOCK_ERROR = 200e-6  # the most that the link stands

_FIELDS = struct.Struct(">HHIIIB")


@dataclass(frozen=True)
class Plan:
    """At each step, from the set level down, each code in turn sends its packets back to back."""

    tags: tuple[bytes, ...]
    steps: int
    step_db: float
    packets: int  # for each code at each step
    span: int  # symbol periods that a step lasts

    @property
    def total(self) -> int:
        return self.steps * len(self.tags) * self.packets

    @property
    def least_pdu_bytes(self) -> int:
        return HEADER_BYTES + _FIELDS.size + TAG_BYTES * len(self.tags)

    def level_db(self, step: int) -> float:
        return round(-step * self.step_db, 2) + 0.0

    def step_and_code(self, position: int) -> tuple[int, int]:
        return divmod(position // self.packets, len(self.tags))


def tag_of(fingerprint: str) -> bytes:
    return bytes.fromhex(fingerprint)[:TAG_BYTES]


def sweep_packets(
    identity: bytes, plan: Plan, pdu_bytes: Sequence[int], burst_symbols: Sequence[int]
) -> Iterator[Packet]:
    """The two sequences have an entry for each code."""
    turns = product(range(plan.steps), range(len(plan.tags)))
    for turn, (_, code) in enumerate(turns):
        for index in range(plan.packets):
            start = plan.packets * sum(burst_symbols[:code]) + index * burst_symbols[code]
            yield sweep_packet(identity, plan, turn * plan.packets + index, start, pdu_bytes[code])


@lru_cache(maxsize=1)  # a packet is read once to trace it, and once to count it
def read_sweep(packet: Packet) -> tuple[Plan, int] | None:
    """The plan, and the symbol period of the run at which the packet starts.

    None if the packet is not what its own fields say that it should be.
    """
    if len(packet.data) < _FIELDS.size:
        raise ForeignPacket("are malformed")
    steps, step, packets, span, start, codes = _FIELDS.unpack_from(packet.data)
    offsets = range(_FIELDS.size, _FIELDS.size + TAG_BYTES * codes, TAG_BYTES)
    tags = tuple(packet.data[offset : offset + TAG_BYTES] for offset in offsets)
    plan, size = Plan(tags, steps, step * STEP_UNIT_DB, packets, span), len(packet.to_bytes())
    sound = 0 < plan.total == packet.total and steps <= MAX_STEPS and start < span
    if not sound or size < plan.least_pdu_bytes or len(set(tags)) < codes:
        raise ForeignPacket("are malformed")
    if packet != sweep_packet(packet.identity, plan, packet.position, start, size):
        return None
    return plan, plan.step_and_code(packet.position)[0] * span + start


def sweep_packet(identity: bytes, plan: Plan, position: int, start: int, pdu_bytes: int) -> Packet:
    step = round(plan.step_db / STEP_UNIT_DB)
    fields = _FIELDS.pack(plan.steps, step, plan.packets, plan.span, start, len(plan.tags))
    bare = Packet(Kind.SWEEP, identity, plan.total, position, fields + b"".join(plan.tags))
    filling = hashlib.shake_128(bare.to_bytes()).digest(pdu_bytes - plan.least_pdu_bytes)
    return replace(bare, data=bare.data + filling)
