"""The detectors' misses and false alarms, and the identifier's mistakes."""

import numpy as np
import phy_stages
import pytest
from phy.rx.truth import STANDARD, format_of, gaussian, shaped, symbols_of, turned, with_noise

from gr_sparc import Code

START = 1100


def received(burst_format, snr_db, frequency, rng, length=4096):
    symbols = symbols_of(burst_format, rng)[0][: (length - START) // 2 - 16]
    clean = turned(shaped(symbols, START + rng.uniform(-0.5, 0.5), length), frequency / 2)
    return with_noise(clean, 10 ** (snr_db / 10), rng)


def misses(code, snr_db, bursts):
    rng, burst_format, missed = np.random.default_rng(1), format_of(code), 0
    for frequency in rng.uniform(-0.25, 0.25, bursts):
        samples = phy_stages.level(received(burst_format, snr_db, frequency, rng))
        missed += not any(
            abs(found.position - START) <= 1 and abs(found.frequency - frequency) < 2e-3
            for found in phy_stages.detect(burst_format, samples)
        )
    return missed


@pytest.mark.parametrize(("preset", "snr_db"), [("ortho-0.8-1242", -0.7), ("soft-0.25-1242", -6.6)])
def test_the_detector_misses_far_fewer_than_the_decoder_loses_at_its_threshold(preset, snr_db):
    assert misses(Code.preset(preset), snr_db, 1000) <= 3


def test_it_misses_most_at_5_db_less():
    assert misses(STANDARD, -5.7, 100) > 50


@pytest.mark.parametrize("preset", ["standard", "soft-0.25-1242"])
def test_its_false_alarms_are_under_one_in_a_million_samples(preset):
    noise = phy_stages.level(gaussian(np.random.default_rng(2), 3_000_000))
    assert len(phy_stages.detect(format_of(Code.preset(preset)), noise)) < 3


def test_pilots_find_nearly_every_burst_whose_preamble_is_lost_and_seldom_one_beside_it():
    rng, burst_format, right, beside = np.random.default_rng(3), format_of(STANDARD), 0, 0
    for frequency in rng.uniform(-0.25, 0.25, 100):
        samples = received(burst_format, 6, frequency, rng, 16384)
        samples[: START + 400] = gaussian(rng, START + 400)
        levelled = phy_stages.level(samples)
        if found := phy_stages.detect_by_pilots(burst_format, levelled, 2048):
            # The pilots' spacing leaves the frequency in doubt by multiples of 1/65.
            right += abs(found.position - START) <= 1 and abs(found.frequency - frequency) < 2e-3
        beside += phy_stages.detect_by_pilots(burst_format, levelled, START - 300) is not None
    assert right >= 95 and beside <= 5


@pytest.mark.parametrize(("preset", "snr_db"), [("ortho-0.8-128", 0), ("soft-0.25-128", -6)])
def test_the_signature_tells_a_preset_from_all_others_at_its_threshold(preset, snr_db):
    names, rng = Code.preset_names(), np.random.default_rng(4)
    formats, sent = [format_of(Code.preset(name)) for name in names], names.index(preset)
    sync_end = START + 2 * (128 if snr_db == 0 else 512)
    told = [
        phy_stages.identify(formats, phy_stages.level(samples), sync_end)
        for samples in (received(formats[sent], snr_db, 0, rng) for _ in range(300))
    ]
    assert told.count(sent) >= 299
