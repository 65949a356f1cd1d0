"""`gr-sparc tx` and `gr-sparc rx`, by way of recordings."""

import io
import json
import os
import random
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
from helpers import GOLDEN
from helpers.commands import (
    COMMAND,
    CONTENT,
    assert_received,
    gr_sparc,
    in_a_folder_with_a_file,  # noqa: F401
    noise,
    receive,
    run_apart,
    succeed,
    transmitted,
)

from gr_sparc import Code
from gr_sparc.transfer import packets

link = pytest.importorskip("gr_sparc.link")

BURST = link.burst_samples(Code.preset("ortho-1.6-1242"), 2)
PART = link.payload_bytes(Code.preset("ortho-1.6-1242")) - 20


@pytest.mark.parametrize("suffix", ["sigmf-meta", "cf32", "cs16", "cs8", "cu8", "wav"])
def test_a_file_goes_through_every_kind_of_recording(suffix):
    flags = "--preset standard --sps 2"
    succeed(gr_sparc(f"tx in --to x.{suffix} {flags}"))
    assert_received(gr_sparc(f"rx --from x.{suffix} --output out {flags}"))


@pytest.mark.parametrize("size", [0, 1, PART, PART + 1])
def test_files_at_the_edges_of_a_packet(size):
    Path("in").write_bytes(CONTENT[:size])
    assert_received(receive(transmitted()), CONTENT[:size])


@pytest.mark.parametrize(
    "flags",
    [
        "--preset short --sps 4 --format cs8",
        "--preset dense --rate 8M --offset -2M --freq 433.92M",
        "--rate 2222223 --symbol-rate 500k --offset 300k",
        "--rate 1.5M --symbol-rate 1M",
        "--sps 8 --offset 2M",
        "--code tiny.json",
    ],
)
def test_our_sigmf_recordings_need_no_flags(flags):
    Code(32, 64, 1.0).save("tiny.json")
    succeed(gr_sparc(f"tx in --to x.sigmf-meta {flags}"))
    assert_received(gr_sparc("rx --from x.sigmf-meta --output out"))


@pytest.mark.parametrize("rates", ["20M --symbol-rate 10k", "19999k --symbol-rate 10007"])
def test_the_largest_resampling_ratios(rates):
    Path("in").write_bytes(b"slow")
    succeed(gr_sparc(f"tx in --to x.sigmf-meta --preset short --format cs8 --rate {rates}"))
    assert_received(gr_sparc("rx --from x.sigmf-meta --output out"), b"slow")


def test_the_golden_recording_still_decodes():
    outcome = gr_sparc(f"rx --from {GOLDEN}/recording-1.sigmf-meta --output out")
    assert_received(outcome, (GOLDEN / "recording-1.txt").read_bytes())


@pytest.mark.parametrize(("up", "down"), [(128, 125), (6, 5), (4, 1)])
def test_a_dongle_recording_at_another_rate_off_centre_with_dc(up, down):
    rate = 2e6 * up / down
    signal_ = scipy.signal.resample_poly(transmitted(), up, down)
    turns = (250e3 + 30e3) / rate * np.arange(len(signal_))
    heard = signal_ * np.exp(2j * np.pi * turns) + 0.3 + noise(len(signal_), 0.03)
    np.rint(heard.view(float) * 80 + 127.5).clip(0, 255).astype(np.uint8).tofile("x.sigmf-data")
    document = {
        "global": {"core:datatype": "cu8", "core:sample_rate": rate},
        "captures": [{"core:sample_start": 0, "core:frequency": 914.75e6}],
    }
    Path("x.sigmf-meta").write_text(json.dumps(document))
    outcome = gr_sparc("rx --from x.sigmf-data --freq 915M --output out")
    assert_received(outcome)
    assert float(re.search(r"(\S+) kHz off$", outcome[1], re.M)[1]) == pytest.approx(30, abs=0.2)


@pytest.mark.parametrize("wild", [np.nan, -np.inf, 3e38, 1e30, 1e9, 1e5])
@pytest.mark.parametrize("flags", ["--offset 200k", "--rate 2.4M --offset 300k"])
def test_one_wild_sample_spoils_no_later_burst(flags, wild):
    samples = transmitted(flags, "--test-pattern 5") + np.complex64(0.3)
    samples[len(samples) // 10] = wild  # in the middle of the first burst
    printed = succeed(receive(samples, f"--test-pattern {flags}"))
    # A resampler would smear it, so there it is taken out first, and even that burst survives.
    assert re.search(": 0 of 5 lost" if "--rate" in flags else ": [01] of 5 lost", printed)


def test_what_a_name_states_is_used_and_said():
    name = "gqrx_20260301_080000_433620000_2400000_fc.raw"
    succeed(gr_sparc(f"tx in --to {name} --offset 300k"))
    outcome = gr_sparc(f"rx --from {name} --freq 433.92M --output out")
    assert_received(outcome)
    assert "inferred from the name: cf32 samples, 2.4 Msps, tuned to 433.62 MHz" in outcome[1]


def test_resampling_loses_nothing_at_either_end():
    plain = transmitted()
    for rate in (1.3e6, 3e6, 7777777):
        samples = transmitted(f"--rate {rate} --symbol-rate 1M")
        assert np.abs(samples[[0, -1]]).max() < 1e-4
        energy = np.linalg.norm(samples) ** 2 * 2e6 / rate
        assert energy == pytest.approx(np.linalg.norm(plain) ** 2, rel=0.01)


def test_tx_writes_just_what_the_transmitter_makes():
    transmitter, file = link.Transmitter(Code.preset("ortho-1.6-1242")), io.BytesIO(CONTENT)
    sent = packets.file_packets(file, packets.file_identity(file), len(CONTENT), PART + 20)
    expected = np.concatenate([transmitter.burst(packet.to_bytes()) for packet in sent])
    np.testing.assert_array_equal(transmitted(), expected)


def test_resampled_output_stays_in_its_band():
    frequencies, density = scipy.signal.welch(
        transmitted("--rate 8M --offset 2M"), 8e6, nperseg=512, detrend=False, return_onesided=False
    )
    distance = np.abs(frequencies - 2e6)
    assert density[distance > 1.2e6].max() < 1e-5 * density[distance < 3e5].mean()


def test_missing_parts_are_named_and_a_second_recording_fills_them():
    samples = transmitted()
    status, printed = receive(np.delete(samples, slice(BURST + 500, 3 * BURST - 500)))
    assert status == 1
    assert f"missing bytes: {PART}-{3 * PART - 1}\n" in printed
    assert not Path("out").exists()
    assert Path("out.partial").read_bytes()[3 * PART :] == CONTENT[3 * PART :]
    assert_received(receive(samples[BURST : 3 * BURST]))
    assert not Path("out.partial").exists()


def test_repeat_makes_up_for_losses():
    assert_received(receive(transmitted("--repeat 2")[2 * BURST + 500 : -BURST - 500]))


def test_repair_packets_make_up_for_losses_across_two_receptions():
    bursts = transmitted("--redundancy 0.5 --repeat 2").reshape(16, BURST)
    status, printed = receive(bursts[[1, 6, 9]])
    assert status == 1 and f"{PART} of 5001 bytes and 2 repair packets" in printed
    assert_received(receive(bursts[[11, 14, 15]]))
    assert not list(Path().glob("out.*"))


def test_every_preset_is_received_untold_and_in_any_order():
    file, names = io.BytesIO(CONTENT), Code.preset_names()
    size = 20 + -(-len(CONTENT) // len(names))
    parts = packets.file_packets(file, packets.file_identity(file), len(CONTENT), size)
    bursts = [
        link.Transmitter(Code.preset(name)).burst(part.to_bytes())
        for name, part in zip(names, parts, strict=True)
    ]
    samples = np.concatenate(random.Random(3).sample(bursts, len(bursts)))
    assert_received(receive(samples + noise(len(samples), 1e-3)))


def test_untold_the_first_burst_of_the_default_preset_is_rescued_by_its_pilots():
    samples = transmitted()
    samples[:500] = 0
    assert_received(receive(samples + noise(len(samples), 1e-3)))


def test_a_decoder_flag_that_some_presets_refuse_still_serves_the_others():
    assert_received(
        receive(transmitted("--preset standard"), "--output out --method bit-list --again")
    )


def test_driven_to_its_peak_it_chooses_the_clipped_preset():
    samples = transmitted("--backoff auto")
    assert len(samples) == 5 * link.burst_samples(Code.preset("clip-1.6-1242"), 2) != 5 * BURST
    assert_received(receive(samples, "--output out"))


def test_of_several_presets_each_packet_takes_the_quickest():
    samples = transmitted(
        "--preset ortho-1.6-128,ortho-1.6-1242"
    )  # the last takes two short frames
    assert len(samples) == 4 * BURST + 2 * link.burst_samples(Code.preset("ortho-1.6-128"))
    assert_received(receive(samples, "--output out --preset ortho-1.6-128,ortho-1.6-1242"))


def test_the_test_pattern_measures_errors_against_snr():
    bursts = transmitted(what="--test-pattern 12").reshape(12, BURST)
    snr_db = np.array([12] * 6 + [0] * 3 + [-60] * 3)
    # Unit noise per sample, and two samples per symbol.
    gains = np.sqrt(10 ** (snr_db / 10) / 2 / np.mean(np.abs(bursts) ** 2))
    heard = (bursts * gains[:, None]).ravel() + noise(bursts.size, 1)
    printed = succeed(receive(heard, "--test-pattern"))
    rows = np.array(re.findall(r"^ *(\S+) +(\d+) +(\d+) +\S+$", printed, re.M), float)
    assert rows[abs(rows[:, 0] - 12) <= 1, 1:].sum(axis=0).tolist() == [6, 0]
    assert rows[abs(rows[:, 0]) <= 1.5, 1:].sum(axis=0).tolist() == [3, 3]
    assert "packet error rate 5.00e-01: 6 of 12 lost, 3 of them unheard" in printed


@pytest.mark.parametrize(
    ("sent", "flags", "remedy"),
    [
        ("in --preset dense", "--output out --preset standard", "code mismatch.*--preset dense"),
        ("in --code own.json", "--output out", "code mismatch.*--code"),
        ("in --sps 4", "--output out", "no burst was found.*--sps"),
        ("--test-pattern 2", "--output out", "--test-pattern"),
        ("in", "--test-pattern", "--output"),
    ],
)
def test_a_mismatch_is_named(sent, flags, remedy):
    Code.preset("standard", seed=77).save("own.json")
    status, printed = receive(transmitted(what=sent), flags)
    assert status == 1
    assert re.search(remedy, printed)
    assert not list(Path().glob("out*"))


def test_nothing_is_overwritten_unasked():
    Path("x.sigmf-data").write_text("precious")
    Path("out").write_text("precious")
    status, printed = gr_sparc("tx in --to x.sigmf-meta")
    assert (status, Path("x.sigmf-data").read_text()) == (2, "precious")
    assert "--force" in printed
    succeed(gr_sparc("tx in --to x.sigmf-meta --force"))
    status, printed = gr_sparc("rx --from x.sigmf-meta --output out")
    assert (status, Path("out").read_text()) == (2, "precious")
    assert "--force" in printed
    assert_received(gr_sparc("rx --from x.sigmf-meta --output out --force"))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tx in", "--to"),
        ("tx gone --to y.cf32", "gone"),
        ("tx . --to y.cf32", "not a regular file"),
        ("tx in --to y.txt", "cannot tell what 'y.txt' is"),
        ("tx in --to nowhere/y.cf32", "no folder nowhere"),
        ("tx in --to y.sigmf", "only read"),
        ("tx in --to y.cf32 --repeat", "a recording must end"),
        ("tx in --to y.cf32 --repeat -1", "--repeat"),
        ("tx in --to y.cf32 --backoff max", "neither a number of dB nor auto"),
        ("tx in --to y.cf32 --backoff -1", "--backoff"),
        ("tx in --to y.cf32 --redundancy nan", "--redundancy"),
        ("tx in --to y.cf32 --preset short,", "''"),
        ("tx in --to y.cf32 --sweep 3", "for --test-pattern"),
        ("tx --test-pattern --to y.cf32 --redundancy 1", "for a file"),
        ("tx --test-pattern --to y.cf32 --sweep -3", "only goes down"),
        ("tx --test-pattern --to y.cf32 --sweep 3:0", "the step of --sweep"),
        ("tx --test-pattern --to y.cf32 --sweep 3:0.125", "round it"),
        ("tx --test-pattern --to y.cf32 --sweep 50:0.01", "5001 steps"),
        ("tx --test-pattern --to y.cf32 --sweep 3,1", "write it like"),
        ("tx --test-pattern 0 --to y.cf32 --sweep 3", "from 1 to"),
        ("rx --from x.sigmf-meta --output y --report r.png", "for --test-pattern"),
        ("rx --from x.sigmf-meta --test-pattern --report r.txt", "end the name in .json"),
        ("tx in --to y.cf32 --sps 1", "--sps"),
        ("tx in --to y.cf32 --rate 0", "--rate"),
        ("tx in --to y.cf32 --freq 915m", "915m"),
        ("tx in --to y.cf32 --offset 500k", "needs 2.25 Msps"),
        ("tx in --to y.cf32 --rate 20M --symbol-rate 100", "more than 1000"),
        ("tx in --to y.cf32 --gain 10", "for radios"),
        ("tx in --to y.cf32 --bandwidth 2M", "for radios"),
        ("tx in --to y.sdriq", "only read"),
        ("tx in --to y_2_4Msps.cf32", "could mean 2.4 Msps or 4 Msps"),
        ("tx in --to -", "--format cf32"),
        ("rx --from gone.cf32 --output y", "gone.cf32"),
        ("rx --from x.sigmf-meta --output .", "not a regular file"),
        ("rx --from x.sigmf-meta --output y --preset dense", "code mismatch"),
        ("rx --from x.sigmf-meta --output y --freq 915M", "--offset"),
        ("rx --from x.sigmf-meta --output y --list-size 0", "list_size"),
    ],
)
def test_bad_requests_are_refused_by_their_cause(line, cause):
    if "x.sigmf-meta" in line:
        succeed(gr_sparc("tx in --to x.sigmf-meta"))
    before = sorted(os.listdir())
    status, printed = gr_sparc(line)
    assert status == 2
    assert cause in printed
    assert sorted(os.listdir()) == before


@pytest.mark.parametrize("line", ["tx in --to x.cf32", "rx --from x.cf32 --output out"])
def test_a_missing_gnu_radio_is_explained(line):
    script = "import sys; sys.modules['gnuradio'] = None; import gr_sparc.__main__"
    status, printed = run_apart([COMMAND[0], "-c", script, *line.split()])
    assert status == 2 and "GNU Radio" in printed and "Traceback" not in printed


FULL_DISK = """
import resource, sys
from gr_sparc.cli import main
from gr_sparc.recordings.samples import SampleType
from gr_sparc.transfer.incoming_file import IncomingFile

def limited(method):
    def call(*arguments):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
        return method(*arguments)
    return call

room = int(sys.argv.pop(1))
SampleType.encode, IncomingFile.add = limited(SampleType.encode), limited(IncomingFile.add)
sys.exit(main())
"""


def on_a_full_disk(line, room):
    """The limit starts with the first write; before that, GNU Radio's buffers count as files."""
    return run_apart([COMMAND[0], "-B", "-c", FULL_DISK, str(room), *line.split()])


def test_a_full_disk_leaves_no_recording():
    status, printed = on_a_full_disk("tx in --to x.sigmf-meta", 100_000)
    assert (status, os.listdir()) == (2, ["in"])
    assert "File too large" in printed and "Traceback" not in printed


def test_a_full_disk_keeps_the_parts_that_fitted():
    transmitted()
    status, printed = on_a_full_disk("rx --from sent.cf32 --output out", 3000)
    assert status == 2 and not Path("out").exists()
    assert "missing bytes: 3000-5000" in printed and "Traceback" not in printed
    assert Path("out.partial").read_bytes() == CONTENT[:3000]


def interrupt_when(line, sign, number, feed=b""):
    """Send a signal once the status line shows `sign`."""
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(COMMAND + line.split(), **pipes) as process:
        process.stdin.write(feed)
        process.stdin.flush()
        assert any(sign in shown.decode() for shown in process.stderr)
        process.send_signal(number)
        printed = process.stderr.read().decode()  # with stdin open, whose end would stop it too
    assert process.returncode == 130
    return printed


def test_ctrl_c_leaves_no_recording():
    line = "tx --test-pattern 1000000 --to x.wav --rate 1.3M --symbol-rate 1M --sps 64"
    assert "nothing kept" in interrupt_when(line, "sent packet", signal.SIGINT)
    assert os.listdir() == ["in"]


def test_a_stopped_receiver_keeps_its_parts():
    feed = transmitted()[: 2 * BURST].tobytes() + bytes(8 << 18)
    line = "rx --from /dev/stdin --format cf32 --output out"
    printed = interrupt_when(line, f"{2 * PART} of 5001 bytes", signal.SIGTERM, feed)
    assert f"missing bytes: {2 * PART}-5000" in printed
    assert Path("out.partial").read_bytes()[: 2 * PART] == CONTENT[: 2 * PART]
    assert not Path("out").exists()
