"""The simulator's Python API and its results file."""

import csv
import json
from dataclasses import asdict, replace
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gr_sparc import Code, Crc, Decoder, __version__, simulate
from gr_sparc.simulation import Curve, Point, Results, results_file, sweep
from gr_sparc.simulation.channels import Channel
from gr_sparc.simulation.frames import Settings, draw_frame
from gr_sparc.simulation.job import Job
from gr_sparc.simulation.point import Outcome

CODE = Code(32, 16, 1.0)
SWEEP = {"ebn0_db": [2.0, 5.0], "frames": 150, "errors": 30}


def only_curve(results):
    (curve,) = results.curves.values()
    return curve


@pytest.fixture
def decoded(monkeypatch):
    """The Eb/N0 and index of every frame that gets decoded."""
    seen = []
    run_batch = sweep.run_batch

    def spy(code, settings, channel, ebn0_db, seed, indices):
        seen.extend((ebn0_db, index) for index in indices)
        return run_batch(code, settings, channel, ebn0_db, seed, indices)

    monkeypatch.setattr(sweep, "run_batch", spy)
    return seen


def test_counts_match_a_plain_loop(monkeypatch):
    decode = Decoder.decode

    def credulous(decoder, received, weights=None):
        result = decode(decoder, received)
        return replace(result, ok=result.iterations % 2 == 0)

    monkeypatch.setattr(Decoder, "decode", credulous)
    code = Code(32, 16, 1.0, crc=Crc(0x3, group=32))
    decoder = Decoder(code, method="bit-list", list_size=8)
    sent, received, _ = zip(*(draw_frame(code, 4.0, 7, index) for index in range(80)), strict=True)
    result = decoder.decode(np.array(received))
    wrong = result.bits != np.array(sent)

    point = only_curve(simulate(decoder, 4.0, frames=80, errors=None, seed=7)).points[4.0]
    assert point.ber.value == pytest.approx(wrong.mean())
    assert point.section_error_rate.value == pytest.approx(wrong.reshape(-1, 4).any(axis=1).mean())
    assert 0 < point.frame_errors == wrong.any(axis=1).sum() < 80
    assert 0 < point.wrongly_accepted == (wrong.any(axis=1) & result.ok).sum()
    assert point.iterations.value == pytest.approx(result.iterations.mean())


def test_noise_is_circular_and_has_the_power_that_ebn0_asks_for():
    frames = (draw_frame(CODE, 3.0, 0, index) for index in range(400))
    noise = np.concatenate([received - CODE.encode(bits) for bits, received, _ in frames])
    variance = CODE.length / CODE.message_bits / 10**0.3
    assert np.mean(abs(noise) ** 2) == pytest.approx(variance, rel=0.02)
    assert abs(np.mean(noise**2)) < 0.02 * variance


def test_a_point_stops_at_the_error_count_or_the_frame_cap():
    points = only_curve(simulate(CODE, [0, 12], frames=90, errors=11)).points
    assert (points[0].frame_errors, points[12].frames) == (11, 90)


def test_results_depend_on_the_seed_and_not_on_the_workers():
    results = simulate(CODE, **SWEEP, workers=1)
    assert simulate(CODE, **SWEEP, workers=5) == results
    assert simulate(CODE, **SWEEP, seed=1).curves != results.curves


@given(st.lists(st.booleans(), min_size=40, max_size=40), st.integers(1, 8), st.integers(0, 99))
def test_the_order_in_which_batches_finish_does_not_matter(failed, errors, seed):
    random = np.random.default_rng(seed)
    job = Job("", CODE, Settings.of(Decoder(CODE)), Point(0, 128, 32), len(failed), errors)
    under_way = []
    while not job.done:
        while len(under_way) < 4 and (batch := job.next_batch()):
            under_way.append(batch)
        batch = under_way.pop(random.integers(len(under_way)))
        job.record({index: Outcome(failed[index], failed[index], 0, 1, 10**5) for index in batch})
    frames = min(np.searchsorted(np.cumsum(failed), errors) + 1, len(failed))
    assert (job.point.frames, job.point.frame_errors) == (frames, sum(failed[:frames]))


def test_a_resumed_sweep_decodes_only_what_is_new(tmp_path, decoded):
    path = tmp_path / "sweep.json"
    simulate(CODE, 0.1 + 0.2, frames=37, errors=None, output=path)
    decoded.clear()
    resumed = simulate(CODE, [0.3, 4], frames=50, errors=None, output=path)
    assert sorted(decoded) == [(0.3, i) for i in range(37, 50)] + [(4, i) for i in range(50)]
    assert resumed == Results.load(path) == simulate(CODE, [0.3, 4], frames=50, errors=None)
    assert list(tmp_path.iterdir()) == [path]


def test_a_batch_that_finished_out_of_turn_is_kept(tmp_path, decoded):
    path = tmp_path / "sweep.json"
    results = simulate(CODE, 3, frames=5, errors=None)
    late = sweep.run_batch(
        CODE, Settings.of(Decoder(CODE)), Channel.of("awgn"), 3.0, 0, [7, 8]
    ).outcomes
    only_curve(results).points[3]._waiting.update(late)
    results.save(path)
    decoded.clear()
    resumed = simulate(CODE, 3, frames=10, errors=None, output=path)
    assert sorted(index for _, index in decoded) == [5, 6, 9]
    assert resumed == simulate(CODE, 3, frames=10, errors=None)


@pytest.mark.parametrize(
    ("decoders", "seed", "reason"),
    [
        ({"a": CODE.replace(seed=1)}, 0, "another code"),
        ({"b": CODE}, 0, "another code or decoder, 'a'"),
        ({"a": Decoder(CODE, max_iterations=3)}, 0, "another decoder"),
        ({"a": CODE}, 1, "seed 0, not 1"),
    ],
)
def test_a_file_refuses_another_experiment(tmp_path, decoders, seed, reason):
    path = tmp_path / "sweep.json"
    simulate({"a": CODE}, 3, frames=5, output=path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=reason):
        simulate(decoders, 3, frames=9, seed=seed, output=path)
    assert path.read_bytes() == before


def test_two_sweeps_cannot_share_a_file(tmp_path):
    path = tmp_path / "sweep.json"
    with results_file.exclusive(path), pytest.raises(ValueError, match="another sweep"):
        simulate(CODE, 3, output=path)


FORMAT_1 = """{"format": "gr-sparc results", "version": 1, "seed": 4, "curves": [
  {"label": "a", "fingerprint": "0123", "message_bits": 128, "sections": 32, "length": 100,
   "decoder": {"method": "amp", "list_size": 1, "again": false, "max_iterations": 9}, "points": [
    {"ebn0_db": 3.0, "frames": 10, "frame_errors": 2, "wrongly_accepted": 1, "bit_errors": 8,
     "bit_error_squares": 34, "section_errors": 3, "section_error_squares": 5,
     "iteration_total": 50, "iteration_squares": 260, "seconds": 0.5,
     "waiting": [[12, 3, 1, 0, 9, 250]]}]}]}"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_1_opens_and_is_saved_whole(tmp_path, encoding):
    path = tmp_path / "sweep.json"
    path.write_text(FORMAT_1, encoding=encoding, newline="\r\n")
    results = Results.load(path)
    assert results.curves["a"].points[3].ber.value == 8 / 1280
    results.save(path)
    expected = json.loads(FORMAT_1) | {"version": 3, "channel": "awgn"}
    expected["curves"][0]["release"] = None
    assert json.loads(path.read_text()) == expected
    assert Results.load(path) == results


def test_counts_of_another_release_are_shown_but_never_added_to(tmp_path):
    path = tmp_path / "sweep.json"
    earlier = simulate({"a": CODE}, 3, frames=5)
    earlier.curves["a"].release = "1.2.9"
    earlier.save(path)
    stored = path.read_text()
    for more in ({"ebn0_db": 3, "frames": 6}, {"ebn0_db": 4, "frames": 5}):
        with pytest.raises(ValueError, match="'a' by gr-sparc 1.2.9.*another output"):
            simulate({"a": CODE}, **more, output=path)
        assert path.read_text() == stored
    both = simulate({"a": CODE, "b": CODE}, 3, frames=5, output=path)
    assert both.curves["a"] == earlier.curves["a"] and both.curves["b"].release == __version__
    assert Results.load(path) == both
    assert "a, by gr-sparc 1.2.9\n" in both.table() and "\nb\n" in both.table()


@pytest.mark.parametrize("label", ["a\r=1+1", "\x1b]0;x\x07$", "\n@a\ufffe\udc80", '\0"<b>,'])
def test_a_label_stays_one_piece_of_text(label, tmp_path):
    results = simulate({label: CODE}, 3, frames=1)
    results.save_csv(tmp_path / "a.csv")
    with open(tmp_path / "a.csv", newline="") as file:
        _, (cell, *_) = csv.reader(file)
    assert cell.isprintable() and cell.encode().decode("unicode_escape") == label
    assert results.table().split("\n")[0] == cell
    results.curves[label].code = None  # spares the plot its state evolution
    results.plot(tmp_path / "a.svg")
    ElementTree.parse(tmp_path / "a.svg")


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('"version": 1', '"version": 4', "upgrade"),
        ('"version": 1', '"version": "1"', "damaged: its version"),
        ('"version": 1', '"version": true', "damaged: its version"),
        ('"label": "a"', '"label": null', "label must be text"),
        ('"amp"', "7", "method must be text"),
        ('"again": false', '"again": "no"', "again"),
        ('"list_size": 1', '"list_size": null', "list_size"),
        ("gr-sparc results", "gr-sparc code", "not a gr-sparc results file"),
        ('"frames"', '"frame"', "unknown keys"),
        ('"frames": 10', '"frames": 1', "contradict"),
        ('"frames": 10', '"frames": "ten"', "frames"),
        ("[12, 3, 1, 0, 9, 250]", "[12]", "damaged"),
        ("]}]}]}", "", "sweep.json"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_left_alone(tmp_path, old, new, reason):
    path = tmp_path / "sweep.json"
    path.write_text(FORMAT_1.replace(old, new))
    with pytest.raises(ValueError, match=reason):
        simulate(CODE, 3, output=path)
    assert path.read_text() == FORMAT_1.replace(old, new)


@pytest.mark.parametrize(
    "bad",
    [
        {"ebn0_db": []},
        {"ebn0_db": [1, float("nan")]},
        {"ebn0_db": {"no such curve": 3}},
        {"frames": 0},
        {"errors": 0},
        {"seed": -1},
        {"workers": 0},
        {"workers": 2, "scheduler": "never reached"},
        {"decoders": []},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        simulate(**{"decoders": CODE, "ebn0_db": 3, **bad})


def test_similar_codes_get_curves_of_their_own():
    assert len(simulate([CODE, CODE.replace(seed=1)], 3, frames=2).curves) == 2


def test_each_curve_may_have_its_own_sweep():
    curves = simulate({"a": CODE, "b": CODE}, {"a": [2, 1], "b": 3}, frames=2).curves
    assert [list(curve.points) for curve in curves.values()] == [[1, 2], [3]]


def test_threshold_is_interpolated_and_never_extrapolated():
    errors = {1.0: 100, 2.0: 1}
    points = {at: Point(at, 128, 32, frames=1000, frame_errors=n) for at, n in errors.items()}
    curve = Curve("", 128, 32, 128, asdict(Settings.of(Decoder(CODE))), points)
    assert curve.threshold() == pytest.approx(1.5)
    assert curve.threshold(0.5) is None
    assert curve.threshold(1e-4) is None


def test_csv_holds_the_rates_and_their_intervals(tmp_path):
    results = simulate({'a, "b"': CODE}, **SWEEP)
    results.save_csv(tmp_path / "sweep.csv")
    rows = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))
    for row, point in zip(rows, only_curve(results).points.values(), strict=True):
        assert (row["label"], int(row["frames"])) == ('a, "b"', point.frames)
        ber = [float(row[name]) for name in ("ber", "ber_low", "ber_high")]
        assert ber == pytest.approx(point.ber, rel=1e-5)
        assert float(row["rate"]) == pytest.approx(CODE.rate)
        snr_db = -10 * np.log10(CODE.noise_variance(point.ebn0_db))
        assert float(row["snr_db"]) == pytest.approx(snr_db, abs=1e-3)
        assert all(row[key] == str(value) for key, value in only_curve(results).decoder.items())


@pytest.mark.parametrize("ebn0_db", [[2, 4, 20], [20]])
def test_the_plot_names_the_limits_and_the_prediction(tmp_path, ebn0_db):
    simulate({"mine": CODE}, ebn0_db, frames=20).plot(tmp_path / "sweep.svg")
    image = (tmp_path / "sweep.svg").read_text()
    for name in ("mine", "Shannon limit", "normal approximation", "state evolution"):
        assert name in image


@pytest.mark.parametrize("label", ["=1+1", "+x", "-3 dB", "@SUM(A1)", "\t=1"])
def test_a_label_is_never_a_formula_in_the_csv(label, tmp_path):
    simulate({label: CODE}, 3, frames=1).save_csv(tmp_path / "sweep.csv")
    with open(tmp_path / "sweep.csv", newline="") as file:
        assert [row["label"] for row in csv.DictReader(file)] == ["'" + label]
