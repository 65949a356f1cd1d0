"""``gr-sparc simulate``, with interruptions and on a Dask cluster."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest

from gr_sparc import Code, Crc, simulate
from gr_sparc.cli import main
from gr_sparc.cli.simulate import parse_sweep
from gr_sparc.simulation import Results

CODE = Code(32, 16, 1.0, crc=Crc(0x97, group=32))
COMMAND = ["simulate", "--code", "small.json"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CODE.save("small.json")


@contextmanager
def python(*arguments):
    with subprocess.Popen([sys.executable, *arguments]) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(read, process):
    """What ``read`` returns, once it finds its file and has something to say."""
    while process.poll() is None:
        try:
            if found := read():
                return found
        except (FileNotFoundError, json.JSONDecodeError):
            pass
        time.sleep(0.02)
    pytest.fail(f"{process.args} ended early")


def frames_in(results):
    return sum(point.frames for curve in results.curves.values() for point in curve.points.values())


def test_a_sweep_writes_every_output(tmp_path, capsys):
    options = "--method amp bit-list --list-size 2 8 --again --ebn0 2:3:0.5 --frames 10"
    assert main([*COMMAND, *options.split(), "--csv", "a.csv", "--plot", "a.png"]) == 0
    (saved,) = tmp_path.glob("simulation-*.json")
    results = Results.load(saved)
    labels = ["small, amp", "small, bit-list 2 again", "small, bit-list 8 again"]
    assert list(results.curves) == labels
    assert capsys.readouterr().out.strip() == results.table()
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + 3 * 3
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_the_default_file_is_shared_by_the_same_experiment_only(tmp_path):
    for options in ("--ebn0 2", "--ebn0 3", "--ebn0 2 --matrix dft"):
        assert main([*COMMAND, "--frames", "4", *options.split()]) == 0
    saved = map(Results.load, tmp_path.glob("simulation-*.json"))
    assert sorted(map(frames_in, saved)) == [4, 8]


def test_a_range_includes_both_ends():
    assert parse_sweep("0:0.3:0.1") == pytest.approx([0, 0.1, 0.2, 0.3])


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--ebn0 2,5", "2,5"),
        ("--ebn0 4:2:0.5", "4:2:0.5"),
        ("--ebn0 2:4:0", "2:4:0"),
        ("--ebn0 3 --method guess", "guess"),
        ("--ebn0 3 --plot a.doc", "a.doc"),
        ("--ebn0 3 --csv missing/a.csv", "missing"),
        ("--ebn0 3 --csv a --output a", "same file"),
        ("--ebn0 3 --output small.json", "not a gr-sparc results file"),
    ],
)
def test_mistakes_are_caught_before_any_work(tmp_path, capsys, options, named):
    assert main([*COMMAND, *options.split()]) == 2
    assert named in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["small.json"]
    assert Code.load("small.json") == CODE


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_an_interrupted_sweep_resumes_to_the_same_result(stop, status):
    command = [*COMMAND, "--ebn0", "4", "--errors", "0", "--output", "sweep.json"]
    # A job in the background inherits an ignored SIGINT; a terminal's does not.
    script = "from signal import *; signal(SIGINT, default_int_handler); import gr_sparc.__main__"
    with python("-c", script, *command, "--frames", "1000000000") as process:
        seen = wait_for(lambda: frames_in(Results.load("sweep.json")), process)
        process.send_signal(stop)
        assert process.wait() == status
    kept = frames_in(Results.load("sweep.json"))
    assert kept >= seen

    assert main([*command, "--frames", str(kept + 50)]) == 0
    (resumed,) = Results.load("sweep.json").curves.values()
    (unbroken,) = simulate(CODE, 4, frames=kept + 50, errors=None).curves.values()
    assert resumed == unbroken


def test_a_dask_sweep_outlives_a_killed_worker(tmp_path, monkeypatch):
    from distributed import Client

    command = [*COMMAND, "--ebn0", "3", "5", "--frames", "400", "--errors", "0"]
    assert main([*command, "--output", "local.json"]) == 0
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    contact = tmp_path / "scheduler.json"

    with ExitStack() as stack:

        def dask(*arguments):
            return stack.enter_context(python("-m", "dask", *arguments, *loopback))

        scheduler = dask("scheduler", "--port", "0", "--scheduler-file", str(contact))
        address = wait_for(lambda: json.loads(contact.read_text())["address"], scheduler)
        worker = ["worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", "."]
        victim, _ = dask(*worker), dask(*worker)
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        pids = client.run(os.getpid)
        victim_address = next(name for name, pid in pids.items() if pid == victim.pid)

        save = Results.save
        killed_after = []

        def save_and_kill(results, path):
            save(results, path)
            if killed_after or frames_in(results) < 20:
                return
            # Frozen first, so that the batch that it holds cannot finish before the kill.
            victim.send_signal(signal.SIGSTOP)
            if client.processing()[victim_address]:
                victim.kill()
                killed_after.append(frames_in(results))
            else:
                victim.send_signal(signal.SIGCONT)

        monkeypatch.setattr(Results, "save", save_and_kill)
        assert main([*command, "--scheduler", address, "--output", "dask.json"]) == 0
        assert len(client.nthreads()) == 1

    assert 20 <= killed_after[0] < 800
    assert Results.load("dask.json") == Results.load("local.json")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        ("sys.modules['gr_sparc'] = None", "cannot import gr_sparc"),
        ("import gr_sparc; gr_sparc.__version__ = '0.1'", "has gr-sparc (0.1); install version"),
        (
            "import gr_sparc; gr_sparc.Decoder.decode = lambda *_, **__: os._exit(1)",
            "workers that died",
        ),
    ],
    ids=["missing", "older", "dying"],
)
def test_a_dask_worker_that_cannot_help_is_named(tmp_path, monkeypatch, capsys, spoil, words):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    contact = tmp_path / "scheduler.json"
    scheduling = ["scheduler", "--port", "0", "--scheduler-file", str(contact), *loopback]
    with python("-m", "dask", *scheduling) as scheduler:
        address = wait_for(lambda: json.loads(contact.read_text())["address"], scheduler)
        program = f"import os, sys; {spoil}; from dask.__main__ import main; main()"
        with python("-c", program, "worker", address, "--no-nanny", *loopback):
            assert main([*COMMAND, "--ebn0", "3", "--scheduler", address]) == 2
    assert words in capsys.readouterr().err


def test_results_never_replace_a_code_file(tmp_path, capsys):
    path = str(tmp_path / "code.json")
    Code.preset("short").save(path)
    assert main(["simulate", "--code", path, "--ebn0", "-1:1:1", "--csv", path]) == 2
    assert "is a code file" in capsys.readouterr().err
    assert Code.load(path) == Code.preset("short")
