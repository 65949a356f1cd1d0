"""The state machine of a connection. It is fed packets and the time, and waits for nothing.

The stations take turns. Only the caller ever speaks unasked, and only it repeats itself when an
answer does not come. So the two do not talk over each other.
"""

import math
import random
from collections import deque
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from gr_sparc.modem.connection import packets
from gr_sparc.modem.connection.exchange import Exchange
from gr_sparc.modem.connection.packets import Accept, Call, Data, End, Flags, Reason, Status
from gr_sparc.modem.connection.streams import WINDOW
from gr_sparc.modem.connection.timing import Timing
from gr_sparc.modem.modes import Parcel

_MOST_REFUSALS = 2  # that wait for a turn
_MOST_FUTILE_TURNS = 20
_MOST_PATIENCE = 3  # times the usual


class State(Enum):
    IDLE = auto()
    CALLING = auto()
    ANSWERING = auto()  # it has accepted a call, and the caller has yet to confirm
    CONNECTED = auto()


class Connected(NamedTuple):
    caller: str
    callee: str


class Ended(NamedTuple):
    """A call or a connection is over."""

    failure: str | None  # None if both streams were delivered whole


class Connection:
    """One station's end, for one connection after another. Times are in seconds.

    Its user takes the `events`. No call is accepted until it has, and has read all that arrived.
    """

    def __init__(self, timing: Timing, chance: random.Random | None = None) -> None:
        self.timing = timing
        self.callsigns: Sequence[str] = ()  # to which it answers
        self.listening = False
        self.events: deque[Connected | Ended] = deque()
        self.state = State.IDLE
        self.callsign = self.peer = ""  # in the present or the last connection
        self.exchange = Exchange(timing)
        self._chance = chance or random.SystemRandom()
        self._notices: list[Parcel] = []  # refusals and ends, which need no answer
        self._begin(State.IDLE, "", "", 0)

    def _begin(self, state: State, callsign: str, peer: str, ticket: int) -> None:
        self.state, self.callsign, self.peer = state, callsign, peer
        self.exchange = Exchange(self.timing)
        self._is_caller, self._ticket, self._tag = state is State.CALLING, ticket, 0
        self._number: int | None = None  # of the caller's latest turn
        self._has_turn = self._told_end = self._aborted = False
        self._last_turn: list[Parcel] = []
        self._due = math.inf  # when it next sends
        self._heard_at: float | None = None
        self._unanswered = 0  # of the caller's turns
        self._pause = 0.0  # that the caller makes before its next turn
        self._bursts: deque[tuple[float, float]] = deque(maxlen=1024)  # since its last turn

    # What its user calls.

    def call(self, callsign: str, peer: str) -> None:
        """Only while it is idle."""
        self._begin(State.CALLING, callsign, peer, self._chance.getrandbits(packets.TICKET_BITS))
        self._due = -math.inf

    @property
    def room(self) -> int:
        """The bytes that `write` should be given at most. A caller's first turn can carry some."""
        is_open = self.state in (State.CALLING, State.CONNECTED)
        writable = is_open and not self.exchange.outbound.finished
        return max(2 * WINDOW - len(self.exchange.outbound), 0) if writable else 0

    def write(self, data: bytes) -> None:
        self.exchange.outbound.write(data)

    def finish(self) -> None:
        """No more is written. The connection ends once the peer has finished too."""
        self.exchange.outbound.finished = True

    @property
    def unread(self) -> bytearray:
        """The bytes that have arrived. Delete them from its start once they are delivered."""
        return self.exchange.inbound.unread

    def abort(self, failure: str = "the connection was aborted") -> None:
        if self.state is State.CONNECTED:
            self._notify(End(self._tag, Reason.ABORTED))
            self._aborted = True
            for parcel in self._last_turn:
                parcel.withdrawn = True
        if self.state is not State.IDLE:
            self._end(failure)

    def stop(self) -> None:
        self.abort("the modem was stopped before the connection had ended")

    # What its station calls.

    def give_up(self) -> None:
        """Nothing more will be heard, so it ends as it would after any length of silence."""
        self._expire(math.inf)
        self.abort(f"{self.peer} does not answer")

    def note_burst(self, snr_db: float, seconds: float, now: float) -> None:
        """For every burst that is heard, whether it decodes or not. Another may follow it."""
        self._bursts.append((10 ** (snr_db / 10), seconds))
        self._postpone(now + seconds)

    def note_busy(self, now: float) -> None:
        """Something is on the air, which may be the answer."""
        self._postpone(now)

    def note_sent(self, now: float) -> None:
        """A parcel has reached the radio, perhaps later than it should have."""
        self._postpone(now + self.timing.air.latency)

    def hear(self, pdu: bytes, now: float) -> bool:
        """Whether it was for this station."""
        packet = packets.parse(pdu)
        if isinstance(packet, Call):
            return self._hear_call(packet, now)
        if self.state is State.CALLING:
            return self._hear_answer_to_call(packet, now)
        if not isinstance(packet, Status | Data | End) or packet.tag != self._tag ^ 1:
            return False
        if self.state is State.IDLE:
            if self._aborted and isinstance(packet, Status) and not self._notices:
                self._notify(End(self._tag, Reason.ABORTED))  # the peer has missed the first
            return False
        self._heard_at = now
        if self.state is State.ANSWERING:
            self._connect()
        if isinstance(packet, Data):
            self.exchange.hear_data(packet)
            self._pause = 0
        elif isinstance(packet, Status):
            self._hear_status(packet, now)
        else:
            done = packet.reason is Reason.DONE and self.exchange.ended
            self._end(None if done else f"{self.peer} has broken off the connection")
        return True

    def is_due(self, now: float) -> bool:
        """Whether `turn` has something to send. It must be asked often, since it keeps the time."""
        self._expire(now)
        if self.state is State.IDLE:
            return bool(self._notices)
        has_news = self.exchange.has_to_send or self.exchange.ended != self._told_end
        return now >= self._due or (self._has_turn and has_news)

    @property
    def is_quiet(self) -> bool:
        """Whether it will send nothing unless it calls or is called."""
        return self.state is State.IDLE and not self._notices

    @property
    def is_closing(self) -> bool:
        """Whether the next turn may be its last."""
        return self.state is State.IDLE or (self.exchange.ended and self.exchange.peer_ended)

    @property
    def contends(self) -> bool:
        """Whether the next turn must wait for a free channel, which is not yet its own."""
        return self.state is State.CALLING

    def turn(self, now: float) -> list[Parcel]:
        """The next transmission, which is to start at once."""
        parcels, self._notices = self._notices, []
        if self.state is State.IDLE:
            return parcels
        self._last_turn = self._own_parcels()
        parcels += self._last_turn
        timing = self.timing
        ends = now + timing.air.latency + timing.air.lead + sum(each.seconds for each in parcels)
        if self._heard_at is None or not self._unanswered:
            self._heard_at = ends  # it could hear nothing meanwhile
        self._has_turn, self._due = False, math.inf
        if self._is_caller:
            # Two callers that have met must not meet again.
            stretch = min(1.3**self._unanswered, _MOST_PATIENCE) * self._chance.uniform(1, 1.3)
            self._due = ends + stretch * timing.patience
            self._unanswered += 1
        self._bursts.clear()
        return parcels

    @property
    def _is_complete(self) -> bool:
        """A caller must also learn that its last bytes were delivered."""
        return self.exchange.ended and self.exchange.peer_ended and not self._is_caller

    def _connect(self) -> None:
        self.state = State.CONNECTED
        names = (self.callsign, self.peer)
        self.events.append(Connected(*(names if self._is_caller else names[::-1])))

    def _end(self, failure: str | None) -> None:
        if self.state is not State.ANSWERING:
            self.events.append(Ended(failure))
        self.state = State.IDLE

    def _notify(self, end: End) -> None:
        """Twice, since nothing confirms it."""
        self._notices += [self.exchange.control(end.to_bytes(), robust) for robust in (False, True)]

    def _own_parcels(self) -> list[Parcel]:
        exchange, snr_db = self.exchange, self._mean_snr_db()
        if self.state is State.CALLING:
            return [exchange.control(Call(self._ticket, self.callsign, self.peer).to_bytes(), True)]
        if self.state is State.ANSWERING:
            return [exchange.control(Accept(self._ticket, self._tag, snr_db).to_bytes(), True)]
        self._told_end = exchange.ended
        self._number = ((self._number or 0) + self._is_caller) % 256
        if not self._unanswered:
            return exchange.turn(self._tag, self._number, snr_db)
        exchange.rates.note_status(lost=True)
        return [exchange.status(self._tag, self._number, snr_db, again=True)]

    def _mean_snr_db(self) -> float | None:
        if not (seconds := sum(length for _, length in self._bursts)):
            return None
        return 10 * math.log10(sum(snr * length for snr, length in self._bursts) / seconds)

    def _postpone(self, quiet_from: float) -> None:
        if self._unanswered:
            self._due = max(self._due, quiet_from + self.timing.patience)

    def _hear_call(self, call: Call, now: float) -> bool:
        if call.callee not in self.callsigns:
            return False
        from_peer = not self._is_caller and call.caller == self.peer
        if from_peer and call.ticket == self._ticket and self.state is not State.IDLE:
            if self.state is State.ANSWERING:
                self._due = now
            return True
        if self.state is State.CONNECTED and call.caller == self.peer:
            self._end(None if self._is_complete else f"{self.peer} has started anew")
        elif self.state is State.CALLING and call.caller == self.peer:
            self._end(f"{self.peer} is calling too; one of you must listen instead")
        free = self.state is State.IDLE or (self.state is State.ANSWERING and from_peer)
        if free and self.listening and not (self.events or self.unread):
            bursts = self._bursts
            self._begin(State.ANSWERING, call.callee, call.caller, call.ticket)
            # The callee chooses, so that after a restart it cannot take up an old connection.
            self._tag = self._chance.getrandbits(packets.TAG_BITS)
            self._bursts.extend(list(bursts)[-1:])
            self._due = now
        elif not free and len(self._notices) < _MOST_REFUSALS:
            refusal = End(call.ticket, Reason.BUSY).to_bytes()
            self._notices.append(Parcel.of(refusal, self.exchange.rates.most_robust()))
        return True

    def _hear_answer_to_call(self, packet: packets.Packet | None, now: float) -> bool:
        if isinstance(packet, Accept) and packet.ticket == self._ticket:
            self._tag, self._heard_at = packet.tag ^ 1, now
            self.exchange.note_snr(packet.snr_db)
            self._connect()
            self._take_turn(now)
        elif packet == End(self._ticket, Reason.BUSY):
            self._end(f"{self.peer} is busy with another station; call again later")
        else:
            return False
        return True

    def _hear_status(self, status: Status, now: float) -> None:
        exchange, is_latest = self.exchange, status.turn == self._number
        is_new = (is_latest and self._unanswered > 0) if self._is_caller else not is_latest
        if not is_new:
            return exchange.hear_old_status(status)
        exchange.hear_answer(status)
        self._number = status.turn
        delivered = Flags.FULL not in status.flags and not self.unread
        if exchange.futile_turns >= _MOST_FUTILE_TURNS:
            self.abort(f"{self.peer} answers, but no data gets through to it")
        elif not self._is_caller:
            self._due = now
        elif self._told_end and exchange.peer_ended and delivered:
            self._notify(End(self._tag, Reason.DONE))
            self._end(None)
        else:
            waits = Flags.MORE in status.flags and not exchange.inbound.full
            self._take_turn(now + (0 if waits else self._pause))
            self._pause = min(2 * self._pause + self.timing.patience / 4, self.timing.longest_pause)

    def _take_turn(self, latest: float) -> None:
        self._has_turn, self._unanswered, self._due = True, 0, latest

    def _expire(self, now: float) -> None:
        if self.state is State.IDLE or self._heard_at is None:
            return
        timing, silent = self.timing, now - self._heard_at
        if self.state is not State.CONNECTED:
            if silent > timing.calling:
                self._end(f"{self.peer} does not answer")
        elif self._is_complete:
            if silent > timing.calling / 2:  # it has waited only in case its last answer was lost
                self._end(None)
        elif silent > timing.silence:
            self.abort(f"{self.peer} no longer answers")
