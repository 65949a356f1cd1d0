"""Bursts that overlap, from senders that each have their own delay, carrier and clock."""

import numpy as np
import pytest
from gnuradio import blocks
from helpers.link import receive, run_chain
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from benchmarks.common.collisions import Sent, add_sender, collisions, mixed, noise, unslotted
from gr_sparc import Code, link, packet_rx

STANDARD, LOW, TINY = map(Code.preset, ("standard", "soft-0.25-128", "ortho-0.8-32"))


def one_frame(code, start, snr_db, rng, backoff_db=10.0):
    return Sent(code, rng.bytes(link.payload_bytes(code)), start, snr_db, backoff_db)


def good_ones(heard, sent):
    assert len(set(heard.pdus)) == len(heard.pdus), "a packet came twice"
    assert set(heard.pdus) <= {each.pdu for each in sent}, "a packet is wrong"
    return len(heard.pdus)


@pytest.mark.parametrize(
    ("preset", "snrs_db", "backoff_db"),
    [
        ("standard", (22, 10), 10.0),
        ("standard", (22, 10), "auto"),
        ("soft-0.25-128", (0, 0, 0), 10.0),
        ("soft-0.25-128", (6, 3, 0, -2), 10.0),
        ("soft-0.8-128", (9, 9), 10.0),
        ("clip-1.6-1242", (22, 10), "auto"),
        ("clip-1.6-1242", (26, 8), 2.0),
        ("clip-0.8-128", (9, 9), "auto"),
        ("clip-0.25-128", (0,) * 6, 10.0),
        ("soft-0.25-128", (0,) * 6, 10.0),  # none of which decodes alone
    ],
)
def test_nearly_all_come_through(preset, snrs_db, backoff_db):
    code, rng = Code.preset(preset), np.random.default_rng(5)
    sent = collisions(code, snrs_db, 24 // len(snrs_db), rng, backoff_db)
    assert good_ones(receive(mixed(sent, rng), code), sent) >= 23


@pytest.mark.parametrize(("long_db", "short_db"), [(22, 8), (10, 22)])
def test_a_short_burst_within_a_long_one_of_another_code(long_db, short_db):
    rng = np.random.default_rng(0)
    sent = [one_frame(STANDARD, 2000, long_db, rng), one_frame(TINY, 7000, short_db, rng)]
    heard = receive(mixed(sent, rng), [STANDARD, LOW, TINY])
    assert good_ones(heard, sent) == 2 and not heard.status


def test_a_strong_sender_is_taken_away_with_its_echo():
    rng = np.random.default_rng(0)
    pdus, air = [rng.bytes(1000) for _ in range(2)], noise(25_000, rng)
    strong, weak = (link.Transmitter(STANDARD).burst(pdu) for pdu in pdus)
    add_sender(air, signal.lfilter([1, 0, 0, 0, 0, 0.4j], 1, strong), 2000, 26, rng)
    add_sender(air, weak, 5000, 10, rng)
    assert sorted(receive(air, STANDARD).pdus) == sorted(pdus)


@pytest.mark.parametrize(("symbols", "gain"), [(30, 0.3), (60, 0.1), (200, 0.18)])
def test_a_late_echo_is_no_collider(symbols, gain):
    rng = np.random.default_rng(0)
    air, burst = noise(20_000, rng), link.Transmitter(STANDARD).burst(b"alone")
    burst = np.pad(burst, (0, 2 * symbols))
    add_sender(air, burst + gain * np.roll(burst, 2 * symbols), 2000, 22, rng)
    heard = receive(air, STANDARD)
    assert (heard.pdus, heard.status, heard.metadata[0]["overlaps"]) == ([b"alone"], [], 0)


@pytest.mark.parametrize("doppler", [3e-4, 1e-3, 5e-3])  # in symbol rates
def test_an_echo_from_something_that_moves_doubles_nothing(doppler):
    rng = np.random.default_rng(0)
    air, burst = noise(6000, rng), np.pad(link.Transmitter(TINY).burst(b"alone"), (0, 120))
    echo = 0.5 * np.roll(burst, 120) * np.exp(1j * np.pi * doppler * np.arange(len(burst)))
    add_sender(air, burst + echo, 2000, 25, rng)
    assert receive(air, TINY).pdus == [b"alone"]


def test_what_a_clipping_receiver_adds_is_no_collider():
    rng = np.random.default_rng(1)
    sent = collisions(TINY, [40], 8, rng, "auto")
    heard = receive(mixed(sent, rng).view(np.float32).clip(-70, 70).view(np.complex64), TINY)
    assert good_ones(heard, sent) == 8 and not heard.status
    assert not any(each["overlaps"] for each in heard.metadata)


def test_a_sender_that_starts_with_another_and_fails_is_reported():
    rng = np.random.default_rng(0)
    air = noise(link.burst_samples(STANDARD) + 4000, rng)
    for pdu, snr_db in ((b"strong", 20), (b"too weak", 2)):
        add_sender(air, link.Transmitter(STANDARD).burst(pdu), 2000, snr_db, rng)
    heard = receive(air, STANDARD)
    assert (heard.pdus, heard.events, heard.metadata[0]["overlaps"]) == ([b"strong"], ["failed"], 1)


def test_a_split_pdu_waits_for_its_frame_from_under_a_long_burst():
    rng, length = np.random.default_rng(0), link.burst_samples(TINY)
    air, third = noise(25_000, rng), link.Transmitter(TINY)
    third.burst(bytes(1000))  # so that its sequence numbers are far ahead
    add_sender(air, link.Transmitter(TINY).burst(bytes(30)), 2000, 10, rng)
    add_sender(air, link.Transmitter(STANDARD).burst(b"long"), 2100 + length, 20, rng)
    add_sender(air, third.burst(b"third"), 2000 + 10 * length, 28, rng)
    heard = receive(air, [STANDARD, TINY])
    assert sorted(heard.pdus) == [bytes(30), b"long", b"third"] and "incomplete" not in heard.events


def test_two_senders_may_say_the_same():
    sent = [Sent(LOW, b"hello", start, 6) for start in (2000, 6000)]
    assert receive(mixed(sent, np.random.default_rng(0)), LOW).pdus == [b"hello"] * 2


@pytest.mark.parametrize("start", [500, 6000])
def test_a_collider_of_an_unlisted_code_is_named_once(start):
    rng, other = np.random.default_rng(0), Code.preset("soft-0.8-128")
    sent = [one_frame(STANDARD, 2000, 22, rng), one_frame(other, start, 12, rng)]
    heard = receive(mixed(sent, rng), STANDARD)
    assert heard.pdus == [sent[0].pdu] and heard.events == ["wrong_code"]
    assert link.preset_with_signature(heard.status[0]["signature"]) == "soft-0.8-128"


def test_a_split_pdu_is_given_up_soon_even_if_only_another_sender_goes_on():
    rng, length = np.random.default_rng(0), link.burst_samples(TINY)
    air, other = noise(30 * length, rng), link.Transmitter(TINY)
    add_sender(air, link.Transmitter(TINY).burst(bytes(30))[:length], 1000, 12, rng)
    for index in range(2, 14):
        add_sender(air, other.burst(b"other"), 2 * index * length, 12, rng)
    add_sender(air, other.burst(b"cut off")[:600], 28 * length, 12, rng)
    assert receive(air, TINY).events == ["incomplete", "failed"]  # not only at the input's end


def test_a_wide_search_takes_a_collision_apart_far_off_tune():
    rng = np.random.default_rng(0)
    sent = collisions(TINY, (20, 8), 4, rng)
    air = signal.resample_poly(mixed(sent, rng), 4, 1)
    air *= np.exp(2j * np.pi * 2.2 / 8 * np.arange(len(air)))
    assert good_ones(receive(air, TINY, sps=8, search=3e3, sample_rate=8e3), sent) == 8


def test_metadata_counts_the_overlaps():
    rng, length = np.random.default_rng(0), link.burst_samples(LOW)
    sent = [one_frame(LOW, 2000 + place * length, 3, rng) for place in (0, 0.7, 1.4, 4)]
    heard = receive(mixed(sent, rng), LOW)
    overlaps = {pdu: each["overlaps"] for pdu, each in zip(heard.pdus, heard.metadata, strict=True)}
    assert [overlaps[each.pdu] for each in sent] == [1, 2, 1, 0]


def test_a_collider_too_weak_to_decode_is_reported_once():
    rng = np.random.default_rng(0)
    sent = [one_frame(STANDARD, 2000, 20, rng), one_frame(STANDARD, 6000, 0, rng)]
    heard = receive(mixed(sent, rng), STANDARD)
    assert heard.pdus == [sent[0].pdu] and heard.events == ["failed"]
    assert heard.status[0]["sample"] == pytest.approx(6000, abs=3)


def test_split_pdus_with_the_same_number_and_size_are_joined_apart():
    rng = np.random.default_rng(0)
    sent = [Sent(LOW, rng.bytes(400), start, 0) for start in (2000, 4500, 7000)]
    heard = receive(mixed(sent, rng), LOW)
    assert good_ones(heard, sent) == 3 and not heard.status


def test_a_steady_sender_with_a_hard_limiter_does_not_hide_a_rare_collider():
    rng, length = np.random.default_rng(0), link.burst_samples(STANDARD)
    sent = [one_frame(STANDARD, 2000 + index * length, 22, rng, "auto") for index in range(24)]
    sent.append(one_frame(STANDARD, 2000 + 20.5 * length, 12, rng))
    assert good_ones(receive(mixed(sent, rng), STANDARD), sent) == 25


@pytest.mark.parametrize(
    ("codes", "sps", "keywords"),
    [
        ([TINY], 2, {}),
        ([TINY, LOW], 3, {}),
        ([TINY], 4, {"search": 600, "sample_rate": 4e3}),
    ],
    ids=["one code", "two codes", "wide search"],
)
def test_the_outcome_depends_neither_on_the_threads_nor_on_the_pieces(codes, sps, keywords):
    rng = np.random.default_rng(0)
    starts, snrs_db = np.sort(rng.integers(2000, 16_000, 16)), rng.uniform(5, 25, 16)
    sent = [one_frame(TINY if k % 8 else codes[-1], starts[k], snrs_db[k], rng) for k in range(16)]
    air = signal.resample_poly(mixed(sent, rng), sps, 2).astype(np.complex64)

    def heard(piece, threads):
        cutter = blocks.copy(air.itemsize)
        cutter.set_max_noutput_items(piece)
        receiver = packet_rx(codes, sps, threads=threads, **keywords)
        return run_chain(air, cutter, receiver)

    first = heard(8000, 1)
    assert good_ones(first, sent) >= 10
    assert heard(37, 3) == first and heard(1000, 2) == first


def test_short_bursts_in_a_collision_get_few_iterations():
    rng = np.random.default_rng(4)
    sent = collisions(TINY, (10, 9, 8), 10, rng)
    packets = link.Receiver(TINY).receive(mixed(sent, rng)).packets
    assert len(packets) >= 18
    assert np.median([packet.metadata["iterations"] for packet in packets]) < 1000


@pytest.mark.parametrize("snr_db", [6, 25])
def test_a_burst_that_follows_a_cut_at_the_same_power_is_found(snr_db):
    rng, transmitter = np.random.default_rng(4), link.Transmitter(STANDARD)
    pdus = [rng.bytes(50) for _ in range(12)]
    cut = [transmitter.burst(b"cut")[: rng.integers(3000, 9000)] for _ in pdus]
    air = np.concatenate([np.r_[x, transmitter.burst(y)] for x, y in zip(cut, pdus, strict=True)])
    air = air * 10 ** ((10 + snr_db) / 20) + noise(len(air), rng)
    assert set(receive(air, STANDARD).pdus) >= set(pdus)


def test_most_of_a_crowd_gets_through():
    rng = np.random.default_rng(0)
    assert len(receive(mixed(unslotted(LOW, 5, 30, (-3, 17), rng), rng), LOW).pdus) > 25


@pytest.mark.parametrize("snrs_db", [(22, 8), (8, 22)])
def test_a_collider_that_is_detected_only_after_a_burst_has_ended_is_parted_from_it(snrs_db):
    rng, length = np.random.default_rng(0), link.burst_samples(TINY)
    starts = 2000 + 5000 * np.arange(8)
    sent = [one_frame(TINY, start, snrs_db[0], rng) for start in starts]
    sent += [one_frame(TINY, start + length - 400, snrs_db[1], rng) for start in starts]
    assert good_ones(receive(mixed(sent, rng), TINY), sent) == 16


def test_the_outcome_does_not_depend_on_which_decoders_are_cached():
    codes, rng = [TINY.replace(seed=seed) for seed in range(3)], np.random.default_rng(0)
    starts, snrs_db = np.sort(rng.integers(2000, 30_000, 60)), rng.uniform(3, 25, 60)
    sent = [one_frame(codes[k % 3], starts[k], snrs_db[k], rng) for k in range(60)]
    air = mixed(sent, rng)
    roomy, tight = (receive(air, [each.replace() for each in codes], cache_mb=mb) for mb in (99, 0))
    assert good_ones(roomy, sent) >= 30
    assert (tight.pdus, tight.metadata) == (roomy.pdus, roomy.metadata)


def test_a_flood_gives_an_event_a_burst_at_most_and_the_next_packet_is_heard():
    rng = np.random.default_rng(0)
    sent = unslotted(TINY, 12, 90, (0, 30), rng)
    sent.append(one_frame(TINY, sent[-1].start + 20_000, 10, rng))
    heard = receive(mixed(sent, rng), TINY)
    assert good_ones(heard, sent) + heard.counts["failed"] <= len(sent)
    assert heard.pdus[-1] == sent[-1].pdu


def test_a_live_receiver_that_has_time_cancels():
    rng = np.random.default_rng(0)
    sent = collisions(STANDARD, (22, 10), 1, rng)
    assert good_ones(receive(mixed(sent, rng), STANDARD, live=True), sent) == 2


def test_a_live_receiver_that_is_rushed_cancels_less_and_delivers_nothing_wrong():
    rng = np.random.default_rng(0)
    sent = collisions(STANDARD, (22, 10), 60, rng, "auto")
    heard = receive(mixed(sent, rng), STANDARD, live=True)  # a file comes at any speed
    weak = {each.pdu for each in sent[1::2]}.intersection(heard.pdus)
    assert len(weak) < good_ones(heard, sent) / 2


@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(st.sampled_from([LOW, TINY]), st.floats(0, 9000), st.floats(-5, 60)),
        min_size=1,
        max_size=4,
    ),
    st.integers(0, 99),
)
def test_no_mixture_gives_a_wrong_or_a_doubled_packet(senders, seed):
    rng = np.random.default_rng(seed)
    sent = [one_frame(code, start, snr_db, rng) for code, start, snr_db in senders]
    good_ones(receive(mixed(sent, rng), [LOW, TINY]), sent)
