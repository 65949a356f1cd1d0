"""Runs `gr-sparc` for the tests of tx and rx."""

import io
import random
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from gr_sparc.cli import main

CONTENT = random.Random(5).randbytes(5001)
COMMAND = [sys.executable, "-m", "gr_sparc"]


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


def succeed(outcome):
    status, printed = outcome
    assert status == 0, printed
    return printed


def assert_received(outcome, content=CONTENT):
    succeed(outcome)
    assert Path("out").read_bytes() == content
