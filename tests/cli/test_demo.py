"""`gr-sparc demo`, as a user runs it."""

import subprocess

import numpy as np
import pytest


def demo(*arguments):
    return subprocess.run(["gr-sparc", "demo", *arguments], capture_output=True, text=True)


def test_the_default_file_comes_through():
    done = demo()
    assert done.returncode == 0, done.stderr
    assert "0 failed" in done.stdout and "identical" in done.stdout and "Mbit/s" in done.stdout


def test_a_megabyte_of_odd_length_comes_through_the_papers_code_at_4_5_db(tmp_path):
    path = tmp_path / "l'été 1.bin"
    path.write_bytes(np.random.default_rng(1).bytes(2**20 + 1))
    done = demo(path, "--preset", "paper-low", "--ebn0", "4.5", "--threads", "2")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "933 decoded, 0 failed" in done.stdout and "identical" in done.stdout


def test_errors_are_counted_and_fail_the_command():
    done = demo("--ebn0", "0")
    assert done.returncode == 1
    assert "DIFFERS" in done.stdout and " 0 failed" not in done.stdout


@pytest.mark.parametrize(
    ("name", "cause"), [("absent", "No such file"), ("empty", "is empty"), (".", "regular file")]
)
def test_a_file_that_cannot_be_sent_is_named(name, cause, tmp_path):
    (tmp_path / "empty").touch()
    done = demo(tmp_path / name)
    assert done.returncode == 2
    assert cause in done.stderr and str(tmp_path) in done.stderr and "Traceback" not in done.stderr
