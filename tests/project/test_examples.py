"""Every example compiles, and those that need no radio run."""

import ast
import json
import os
import random
import select
import socket
import subprocess
import sys

import pytest
import yaml
from helpers import ROOT

EXAMPLES = ROOT / "examples"
QT_RUNNER = ROOT / "tests/helpers/run_qt_flowgraph.py"
FLOWGRAPHS = {
    path: yaml.safe_load(path.read_text("utf-8")) for path in sorted(EXAMPLES.rglob("*.grc"))
}
# Those with a radio, a socket or a history of frames have tests of their own.
PLAIN = [
    path
    for path, flowgraph in FLOWGRAPHS.items()
    if not any(
        block["id"].startswith(("uhd_", "soapy_", "network_")) or block["name"] == "history"
        for block in flowgraph["blocks"]
    )
]


def run(command, folder):
    done = subprocess.run(
        command,
        cwd=folder,
        env={**os.environ, "HOME": str(folder)},  # GRC's cache and Qt's settings
        capture_output=True,
        text=True,
        errors="replace",
        timeout=300,
    )
    said = done.stdout + done.stderr
    assert done.returncode == 0, said
    assert "Traceback" not in said and ":error:" not in said, said
    return said


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    run(["grcc", "--output", folder, *FLOWGRAPHS], folder)
    return {
        path: folder / f"{flowgraph['options']['parameters']['id']}.py"
        for path, flowgraph in FLOWGRAPHS.items()
    }


@pytest.mark.parametrize("path", FLOWGRAPHS, ids=lambda path: path.name)
def test_grcc_makes_a_program_of_our_blocks(path, programs):
    tree = ast.parse(programs[path].read_text("utf-8"))
    calls = [ast.unparse(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)]
    assert any(call.startswith("gr_sparc.") for call in calls)


def run_window(path, programs, folder, *flags):
    fed = {sink for _, _, sink, port in FLOWGRAPHS[path]["connections"] if port == "0"}
    run([sys.executable, QT_RUNNER, programs[path], *fed, *flags], folder)


@pytest.mark.parametrize("path", PLAIN, ids=lambda path: path.name)
def test_flowgraph_runs(path, programs, tmp_path):
    if FLOWGRAPHS[path]["options"]["parameters"]["generate_options"] == "qt_gui":
        run_window(path, programs, tmp_path)
        return
    said = run([sys.executable, programs[path]], tmp_path)
    if path.name == "link_from_parts.grc":
        assert said.count(b"Hello, world".hex(" ")) == 3


@pytest.mark.parametrize(
    ("name", "slider", "strong", "snr_db"),
    [
        ("awgn_loopback_qt.grc", "ebn0_db", "4", (5.5, 6.5)),  # at 1.6 bits a sample
        ("simulated_link_qt.grc", "snr_db", "8", (5.5, 8.5)),  # less the limiter's distortion
    ],
)
def test_the_window_follows_its_slider(name, slider, strong, snr_db, programs, tmp_path):
    def shown_at(value):
        run_window(EXAMPLES / name, programs, tmp_path, "--set", slider, value, "--frames", "5")
        return json.loads((tmp_path / "shown.json").read_text())

    above, below = shown_at(strong), shown_at("1")
    assert snr_db[0] < above["snr"] < snr_db[1] and 1 <= above["iterations"] < 10
    assert (above["failed"], above["errors"]) == (0, 0)
    assert (below["good"], below["errors"]) == (0, 100)
    assert not above["scrolls"]


def bound_socket():
    udp = socket.socket(type=socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", 0))
    return udp


def test_datagrams_cross_the_udp_link_whole_and_in_order(programs):
    datagrams = [random.Random(size).randbytes(size) for size in (1, 1230, 1231, 20_000, 40)]
    with bound_socket() as ours:
        with bound_socket() as free:
            entrance = free.getsockname()
        ports = [f"--in-port={entrance[1]}", f"--out-port={ours.getsockname()[1]}"]
        link = subprocess.Popen([sys.executable, programs[EXAMPLES / "udp_link.grc"], *ports])
        try:
            # What is sent before the link listens is lost, so knock until something comes through.
            while not select.select([ours], [], [], 0.2)[0]:
                assert link.poll() is None
                ours.sendto(b"knock", entrance)
            for datagram in datagrams:
                ours.sendto(datagram, entrance)
            ours.settimeout(120)
            arrivals = filter(b"knock".__ne__, iter(lambda: ours.recv(1 << 16), None))
            assert [next(arrivals) for _ in datagrams] == datagrams
            link.terminate()
            assert link.wait(120) == 0
        finally:
            link.kill()
            link.wait()


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.py")), ids=lambda path: path.name)
def test_script_runs(path, tmp_path):
    said = run([sys.executable, path], tmp_path)
    if path.name == "awgn_loopback.py":
        assert said.endswith("identical\n")
