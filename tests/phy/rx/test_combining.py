"""Sending a frame again, and adding up its copies."""

import numpy as np
import pytest
from helpers.link import noise, random_pdus, receive

from benchmarks.common.channel import Channel
from benchmarks.link.combining import on_noise, on_poor_hf
from gr_sparc import Code, link

CODE = Code.preset("ortho-1.6-1242")
PDUS = random_pdus(6, link.payload_bytes(CODE))


def air(*sends):
    """Each send is a frame's number and its Es/N0. One alone needs 4 dB."""
    transmitter, rng = link.Transmitter(CODE), np.random.default_rng(1)
    bursts = [(transmitter.burst(PDUS[n], sequence=n), snr_db) for n, snr_db in sends]
    return np.concatenate([Channel().apply(burst, 0.2, db, rng)[0] for burst, db in bursts])


def test_a_frame_that_is_sent_again_is_the_same_and_is_not_counted():
    transmitter = link.Transmitter(CODE, first_sequence=9)
    first = transmitter.burst(b"again")
    np.testing.assert_array_equal(transmitter.burst(b"again", sequence=9), first)
    assert transmitter.sequence == 10
    with pytest.raises(ValueError, match="sequence"):
        transmitter.burst(b"", sequence=2**24)


@pytest.mark.parametrize(("copies", "snr_db", "threads"), [(2, 1.8, 1), (2, 1.8, 3), (3, 0.3, 1)])
def test_copies_add_up(copies, snr_db, threads):
    samples = air(*[(n, snr_db) for n in range(6)] * copies)
    heard = receive(samples, CODE, combine=True, threads=threads)
    assert (heard.pdus, heard.events) == (PDUS, ["failed"] * 6 * (copies - 1))
    assert {each["copies"] for each in heard.metadata} == {copies}
    assert receive(samples, CODE).pdus == []


@pytest.mark.parametrize("second_db", [2, 10])
def test_a_frame_that_decodes_frees_its_copies(second_db):
    heard = receive(air((0, 2), (0, second_db), (0, 2)), CODE, combine=True)
    assert (heard.pdus, heard.events) == (PDUS[:1], ["failed"] * 2)


def test_a_frame_that_decodes_in_a_collision_frees_its_copies():
    transmitter = link.Transmitter(CODE)
    again, other = (np.pad(transmitter.burst(pdu), 4000) for pdu in PDUS[:2])
    collision = again + 0.2 * np.roll(other, 3000) + 0.01 * noise(len(again))
    heard = receive(np.concatenate([air((0, 2)), collision, air((0, 2))]), CODE, combine=True)
    assert heard.pdus == PDUS[:2]


@pytest.mark.parametrize(("preset", "frames"), [("clip-0.25-128", 40), ("clip-0.25-1242", 20)])
def test_copies_of_the_lowest_rate_are_found_and_timed(preset, frames):
    counts = on_noise(preset, frames, seed=1)
    assert counts["undetected"] <= 1 and counts["lost"] <= frames // 20


def test_the_search_for_copies_reports_nothing_in_noise():
    codes = [Code.preset(name) for name in ("clip-0.8-128", "clip-0.25-128")]
    assert receive(noise(2_000_000), codes, combine=True).events == []


def test_it_helps_where_echoes_fade():
    counts = on_poor_hf("ortho-1.6-1242", 20, seed=1)
    assert counts["lost"] <= 3 and counts["lost without"] >= 10
