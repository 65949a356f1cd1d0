"""Every example compiles, and those that need no radio run."""

import ast
import json
import os
import random
import runpy
import select
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import blocks
from helpers import GOLDEN, ROOT

import gr_sparc

EXAMPLES = ROOT / "examples"
QT_RUNNER = ROOT / "tests/helpers/run_qt_flowgraph.py"
FLOWGRAPHS = {
    path: yaml.safe_load(path.read_text("utf-8")) for path in sorted(EXAMPLES.rglob("*.grc"))
}
# Those with a radio, a socket or something to measure have tests of their own.
PLAIN = [
    path
    for path, flowgraph in FLOWGRAPHS.items()
    if not any(
        block["id"].startswith(("uhd_", "soapy_", "network_"))
        or block["name"] in ("monitor", "fec_errors", "equaliser")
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
    if path.name == "two_antennas.grc":
        assert "one antenna: 0 of 20" in said and "both antennas: 20 of 20" in said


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
    assert (above["lost"], above["loss"]) == (0, 0)
    assert (below["received"], below["loss"]) == (0, 100)
    assert not above["scrolls"]


def test_the_counter_drives_the_monitor_behind_channel_model(programs, tmp_path):
    run_window(EXAMPLES / "channel_model_qt.grc", programs, tmp_path, "--frames", "5")
    shown = json.loads((tmp_path / "shown.json").read_text())
    assert shown["lost"] == 0 and "<b>0</b> wrong bits" in shown["text"] and not shown["scrolls"]


def test_the_papers_scheme_follows_its_list_size(programs, tmp_path):
    def lost_with(size):
        flags = "--set", "list_size", size, "--frames", "8"
        run_window(EXAMPLES / "paper_scheme_qt.grc", programs, tmp_path, *flags)
        shown = json.loads((tmp_path / "shown.json").read_text())
        assert not shown["scrolls"]
        return shown["loss"]

    assert lost_with("64") < 50 < lost_with("1")


def test_three_senders_talk_over_each_other_and_are_all_heard(programs, tmp_path):
    run_window(EXAMPLES / "three_senders_qt.grc", programs, tmp_path, "--frames", "40")
    shown = json.loads((tmp_path / "shown.json").read_text())
    assert shown["received"] >= 32 and not shown["scrolls"]


def test_the_live_curves_fall_where_each_code_should(programs, tmp_path):
    run_window(EXAMPLES / "error_rate_qt.grc", programs, tmp_path, "--bits", "30000")
    sparc, convolutional = json.loads((tmp_path / "shown.json").read_text())
    assert sparc["-0.5"] > 0.1 and sparc["1.5"] == 0
    assert 0.005 < convolutional["1.5"] < 0.04 and convolutional["4.5"] < 3e-4


def test_over_ofdm_the_decoder_is_within_1_db_of_one_that_knows_the_channel(programs, monkeypatch):
    path = programs[EXAMPLES / "ofdm_fading.grc"]
    monkeypatch.syspath_prepend(path.parent)
    flowgraph = runpy.run_path(path)[path.stem](frames=150, snr_db=5)
    code, symbols, carriers = flowgraph.code, flowgraph.symbols, flowgraph.carriers
    taps = {name: blocks.vector_sink_c() for name in ("encoder", "fading", "add_noise")}
    for name, sink in taps.items():
        flowgraph.connect(getattr(flowgraph, name), sink)
    flowgraph.run()

    def demodulated(sink):
        bins = np.fft.fft(np.reshape(sink.data(), (150, 1 + symbols, 80))[:, 1:, 16:]) / 8
        return bins[..., carriers].reshape(150, -1)[:, : code.length]

    sent = np.reshape(taps["encoder"].data(), (150, -1))
    clean, noisy = demodulated(taps["fading"]), demodulated(taps["add_noise"])
    gains = clean / sent
    # The flowgraph is charged for its sync word's energy, which this receiver does not need.
    sync_cost = 1 + np.sum(np.abs(flowgraph.sync_word) ** 2) / code.length

    def failures(extra_db):
        received = clean + (noisy - clean) * np.sqrt(10 ** (extra_db / 10) / sync_cost)
        decoder = gr_sparc.Decoder(code, threads=2)
        return np.sum(~decoder.decode(received / gains, weights=abs(gains) ** 2).ok)

    assert flowgraph.decoder.frames() == 150
    assert 10 < failures(0) < flowgraph.decoder.failed_frames() <= failures(1) < 140


@pytest.mark.parametrize("version", [1, 2, 3])
def test_saved_flowgraphs_of_each_release_open_and_run(version, tmp_path):
    run(["grcc", "--output", tmp_path, *(GOLDEN / f"flowgraphs-{version}").iterdir()], tmp_path)
    said = run([sys.executable, tmp_path / "link_from_parts.py"], tmp_path)
    assert said.count(b"Hello, world".hex(" ")) == 3


def bound_socket():
    udp = socket.socket(type=socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", 0))
    return udp


def udp_addresses(pid):
    """Those that a process has bound."""
    own = {os.readlink(each) for each in Path(f"/proc/{pid}/fd").iterdir()}
    rows = map(str.split, Path(f"/proc/{pid}/net/udp").read_text().splitlines()[1:])
    bound = (int(row[1][:8], 16) for row in rows if f"socket:[{row[9]}]" in own)
    return {socket.inet_ntoa(each.to_bytes(4, sys.byteorder)) for each in bound}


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
            assert udp_addresses(link.pid) == {"127.0.0.1"}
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
    if path.name == "own_amp.py":
        assert said.startswith("wrong bits: 0\n")
