"""Which port, service and station a modem's settings call for."""

import math
from contextlib import suppress
from dataclasses import dataclass

from gr_sparc.modem import Port, open_port, opening, vara_address
from gr_sparc.modem.access import Backoff
from gr_sparc.modem.calls import Calls
from gr_sparc.modem.connection import Connection, Timing
from gr_sparc.modem.datagrams import Datagrams
from gr_sparc.modem.keying import LONGEST_TRANSMISSION
from gr_sparc.modem.locked import Locked
from gr_sparc.modem.modes import Air, Mode
from gr_sparc.modem.planning import modes_of, with_thresholds
from gr_sparc.modem.station import Station
from gr_sparc.modem.stream_port import StreamPort
from gr_sparc.modem.traffic import Traffic
from gr_sparc.modem.vara import VaraPort
from gr_sparc.radio.band import Band
from gr_sparc.radio.devices import is_sound_card
from gr_sparc.radio.receiving.source import SourceSettings
from gr_sparc.radio.sending.destination import DestinationSettings

_SDR_SLOT = 0.35  # seconds; its buffers are shorter than a sound card's
_LEAST_PAYLOAD = 20  # bytes in a connection's frame, which has a header of 9 or more


@dataclass(frozen=True)
class ModemSettings:
    packets: str
    source: SourceSettings | None
    destination: DestinationSettings | None
    connects: bool = False  # or else it carries packets
    peer: str | None = None  # to call
    ptt: tuple[str, int] | None = None  # where rigctld is
    full_duplex: bool = False

    @property
    def shares_channel(self) -> bool:
        """Whether it hears the frequency that it sends on, as that happens."""
        source, destination = self.source, self.destination
        if self.full_duplex or not source or not destination or source.freq != destination.freq:
            return False
        return all(end.is_radio or (end.is_pipe and end.audio) for end in (source, destination))


class Parts:
    """The port opens at once. The station can send once it has been told its band."""

    def __init__(self, settings: ModemSettings, traffic: Traffic) -> None:
        self._settings, self._traffic = settings, traffic
        self._modes: list[Mode] = []
        destination, shares = settings.destination, settings.shares_channel
        paced = bool(destination and destination.is_radio)
        limited = settings.ptt or (shares and paced)
        air = Air(limit=LONGEST_TRANSMISSION if limited else math.inf)
        if destination and not (destination.audio or is_sound_card(destination.address)):
            traffic.sharing.slot = _SDR_SLOT
        self.senses = shares or settings.connects
        self.port: Port
        self._service: Calls | Datagrams
        callsign = destination.callsign.upper() if destination and destination.callsign else None
        if settings.connects:
            connection = Locked(Connection(Timing(self._modes, air)))
            self._service = Calls(traffic, connection)
            if address := vara_address(settings.packets):
                with opening(settings.packets):
                    self.port = VaraPort(traffic, connection, callsign, *address)
            else:
                self.port = StreamPort(traffic, connection, callsign or "", settings.peer)
        else:
            self.port = open_port(settings.packets, traffic)
            keyed_air = air if settings.ptt else Air()
            self._service = Datagrams(
                traffic, self.port.deliver, self._modes, callsign, keyed_air, paced
            )
        backoff = Backoff(traffic.sharing) if shares else None
        self.station = Station(traffic, self._service, air, backoff)

    def tune(self, band: Band, lead: float) -> None:
        destination, air = self._settings.destination, self.station.air
        assert destination
        air.lead = lead
        modes = modes_of(destination.codes, band.symbol_rate)
        least = min(mode.payload for mode in modes)
        if self._settings.connects and least < _LEAST_PAYLOAD:
            raise ValueError(
                f"a frame of one --code holds {least} bytes, and a connection needs "
                f"{_LEAST_PAYLOAD}; give longer codes, or none"
            )
        if self._settings.connects or self._settings.ptt:
            # A connection's turn also has a status, and at times a call sign.
            longest = air.longest_burst / (3 if self._settings.connects else 1)
            if not (modes := [mode for mode in modes if mode.seconds <= longest]):
                raise ValueError(
                    f"at {band} no burst fits a transmission of at most {air.limit:g} s; "
                    "raise --symbol-rate, or give a shorter --preset"
                )
        connects = self._settings.connects
        self._modes += with_thresholds(modes, destination.backoff) if connects else modes

    def lose_signal(self) -> None:
        """Nothing more will be heard."""
        if isinstance(self._service, Calls):
            self._service.give_up()

    def abandon(self) -> None:
        """For a modem that could not start."""
        self._traffic.stopping.set()
        with suppress(ConnectionError):
            self.port.close()
