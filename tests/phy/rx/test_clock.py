"""Clocks that are as far apart as two sound cards' can be."""

import numpy as np
import pytest
from helpers.link import bursts_of, noise, random_pdus, receive

from gr_sparc import Code, link

FINE = 16  # samples per symbol, between which a straight line is good to -50 dB


def heard_at(code, pdus, ppm, snr_db, codes=None):
    sent = np.pad(np.concatenate(bursts_of(pdus, code, FINE)), 100 * FINE)
    times = np.arange(0, len(sent) - 1, FINE / 2 * (1 + 1e-6 * ppm))
    samples = np.interp(times, np.arange(len(sent)), sent)
    return receive(samples + np.sqrt(0.1 / 10 ** (snr_db / 10)) * noise(len(times)), codes or code)


@pytest.mark.parametrize("ppm", [-2400, -1000, 500, 2400])
@pytest.mark.parametrize(
    ("preset", "snr_db"),  # about 1 dB above the link's threshold
    [
        ("ortho-0.25-32", -4),
        ("ortho-0.8-32", 1.8),
        ("ortho-1.6-128", 5.6),
        ("ortho-3-1242", 10.8),
        ("ortho-1.6-1242", 5.1),
        ("ortho-0.8-1242", 0.4),
        ("clip-1.6-1242", 5.4),
    ],
)
def test_bursts_are_received_near_the_threshold(preset, snr_db, ppm):
    code = Code.preset(preset)
    pdus = random_pdus(3, link.payload_bytes(code))
    heard = heard_at(code, pdus, ppm, snr_db)
    assert (heard.pdus, heard.events) == (pdus, [])


@pytest.mark.parametrize("ppm", [-2400, 2400])
@pytest.mark.parametrize("preset", ["ortho-0.25-32", "ortho-1.6-1242", "soft-0.25-1242"])
def test_a_strong_burst_names_its_code_and_its_clock(preset, ppm):
    code, pdus = Code.preset(preset), random_pdus(2, 10)
    heard = heard_at(code, pdus, ppm, 25, [Code.preset("ortho-3-128"), code])
    assert (heard.pdus, heard.events) == (pdus, [])
    for metadata in heard.metadata:
        assert metadata["clock_offset_ppm"] == pytest.approx(ppm, abs=50)
