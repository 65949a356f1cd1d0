"""Every stored result names its commit, and none is passed off as new."""

import importlib.util
import json
import re
import subprocess

import pytest
from helpers import ROOT

DATA, SCRIPT = ROOT / "docs" / "data", "benchmarks/common/stored.py"


def test_every_stored_result_names_a_commit():
    commits, names = json.loads((DATA / "commits.json").read_text()), set()
    for path in set(DATA.rglob("[!.]*.*")) - {DATA / "commits.json"}:
        name = path.relative_to(DATA).as_posix()
        keyed = path.read_text().startswith('{\n "setup"')
        keys = json.loads(path.read_text()).keys() - {"setup"} if keyed else ()
        names |= {f"{name}: {key}" for key in keys} or {name}
    assert names == commits.keys()
    assert all(re.fullmatch("[0-9a-f]{12}", commit) for commit in commits.values())


@pytest.fixture
def new_run(tmp_path):
    """Commits a source to a repository of its own, and gives its `stored` module."""
    (tmp_path / "docs" / "data").mkdir(parents=True)
    (script := tmp_path / SCRIPT).parent.mkdir(parents=True)
    (tmp_path / ".gitignore").write_text("__pycache__")
    git = ["git", "-C", tmp_path, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    subprocess.run([*git, "init", "-q"], check=True)

    def new_run(source, committed=True):
        script.write_text((ROOT / SCRIPT).read_text() + f"# {source}\n")
        if committed:
            subprocess.run([*git, "add", "."], check=True)
            subprocess.run([*git, "commit", "-qm", source, "--allow-empty"], check=True)
        specification = importlib.util.spec_from_file_location("stored", script)
        specification.loader.exec_module(module := importlib.util.module_from_spec(specification))
        return module

    return new_run


@pytest.mark.parametrize(
    ("source", "committed", "goes_on"), [("a", True, True), ("b", True, False), ("b", False, False)]
)
def test_a_run_goes_on_only_from_what_the_same_source_made(new_run, source, committed, goes_on):
    first = new_run("a")
    first.own(first.DATA / "whole.json").write_text("{}")
    first.Stored("keyed.json").put("row", 7)
    second = new_run(source, committed)
    assert second.own(second.DATA / "whole.json").exists() == goes_on
    assert second.Stored("keyed.json").get("row") == (7 if goes_on else None)
