"""A station for datagrams that is driven by hand: no command line, thread, socket or real clock."""

import random

from helpers.modem import traffic

from gr_sparc.modem.access import Backoff
from gr_sparc.modem.datagrams import Datagrams
from gr_sparc.modem.modes import Air
from gr_sparc.modem.planning import default_codes, modes_of
from gr_sparc.modem.station import Station
from gr_sparc.radio.band import Band
from gr_sparc.radio.receiving.events import Event
from gr_sparc.transfer.callsigns import station_packet

BAND = Band(3600, 1800, 2)
IDENTITY = station_packet("N0CALL")
CODES = default_codes(connects=False, backoff=10)
LONG, SHORT, TINY = MODES = modes_of(CODES, BAND.symbol_rate)


def pdus_in(outgoing):
    return [outgoing.pdu, *outgoing.others]


class Modem:
    def __init__(
        self, first_number=0, modes=MODES, callsign=None, air=None, paced=True, seed=None, **roles
    ):
        """With a `seed`, it shares its channel."""
        self.traffic, self.delivered = traffic(**roles), []
        self.number, self.now, air = first_number, 0.0, air or Air()
        service = Datagrams(
            self.traffic, lambda *heard: self.delivered.append(heard), modes, callsign, air, paced
        )
        backoff = None if seed is None else Backoff(self.traffic.sharing, random.Random(seed))
        self.station = Station(self.traffic, service, air, backoff, lambda: self.now)

    def send(self, *packets):
        for packet in packets:
            self.traffic.send(packet)

    def outgoing(self):
        """All that it sends at this moment."""
        taken = list(iter(self.station.next_packet, None))
        for each in taken:
            each.on_sent()
        return taken

    def transmit(self):
        """Plays the sender, and gives what a receiver would report."""
        events = []
        for outgoing in self.outgoing():
            outgoing.on_numbered(self.number)
            events += [Event("packet", pdu, sequence=self.number) for pdu in pdus_in(outgoing)]
            self.number += 1
        return events

    def hear(self, *events, date=0):
        for event in events:
            self.station.hear(event, BAND, date=date)

    @property
    def packets(self):
        return [packet for packet, _ in self.delivered]
