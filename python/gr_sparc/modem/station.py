"""When a modem sends, and what it does with what it hears.

It is told everything, even the time, and waits for nothing. So a test can take a radio's place.
"""

import math
import time
from collections import OrderedDict, deque
from collections.abc import Callable
from functools import partial
from typing import Protocol

from gr_sparc.modem.access import Backoff, CarrierSense
from gr_sparc.modem.modes import TAIL_SECONDS, Air, Parcel
from gr_sparc.modem.port import Metadata
from gr_sparc.modem.traffic import Traffic
from gr_sparc.radio.band import Band
from gr_sparc.radio.receiving.events import Activity, Event, Tally
from gr_sparc.radio.sending.sender import Outgoing

_REMEMBERED_PACKETS = 1 << 16  # half a minute of the shortest at 1 MBd
_REST_SECONDS = 0.3  # after which a transmission is over, and the receiver has recovered


class Service(Protocol):
    """What a station carries: `Datagrams`, or `Calls`."""

    @property
    def contends(self) -> bool:
        """Whether its next turn must wait for a free channel."""

    @property
    def finished(self) -> bool: ...

    def is_due(self, now: float, busy: bool, /) -> bool: ...

    def turn(self, now: float, /) -> list[Parcel]: ...

    def hear(self, pdu: bytes | None, metadata: Metadata, seconds: float, now: float, /) -> bool:
        """No PDU is a failed burst. Returns whether it shows that the own turn is over."""

    def note_sent(self, now: float, /) -> None: ...

    def status(self) -> list[str]: ...


class Station:
    """Without a `backoff` it has the channel to itself."""

    def __init__(
        self,
        traffic: Traffic,
        service: Service,
        air: Air,
        backoff: Backoff | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.air = air
        self._traffic, self._service, self._backoff, self._clock = traffic, service, backoff, clock
        self._tally, self._sense = Tally(traffic.remark), CarrierSense()
        self._own: OrderedDict[int, None] = OrderedDict()  # hashes of the latest packets sent
        self._turn: deque[Parcel] = deque()
        self._joined = False  # whether the next burst would follow the last one without a lead
        self._began = self._ends = self._sent_at = -math.inf  # the latest transmission
        self._handed = self._sent = 0  # parcels
        self._stopped = False

    @property
    def finished(self) -> bool:
        """Whether it will send nothing more."""
        return not self._turn and self._service.finished

    @property
    def keyed(self) -> bool:
        """Whether some of what it has handed over is still to leave the antenna."""
        return self._sent < self._handed or self._clock() < self._keyed_until

    def next_packet(self) -> Outgoing | None:
        """None if there is nothing to send at present. It must be asked often."""
        if self._traffic.stopping.is_set() and not self._stopped:
            self._stopped = True
            self._turn = deque(parcel for parcel in self._turn if parcel.signs_off)
        while self._turn and self._turn[0].withdrawn:
            self._turn.popleft()
        now, keyed, service = self._clock(), self.keyed, self._service
        busy = self._sense.is_busy(now)
        has_channel = not self._backoff or self._backoff.may_start(now, busy, keyed)
        may_send = has_channel or keyed or self._stopped or not service.contends
        if not self._turn and service.is_due(now, busy) and may_send:
            self._turn.extend(service.turn(now))
        outgoing = self._hand_over(now) if may_send and self._turn else None
        self._joined = outgoing is not None
        return outgoing

    def sense(self, activity: Activity) -> None:
        now = self._clock()
        self._sense.update(*activity, deaf=self._is_transmitting(now), now=now)

    def hear(self, event: Event, band: Band, seconds: float = 0.0, date: float = 0.0) -> None:
        """`seconds` is the length of its burst, and `date` is in seconds since 1970."""
        if hash((event.sequence, event.pdu)) in self._own:
            return
        if not self._tally.add(event, band) or event.name not in ("packet", "failed"):
            return
        metadata = {
            "time": round(date, 3),
            "seconds": round(event.time / band.symbol_rate, 6),
            "code": event.code,
            "snr_db": round(event.snr_db or 0, 2),
            "offset_hz": round(event.mistuning or 0, 1),
            "overlaps": event.overlaps,
        }
        now, pdu = self._clock(), event.pdu if event.name == "packet" else None
        if self._service.hear(pdu, metadata, seconds, now) and self._sent == self._handed:
            # A pipe can be quicker than the air.
            self._ends = min(self._ends, now - self.air.keyed_until(0))
            self._began = now

    def status(self, underrun: float = 0) -> str:
        """`underrun` is the seconds for which the transmitter has been short of samples."""
        parts = self._service.status()
        parts += [f"heard {self._tally}"] if self._traffic.hears else []
        if self._backoff and self._sense.is_busy(self._clock()):
            parts.append("channel busy")
        if underrun:
            parts.append(f"the radio ran out of samples for {underrun:.1f} s, which breaks bursts")
        return "; ".join(parts + self._traffic.summary())

    @property
    def _keyed_until(self) -> float:
        return max(self.air.keyed_until(self._ends), self._sent_at + TAIL_SECONDS)

    def _is_transmitting(self, now: float) -> bool:
        """A transmission lasts until the rest after it is over."""
        return self.keyed or now < self._keyed_until + _REST_SECONDS

    def _hand_over(self, now: float) -> Outgoing | None:
        """None while the transmission is too long to take any more."""
        parcel, air = self._turn[0], self.air
        air.lead = air.lead_of(parcel)
        goes_on = self._is_transmitting(now)
        began = self._began if goes_on else now
        ends = max(self._ends, now) + parcel.seconds + (0 if self._joined else air.lead)
        if goes_on and air.keyed_until(ends) > began + air.limit:
            return None
        self._turn.popleft()
        self._began, self._ends = began, ends
        self._handed += 1
        pdu, *others = parcel.pdus
        return Outgoing(
            pdu,
            code=parcel.plan[0].code,
            on_sent=partial(self._on_sent, parcel),
            tx_delay=parcel.tx_delay,
            others=others,
            mix=[mode.code for mode in parcel.plan] if parcel.listed else (),
            sequence=parcel.sequence,
            on_numbered=partial(self._on_numbered, parcel),
        )

    def _on_numbered(self, parcel: Parcel, sequence: int) -> None:
        """A radio may hear itself."""
        parcel.sequence = sequence
        for pdu in parcel.pdus:
            self._own[hash((sequence, pdu))] = None
        while len(self._own) > _REMEMBERED_PACKETS:
            self._own.popitem(last=False)

    def _on_sent(self, parcel: Parcel) -> None:
        self._sent_at = self._clock()
        self._sent += 1
        self._service.note_sent(self._sent_at)
        parcel.on_sent()
