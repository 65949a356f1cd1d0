"""tx and rx through the real gr-soapy, gr-uhd and SoapyHackRF, with no hardware behind them."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers.commands import (
    HACKRF,
    assert_received,
    gr_sparc,
    offline,
    succeed,
    take_log,
    virtual,
)
from helpers.link import receive

from gr_sparc import Code

link = pytest.importorskip("gr_sparc.link")
pytestmark = pytest.mark.usefixtures("bench")

BURST = link.burst_samples(Code.preset("ortho-1.6-1242"), 2)
SOAPY_HACKRF = f"soapy:{HACKRF}"


def air():
    return np.fromfile("air.cs8", np.int8).astype(np.float32).view(np.complex64)


def last(log, *names):
    return [log[name][-1] for name in names]


@pytest.mark.parametrize(
    ("radio", "flags", "rate", "bandwidth", "offset"),
    [
        (SOAPY_HACKRF, "", 8e6, 6e6, 1.5e6),
        (SOAPY_HACKRF, "--symbol-rate 250k", 8e6, 6e6, 375e3),
        (virtual("b200", "uhd"), "--rate 4M --offset -1M --backoff 6", 4e6, 56e6, -1e6),
        (virtual("n310"), "", 125e6 / 30, 20e6, 875e3),
        (virtual("pluto"), "", 4e6, 3e6, 875e3),
    ],
    ids=["hackrf", "hackrf-slow", "b200", "n310", "pluto"],
)
def test_a_file_goes_through_a_well_set_up_radio(radio, flags, rate, bandwidth, offset):
    printed = succeed(offline(f"tx in --to {radio} --freq 915M {flags}"))
    sent, samples = take_log(), air()
    expected = pytest.approx([rate, bandwidth, 915e6 - offset], rel=1e-12)
    assert last(sent, "rate", "bandwidth", "frequency") == expected
    assert f"{rate / 1e6:.9g} Msps, frequency {(915e6 - offset) / 1e6:.9g} MHz, " in printed
    assert f"bandwidth {bandwidth / 1e6:g} MHz" in printed
    centroid = np.angle(np.vdot(samples[:-1], samples[1:])) / (2 * np.pi) * rate
    assert centroid == pytest.approx(offset, abs=20e3)
    assert all(sent[gain][-1] == 0 for gain in {"VGA", "amplifier", "PGA", "gain"} & set(sent))
    if "--backoff" in flags:
        assert abs(samples).max() >= 126 and not sent["wrapped"]

    flags = flags.partition("--backoff")[0]
    assert_received(offline(f"rx --from {radio} --freq 915M --output out --timeout 120 {flags}"))
    assert last(take_log(), "rate", "bandwidth", "frequency") == expected


def test_a_hackrf_at_its_lowest_rate_sends_no_sample_twice():
    """Its driver's writes then time out, once the queue is full."""
    succeed(offline(f"tx --test-pattern 190 --to {SOAPY_HACKRF} --freq 915M --rate 1M"))
    assert ": 0 of 190 lost" in succeed(gr_sparc("rx --from air.cs8 --rate 1M --test-pattern"))


def test_an_rtl_sdr_gets_a_rate_that_it_has_and_a_gain_that_holds():
    succeed(gr_sparc("tx in --to air.cs8 --symbol-rate 250k --rate 1M --offset 218750"))
    flags = "--freq 915M --symbol-rate 250k --gain 30 --output out --timeout 120"
    assert_received(offline(f"rx --from {virtual('rtlsdr')} {flags}"))
    assert last(take_log(), "rate", "agc", "TUNER") == [1e6, 0, 30]


def test_the_last_burst_leaves_a_queue_of_any_depth():
    radio = f"{virtual('lime')},queue={2 * 4_194_304}"
    succeed(offline(f"tx --test-pattern 500 --to {radio} --freq 915M --rate 2M"))
    on_air = np.fromfile("air.cs8", np.int16) != 0
    gaps = np.diff(np.flatnonzero(on_air)) >= 32  # the silence after each burst
    assert (np.count_nonzero(gaps) + 1, on_air[-BURST:].any()) == (500, False)


@pytest.mark.parametrize("radio", [virtual("pluto"), virtual("b200", "uhd")], ids=["pluto", "uhd"])
def test_no_burst_is_broken_by_the_pauses_for_repair_packets(radio):
    pytest.importorskip("raptorq")
    flags = "--preset ortho-1.6-1242 --rate 2M --offset 0"
    succeed(offline(f"tx in --to {radio} --freq 915M --redundancy 60 {flags}"))
    heard = receive(air() / 127, Code.preset("ortho-1.6-1242"))
    numbers = [each["sequence"] for each in heard.metadata]
    assert numbers[0] > 0 and numbers == list(range(numbers[0], numbers[0] + 305))


@pytest.mark.parametrize(
    ("line", "board", "reported"),
    [
        (f"tx in --to {SOAPY_HACKRF} --gain 47", {"VGA": 47}, "VGA 47 dB, AMP 0 dB"),
        (f"tx in --to {SOAPY_HACKRF} --gain 9,amp=14", {"VGA": 9}, "VGA 9 dB, AMP 14 dB"),
        (f"rx --from {SOAPY_HACKRF} --gain 75", {"LNA": 40, "VGA": 34}, "40 dB, AMP 0 dB, VGA 34"),
        (f"rx --from {SOAPY_HACKRF} --gain LNA=30", {"LNA": 24, "VGA": 16}, "LNA 24 dB, AMP 0"),
    ],
    ids=["tx", "tx-amp", "rx", "rx-stage"],
)
def test_only_naming_it_switches_a_hackrfs_amplifier_on(line, board, reported):
    receives = line.startswith("rx")
    status, printed = offline(f"{line} --freq 915M" + " --output out --timeout 0.2" * receives)
    log = take_log()
    assert status == receives, printed
    assert log["amplifier"] == ["amp=" in line]
    assert last(log, *board) == list(board.values())
    assert reported in printed


@pytest.mark.parametrize("kind", ["soapy", "uhd"])
def test_dropped_samples_are_made_up_for_by_repeating(kind):
    succeed(gr_sparc("tx in --to air.cs8 --repeat 2"))
    radio = f"{virtual('b200', kind)},fault=drops,at={BURST + 999},drop={BURST + 1}"
    outcome = offline(f"rx --from {radio} --freq 915M --rate 2M --output out --timeout 120")
    assert_received(outcome)
    assert take_log()["dropped"] == [BURST + 1]
    assert " missing" in outcome[1]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (f"--to {SOAPY_HACKRF}", "needs a frequency"),
        ("--to uhd: --freq 915M", "names no device"),
        ("--to soapy:driver=virtual_radio --freq 915M", "no device could be opened"),
        ("--to uhd:type=soapy,driver=virtual_radio --freq 915M", "no device could be opened"),
        (f"--to {virtual('rtlsdr')} --freq 915M", "cannot transmit"),
        (f"--to {SOAPY_HACKRF} --freq 915", "cannot reach 915 Hz"),
        (f"--to {virtual('b200', 'uhd')} --freq 7G", "cannot reach 7 GHz"),
        (f"--to {SOAPY_HACKRF} --freq 915M --rate 2.4M", "give 2 Msps or 3 Msps"),
        (f"--to {SOAPY_HACKRF} --freq 915M --rate 4M --offset 1.3M", "outside the analogue filter"),
        (f"--to {SOAPY_HACKRF} --freq 915M --offset 2M --bandwidth 5M", "filter is 5 MHz wide"),
        (f"--to {SOAPY_HACKRF} --freq 915M --gain 48", "outside 0 to 47; the amplifier"),
        (f"--to {virtual('n310')} --freq 915M --gain dsa=8", "give a plain --gain"),
        (f"--to {virtual('b200', 'uhd')} --freq 915M --gain LNA=8", "no gain stage 'LNA'"),
        (f"--to {virtual('b200', 'uhd')} --freq 915M --antenna RX2", "no antenna 'RX2'"),
    ],
    ids=lambda value: "" if value.startswith("--") else value,
)
def test_nothing_is_transmitted_on_a_bad_request(flags, cause):
    status, printed = offline(f"tx in {flags}")
    assert status == 2
    assert cause in printed and "Traceback" not in printed
    assert not Path("air.cs8").exists()


def test_a_sweep_goes_through_a_radio_with_every_step_in_its_place():
    radio = f"{virtual('pluto')} --freq 915M"
    line = "tx --test-pattern 4 --preset short,standard --sweep 12:6 --backoff auto"
    assert "sent 24 packets" in succeed(offline(f"{line} --to {radio}"))
    assert not take_log()["wrapped"]
    samples = air()
    noise = np.random.default_rng(1).standard_normal(2 * len(samples)).view(complex)
    (samples + 20 * noise).astype(np.complex64).tofile("heard.cf32")
    succeed(gr_sparc("rx --from heard.cf32 --rate 4M --offset 875k --test-pattern --report r.json"))
    for code in json.loads(Path("r.json").read_text())["codes"]:
        top, middle, bottom = code["steps"]
        assert (top["lost"], middle["lost"], bottom["lost"], bottom["unheard"]) == (0, 0, 4, 0)
        assert middle["snr_db"] - bottom["snr_db"] == pytest.approx(6, abs=0.5)


def test_rx_says_what_a_radio_hears_when_nothing_decodes():
    tone = 60 * np.exp(2j * np.pi * (875e3 - 500e3) / 4e6 * np.arange(2_000_000))
    np.rint(tone.view(float)).astype(np.int8).tofile("air.cs8")
    status, printed = offline(f"rx --from {virtual('pluto')} --freq 915M --output out --timeout 2")
    assert status == 1 and "500 kHz below the expected frequency" in printed


def test_an_odd_division_that_was_asked_for_is_kept_and_named():
    printed = succeed(offline(f"tx in --to {virtual('n310')} --freq 915M --rate 5M"))
    assert "odd division" in printed and "--rate 5208333" in printed
    assert last(take_log(), "rate") == [5e6]


def test_a_radio_that_keeps_its_old_frequency_is_refused():
    status, printed = offline(f"tx in --to {virtual('pluto')} --freq 95M")
    assert status == 2 and "did not tune to 94.125 MHz, and is at 2.4 GHz" in printed


def test_a_hackrf_receives_a_narrow_signal():
    flags = "--symbol-rate 9600 --preset short"
    Path("in").write_bytes(b"narrow")
    succeed(gr_sparc(f"tx in --to air.cs8 {flags} --rate 8M --offset 250k"))
    line = f"rx --from {SOAPY_HACKRF} --freq 915M {flags} --output out --timeout 60"
    assert_received(offline(line), b"narrow")
