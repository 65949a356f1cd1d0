"""What each cleaning stage leaves of an interferer, and what it takes of the signal."""

import numpy as np
import phy_stages
import pytest
from phy.rx.truth import decibels, gaussian, power, shaped, turned

LENGTH = 16384
INSIDE = slice(1024, -1024)
SIGNAL = shaped(gaussian(np.random.default_rng(0), LENGTH // 2), 0, LENGTH)
TIME = np.arange(LENGTH)


def error_db(cleaned):
    return decibels(power((np.array(cleaned) - SIGNAL)[INSIDE]))


@pytest.mark.parametrize("sps", [3, 4, 8])
def test_the_decimator_passes_the_band_and_stops_what_would_alias(sps):
    def gain_db(frequency):
        tone = turned(np.ones(400 * sps), frequency / sps)
        return decibels(power(phy_stages.decimate(tone, sps)[50:]))

    assert all(abs(gain_db(frequency)) < 0.05 for frequency in (0, 0.5, -0.875))
    assert all(gain_db(frequency) < -50 for frequency in (1.125, -1.4))


def test_the_leveller_takes_out_gain_and_dc():
    gain = 10 ** (3 * (TIME // 4096))
    levelled = np.array(phy_stages.level(gain * (SIGNAL + 5)))
    # Each run of 32 symbols loses its own mean, and its power is known no better than that.
    assert error_db(levelled) < decibels(2 / 32)


def test_the_blanker_zeroes_the_pulses_and_nothing_else():
    rng = np.random.default_rng(1)
    hit = np.repeat(rng.random(LENGTH // 64) < 0.05, 64)
    zeroed = np.array(phy_stages.blank(SIGNAL + hit * gaussian(rng, LENGTH, 1000))) == 0
    assert np.array_equal(zeroed, hit)


@pytest.mark.parametrize("level_db", [0, 20, 40])
def test_the_excisor_takes_a_tone_for_a_few_bins_of_the_signal(level_db):
    tone = turned(np.full(LENGTH, 10 ** (level_db / 20)), 0.1234)
    assert error_db(phy_stages.excise(SIGNAL + tone, 1024)) < decibels(20 / 512)


@pytest.mark.parametrize(
    "interferer",
    [
        10 * turned(TIME // 100 % 2, 0.07),
        3 * np.exp(2j * np.pi * np.cumsum(0.125 * (TIME / 1024 % 1))),
    ],
    ids=["keyed", "chirp"],
)
def test_the_canceller_leaves_a_tenth_of_the_signals_power(interferer):
    assert error_db(phy_stages.cancel(SIGNAL + interferer)) < -10


def test_a_clean_signal_is_left_alone():
    assert error_db(phy_stages.excise(SIGNAL, 1024)) < -100
    assert error_db(phy_stages.cancel(SIGNAL)) < -100
