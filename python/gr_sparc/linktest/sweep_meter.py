"""Counts the packets of sweeps, step by step.

A failed burst does not say which step it belongs to. But a sweep runs to the clock, so the time
since any good packet does.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product

from gr_sparc.linktest.counts import Arrival, Count, Heard, Sent
from gr_sparc.linktest.sweep import CLOCK_ERROR, SLACK, Plan, read_sweep
from gr_sparc.transfer.packets import ForeignPacket, Packet

MAX_COUNTS = 100_000  # steps times codes, over all runs; bounds what a stranger's packets can take

_MAX_WAITING = 100_000  # failed bursts from before a run's first good packet
_WELL_HEARD = 0.9  # of a step's packets; where fewer are detected, those are the lucky ones
_NEIGHBOURS = 4  # well-heard steps, from which the SNR of another is worked out
_FINE_STEP_DB = 1.0  # detection fades over several dB, so it cannot end within such a step


@dataclass
class _Run:
    plan: Plan
    start: float = 0.0  # on the receiver's clock, going by the latest good packet
    position: int = -1  # of that packet
    heard: dict[tuple[bytes, int], Heard] = field(default_factory=lambda: defaultdict(Heard))

    def step_at(self, time: float) -> int:
        return int((time - self.start + SLACK) // self.plan.span)

    def steps_within(self, listened: float) -> list[int]:
        """The others were sent, in part at least, while nobody listened."""
        span = self.plan.span
        slack = SLACK + CLOCK_ERROR * self.plan.steps * span
        starts = ((step, self.start + step * span) for step in range(self._steps_sent))
        return [step for step, start in starts if -slack <= start <= listened - span + slack]

    @property
    def _steps_sent(self) -> int:
        """Silence up to the end means that the sender was stopped, within the last step heard.

        If the steps faded out instead, that one and the rest would add nothing.
        """
        last = max(step for _, step in self.heard)
        fell_silent = last + 1 < self.plan.steps and self.plan.step_db <= _FINE_STEP_DB
        return last if fell_silent else self.plan.steps

    def snr_db(self, tag: bytes, step: int) -> float:
        """As measured, or else that of the nearest steps, less the difference in level."""
        plan, heard = self.plan, self.heard
        enough = _WELL_HEARD * plan.packets
        if (tag, step) in heard and heard[tag, step].detected >= enough:
            return heard[tag, step].snr_db
        known = [key for key in heard if key[0] == tag] or list(heard)
        known = [key for key in known if heard[key].detected >= enough] or known
        nearest = sorted(known, key=lambda key: abs(key[1] - step))[:_NEIGHBOURS]
        at_full_level = sum(heard[key].snr_db - plan.level_db(key[1]) for key in nearest)
        return at_full_level / len(nearest) + plan.level_db(step)


class SweepMeter:
    def __init__(self, tags: Mapping[str, bytes]) -> None:
        """`tags` has the codes that the receiver listens for, by their names."""
        self.good = 0
        self.wrong = 0  # passed the link's CRC-32 with other data than was sent
        self._tags = tags
        self._runs: dict[bytes, _Run] = {}
        self._latest: _Run | None = None
        self._waiting: deque[Arrival] = deque(maxlen=_MAX_WAITING)
        self._room = MAX_COUNTS

    def add(self, packet: Packet, burst: Arrival) -> None:
        if not (stated := read_sweep(packet)):
            self.wrong += 1
            self.add_failure(burst)
            return
        plan, time = stated
        step, code = plan.step_and_code(packet.position)
        if plan.tags[code] != self._tags[burst.code]:
            raise ForeignPacket("are malformed")
        run = self._run_of(packet.identity, plan)
        if packet.position <= run.position:  # a recording that is played again
            return
        run.start, run.position, self._latest = burst.time - time, packet.position, run
        run.heard[plan.tags[code], step].add(burst, good=True)
        self.good += 1
        while self._waiting:
            self._place(self._waiting.popleft())

    def add_failure(self, burst: Arrival) -> bool:
        """Whether it lies in the sweep that is under way."""
        if not (placed := self._place(burst)):
            self._waiting.append(burst)
        return placed

    def progress(self, time: float) -> str | None:
        if not self._latest:
            return None
        step, steps = self._latest.step_at(time), self._latest.plan.steps
        return f"step {max(step, 0) + 1} of {steps}" if step < steps else "the sweep is over"

    def end(self, last_burst: float) -> float:
        """The time by which another sweep would have shown itself, if it followed the latest.

        Bursts after the end may be its first, so they put that time off by up to a step.
        """
        if not self._latest:
            return math.inf
        plan = self._latest.plan
        end = self._latest.start + plan.steps * plan.span
        return min(max(end, last_burst), end + plan.span) + 2 * plan.span / plan.packets

    @property
    def unknown_codes(self) -> int:
        """How many were sent that the receiver does not listen for."""
        sent = {tag for run in self._runs.values() for tag in run.plan.tags}
        return len(sent - set(self._tags.values()))

    def counts(self, listened: float) -> Iterator[Count]:
        """Of every step that lies within the first `listened` symbol periods."""
        for run in self._runs.values():
            sent = run.plan.packets
            for code, tag in self._tags.items():
                for step in run.steps_within(listened) if tag in run.plan.tags else ():
                    heard = run.heard.get((tag, step), Heard())
                    lost, unheard = sent - heard.good, max(sent - heard.detected, 0)
                    snr_db, level_db = run.snr_db(tag, step), run.plan.level_db(step)
                    yield Count(code, snr_db, sent, lost, unheard, level_db, heard.errors)

    def packets(self, listened: float) -> Iterator[Sent]:
        """Those that `counts` covers."""
        names = {tag: name for name, tag in self._tags.items()}
        for identity, run in self._runs.items():
            plan = run.plan
            if plan.packets * SLACK > plan.span:  # a stranger's claim, which no time bounds
                continue
            for step, (turn, tag) in product(run.steps_within(listened), enumerate(plan.tags)):
                first = (step * len(plan.tags) + turn) * plan.packets
                for position in range(first, first + plan.packets) if tag in names else ():
                    yield Sent(names[tag], identity, position, plan.level_db(step))

    def _run_of(self, identity: bytes, plan: Plan) -> _Run:
        if identity not in self._runs:
            if (size := plan.steps * len(plan.tags)) > self._room:
                raise ForeignPacket(f"come after the first {MAX_COUNTS} steps")
            self._room -= size
            self._runs[identity] = _Run(plan)
        if self._runs[identity].plan != plan:
            raise ForeignPacket("are malformed")
        return self._runs[identity]

    def _place(self, burst: Arrival) -> bool:
        run, tag = self._latest, self._tags[burst.code]
        if not run or tag not in run.plan.tags or not 0 <= run.step_at(burst.time) < run.plan.steps:
            return False
        run.heard[tag, run.step_at(burst.time)].add(burst, good=False)
        return True
