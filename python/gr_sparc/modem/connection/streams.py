"""The two directions of a connection: what is still to be acknowledged, and what has arrived."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gr_sparc.modem.connection.packets import Data, data_header_bytes
from gr_sparc.modem.modes import Mode, Parcel, mix

WINDOW = 1 << 18  # bytes that may be sent beyond the first that is not acknowledged
MOST_FRAMES = 256  # that may be unacknowledged; the receiver keeps so many failed copies


@dataclass(eq=False)
class Segment:
    """Some of the stream's bytes. Without a parcel they have yet to be cut into frames."""

    start: int
    stop: int
    parcel: Parcel | None = None
    sends: int = 0

    @property
    def mode(self) -> Mode:
        assert self.parcel
        return self.parcel.plan[0]


class Outbound:
    def __init__(self) -> None:
        self.acknowledged = 0
        self.finished = False
        self._bytes = bytearray()  # from `acknowledged` on
        self._segments: list[Segment] = []  # those that were sent and are missing, in order
        self._unsent = 0  # the first byte that was never sent

    def __len__(self) -> int:
        """The bytes from the first that is not acknowledged."""
        return len(self._bytes)

    def write(self, data: bytes) -> None:
        self._bytes += data

    def is_missing(self, segment: Segment) -> bool:
        return segment in self._segments

    def acknowledge(self, edges: Sequence[int]) -> None:
        """`edges` are those of a Status. An old one takes nothing back."""
        if edges[-1] > self._unsent:
            return
        del self._bytes[: max(edges[0] - self.acknowledged, 0)]
        self.acknowledged = max(self.acknowledged, edges[0])
        for segment in self._segments:
            if segment.start < self.acknowledged:  # frames that were cut anew overlap the old ones
                segment.start, segment.parcel = min(self.acknowledged, segment.stop), None

        def has_arrived(segment: Segment) -> bool:
            index = bisect_right(edges, segment.start)
            return segment.start == segment.stop or (
                index % 2 == 0 and segment.stop <= edges[index]
            )

        self._segments = [each for each in self._segments if not has_arrived(each)]

    def next_turn(
        self, tag: int, modes: Sequence[Mode], seconds: float, may_repeat: Callable[[Segment], bool]
    ) -> list[Segment]:
        """The missing frames and then new ones: at least one, and else what fits the time."""
        for segment in self._segments:
            if segment.parcel and not may_repeat(segment):
                segment.parcel = None
        turn: list[Segment] = []
        while len(turn) < MOST_FRAMES and (frame := self._frame(len(turn), tag, modes)):
            seconds -= frame.mode.seconds
            if turn and seconds < 0:
                break
            self._commit(len(turn), frame)
            turn.append(frame)
        return turn

    def has_to_send(self) -> bool:
        return bool(self._segments) or self._unsent < self._limit()

    def _limit(self) -> int:
        return self.acknowledged + min(len(self._bytes), WINDOW)

    def _frame(self, index: int, tag: int, modes: Sequence[Mode]) -> Segment | None:
        missing = index < len(self._segments)
        span = self._segments[index] if missing else Segment(self._unsent, self._limit())
        if span.parcel:
            return span
        if span.start >= span.stop:
            return None
        header = data_header_bytes(span.start)
        # Beyond a few frames the plan always begins alike.
        size = min(span.stop - span.start, 4 * max(mode.payload for mode in modes))
        mode = mix(size, modes, header)[0]
        stop = min(span.start + mode.payload - header, span.stop)
        data = bytes(self._bytes[span.start - self.acknowledged : stop - self.acknowledged])
        return Segment(span.start, stop, Parcel([Data(tag, span.start, data).to_bytes()], (mode,)))

    def _commit(self, index: int, frame: Segment) -> None:
        frame.sends += 1
        self._unsent = max(self._unsent, frame.stop)
        old = self._segments[index : index + 1]
        rest = [Segment(frame.stop, each.stop) for each in old if frame.stop < each.stop]
        self._segments[index : index + 1] = [frame, *rest]


class Inbound:
    def __init__(self) -> None:
        self.received = 0  # bytes, without a gap
        self.unread = bytearray()
        self._early: dict[int, bytes] = {}  # by their offsets

    @property
    def full(self) -> bool:
        return len(self.unread) >= WINDOW

    def add(self, offset: int, data: bytes) -> None:
        """A sender that keeps to the window and heeds `full` is never refused."""
        if offset + len(data) > self.received + min(WINDOW, 2 * WINDOW - len(self.unread)):
            return
        if offset > self.received:
            if len(self._early) < 4 * MOST_FRAMES and len(data) > len(self._early.get(offset, b"")):
                self._early[offset] = data
            return
        self._append(offset, data)
        for start in sorted(self._early):
            if start > self.received:
                break
            self._append(start, self._early.pop(start))

    def edges(self) -> tuple[int, ...]:
        edges = [self.received]
        for start, data in sorted(self._early.items()):
            if start > edges[-1]:
                edges += [start, start]
            edges[-1] = max(edges[-1], start + len(data))
        return tuple(edges)

    def _append(self, offset: int, data: bytes) -> None:
        new = data[self.received - offset :]
        self.unread += new
        self.received += len(new)
