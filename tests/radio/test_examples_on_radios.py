"""The example flowgraphs for radios, on the virtual radio and the stub HackRF."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT
from helpers.commands import HACKRF, NO_NETWORK, offline, run_apart, succeed, take_log

from gr_sparc import Code

link = pytest.importorskip("gr_sparc.link")
pytestmark = pytest.mark.usefixtures("bench")

EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="module")
def programs(drivers, tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    flowgraphs = [
        path for radio in ("usrp", "hackrf", "rtlsdr") for path in EXAMPLES.glob(f"{radio}_*.grc")
    ]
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
        ("usrp", "--lo-offset 0 --device type=soapy,driver=virtual_radio,model=b200"),
        ("hackrf", f"--device {HACKRF}"),
    ],
    ids=["usrp", "hackrf"],
)
def test_the_examples_talk_to_each_other(programs, radio, flags):
    air = Path("air.cs8")
    air.touch()
    burst = link.burst_samples(Code.preset("ortho-1.6-1242"), 2 if radio == "usrp" else 8)
    with running(programs / f"{radio}_transmit.py", flags) as transmitter:
        while np.count_nonzero(np.fromfile(air, np.int8)) < 6 * burst:
            with pytest.raises(subprocess.TimeoutExpired):
                transmitter.wait(0.1)
    sent = take_log()
    if radio == "usrp":
        assert (sent["wrapped"], sent["end_of_burst"][:2]) == ([], [burst, 2 * burst])
    else:
        assert 1 not in sent["amplifier"]
    with running(programs / f"{radio}_receive.py", flags) as receiver:
        assert any(b"Hello from".hex(" ") in line for line in receiver.stdout)
    assert take_log()["frequency"][-1] == sent["frequency"][-1]


def test_the_rtl_sdr_example_finds_a_narrow_signal_that_is_off_tune(programs):
    Path("in").write_bytes(b"Hello from afar")
    signal = "--preset ortho-0.8-128 --symbol-rate 9600 --rate 1920k --offset 268k"
    succeed(offline(f"tx in --to air.cs8 {signal} --repeat 3"))
    with running(
        programs / "rtlsdr_receive.py", "--device driver=virtual_radio,model=rtlsdr"
    ) as receiver:
        assert any(b"from".hex(" ") in line for line in receiver.stdout)
