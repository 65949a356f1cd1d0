"""Rechecks points of docs/results/paper.md on other frames than the page was measured on.

Each bound leaves a working decoder about one chance in a thousand to fail it, and the frames are
seeded.
"""

import math

import numpy as np
import pytest
from helpers import ROOT
from scipy.stats import binom

from gr_sparc import Code, Decoder, simulate, state_evolution
from gr_sparc.simulation import Results
from gr_sparc.simulation.frames import draw_frame

DATA = ROOT / "docs" / "data" / "paper"
SEED = 1
DEVIATIONS = 3.3


def measure(code, ebn0_db, frames, method="amp", **keywords):
    decoder = Decoder(code, method=method, **keywords)
    results = simulate({"": decoder}, ebn0_db, frames=frames, errors=None, seed=SEED)
    return results.curves[""].points[ebn0_db]


def section_errors(point):
    """Their mean a frame, and their variance between frames."""
    mean = point.section_errors / point.frames
    return mean, point.section_error_squares / point.frames - mean**2


def test_plain_amp_has_its_bit_error_rate():
    point = measure(Code.preset("paper-low", crc=None), 3.0, 300)
    assert point.ber.value == pytest.approx(1.8e-3, rel=0.25)


def test_the_list_turns_the_floor_into_a_waterfall():
    code = Code.preset("paper-low")
    assert measure(code, 3.5, 150, "bit-list").frame_errors <= binom.ppf(0.999, 150, 1e-2)
    assert measure(code.replace(crc=None), 3.5, 20).frame_errors >= 10


@pytest.mark.parametrize(
    ("preset", "experiment", "ebn0_db"),
    [
        ("paper-low", "low-rate", 2.75),
        ("paper-high", "high-rate", 6.0),
        ("paper-coupled-low", "coupled-low", 3.0),
    ],
)
def test_stored_frame_error_rates_still_hold(preset, experiment, ebn0_db):
    code, frames = Code.preset(preset), 50
    stored = Results.load(DATA / f"{experiment}.json").curves["CRC, list"]
    assert stored.fingerprint == code.fingerprint
    fer = stored.points[ebn0_db].fer
    errors = measure(code, ebn0_db, frames, "bit-list").frame_errors
    assert binom.ppf(0.001, frames, fer.low) <= errors <= binom.ppf(0.999, frames, fer.high)


@pytest.mark.parametrize("family", ["hadamard", "dft", "circulant"])
def test_section_errors_match_an_independent_implementation(family):
    their_mean, their_frames = 243 / 20, 20  # sparc_public
    point = measure(Code(1000, 128, 1.6, psk=4, matrix=family), 2.5, 30)
    mean, _ = section_errors(point)
    # From the stored run, so that a broken decoder cannot widen its own bound.
    stored = Results.load(DATA / "outside.json").curves["M = 128, 4-PSK, hadamard"].points[2.5]
    _, variance = section_errors(stored)
    error = math.sqrt(variance * (1 / point.frames + 1 / their_frames))
    assert abs(mean - their_mean) < DEVIATIONS * error


@pytest.mark.parametrize("family", ["hadamard", "dft", "circulant"])
def test_a_fast_matrix_loses_under_a_tenth_of_a_db_to_the_gaussian(family):
    gaussian = Results.load(DATA / "short-code.json").curves["gaussian, seed 0"].points[3]
    point = measure(Code(64, 64, 1.5, matrix=family), 3.1, 1500)
    (mean, _), (gaussian_mean, _) = section_errors(point), section_errors(gaussian)
    assert 0 < mean < gaussian_mean


def test_state_evolution_tracks_the_measured_noise():
    code, rows = Code.preset("paper-low"), 10
    decoder = Decoder(code, method="amp")
    traces = [decoder.noise_trace(draw_frame(code, 3.0, SEED, i)[1])[:, 0] for i in range(30)]
    held = [np.pad(trace, (0, rows), "edge")[:rows] for trace in traces]
    predicted = state_evolution.evolve(code, 3.0).tau2[:rows, 0]
    assert np.median(held, axis=0) == pytest.approx(predicted, rel=0.06)


def test_circulant_codewords_sum_to_zero():
    code = Code.preset("paper-low", matrix="circulant")
    bits = np.random.default_rng(SEED).integers(0, 2, (20, code.message_bits))
    bits[0], bits[1] = 0, 1
    assert abs(code.encode(bits).sum(axis=1, dtype=complex)).max() < 1e-4 * math.sqrt(code.length)
