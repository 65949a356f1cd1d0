"""Runs `gr-sparc` for the tests of tx and rx."""

import io
import os
import random
import socket
import subprocess
import sys
from collections import defaultdict
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pytest

from gr_sparc.cli import main

CONTENT = random.Random(5).randbytes(5001)
COMMAND = [sys.executable, "-m", "gr_sparc"]
# Drivers may search the network, so every process that opens one runs in a namespace without any.
NO_NETWORK = ["unshare", "--net"] + ["--map-root-user"] * (os.geteuid() != 0)
HACKRF = f"driver=hackrf,serial={0x57AB:032x}"  # the stub's, so never a real one


def virtual(model, kind="soapy"):
    """The address of the virtual radio, opened by gr-soapy or by gr-uhd."""
    return f"{'uhd:type=soapy,' if kind == 'uhd' else 'soapy:'}driver=virtual_radio,model={model}"


def gr_sparc(line):
    """Run a command line in this process. Returns the exit status and all that it printed."""
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed):
        try:
            status = main(line.split())
        except SystemExit as exit:
            status = exit.code
    return status, printed.getvalue()


def run_apart(command, **options):
    """The same for any command, in a process of its own."""
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=300, **options
    )
    return done.returncode, done.stdout


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def offline(line):
    return run_apart(NO_NETWORK + COMMAND + line.split())


def take_log():
    """Every value that each setting and event of the radio has had."""
    values = defaultdict(list)
    for name, value in map(str.split, Path("log").read_text().splitlines()):
        values[name].append(float(value))
    Path("log").unlink()
    return values


def succeed(outcome):
    status, printed = outcome
    assert status == 0, printed
    return printed


def assert_received(outcome, content=CONTENT):
    succeed(outcome)
    assert Path("out").read_bytes() == content


@pytest.fixture(autouse=True)
def in_a_folder_with_a_file(tmp_path, monkeypatch):
    """Applies to every test of a module that imports it."""
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(CONTENT)


def transmitted(flags="", what="in"):
    succeed(gr_sparc(f"tx {what} --to sent.cf32 --force {flags}"))
    return np.fromfile("sent.cf32", np.complex64)


def noise(count, power):
    unit = np.random.default_rng(2).standard_normal(2 * count).view(complex) / np.sqrt(2)
    return unit * np.sqrt(power)


def receive(samples, flags="--output out"):
    samples.astype(np.complex64).tofile("heard.cf32")
    return gr_sparc(f"rx --from heard.cf32 {flags}")
