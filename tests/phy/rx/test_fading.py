"""Echoes that fade apart: the estimator against the true taps, and the link through them."""

import numpy as np
import phy_stages
import pytest
from gnuradio import blocks, channels, gr
from helpers.link import random_pdus, receive
from phy.rx.truth import STANDARD, decibels, format_of, gaussian, power, shaped, symbols_of

from benchmarks.common.collisions import add_sender, noise
from benchmarks.common.fading import FadingChannel, Paths, etu, eva, fading_air, poor_hf
from gr_sparc import Code, link

FORMAT, NOISE, BLOCK = format_of(STANDARD), 0.03, 32
TIMES = np.arange(len(FORMAT.known))


def estimates(paths, knows_codeword, bursts=8):
    """For each burst: the error's power, the estimator's own figure, the spread and the delays."""
    rng = np.random.default_rng(1)
    for _ in range(bursts):
        sent, codeword = symbols_of(FORMAT, rng)
        true = dict(zip(paths.delays, paths.gains(TIMES, rng), strict=True))
        true[0] = true[0] + 0.5  # a receiver locks to a path that is there
        padded = np.pad(sent, (0, 24))
        received = sum(gain * np.roll(padded, late)[: len(sent)] for late, gain in true.items())
        received = received + gaussian(rng, len(sent), NOISE)
        gains, frequency, uncertainty, spread = phy_stages.fading(
            FORMAT, received, sent[codeword] if knows_codeword else None
        )
        carrier = np.exp(2j * np.pi * frequency * TIMES)
        found = {delay: np.array(own)[TIMES // BLOCK] * carrier for delay, own in gains.items()}
        error = sum(power(found.get(delay, 0) - true.get(delay, 0)) for delay in found | true)
        yield error, np.mean(uncertainty), spread, set(found)


@pytest.mark.parametrize("delays", [(0, 1, 3), (0, -9, 22)])
def test_with_the_codeword_known_the_taps_are_found_to_within_the_noise(delays):
    errors, claimed, _, found = zip(*estimates(Paths(delays, (0, -3, -3), 3e-4), True), strict=True)
    # Three taps of some ten coefficients each, from 5900 symbols, would give -23 dB.
    assert decibels(np.mean(errors)) < decibels(NOISE) - 16
    assert 0.25 < np.mean(claimed) / np.mean(errors) < 1.5
    assert all(each >= set(delays) for each in found)


def test_from_the_pilots_alone_it_knows_how_little_it_knows():
    errors, claimed, *_ = zip(*estimates(Paths((0, 2), (0, 0), 3e-4), False, 20), strict=True)
    assert decibels(np.mean(errors)) < -7
    assert np.mean(claimed) == pytest.approx(np.mean(errors), rel=0.4)


@pytest.mark.parametrize("doppler", [1e-4, 1e-3])
def test_the_doppler_spread_is_learnt(doppler):
    spreads = [each[2] for each in estimates(Paths((0, 2), (0, 0), doppler, gaussian=True), True)]
    assert 0.6 < np.median(spreads) / (doppler / 2) < 1.6


@pytest.mark.parametrize("late_echo", [0, -0.1, 0.1j])
def test_a_known_burst_is_synthesised_with_its_fading_echoes(late_echo):
    rng = np.random.default_rng(3)
    sent = shaped(symbols_of(FORMAT, rng)[0], 500, 2 * len(FORMAT.known) + 1000)
    gains = Paths((0, 0, 0), (0, -3, -6), 3e-4).gains(np.arange(len(sent)) / 2, rng)
    clean = sum(gain * np.roll(sent, late) for gain, late in zip(gains, (0, 7, 31), strict=True))
    clean += late_echo * np.roll(sent, 200)
    clean /= np.sqrt(power(clean))
    received = clean + gaussian(rng, len(sent), 0.01)
    assert decibels(power(phy_stages.synthesise(sent, received, 512) - clean)) < -25


@pytest.mark.parametrize(
    ("preset", "paths", "snr_db"),
    [
        ("ortho-1.6-1242", eva(70), 18),
        ("ortho-1.6-1242", etu(300), 18),
        ("ortho-1.6-1242", etu(300), 45),
        ("ortho-1.6-1242", Paths((0, 23.5), (0, 0), 3e-4), 18),
        ("ortho-3-1242", etu(70), 30),
        ("ortho-0.8-128", poor_hf(), 14),
        ("clip-1.6-1242", poor_hf(), 17.7),
        ("paper-low", etu(300), 20),
    ],
)
def test_nearly_all_bursts_come_through(preset, paths, snr_db):
    code, rng = Code.preset(preset), np.random.default_rng(4)
    sent, air = fading_air(code, FadingChannel(paths=paths), snr_db, 20, rng)
    heard = receive(air, code).pdus
    assert len(heard) >= 18 and len(set(heard)) == len(heard) and set(heard) <= sent


def test_so_they_do_through_gnu_radios_own_model():
    code, pdus = Code.preset("ortho-1.6-1242"), random_pdus(20, 1000)
    transmitter, flowgraph, sink = link.Transmitter(code), gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c(np.concatenate([*map(transmitter.burst, pdus), np.zeros(500)]))
    paths = channels.selective_fading_model(8, 1e-4, False, 4, 1, (4, 6.6, 13), (1, 0.9, 0.7), 20)
    flowgraph.connect(source, paths, sink)
    flowgraph.run()
    air = np.array(sink.data())
    air += gaussian(np.random.default_rng(0), len(air), 0.03 * power(air))
    assert len(set(receive(air.astype(np.complex64), code).pdus) & set(pdus)) >= 19


def test_a_weak_burst_is_found_under_one_whose_echoes_fade():
    code, rng, found = Code.preset("ortho-1.6-1242"), np.random.default_rng(2), 0
    for _ in range(4):
        strong, weak = (link.Transmitter(code).burst(pdu) for pdu in (b"strong", b"weak"))
        gains = Paths((0, 0), (0, 0), 2e-4).gains(np.arange(len(strong)) / 2, rng)
        air = noise(25_000, rng)
        add_sender(air, (gains[0] + 1) * strong + gains[1] * np.roll(strong, 7), 2000, 28, rng)
        add_sender(air, weak, 5000, 10, rng)
        found += sorted(receive(air, code).pdus) == [b"strong", b"weak"]
    assert found == 4


def test_a_burst_that_follows_one_that_was_cut_off_may_still_fade():
    code, rng = Code.preset("ortho-1.6-128"), np.random.default_rng(5)
    transmitter, pdus, parts = link.Transmitter(code), random_pdus(100, 100), []
    for pdu in pdus:
        cut, burst = transmitter.burst(b"cut"), transmitter.burst(pdu)
        gains = Paths((0, 0), (0, -8), 2e-3).gains(np.arange(len(burst)) / 2, rng)
        faded = gains[0] * burst + gains[1] * np.roll(burst, 4)
        parts.append([cut[: len(cut) // 2], faded, np.zeros(3000)])
    added = gaussian(rng, sum(len(each) for part in parts for each in part), 0.005)
    after_cut, alone = (
        np.concatenate([np.r_[gain * cut, faded, gap] for cut, faded, gap in parts]) + added
        for gain in (1, 0)
    )
    heard = [len(receive(air.astype(np.complex64), code).pdus) for air in (after_cut, alone)]
    assert heard[0] >= heard[1] - 3 and heard[1] > 80
