"""The receiver in a real band. benchmarks/link/situations.py runs the same with 500 bursts each."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.link import bursts_of, noise, random_pdus, receive, run_chain

import gr_sparc
from benchmarks.common import interference
from benchmarks.common.channel import mean_bit_energy
from benchmarks.common.noises import ODD_NOISES
from benchmarks.common.situations import SITUATIONS, USUAL, Conditions, impair, try_link
from gr_sparc import link, simd

STANDARD = gr_sparc.Code.preset("standard")


def heard_through(conditions, code=STANDARD, count=20):
    pdus = random_pdus(count, link.payload_bytes(code))
    bursts = bursts_of(pdus, code)
    return pdus, impair(bursts, mean_bit_energy(bursts, pdus), conditions, np.random.default_rng(3))


@pytest.mark.parametrize("name", SITUATIONS)
def test_each_situation_at_its_level(name):
    conditions_at, level = SITUATIONS[name]
    tally = try_link(STANDARD, conditions_at(level), 40, seed=7)
    assert tally.lost <= 1 and tally.wrong == tally.events["wrong_code"] == 0


@pytest.mark.parametrize(
    ("name", "level_db"), [("pulse-on-preamble", 10), ("pulses", 60), ("pulses", 100)]
)
def test_pulses_that_are_barely_blanked_or_enormous(name, level_db):
    assert try_link(STANDARD, SITUATIONS[name][0](level_db), 30, seed=7).lost == 0


def test_what_the_canceller_leaves_of_a_chirp_is_blanked_against_the_signals_own_level():
    code = gr_sparc.Code.preset("ortho-1.6-1242")
    assert try_link(code, SITUATIONS["chirps"][0](20), 100, seed=2026).lost == 0


@pytest.mark.parametrize("target", simd.targets())
def test_every_simd_target_sends_and_receives_alike(target):
    expected = link.Transmitter(STANDARD, backoff_db=2).burst(b"loud")
    with simd.using(target):
        np.testing.assert_allclose(
            link.Transmitter(STANDARD, backoff_db=2).burst(b"loud"), expected, atol=0.02
        )
        for name in ("together", "fading", "pulses"):
            conditions_at, level = SITUATIONS[name]
            assert try_link(STANDARD, conditions_at(level), 2, seed=8).lost == 0, name


@pytest.mark.parametrize("name", ["together", "fading", "pulses", "swapped-iq"])
def test_every_simd_target_measures_a_burst_alike(name):
    conditions_at, level = SITUATIONS[name]
    _, samples = heard_through(conditions_at(level), count=2)
    keys, readings = ("channel_snr_db", "snr_db", "clock_offset_ppm"), []
    for target in simd.targets():
        with simd.using(target):
            heard = receive(samples, STANDARD)
        readings.append([burst[key] for burst in heard.metadata for key in keys])
    assert len(readings[0]) == 2 * len(keys)
    np.testing.assert_allclose(readings, [readings[-1]] * len(readings), atol=0.05)


@pytest.mark.parametrize("name", ["three-tones", "pulses", "gain-step", "fading", "swapped-iq"])
def test_the_separate_blocks_stand_it_too(name):
    conditions_at, level = SITUATIONS[name]
    pdus, samples = heard_through(replace(conditions_at(level), ebn0_db=11))
    chain = (
        gr_sparc.synchroniser_cc(STANDARD),
        gr_sparc.decoder_cb(STANDARD),
        gr_sparc.depacketiser_b(STANDARD),
    )
    assert len(set(run_chain(samples, *chain).pdus) & set(pdus)) >= 18


@pytest.mark.parametrize("preset", ["short", "dense", "robust", "paper-coupled-low"])
@pytest.mark.parametrize("name", ["narrow-neighbour", "pulses", "gain-step"])
def test_other_codes_stand_it_too(preset, name):
    conditions_at, level = SITUATIONS[name]
    assert (
        try_link(
            gr_sparc.Code.preset(preset), replace(conditions_at(level), ebn0_db=14), 20, seed=9
        ).lost
        <= 2
    )


def test_a_tone_from_the_first_sample_to_the_last():
    pdus = random_pdus(2, 100)
    samples = np.concatenate(bursts_of(pdus, STANDARD))
    tone = np.exp(2j * np.pi * 0.15 * np.arange(len(samples)))
    assert receive(samples + 3 * tone + 0.1 * noise(len(samples)), STANDARD).pdus == pdus


def test_swapped_i_and_q_is_said_once_and_may_end():
    pdus, samples = heard_through(Conditions(), count=6)
    half = len(samples) // 2
    samples[:half] = 1j * samples[:half].conj()
    heard = receive(samples, STANDARD)
    assert (heard.pdus, heard.events) == (pdus, ["swapped_iq"])


def test_a_burst_without_its_preamble_is_found_when_swapped_too():
    pdus, samples = heard_through(Conditions(effects=(interference.swap_iq,)), count=3)
    samples[2 * len(samples) // 3 :][:900] = 0
    assert receive(samples, STANDARD).pdus == pdus


def test_fast_fading_does_not_pass_for_another_code():
    conditions = Conditions(replace(USUAL, doppler=30), ebn0_db=15)
    tally = try_link(STANDARD, conditions, 100, seed=10)
    assert tally.events["wrong_code"] == 0 and tally.events["failed"] + tally.events["packets"] > 80


def test_another_code_is_still_named_under_fading():
    _, samples = heard_through(
        Conditions(replace(USUAL, doppler=2), ebn0_db=12), gr_sparc.Code.preset("dense")
    )
    assert receive(samples, STANDARD).counts["wrong_code"] >= 17


@pytest.mark.parametrize(
    "name", ["narrow-neighbour", "wide-neighbour", "three-tones", "fm", "pulses"]
)
def test_interference_alone_gives_nothing(name):
    conditions_at, level = SITUATIONS[name]
    places = [range(start, start + 13000) for start in range(0, 490_000, 13000)]
    stream = interference.Stream(noise(500_000), 2, 10, places, np.random.default_rng(4))
    for effect in conditions_at(level).effects:
        effect(stream)
    heard = receive(stream.samples, STANDARD)
    assert (heard.pdus, heard.status) == ([], [])


@pytest.mark.parametrize("size", [1e3, 1e9, 1e14, 1e30, np.inf])
def test_one_huge_sample_does_not_even_cost_its_own_burst(size):
    pdus, samples = heard_through(Conditions(), count=2)
    samples[5000] = size
    assert receive(samples, STANDARD).pdus == pdus


@pytest.mark.parametrize("kind", ODD_NOISES)
def test_noise_of_any_distribution_holds_no_burst(kind):
    assert receive(ODD_NOISES[kind](noise(1_000_000)), STANDARD).events == []


@pytest.mark.parametrize("counts", [0.5, 0.8, 1.0])
def test_a_signal_of_under_a_count_comes_through_an_8_bit_converter(counts):
    pdus = random_pdus(5, link.payload_bytes(STANDARD))
    sent = np.concatenate(bursts_of(pdus, STANDARD))
    analogue = sent.view(np.float32) / sent.real.std()
    analogue += np.random.default_rng(0).normal(0, 0.3, len(analogue))
    digital = np.rint(counts * np.pad(analogue, 4000)).view(np.complex64)
    assert receive(digital, STANDARD).pdus == pdus


@pytest.mark.parametrize("carrier", [0.01, -0.01, 0.03, 0.05])  # in symbol rates
def test_a_keyed_carrier_may_have_a_sideband_at_dc(carrier):
    pdus = random_pdus(20, link.payload_bytes(STANDARD))
    sent = np.pad(np.concatenate(bursts_of(pdus, STANDARD)), 3000)
    time = np.arange(len(sent))
    keyed = 10 * (time // 100 % 2) * np.exp(1j * np.pi * carrier * time)
    hiss = np.random.default_rng(0).normal(0, 10 ** (-10.3 / 20), 2 * len(sent)).view(complex)
    assert len(set(pdus) & set(receive(sent / sent.std() + keyed + hiss, STANDARD).pdus)) >= 19
