"""Imports point one way, as docs/internals/architecture.md says."""

import ast
from graphlib import TopologicalSorter

from helpers import ROOT

SOURCE = ROOT / "python"
MODULES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in SOURCE.rglob("*.py")
}


def parsed(module):
    return ast.parse(MODULES[module].read_text())


def imports(module):
    for node in ast.walk(parsed(module)):
        if isinstance(node, ast.ImportFrom) and node.module in MODULES:
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                if inner in MODULES or not alias.name.startswith("_"):
                    yield inner if inner in MODULES else node.module


def room(module):
    return module.partition(".")[2].partition(".")[0]


def rooms_used_by(name):
    return {room(used) for module in MODULES if room(module) == name for used in imports(module)}


def test_no_circle_among_modules_or_among_packages():
    TopologicalSorter({module: set(imports(module)) for module in MODULES}).prepare()
    rooms = set(map(room, MODULES))
    TopologicalSorter({name: rooms_used_by(name) - {name} for name in rooms}).prepare()


def test_the_lower_layers_know_nothing_of_the_upper_ones():
    assert rooms_used_by("support") <= {"support"}
    assert rooms_used_by("codec") == {"codec", "support"}
    assert rooms_used_by("transfer") == {"transfer", "support"}
    ports = {name for name in MODULES if room(name) == "modem"}
    ports -= {f"gr_sparc.modem.{name}" for name in ("assembly", "runner", "station")}
    assert "radio" not in {room(used) for name in ports for used in imports(name)}
    assert not {"cli", "diagnosis"} & (rooms_used_by("radio") | rooms_used_by("recordings"))
    parsing = [name for name, path in MODULES.items() if "argparse" in path.read_text()]
    assert set(map(room, parsing)) == {"cli"}


def test_the_connection_knows_no_radio_socket_thread_or_clock():
    reached = [name for name in MODULES if name.startswith("gr_sparc.modem.connection")]
    for name in reached:
        reached += set(imports(name)) - set(reached)
    assert set(map(room, reached)) <= {"modem", "support", "transfer"}
    libraries = set()
    for node in (node for name in reached for node in ast.walk(parsed(name))):
        if isinstance(node, ast.Import):
            libraries |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            libraries.add(node.module.partition(".")[0])
    assert "math" in libraries
    assert not libraries & {"gnuradio", "socket", "select", "threading", "concurrent", "time"}
