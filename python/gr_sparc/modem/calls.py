"""A connection as a station's service. Its port uses it from other threads."""

from gr_sparc.modem.connection import Connection, State
from gr_sparc.modem.identity import Identity
from gr_sparc.modem.locked import Locked
from gr_sparc.modem.modes import Parcel
from gr_sparc.modem.port import Metadata
from gr_sparc.modem.traffic import Traffic


class Calls:
    def __init__(self, traffic: Traffic, connection: Locked[Connection]) -> None:
        self._traffic, self._connection = traffic, connection
        self._identity: Identity | None = None
        self._identified: object = None  # the exchange that it belongs to

    @property
    def contends(self) -> bool:
        with self._connection as connection:
            return connection.contends

    @property
    def finished(self) -> bool:
        with self._connection as connection:
            ending = self._traffic.input_ended or self._traffic.stopping.is_set()
            return ending and connection.is_quiet

    def is_due(self, now: float, busy: bool) -> bool:
        with self._connection as connection:
            if self._traffic.stopping.is_set():
                connection.stop()
            if busy:
                connection.note_busy(now)
            return connection.is_due(now)

    def turn(self, now: float) -> list[Parcel]:
        with self._connection as connection:
            last, modes = connection.is_closing, connection.exchange.rates.for_status()
            if not self._identity or self._identified is not connection.exchange:
                self._identity = Identity(connection.callsign)
                self._identified = connection.exchange
            return self._identity.added_to(connection.turn(now), modes, now, last)

    def give_up(self) -> None:
        """Nothing more will be heard."""
        with self._connection as connection:
            connection.give_up()
        self._traffic.end_input()

    def hear(self, pdu: bytes | None, metadata: Metadata, seconds: float, now: float) -> bool:
        with self._connection as connection:
            connection.note_burst(metadata["snr_db"], seconds, now)
            answered = pdu is not None and connection.hear(pdu, now)
        self._traffic.wake()
        return answered

    def note_sent(self, now: float) -> None:
        with self._connection as connection:
            connection.note_sent(now)

    def status(self) -> list[str]:
        with self._connection as connection:
            exchange, peer = connection.exchange, connection.peer
            if connection.state is State.CALLING:
                return [f"calling {peer}"]
            carried = exchange.outbound.acknowledged or exchange.inbound.received
            if connection.state is not State.CONNECTED and not carried:
                return []
            parts = [f"with {peer}", f"{exchange.outbound.acknowledged} bytes acknowledged"]
            parts += [f"{len(exchange.outbound)} waiting"] * bool(exchange.outbound)
            parts += [f"{exchange.inbound.received} received"]
            parts += [f"{exchange.repeats} frames repeated"] * bool(exchange.repeats)
            return [", ".join(parts + ([exchange.mode.name] if exchange.mode else []))]
