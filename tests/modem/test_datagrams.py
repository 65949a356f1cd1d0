"""Which packets share which frames, and that the real link gives them back."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

link = pytest.importorskip("gr_sparc.link")

from modem.stations import BAND, CODES, LONG, MODES, SHORT, TINY, Modem, pdus_in  # noqa: E402
from modem.test_modes import least_seconds  # noqa: E402

from gr_sparc.link.formats import list_bytes  # noqa: E402
from gr_sparc.modem.modes import CRC_BYTES, Air  # noqa: E402
from gr_sparc.modem.planning import default_codes, modes_of  # noqa: E402
from gr_sparc.radio.receiving.receiver import Receiver  # noqa: E402
from gr_sparc.radio.sending.sender import modulated  # noqa: E402

SIZES = st.integers(1, 40) | st.integers(100, 130) | st.integers(1, 3000)


def packets_of(sizes):
    rng = np.random.default_rng(len(sizes))
    return [rng.bytes(size) for size in sizes]


def sent(packets, **options):
    modem = Modem(largest=link.MAX_PDU_BYTES, **options)
    modem.send(*packets)
    return modem.outgoing()


def samples_of(outgoing, transmitter=None):
    transmitter = transmitter or link.Transmitter(CODES)
    return np.concatenate([modulated(each, transmitter) for each in outgoing])


@pytest.mark.parametrize("backoff", [10, "auto"])
def test_a_packet_that_does_not_wait_has_the_samples_of_a_plain_burst(backoff):
    codes = default_codes(False, backoff)
    modes = modes_of(codes, BAND.symbol_rate)
    ours, plain = (link.Transmitter(codes, backoff_db=backoff) for _ in range(2))
    edges = [edge + more for edge in (20, 36, 116, 228, 1230) for more in (-1, 0, 1)][:-1]
    for packet in packets_of([1, *edges, *range(50, 1230, 59)]):
        assert np.array_equal(samples_of(sent([packet], modes=modes), ours), plain.burst(packet))


@settings(max_examples=12)
@given(st.lists(SIZES, min_size=1, max_size=12))
@example([30] * 50)
@example([1] * 700)
@example([20, 1, 1231, 1227, 2455, 2456, 2457])
def test_packets_that_wait_cross_the_link_whole_and_in_order_and_are_known_as_its_own(sizes):
    talker, listener = Modem(largest=3000), Modem()
    talker.send(*(packets := packets_of(sizes)))
    samples = np.pad(samples_of(talker.outgoing()), 2000)
    events = list(filter(None, Receiver(CODES, {"threads": 1}).from_samples(iter([samples]), BAND)))
    for modem in (talker, listener):
        modem.hear(*events)
    assert listener.packets == packets and {event.name for event in events} == {"packet"}
    assert not talker.packets and talker.traffic.sent == len(packets)


def test_small_packets_fill_one_frame_of_the_largest_code():
    first, second = sent(packets_of([30] * 42))
    assert (len(pdus_in(first)), first.mix) == (LONG.payload // 31, [LONG.code])
    assert (len(pdus_in(second)), second.mix) == (3, [SHORT.code])


@settings(max_examples=40)
@given(st.lists(SIZES, min_size=1, max_size=12))
@example([SHORT.payload] * 2)
def test_sharing_never_costs_air_time(sizes):
    packets, transmitter = packets_of(sizes), link.Transmitter(CODES)
    outgoing = sent(packets)
    assert [pdu for each in outgoing for pdu in pdus_in(each)] == packets
    for each in outgoing:
        apart = sum(len(transmitter.burst(pdu)) for pdu in pdus_in(each))
        assert len(modulated(each, transmitter)) <= apart - bool(each.mix)


@pytest.mark.parametrize("size", [1231, 1300, 1500, 2400, 2456, 2470, 9000])
def test_a_long_packet_takes_the_mix_of_least_air_time(size):
    plain = len(link.Transmitter(CODES).burst(bytes(size))) / BAND.link_rate
    mixed = least_seconds(list_bytes([size]) + CRC_BYTES, MODES)
    seconds = len(samples_of(sent([bytes(size)]))) / BAND.link_rate
    assert seconds == pytest.approx(min(plain, mixed))
    assert size != 1231 or seconds == pytest.approx(LONG.seconds + TINY.seconds)


def test_the_longest_packet_is_too_long_for_a_list_and_still_goes():
    (outgoing,) = sent([packet := bytes(link.MAX_PDU_BYTES)])
    assert pdus_in(outgoing) == [packet] and not outgoing.mix


def test_towards_a_pipe_a_packet_waits_as_it_would_for_a_radio_unless_a_frame_is_full():
    modem = Modem(paced=False)

    def after(*packets):
        modem.send(*packets)
        return [pdus_in(each) for each in modem.outgoing()]

    assert after(b"first") == [[b"first"]] and after(b"a") == after(b"b") == []
    modem.now += TINY.seconds
    assert after() == [[b"a", b"b"]]
    assert after(*[bytes(400)] * 4) == [[bytes(400)] * 3]
    modem.traffic.end_input()
    assert after() == [[bytes(400)]] and modem.station.finished


def test_the_status_shows_what_waits_until_it_has_left_or_never_will():
    modem = Modem(hears=False)
    modem.send(*[bytes(600)] * 5)
    outgoing = modem.station.next_packet()
    assert modem.station.status() == "0 sent, 5 waiting"
    outgoing.on_sent()
    assert modem.station.status() == "2 sent, 3 waiting"
    modem.traffic.close()
    assert modem.station.status() == "2 sent; 3 not sent"


@given(st.lists(st.integers(0, 6000) | SIZES | st.sampled_from(["take", "leave", "wait", "stop"])))
def test_every_packet_is_in_exactly_one_count_at_every_moment(steps):
    modem = Modem(callsign="N0CALL", air=Air(limit=10), largest=5000)
    traffic, on_their_way, given, left, told = modem.traffic, [], 0, 0, Counter()
    for step in steps:
        if step == "take":
            on_their_way += filter(None, [modem.station.next_packet()])
        elif step == "leave" and on_their_way:
            (outgoing := on_their_way.pop(0)).on_sent()
            left += sum(not any(pdu) for pdu in pdus_in(outgoing))
        elif step == "wait":
            modem.now += 20
        elif step == "stop":
            traffic.stopping.set()
        elif isinstance(step, int):
            traffic.send(bytes(step), lambda number=given: told.update([number]))
            given += 1
        assert traffic.sent + traffic.waiting + traffic.counts.total() == given
    traffic.close()
    for outgoing in on_their_way:
        outgoing.on_sent()
    assert traffic.sent + traffic.counts.total() == given
    assert traffic.sent == left == len(told) == told.total()
