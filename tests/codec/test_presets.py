import numpy as np
import pytest
from helpers import ROOT

from gr_sparc import Code, Decoder, simulate, state_evolution
from gr_sparc.codec import presets
from gr_sparc.simulation import Results

DATA = ROOT / "docs" / "data"
TUNED = ["standard", "dense", "robust", "short", "fast", "dc-free", "dc-free-fast"]
SOFT = [f"soft-{rate}-{size}" for size in (128, 1242) for rate in (0.25, 0.8, 1.6, 3)]
LAYERED = [name for name in Code.preset_names() if name.startswith(("ortho-", "clip-"))]


def measured(code, ebn0_db, frames):
    results = simulate({"": code}, ebn0_db, frames=frames, errors=None, seed=11)
    return results.curves[""].points[ebn0_db]


def test_the_presets_are_what_their_names_promise():
    standard, dense, robust, short, fast, *dc_free = map(Code.preset, TUNED)
    assert all(Code.preset(name).message_bits % 8 == 0 for name in Code.preset_names())
    assert 8000 <= standard.message_bits == dense.message_bits <= 10_000
    assert (standard.rate, fast.rate, dense.rate) == pytest.approx((1.6, 1.6, 3.0), abs=1e-3)
    assert robust.rate <= 0.8
    assert short.message_bits <= 128 * 8
    assert all(code.dc_free and code.rate == pytest.approx(1.6, abs=0.01) for code in dc_free)


def test_a_presets_file_gives_the_fingerprint_of_its_code():
    for name in Code.preset_names():
        assert presets.fingerprint_of(name) == Code.preset(name).fingerprint


@pytest.mark.parametrize("name", SOFT)
def test_a_soft_preset_has_the_rate_and_size_in_its_name(name):
    code, (_, rate, size) = Code.preset(name), name.split("-")
    assert (code.rate, code.message_bits) == (pytest.approx(float(rate), rel=2e-3), 8 * int(size))


@pytest.mark.parametrize("name", LAYERED)
def test_a_preset_on_layers_has_the_size_in_its_name_and_nearly_the_rate(name):
    code, (_, rate, size) = Code.preset(name), name.replace("deep", "1.6-1242").split("-")
    assert code.message_bits == 8 * int(size)
    assert code.rate == pytest.approx(float(rate), rel=0.03)


@pytest.mark.parametrize("name", Code.preset_names())
def test_stored_measurements_are_of_the_presets_that_ship(name):
    curve = Results.load(DATA / "presets" / f"{name}.json").curves[name]
    assert curve.fingerprint == Code.preset(name).fingerprint


@pytest.mark.parametrize(
    ("name", "most_db"),
    [
        ("ortho-1.6-1242", 2.03),
        ("ortho-deep", 1.8),
        ("ortho-0.8-1242", 0.42),
        ("ortho-3-1242", 4.95),
        ("ortho-1.6-128", 2.65),
        ("ortho-0.8-128", 1.05),
        ("ortho-3-128", 6.2),
        ("clip-1.6-1242", 2.3),
        ("clip-0.8-1242", 0.48),
        ("clip-0.25-1242", -0.48),
        ("clip-1.6-128", 3.0),
        ("clip-0.8-128", 1.0),
        ("clip-0.25-128", 0.0),
        ("clip-0.8-32", 1.65),
        ("clip-0.25-32", 0.65),
    ],
)
def test_the_measured_threshold_meets_its_target(name, most_db):
    assert Results.load(DATA / "presets" / f"{name}.json").curves[name].threshold() <= most_db


@pytest.mark.parametrize("name", [*TUNED, *SOFT, "deep", "paper-low"])
def test_the_predicted_threshold_is_near_the_measured_one(name):
    curve = Results.load(DATA / "presets" / f"{name}.json").curves[name]
    assert state_evolution.threshold(Code.preset(name)) == pytest.approx(curve.threshold(), abs=0.3)


@pytest.mark.parametrize(
    ("name", "ebn0_db", "frames"),
    [
        ("standard", 2.4, 500),
        ("dense", 5.2, 500),
        ("paper-low", 2.55, 300),
        ("robust", 1.8, 500),
        ("short", 3.2, 2000),
        ("fast", 2.9, 1000),
        ("dc-free", 2.7, 40),
        ("dc-free-fast", 2.45, 300),
        ("soft-1.6-1242", 2.2, 200),
        ("soft-0.8-128", 1.5, 400),
        ("ortho-1.6-1242", 2.05, 1000),
        ("ortho-deep", 1.83, 500),
        ("ortho-0.8-1242", 0.45, 300),
        ("ortho-3-1242", 4.95, 500),
        ("ortho-1.6-128", 2.65, 2000),
        ("ortho-0.8-128", 1.15, 1000),
        ("ortho-3-128", 6.45, 2000),
        ("ortho-0.8-32", 1.9, 2000),
        ("ortho-0.25-32", 0.8, 500),
        ("clip-1.6-1242", 2.35, 500),
        ("clip-0.8-1242", 0.52, 300),
        ("clip-0.25-1242", -0.45, 100),
        ("clip-1.6-128", 3.1, 2000),
        ("clip-0.8-128", 1.15, 1000),
        ("clip-0.25-128", 0.2, 500),
        ("clip-0.8-32", 1.9, 2000),
        ("clip-0.25-32", 0.9, 1000),
    ],
)
def test_the_frame_error_rate_is_not_above_one_percent(name, ebn0_db, frames):
    assert measured(Code.preset(name), ebn0_db, frames).frame_errors <= frames / 100


@pytest.mark.parametrize(
    ("name", "ebn0_db", "frames"), [("standard", 2.0, 1500), ("short", 2, 3000)]
)
def test_frames_are_seldom_wrong_yet_ok_in_the_waterfall(name, ebn0_db, frames):
    point = measured(Code.preset(name), ebn0_db, frames)
    assert 0.1 < point.fer.value < 0.9
    # At the documented worst of 0.3 %, chance passes 1 % in one run of 1500 frames in 50,000.
    assert point.wrong_accept_rate.value <= 1e-2


@pytest.mark.parametrize("name", Code.preset_names())
def test_a_preset_decodes_at_high_snr_and_without_noise(name):
    code, rng = Code.preset(name), np.random.default_rng(12)
    deviations = np.sqrt([code.noise_variance(value) / 2 for value in (10, 20, 60, np.inf)])
    bits = rng.integers(0, 2, (len(deviations), code.message_bits))
    noise = rng.standard_normal((len(deviations), code.length, 2)) @ [1, 1j]
    result = Decoder(code).decode(code.encode(bits) + deviations[:, None] * noise)
    assert result.ok.all()
    assert (result.bits == bits).all()


def test_a_coupled_code_does_not_lock_onto_a_column_that_fits_only_its_quietest_rows():
    assert measured(Code.preset("paper-coupled-high"), 100.0, 60).frame_errors == 0


@pytest.mark.parametrize(("name", "frames"), [("standard", 200), ("short", 3000)])
def test_pure_noise_is_never_ok(name, frames):
    code = Code.preset(name)
    noise = np.random.default_rng(13).standard_normal((frames, code.length, 2)) @ [1, 1j]
    assert not Decoder(code).decode(0.8 * noise).ok.any()
