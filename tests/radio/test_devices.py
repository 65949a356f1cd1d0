"""A file through the real gr-soapy and gr-uhd blocks, to and from a virtual HackRF.

Drivers may search the network, so every process that opens one runs in a namespace without any.
"""

import os
import shutil
import subprocess
import sys
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT
from helpers.commands import COMMAND, CONTENT, assert_received, gr_sparc, run_apart, succeed

from gr_sparc import Code

link = pytest.importorskip("gr_sparc.link")

EXAMPLES = ROOT / "examples"
NO_NETWORK = ["unshare", "--net"] + ["--map-root-user"] * (os.geteuid() != 0)
DEVICE = "driver=virtual_hackrf,air=air.cs8,log=log"
SOAPY, UHD = f"soapy:{DEVICE}", f"uhd:type=soapy,{DEVICE}"


@pytest.fixture(scope="module")
def plugin_folder(tmp_path_factory):
    if not shutil.which("unshare") or run_apart([*NO_NETWORK, "true"])[0] != 0:
        pytest.skip("network namespaces are not available")
    folder = tmp_path_factory.mktemp("soapy")
    source = Path(__file__).parent / "virtual_hackrf.cc"
    flags = "-std=c++17 -O1 -Wall -Wextra -Werror -shared -fPIC -lSoapySDR".split()  # noqa: SIM905
    subprocess.run(["c++", source, "-o", folder / "libvirtual_hackrf.so", *flags], check=True)
    return folder


@pytest.fixture(autouse=True)
def on_the_bench(plugin_folder, tmp_path, monkeypatch):
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(plugin_folder))
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(CONTENT)


def offline(line):
    return run_apart(NO_NETWORK + COMMAND + line.split())


def take_log():
    """Every value that each setting and event of the device has had."""
    values = defaultdict(list)
    for name, value in map(str.split, Path("log").read_text().splitlines()):
        values[name].append(float(value))
    Path("log").unlink()
    return values


@pytest.mark.parametrize(
    ("sink", "source", "rates"),
    [
        (SOAPY, SOAPY, "--rate 8M --offset 2M"),
        (UHD, UHD, "--rate 2M"),
        (UHD, SOAPY, "--rate 4M --offset -1M"),
        (SOAPY, UHD, "--rate 2.4M"),
    ],
    ids=["soapy-soapy", "uhd-uhd", "uhd-soapy", "soapy-uhd"],
)
def test_a_file_goes_through_the_real_sinks_and_sources(sink, source, rates):
    succeed(offline(f"tx in --to {sink} --freq 915M --gain vga=20 --backoff 6 {rates}"))
    sent = take_log()
    assert (sent["VGA"][-1], sent["AMP"][-1], sent["wrapped"]) == (20, 0, [])
    assert np.abs(np.fromfile("air.cs8", np.int8)).max() >= 126, "the test must reach full scale"
    line = f"rx --from {source} --freq 915e6 --gain LNA=24 --output out --timeout 120 {rates}"
    assert_received(offline(line))
    heard = take_log()
    assert heard["LNA"][-1] == 24
    assert (heard["frequency"][-1], heard["rate"][-1]) == (sent["frequency"][-1], sent["rate"][-1])


@pytest.mark.parametrize("sink", [SOAPY, UHD], ids=["soapy", "uhd"])
def test_the_signal_is_on_the_frequency_asked_for(sink):
    succeed(offline(f"tx in --to {sink} --freq 915M --rate 8M --offset 2M"))
    air = np.fromfile("air.cs8", np.int8).astype(np.float32).view(np.complex64)
    centroid = np.angle(np.vdot(air[:-1], air[1:])) / (2 * np.pi) * 8e6
    assert take_log()["frequency"][-1] + centroid == pytest.approx(915e6, abs=20e3)


@pytest.mark.parametrize("source", [SOAPY, UHD], ids=["soapy", "uhd"])
def test_dropped_samples_are_made_up_for_by_repeating(source):
    succeed(gr_sparc("tx in --to air.cs8 --repeat 2"))
    burst = link.burst_samples(Code.preset("standard"), 2)
    dropping = f"{source},drop_at={burst + 999},drop={burst + 1}"
    outcome = offline(f"rx --from {dropping} --freq 915M --output out --timeout 120")
    assert_received(outcome)
    assert take_log()["dropped"] == [burst + 1]
    assert " missing" in outcome[1]


def test_an_empty_channel_times_out():
    Path("air.cs8").touch()
    status, printed = offline(f"rx --from {SOAPY} --freq 915M --output out --timeout 0.2")
    assert status == 1 and "no burst was found" in printed


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (f"--to {SOAPY}", "needs a frequency"),
        ("--to uhd: --freq 915M", "names no device"),
        ("--to soapy:driver=virtual_hackrf --freq 915M", "no device could be opened"),
        ("--to uhd:type=soapy,driver=virtual_hackrf --freq 915M", "no device could be opened"),
        (f"--to {SOAPY} --freq 915", "cannot reach 915 Hz"),
        (f"--to {UHD} --freq 7G", "cannot reach 7 GHz"),
        (f"--to {SOAPY} --freq 915M --rate 1M", "Unsupported sample rate"),
        (f"--to {SOAPY} --freq 915M --gain 80", "gain 80 dB is outside 0 to 61"),
        (f"--to {UHD} --freq 915M --gain LNA=8", "no gain stage 'LNA'"),
        (f"--to {UHD} --freq 915M --antenna RX2", "no antenna 'RX2'"),
    ],
    ids=lambda value: "" if value.startswith("--") else value,
)
def test_nothing_is_transmitted_on_a_bad_request(flags, cause):
    status, printed = offline(f"tx in {flags}")
    assert status == 2
    assert cause in printed and "Traceback" not in printed
    assert not Path("air.cs8").exists()


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    flowgraphs = [*EXAMPLES.glob("usrp_*.grc"), *EXAMPLES.glob("hackrf_*.grc")]
    grcc = [*NO_NETWORK, "grcc", "--output", folder, *flowgraphs]
    succeed(run_apart(grcc, env={**os.environ, "HOME": str(folder)}))
    return folder


@contextmanager
def running(program, flags):
    command = [*NO_NETWORK, sys.executable, program, *flags.split()]
    # Qt saves its settings in HOME, and Message Debug does not flush what it prints to a pipe.
    environment = {**os.environ, "HOME": os.getcwd(), "PYTHONUNBUFFERED": "1"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("radio", "flags"),
    [
        # The virtual device has no FPGA to make up for an oscillator that is moved aside.
        ("usrp", f"--lo-offset 0 --device type=soapy,{DEVICE},queued=1"),
        ("hackrf", f"--device {DEVICE}"),
    ],
    ids=["usrp", "hackrf"],
)
def test_the_examples_talk_to_each_other(programs, radio, flags):
    air = Path("air.cs8")
    air.touch()
    burst = link.burst_samples(Code.preset("standard"), 2 if radio == "usrp" else 8)
    with running(programs / f"{radio}_transmit.py", flags) as transmitter:
        while np.count_nonzero(np.fromfile(air, np.int8)) < 6 * burst:
            with pytest.raises(subprocess.TimeoutExpired):
                transmitter.wait(0.1)
    sent = take_log()
    assert sent["wrapped"] == []
    assert sent["end_of_burst"][:2] == ([burst, 2 * burst] if radio == "usrp" else [])
    with running(programs / f"{radio}_receive.py", flags) as receiver:
        assert any(b"Hello from".hex(" ") in line for line in receiver.stdout)
    assert take_log()["frequency"][-1] == sent["frequency"][-1]
