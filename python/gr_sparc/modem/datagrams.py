"""Packets that are sent once: those that wait share frames, and a long one takes a mix of codes."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate

from gr_sparc import link
from gr_sparc.link.formats import list_bytes
from gr_sparc.modem.identity import Identity
from gr_sparc.modem.modes import Air, Mode, Parcel, mix_for_list
from gr_sparc.modem.port import Metadata
from gr_sparc.modem.traffic import Queued, Traffic
from gr_sparc.transfer.callsigns import unescaped


class Datagrams:
    """Takes the packets to send from `traffic`, and gives those that are heard to `deliver`.

    A radio takes bursts no faster than it sends them. Anything else is not `paced`, and there a
    packet waits until the bursts before it would have left, unless a whole frame is ready.
    """

    contends = True

    def __init__(
        self,
        traffic: Traffic,
        deliver: Callable[[bytes, Metadata], None],
        modes: Sequence[Mode],
        callsign: str | None = None,
        air: Air | None = None,
        paced: bool = True,
    ) -> None:
        """A packet that is too long for a transmission on that `air` is refused."""
        self._traffic, self._deliver, self._modes = traffic, deliver, modes
        self._identity = Identity(callsign) if callsign else None
        self._air, self._paced = air or Air(), paced
        self._busy_until = -math.inf

    @property
    def finished(self) -> bool:
        return self._is_closing and (not self._identity or self._identity.signed_off)

    def is_due(self, now: float, _busy: bool) -> bool:
        traffic = self._traffic
        if self._is_closing or not traffic.queue:
            return bool(self._identity and (self._is_closing or self._identity.is_due(now)))
        may_go = self._paced or traffic.input_ended or now >= self._busy_until
        return may_go or self._sharers()[1]

    def turn(self, now: float) -> list[Parcel]:
        last = self._is_closing
        turn = self._take() if self._traffic.queue and not last else []
        self._busy_until = now + sum(parcel.seconds for parcel in turn)
        return self._identity.added_to(turn, self._modes, now, last) if self._identity else turn

    def hear(self, pdu: bytes | None, metadata: Metadata, _seconds: float, _now: float) -> bool:
        if pdu is not None:
            self._deliver(unescaped(pdu), metadata)
        return False

    def note_sent(self, _now: float) -> None:
        pass

    def status(self) -> list[str]:
        traffic = self._traffic
        waiting = [f"{traffic.waiting} waiting"] * bool(traffic.waiting)
        return [", ".join([f"{traffic.sent} sent", *waiting])] * traffic.sends

    @property
    def _is_closing(self) -> bool:
        traffic = self._traffic
        return traffic.stopping.is_set() or (traffic.input_ended and not traffic.queue)

    @property
    def _frame_bytes(self) -> int:
        return max(mode.payload for mode in self._modes)

    def _take(self) -> list[Parcel]:
        queue, air = self._traffic.queue, self._air
        parcel = self._parcel([queue[index].pdu for index in range(self._sharers()[0])])
        taken = [queue.popleft() for _ in parcel.pdus]
        parcel.tx_delay, parcel.on_sent = taken[0].tx_delay, partial(_all_sent, taken)
        if air.keyed_until(air.lead_of(parcel) + parcel.seconds) > air.limit:
            self._traffic.refuse(len(taken), air.limit)
            return []
        return [parcel]

    def _sharers(self) -> tuple[int, bool]:
        """How many packets may go together, and whether they fill the largest frame.

        A list is lost whole, so it gets no more bytes than that frame holds.
        """
        queue, most = self._traffic.queue, self._frame_bytes
        count, size = 1, list_bytes([len(queue[0].pdu)])
        while count < len(queue) and size < most:
            size += list_bytes([len(queue[count].pdu)])
            if size > most or queue[count].tx_delay != queue[0].tx_delay:
                return count, True
            count += 1
        return count, size >= most

    def _parcel(self, pdus: list[bytes]) -> Parcel:
        """A list of them all if that saves air time, or else the first one as it is."""
        size, is_long = list_bytes(map(len, pdus)), len(pdus[0]) > self._frame_bytes
        if (len(pdus) > 1 or is_long) and size <= link.MAX_PDU_BYTES:
            listed = Parcel(pdus, mix_for_list(size, self._modes), listed=True)
            apart = accumulate(Parcel.of(pdu, self._modes).seconds for pdu in pdus)
            if any(seconds > listed.seconds for seconds in apart):
                return listed
        return Parcel.of(pdus[0], self._modes)


def _all_sent(packets: list[Queued]) -> None:
    for packet in packets:
        packet.on_sent()
