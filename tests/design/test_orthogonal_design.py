"""Designing codes on orthogonal layers, and predicting their thresholds by trial."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gr_sparc import Code, Decoder, design_code, limits, simulate, state_evolution
from gr_sparc.cli import main
from gr_sparc.design import trial_threshold


@settings(max_examples=40)
@given(st.floats(0.25, 3), st.integers(128, 400) | st.integers(128, 12_000), st.integers(0, 99))
def test_any_rate_and_size_gets_a_code_that_decodes(rate, message_bits, seed):
    with warnings.catch_warnings(record=True) as floor:
        warnings.simplefilter("always")
        code = design_code(rate, message_bits, matrix="orthogonal", seed=seed)
    assert code.rate == pytest.approx(rate, rel=0.03)
    assert message_bits <= code.message_bits <= 1.02 * message_bits + 64
    assert (code.message_bits % 8, code.seed) == (0, seed)
    bits = np.random.default_rng(seed).integers(0, 2, (20, code.message_bits))
    lost = (Decoder(code).decode(code.encode(bits)).bits != bits).any(axis=1).sum()
    assert lost <= bool(floor)


def test_a_frame_so_short_that_it_has_a_floor_comes_with_the_size_that_has_none():
    with pytest.warns(UserWarning, match="only 48 samples.*message_bits=400 "):
        design_code(3, 128, matrix="orthogonal")
    code = design_code(3, 400, matrix="orthogonal")
    bits = np.random.default_rng(0).integers(0, 2, (2000, code.message_bits))
    assert (Decoder(code, threads=2).decode(code.encode(bits)).bits == bits).all()


@pytest.mark.parametrize(("rate", "message_bits", "most_gap_db"), [(1, 256, 1.1), (2.4, 2000, 1.5)])
def test_a_design_decodes_near_the_limit_as_predicted(rate, message_bits, most_gap_db):
    code = design_code(rate, message_bits, matrix="orthogonal")
    predicted = state_evolution.threshold(code)
    best = limits.normal_approximation_ebn0_db(code.message_bits, code.length, 1e-2)
    assert predicted < best + most_gap_db
    results = simulate(code, [predicted - 0.15, predicted + 0.15], frames=5000, errors=80, seed=5)
    (curve,) = results.curves.values()
    below, above = curve.points.values()
    assert below.fer.value > 1e-2 > above.fer.value


def test_a_long_code_is_tried_in_short_with_its_rate_and_powers():
    for rate in (0.25, 1.6, 3):
        code = design_code(rate, 100_000, matrix="orthogonal")
        short = trial_threshold._shortened(code)
        assert (short.total_sections << short.section_bits) < 1 << 20
        assert short.rate == pytest.approx(code.rate, rel=0.01)
        assert np.ptp(np.log(short.power)) == pytest.approx(np.ptp(np.log(code.power)), abs=1e-5)


def test_a_code_that_stalls_without_noise_has_no_threshold():
    assert state_evolution.threshold(Code(512, 2, 6, "orthogonal", psk=4)) == math.inf


@pytest.mark.parametrize(
    ("rate", "message_bits", "remedy"),
    [
        (0.2, 1000, "use rate=0.25"),
        (3.5, 1000, "use rate=3,"),
        (3, 200_000, "use message_bits=196000"),
    ],
)
def test_what_cannot_work_is_refused_with_the_nearest_that_can(rate, message_bits, remedy):
    with pytest.raises(ValueError, match=remedy):
        design_code(rate, message_bits, matrix="orthogonal")


def test_the_command_designs_saves_and_plots(tmp_path, capsys):
    path, plot = tmp_path / "code.json", tmp_path / "code.png"
    arguments = ["design", "--rate", "1.6", "--message-bits", "512", "--matrix", "orthogonal"]
    assert main([*arguments, "--output", str(path), "--plot", str(plot)]) == 0
    assert Code.load(path) == design_code(1.6, 512, matrix="orthogonal")
    assert "dB for FER 1e-2" in capsys.readouterr().out
    assert plot.read_bytes().startswith(b"\x89PNG")
