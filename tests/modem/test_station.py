"""Stations that are driven by hand: what they deliver, and when they send."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

pytest.importorskip("gr_sparc.link")

from modem.stations import CODES, IDENTITY, LONG, MODES, Modem, pdus_in  # noqa: E402

from gr_sparc.modem import station  # noqa: E402
from gr_sparc.modem.modes import Air, frames  # noqa: E402
from gr_sparc.modem.planning import modes_of  # noqa: E402
from gr_sparc.radio.receiving.events import Activity, Event  # noqa: E402

PACKETS = st.binary(min_size=1, max_size=9) | st.sampled_from([b"same", IDENTITY])


@given(st.lists(st.tuples(st.integers(0, 1), PACKETS)))
def test_two_stations_on_one_channel_deliver_each_others_packets_and_not_their_own(turns):
    modems = Modem(), Modem(first_number=1000)
    for talker, packet in turns:
        modems[talker].traffic.send(packet)
        events = modems[talker].transmit()
        for each in modems:
            each.hear(*events)
    for index, each in enumerate(modems):
        others = [packet for talker, packet in turns if talker != index]
        assert each.packets == others and not each.traffic.remarks
        sent = len(turns) - len(others)
        assert each.station.status() == f"{sent} sent; heard {len(others)} packets, 0 failed"


def test_only_the_latest_packets_are_known_as_its_own(monkeypatch):
    monkeypatch.setattr(station, "_REMEMBERED_PACKETS", 2)
    modem = Modem()
    modem.send(b"forgotten", b"one", b"two")
    modem.hear(*modem.transmit(), Event("packet", b"other", sequence=2))
    assert modem.packets == [b"forgotten", b"other"]


def test_identities_and_failures_are_told_and_only_packets_are_delivered():
    modem = Modem(sends=False)
    packet = Event("packet", b"hi", "short", time=900, snr_db=7.126, mistuning=-31, sequence=5)
    modem.hear(Event("packet", IDENTITY), Event("failed"), Event("shed"), Event("shed"))
    modem.hear(packet, date=1234.5)
    expected = {"time": 1234.5, "seconds": 0.5, "code": "short", "snr_db": 7.13, "offset_hz": -31}
    assert modem.delivered == [(b"hi", expected | {"overlaps": 0})]
    identity, advice = modem.traffic.remarks
    assert identity == "heard the station N0CALL" and "cannot keep up" in advice
    assert modem.station.status() == "heard 1 packets, 1 failed, 2 shed, SNR 7.1 dB, -30 Hz off"


def test_a_packet_counts_as_sent_only_once_it_has_left():
    modem = Modem(hears=False)
    modem.traffic.send(b"leaves")
    modem.traffic.tx_delay = 0.25
    modem.traffic.send(b"stays")
    first, second, third = (modem.station.next_packet() for _ in range(3))
    assert (first.tx_delay, second.tx_delay, third) == (None, 0.25, None)
    first.on_sent()
    modem.traffic.close()
    assert modem.station.status() == "1 sent; 1 not sent"


def test_the_status_tells_of_a_radio_that_ran_out_of_samples():
    status = Modem(hears=False).station.status(underrun=1.5)
    assert status == "0 sent; the radio ran out of samples for 1.5 s, which breaks bursts"


class Radio:
    """Takes a modem's bursts no faster than it sends them, and notes when it is keyed."""

    def __init__(self, modem, modes=MODES, step=0.1):
        self.modem, self.modes, self.step = modem, {mode.code: mode for mode in modes}, step
        self.starts, self.keyed = [], []  # of each PDU; the first and last time of each stretch
        self.unsent, self.free_at, self.symbols, self.energy = None, 0, 0, 0

    def run(self, seconds, power=1, burst=False):
        modem, end = self.modem, self.modem.now + seconds
        while modem.now < end:
            self.symbols, self.energy = self.symbols + 100, self.energy + 100 * power
            modem.station.sense(Activity(self.symbols, self.energy, burst))
            if modem.now >= self.free_at:
                self.take()
            if modem.station.keyed:
                if not self.keyed or self.keyed[-1][1] < modem.now - 1.5 * self.step:
                    self.keyed.append([modem.now, None])
                self.keyed[-1][1] = modem.now
                assert modem.now - self.keyed[-1][0] <= modem.station.air.limit + self.step
            else:
                assert modem.now >= self.free_at + modem.station.air.latency or not self.starts
            modem.now += self.step

    def take(self):
        modem, last = self.modem, self.unsent
        if last:
            last.on_sent()
        self.unsent = outgoing = modem.station.next_packet()
        if outgoing:
            start = self.free_at if last else modem.now + modem.station.air.lead
            self.starts += [(start, pdu) for pdu in pdus_in(outgoing)]
            codes = outgoing.mix or [outgoing.code] * frames(
                len(outgoing.pdu), self.modes[outgoing.code]
            )
            self.free_at = start + sum(self.modes[code].seconds for code in codes)

    @property
    def pdus(self):
        return [pdu for _, pdu in self.starts]


@pytest.mark.parametrize("signal", [{"burst": True}, {"power": 10}], ids=["a burst", "energy"])
def test_a_station_waits_for_the_channel_and_its_packets_then_leave_together(signal):
    radio = Radio(modem := Modem(seed=1))
    radio.run(10)
    for packet in (b"one", b"two", b"three"):
        modem.send(packet)
        radio.run(5, **signal)
    assert modem.station.status() == "0 sent, 3 waiting; heard 0 packets, 0 failed; channel busy"
    radio.run(6)
    assert radio.pdus == [b"one", b"two", b"three"] and len(dict(radio.starts)) == 1
    assert modem.station.status() == "3 sent; heard 0 packets, 0 failed"


@pytest.mark.parametrize("shares", [False, True], ids=["another frequency", "full duplex"])
def test_a_station_that_need_not_listen_sends_over_a_burst(shares):
    radio = Radio(modem := Modem(seed=1 if shares else None))
    modem.traffic.sharing.full_duplex = shares
    modem.send(b"at once")
    radio.run(1, burst=True)
    assert radio.starts == [(0, b"at once")]


def test_its_own_echo_neither_breaks_a_transmission_nor_shows_as_busy():
    radio = Radio(modem := Modem(seed=1, largest=2000))
    radio.run(10)
    modem.send(*[bytes(LONG.payload)] * 4)
    radio.run(0.05)
    radio.run(4 * LONG.seconds, power=1e4, burst=True)
    assert len(radio.pdus) == 4 and len(radio.keyed) == 1 and "busy" not in modem.station.status()


def test_stations_that_wait_for_the_same_burst_seldom_start_together():
    slots = []
    for seed in range(300):
        radio = Radio(modem := Modem(seed=seed))
        modem.send(b"waits")
        radio.run(0.95, burst=True)
        radio.run(11)
        slots.append(int((radio.starts[0][0] - 0.89) / modem.traffic.sharing.slot))
    together = np.equal.outer(slots, slots).mean()
    # Each of four slots has a chance of 0.2, and then a fifth of that in each further cycle.
    assert together == pytest.approx(4 * 0.2**2 / (1 - 0.2**2), abs=0.03)


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.integers(1, 7000), st.floats(0, 8), st.floats(0, 2.55)), max_size=12),
    st.sampled_from([None, 1]),
)
def test_no_transmission_outlasts_the_limit_and_only_what_cannot_fit_is_dropped(arrivals, seed):
    air = Air(lead=0.3, latency=0.25, limit=15)
    radio = Radio(modem := Modem(air=air, callsign="N0CALL", seed=seed, largest=7000))
    for size, pause, modem.traffic.tx_delay in arrivals:
        modem.send(bytes(size))
        radio.run(pause)
    modem.traffic.end_input()
    while not modem.station.finished or modem.station.keyed:
        radio.run(1)
    sizes = [len(pdu) for pdu in radio.pdus if pdu != IDENTITY]
    assert [size for size in sizes if size < 3600] == [size for size, *_ in arrivals if size < 3600]
    assert modem.traffic.sent == len(sizes) == len(arrivals) - modem.traffic.counts["oversized"]


def test_a_clients_lead_counts_towards_the_limit():
    modem = Modem(air=Air(limit=LONG.seconds + 1), hears=False, largest=2000)
    for modem.traffic.tx_delay in (2, 0.5):
        modem.send(bytes(LONG.payload))
    assert [each.tx_delay for each in modem.outgoing() + modem.outgoing()] == [0.5]
    assert (
        modem.station.status() == "1 sent; 1 oversized" and "take over" in modem.traffic.remarks[0]
    )


@pytest.mark.parametrize("packets", [0, 1, 40])
@pytest.mark.parametrize("symbol_rate", [100, 1800])
def test_the_call_sign_goes_first_every_ten_minutes_and_last(symbol_rate, packets):
    modes = modes_of(CODES, symbol_rate)
    radio = Radio(modem := Modem(modes=modes, callsign="N0CALL", largest=2000), modes, step=1)
    modem.send(*[bytes(LONG.payload)] * packets)
    radio.run(3000)
    modem.traffic.end_input()
    radio.run(30)
    times = [start for start, pdu in radio.starts if pdu == IDENTITY]
    assert radio.pdus[0] == radio.pdus[-1] == IDENTITY and modem.station.finished
    assert len(times) == 7 and np.diff(times).max() <= 600 and modem.traffic.sent == packets


@pytest.mark.parametrize("size", [1230, 2000])
def test_in_a_recording_the_ten_minutes_are_those_of_the_samples(size):
    (mode,) = modes = modes_of(CODES[:1], 130)
    modem = Modem(modes=modes, callsign="N0CALL", paced=False, largest=2000)
    modem.send(*[bytes(size)] * 50)
    modem.traffic.end_input()
    pdus = [each.pdu for each in modem.outgoing()]
    starts = np.cumsum([0] + [frames(len(pdu), mode) * mode.seconds for pdu in pdus[:-1]])
    times = [start for start, pdu in zip(starts, pdus, strict=True) if pdu == IDENTITY]
    assert pdus[0] == pdus[-1] == IDENTITY and 400 < np.diff(times).max() <= 600


@pytest.mark.parametrize("ended", [False, True], ids=["a packet", "the call sign"])
def test_a_stop_sends_only_the_call_sign_whatever_the_limit_holds_back(ended):
    modem = Modem(callsign="N0CALL", air=Air(limit=LONG.seconds + 0.2), hears=False, largest=2000)
    radio = Radio(modem)
    radio.run(5)
    modem.send(*[bytes(LONG.payload)] * (1 if ended else 3))
    modem.traffic.input_ended = ended
    radio.run(LONG.seconds + 0.1)
    assert len(radio.pdus) == 2 and not modem.station.finished
    modem.traffic.stopping.set()
    radio.run(5, burst=True)
    assert radio.pdus == [IDENTITY, bytes(LONG.payload), IDENTITY] and modem.station.finished
