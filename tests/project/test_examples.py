"""Every example compiles, and those that need no radio run."""

import ast
import os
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
WITHOUT_RADIO = [
    path
    for path, flowgraph in FLOWGRAPHS.items()
    if not any(block["id"].startswith(("uhd_", "soapy_")) for block in flowgraph["blocks"])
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


@pytest.mark.parametrize("path", WITHOUT_RADIO, ids=lambda path: path.name)
def test_flowgraph_runs(path, programs, tmp_path):
    flowgraph = FLOWGRAPHS[path]
    if flowgraph["options"]["parameters"]["generate_options"] == "qt_gui":
        fed = {sink for _, _, sink, port in flowgraph["connections"] if port == "0"}
        run([sys.executable, QT_RUNNER, programs[path], *fed], tmp_path)
    else:
        run([sys.executable, programs[path]], tmp_path)


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.py")), ids=lambda path: path.name)
def test_script_runs(path, tmp_path):
    said = run([sys.executable, path], tmp_path)
    if path.name == "awgn_loopback.py":
        assert said.endswith("identical\n")
