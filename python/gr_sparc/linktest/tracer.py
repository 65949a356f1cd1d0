"""Works out which test packet a failed burst was, and so how many of its bits are wrong.

Test packets are sent back to back, and follow from their numbers. So the time since any known burst
tells what a failed one held. This comes after decoding: the decoder is told nothing.
"""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from gr_sparc import link
from gr_sparc.codec.code import Code
from gr_sparc.link.formats import frame_bits
from gr_sparc.linktest.counts import Errors
from gr_sparc.linktest.sweep import CLOCK_ERROR, SLACK, Plan, read_sweep, sweep_packet, tag_of
from gr_sparc.radio.receiving.events import Event
from gr_sparc.simulation.frames import wrong_bits_and_sections
from gr_sparc.transfer.packets import MAX_TOTAL, Kind, Packet, pattern_packet

_MOST_HELD = 2000  # failed bursts that wait for a later one to go by
_LIKENESS = 6.0  # standard deviations, by which a guess must beat chance to prove what it is
# Lost samples or a station's call sign move the bursts, and a call sign also takes a frame number.
_NEARBY = [*product((0, -1, 1, -2, 2), (0, 1, -1))]


@dataclass(frozen=True)
class Traced:
    """A burst. The rest is None if it could not be told what was sent."""

    event: Event
    packet: Packet | None = None
    errors: Errors | None = None


@dataclass(frozen=True)
class _Known:
    """A test packet, and when and how it came."""

    packet: Packet
    plan: Plan | None
    start: int  # the symbol period of its run at which it was sent
    code: str
    sequence: int
    time: float


class Tracer:
    """Gives the test's bursts back in their order, but may hold failed ones for a while."""

    def __init__(self, codes: Mapping[str, Code]) -> None:
        self._codes = codes
        self._tags = {name: tag_of(code.fingerprint) for name, code in codes.items()}
        self._symbols = {
            self._tags[name]: link.burst_samples(code, 2) // 2 for name, code in codes.items()
        }
        self._known: _Known | None = None
        self._held: deque[Event] = deque()

    def add(self, event: Event) -> list[Traced]:
        """Takes a packet or a failed burst. Raises ForeignPacket for one that tx did not make."""
        if event.name == "packet":
            packet = Packet.from_bytes(event.pdu)
            known = self._recognised(packet, event)
            traced = Traced(event, packet, Errors(0, 0) if known else None)
        elif not event.best_guess:  # it passed its CRC-32, but has a header that tx never makes
            return [Traced(event)]
        elif proof := self._proven(event, self._known):
            known, traced = proof
        else:
            self._held.append(event)
            too_many = len(self._held) > _MOST_HELD
            return [self._settled(self._held.popleft(), None)] if too_many else []
        earlier = self.release(known)
        self._known = known or self._known
        return [*earlier, traced]

    def release(self, later: _Known | None = None) -> list[Traced]:
        held, self._held = self._held, deque()
        return [self._settled(event, later) for event in held]

    def _recognised(self, packet: Packet, event: Event) -> _Known | None:
        """None unless it is a test packet with the right data."""
        assert event.sequence is not None
        plan, start = None, 0
        if packet.kind is Kind.SWEEP and (stated := read_sweep(packet)):
            plan, start = stated
        elif packet != pattern_packet(
            packet.identity, packet.total, packet.position, len(event.pdu)
        ):
            return None
        return _Known(packet, plan, start, event.code, event.sequence, event.time)

    def _settled(self, event: Event, later: _Known | None) -> Traced:
        """A guess that is no better than chance proves nothing, so there the clock alone counts."""
        if proof := self._proven(event, later):
            return proof[1]
        for known in filter(None, (later, self._known)):
            if expected := self._expected(known, event.code, event.time):
                slack = SLACK + CLOCK_ERROR * abs(event.time - known.time)
                if abs(expected.time - event.time) <= slack:
                    return self._compared(event, expected)
        return Traced(event)

    def _proven(self, event: Event, known: _Known | None) -> tuple[_Known, Traced] | None:
        code = self._codes[event.code]
        most_wrong = code.message_bits / 2 - _LIKENESS * math.sqrt(code.message_bits) / 2
        for candidate in self._candidates(event, known) if known else ():
            traced = self._compared(event, candidate)
            if traced.errors and traced.errors.bits < most_wrong:
                return replace(candidate, time=event.time), traced
        return None

    def _candidates(self, event: Event, known: _Known) -> Iterator[_Known]:
        symbols = self._symbols[self._tags[event.code]]
        for bursts, numbers in _NEARBY:
            if expected := self._expected(known, event.code, event.time + bursts * symbols):
                yield replace(expected, sequence=expected.sequence + numbers)

    def _compared(self, event: Event, sent: _Known) -> Traced:
        code = self._codes[event.code]
        bits = frame_bits(sent.packet.to_bytes(), sent.sequence, code)
        guess = np.frombuffer(event.best_guess, np.uint8)
        return Traced(event, sent.packet, Errors(*wrong_bits_and_sections(code, bits, guess)))

    def _expected(self, known: _Known, code: str, time: float) -> _Known | None:
        """The packet of this code, in the known one's run, that was due nearest to this time."""
        size = min(link.payload_bytes(self._codes[code]), link.MAX_PDU_BYTES)
        symbols, old, plan = self._symbols[self._tags[code]], known.packet, known.plan
        if plan is None:
            position = old.position + round((time - known.time) / symbols)
            if code != known.code or not 0 <= position < (old.total or MAX_TOTAL):
                return None
            packet = pattern_packet(old.identity, old.total, position, size)
            start = known.start + (position - old.position) * symbols
        else:
            if (first := self._turn_start(known, plan, code)) is None:
                return None
            since = known.start + time - known.time - first
            step, within = divmod(round(since + symbols / 2), plan.span)
            index, turn = within // symbols, plan.tags.index(self._tags[code])
            if not (
                0 <= step < plan.steps and index < plan.packets and size >= plan.least_pdu_bytes
            ):
                return None
            position = (step * len(plan.tags) + turn) * plan.packets + index
            if not 0 <= (offset := first + index * symbols) < plan.span:
                return None
            packet = sweep_packet(old.identity, plan, position, offset, size)
            start = step * plan.span + offset
        sequence = known.sequence + position - old.position
        return _Known(packet, plan, start, code, sequence, known.time + start - known.start)

    def _turn_start(self, known: _Known, plan: Plan, code: str) -> int | None:
        """When in a step this code's packets begin. None if an unknown code's lie in between."""
        if self._tags[code] not in plan.tags:
            return None
        turn, own = plan.tags.index(self._tags[code]), plan.step_and_code(known.packet.position)[1]
        between = plan.tags[min(turn, own) : max(turn, own)]
        if not self._symbols.keys() >= {*between, plan.tags[own]}:
            return None
        index = known.packet.position % plan.packets
        own_start = known.start % plan.span - index * self._symbols[plan.tags[own]]
        apart = plan.packets * sum(self._symbols[tag] for tag in between)
        return own_start + (apart if turn > own else -apart)
