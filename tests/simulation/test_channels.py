"""Fading, a user's own channel, and what a results file knows of them."""

import json
import threading
from functools import partial

import numpy as np
import pytest
from helpers import GOLDEN

from gr_sparc import Code, cli, simulate
from gr_sparc.simulation import Results
from gr_sparc.simulation.channels import Channel

CODE = Code.preset("short")


def awgn(x, noise_variance, generator, gain=1.0):
    return gain * x + generator.normal(0, (noise_variance / 2) ** 0.5, 2 * len(x)).view(complex)


def point(results):
    (curve,) = results.curves.values()
    (only,) = curve.points.values()
    return only


@pytest.mark.parametrize(
    ("name", "block"), [("rayleigh", 1), ("block-fading:7", 7), ("block-fading", 21)]
)
def test_fading_has_unit_power_whole_blocks_and_true_weights(name, block):
    channel, generator = Channel.of(name), np.random.default_rng(0)
    draws = [channel.apply(np.ones(21, np.complex64), 0.1, generator) for _ in range(3000)]
    y, weights = map(np.array, zip(*draws, strict=True))
    assert (np.ptp(weights.reshape(-1, block), axis=1) == 0).all()
    assert len(np.unique(weights[0])) == 21 // block
    assert np.mean(weights < 0.1) == pytest.approx(1 - np.exp(-0.1), rel=0.15)
    assert np.mean(weights * abs(y - 1) ** 2) == pytest.approx(0.1, rel=0.03)


def test_the_decoder_gets_the_channels_weights():
    def unweighted(x, noise_variance, generator):
        return Channel.of("rayleigh").apply(x, noise_variance, generator)[0]

    assert point(simulate(CODE, 6.5, frames=40, channel="rayleigh")).frame_errors == 0
    assert point(simulate(CODE, 6.5, frames=40, channel=unweighted)).frame_errors > 30


def test_an_own_channel_may_reuse_its_arrays_and_weigh_only_some_frames():
    y, weights = np.empty(CODE.length, complex), np.empty(CODE.length)

    def thrifty(x, noise_variance, generator):
        y[:], weights[:] = awgn(x, noise_variance, generator), 1
        if generator.integers(2):
            return y
        hit = generator.integers(len(x))
        y[hit], weights[hit] = 1e4, 0
        return y, weights

    assert point(simulate(CODE, 6, frames=40, channel=thrifty, workers=1)).frame_errors == 0


def test_an_own_channel_is_seeded_and_resumes(tmp_path):
    sweep = partial(simulate, CODE, 2.4, errors=None, channel=awgn)
    whole = sweep(frames=90, workers=2)
    sweep(frames=40, workers=1, output=tmp_path / "results.json")
    assert sweep(frames=90, output=tmp_path / "results.json") == whole != sweep(frames=90, seed=1)
    assert 0 < point(whole).frame_errors < 90
    assert Results.load(tmp_path / "results.json").channel == "own:awgn"


def test_on_dask_an_own_channel_gives_the_same_counts_or_a_clear_error(tmp_path, monkeypatch):
    from distributed import LocalCluster

    def channel(x, variance, generator):
        return x + generator.normal(0, (variance / 2) ** 0.5, 2 * len(x)).view(complex)

    with LocalCluster(
        n_workers=1, host="127.0.0.1", dashboard_address=None, local_directory=tmp_path
    ) as cluster:
        sweep = partial(simulate, CODE, 2.4, frames=30, scheduler=cluster.scheduler_address)
        assert sweep(channel=channel) == simulate(CODE, 2.4, frames=30, channel=channel)
        (tmp_path / "only_here.py").write_text("def clean(x, *_): return x")
        monkeypatch.syspath_prepend(tmp_path)
        with pytest.raises(ValueError, match="raised ModuleNotFoundError.*only_here"):
            sweep(channel=__import__("only_here").clean)
        with pytest.raises(ValueError, match="cannot be sent to a cluster"):
            sweep(channel=partial(channel, threading.Lock()))


def with_gain(gain):
    return lambda x, variance, generator: awgn(x, variance, generator, gain[0])


class Amplifier:
    def __init__(self, gain):
        self.gain = gain

    def __call__(self, x, variance, generator):
        return awgn(x, variance, generator, self.gain)


@pytest.mark.parametrize(
    "make",
    [
        lambda gain: with_gain([gain]),
        lambda gain: partial(awgn, gain=gain),
        lambda gain: lambda x, *_: (x, np.linspace(gain, 1, len(x))),
        Amplifier,
        lambda gain: f"block-fading:{round(10 * gain)}",
    ],
)
def test_a_file_goes_on_with_the_same_channel_and_refuses_another(make, tmp_path):
    sweep = partial(simulate, CODE, 3, output=(path := tmp_path / "results.json"))
    sweep(frames=2, channel=make(1.0))
    assert point(sweep(frames=4, channel=make(1.0))).frames == 4
    before = path.read_bytes()
    for other in (make(0.9), "awgn"):
        with pytest.raises(ValueError, match="holds results of the channel"):
            sweep(frames=6, channel=other)
    assert path.read_bytes() == before


def test_a_file_knows_the_numbers_that_a_partial_binds(tmp_path):
    sweep = partial(simulate, CODE, 3, frames=2, output=tmp_path / "results.json")
    assert sweep(channel=partial(awgn, gain=1.0)).channel == "own:awgn(gain=1.0)"
    with pytest.raises(ValueError, match="holds results of the channel"):
        sweep(channel=partial(awgn, gain=1.000001))  # which no checksum shows


def test_a_channel_that_raises_loses_no_batch_and_its_mended_self_goes_on(tmp_path):
    calls, most_calls = [], 20

    def failing(*arguments):
        calls.append(None)
        if len(calls) > most_calls:
            raise KeyError("tap")
        return awgn(*arguments)

    sweep = partial(simulate, CODE, 2.4, frames=60, errors=None, workers=1)
    path = tmp_path / "results.json"
    with pytest.raises(ValueError, match=r"the channel own:failing raised KeyError\('tap'\)"):
        sweep(channel=failing, output=path)
    assert 8 <= point(Results.load(path)).frames <= 20

    calls.clear()
    most_calls = 1000
    assert point(sweep(channel=failing, output=path)) == point(sweep(channel=awgn))


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda x: None, "y must be a rectangular array of numbers, not None"),
        (lambda x: x[1:], r"y has shape \(639,\)"),
        (lambda x: (x, x, x), r"y has shape \(3, 640\)"),
        (lambda x: x * np.nan, "y holds"),
        (lambda x: (x, 1.0), r"weights has shape \(\)"),
        (lambda x: (x, x), "weights must be .* real numbers"),
        (lambda x: (x, -abs(x)), "give 0 for an erased sample"),
        (lambda x: (x, abs(x) * np.nan), "weights holds nan"),
    ],
)
def test_nonsense_from_a_channel_is_named(answer, message, tmp_path):
    path = tmp_path / "results.json"
    with pytest.raises(ValueError, match=f"must return y or .*{message}"):
        simulate(CODE, 3, channel=lambda x, *_: answer(x), output=path)
    assert point(simulate(CODE, 3, frames=1, channel=awgn, output=path)).frames == 1


@pytest.mark.parametrize("channel", ["raleigh", "block-fading:0", "block-fading:x", 3])
def test_an_unknown_channel_is_refused(channel):
    with pytest.raises(ValueError, match="there is no channel .*; choose awgn, rayleigh"):
        simulate(CODE, 3, channel=channel)


def test_the_command_keeps_a_file_for_each_channel(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for flags in ([], ["--channel", "rayleigh", "--plot", "fading.svg"]):
        assert not cli.main(
            ["simulate", "--preset", "short", "--ebn0", "4", "--frames", "3", *flags]
        )
    stored = [json.loads(path.read_text()) for path in tmp_path.glob("simulation-*.json")]
    assert sorted(each["channel"] for each in stored) == ["awgn", "rayleigh"]
    assert "Shannon" not in (tmp_path / "fading.svg").read_text()


def test_the_stored_file_of_version_2_opens():
    results = Results.load(GOLDEN / "results-2.json")
    assert results.channel == "rayleigh" and point(results).frames == 50
    assert "by gr-sparc 1.2 or earlier" in results.table()


def test_the_stored_file_of_version_3_opens():
    results = Results.load(GOLDEN / "results-3.json")
    (curve,) = results.curves.values()
    assert (results.channel, curve.release, point(results).frames) == ("awgn", "1.3.0", 50)


def test_the_command_starts_a_new_file_after_an_upgrade(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = ["simulate", "--ebn0", "4", "--frames", "1"]
    assert cli.main(command) == cli.main(command) == 0
    (first,) = tmp_path.glob("simulation-*.json")
    assert list(Results.load(first).curves) == ["ortho-1.6-1242, bp 16"]
    monkeypatch.setattr("gr_sparc.cli.simulate.__version__", "9.9")
    assert cli.main(command) == 0 and len(list(tmp_path.glob("simulation-*.json"))) == 2
