"""What goes into the turns of an open connection, and what is learnt from the peer's."""

from collections import Counter

from gr_sparc.modem.connection.packets import Data, Flags, Status
from gr_sparc.modem.connection.rates import Rates
from gr_sparc.modem.connection.streams import Inbound, Outbound, Segment
from gr_sparc.modem.connection.timing import Timing
from gr_sparc.modem.modes import Mode, Parcel


class Exchange:
    """It is the same at both ends. `Connection` decides whose turn it is."""

    def __init__(self, timing: Timing) -> None:
        self.outbound, self.inbound, self.rates = Outbound(), Inbound(), Rates(timing.modes)
        self.peer_flags = Flags(0)
        self.peer_ended = False
        self.mode: Mode | None = None  # of the latest data
        self.repeats = 0  # frames that were sent again
        self.futile_turns = 0  # in a row, of which no frame arrived
        self._timing = timing
        self._seconds = 0.0  # that the next turn may take, if it is more than the shortest
        self._modes: list[Mode] = []  # that the last turn could choose from
        self._sent: list[tuple[Segment, Mode]] = []  # in the turn that awaits its answer
        self._status_mode: Mode | None = None

    @property
    def ended(self) -> bool:
        """Whether this end's stream is over and acknowledged."""
        return self.outbound.finished and not self.outbound

    @property
    def has_to_send(self) -> bool:
        return self.outbound.has_to_send() and Flags.FULL not in self.peer_flags

    def control(self, pdu: bytes, robust: bool = False) -> Parcel:
        parcel = Parcel.of(pdu, self.rates.most_robust() if robust else self.rates.for_status())
        self._status_mode = parcel.plan[0]
        return parcel

    def turn(self, tag: int, number: int, snr_db: float | None) -> list[Parcel]:
        """Data, and then the status that passes the turn."""
        frames = []
        if self.has_to_send:
            modes, may_repeat = self.rates.for_data(), self.rates.may_repeat
            if not set(modes) <= set(self._modes):  # a mode that is new must first prove itself
                self._seconds = 0
            self._modes, seconds = modes, max(self._seconds, self._timing.shortest_turn)
            frames = self.outbound.next_turn(tag, modes, seconds, may_repeat)
            self.mode = frames[0].mode
        self.repeats += sum(frame.sends > 1 for frame in frames)
        self._sent = [(frame, frame.mode) for frame in frames]
        data = [frame.parcel for frame in frames if frame.parcel]
        return [*data, self.status(tag, number, snr_db)]

    def status(self, tag: int, number: int, snr_db: float | None, again: bool = False) -> Parcel:
        inbound = self.inbound
        full = inbound.full or (self.peer_ended and bool(inbound.unread))
        flags = Flags.ENDED * self.ended | Flags.FULL * full | Flags.MORE * bool(self.outbound)
        status = Status(tag, number, Flags(flags | Flags.AGAIN * again), snr_db, inbound.edges())
        return self.control(status.to_bytes(), robust=again)

    def hear_data(self, data: Data) -> None:
        self.inbound.add(data.offset, data.data)

    def hear_old_status(self, status: Status) -> None:
        """These facts hold however late they come."""
        self.outbound.acknowledge(status.edges)
        self.peer_ended |= Flags.ENDED in status.flags

    def hear_answer(self, status: Status) -> None:
        """What it does not acknowledge of the last turn is lost."""
        self.hear_old_status(status)
        self.peer_flags = status.flags
        self.rates.note_status(lost=Flags.AGAIN in status.flags)
        self.note_snr(status.snr_db)
        if self._sent:
            sent = Counter(mode for _, mode in self._sent)
            lost = Counter(mode for frame, mode in self._sent if self.outbound.is_missing(frame))
            self.futile_turns = self.futile_turns + 1 if lost == sent else 0
            longer = 3 * max(self._seconds, self._timing.shortest_turn)
            went_well = self.rates.note_frames(sent, lost)
            self._seconds = min(longer, self._timing.longest_turn) if went_well else 0
        self._sent = []

    def note_snr(self, snr_db: float | None) -> None:
        mode = self._sent[0][1] if self._sent else self._status_mode
        if snr_db is not None and mode:
            self.rates.note_snr(snr_db, mode, of_data=bool(self._sent))
