"""A benchmark's counts, saved as they come so that a run can go on where it stopped.

docs/data/commits.json names the commit that made each result. A run goes on only from what the same
source made, and says so. All else is measured anew.
"""

import json
import secrets
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

from gr_sparc.simulation import Curve, Results
from gr_sparc.support.files import atomic_write

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
DATA = DOCS / "data"
COMMITS = DATA / "commits.json"
SOURCE = ("lib", "python", "benchmarks")


def preset_curve(name: str) -> Curve:
    return Results.load(DATA / "presets" / f"{name}.json").curves[name]


@cache
def this_commit() -> str:
    """The last that changed the source. With changes since, a name that no other run has."""

    def git(*arguments: str) -> str:
        return subprocess.check_output(["git", *arguments, "--", *SOURCE], cwd=ROOT, text=True)

    commit = git("log", "-1", "--format=%H")[:12]
    return f"{commit}+changes-{secrets.token_hex(2)}" if git("status", "--porcelain") else commit


def commits() -> dict[str, str]:
    return json.loads(COMMITS.read_text()) if COMMITS.exists() else {}


def stamp(name: str) -> None:
    with atomic_write(COMMITS) as file:
        file.write(json.dumps(commits() | {name: this_commit()}, indent=0, sort_keys=True) + "\n")


@cache
def own(path: Path) -> Path:
    """A file to store results in. What another source left there is removed."""
    if not path.is_relative_to(DATA):
        return path
    name = path.relative_to(DATA).as_posix()
    if commits().get(name) != this_commit():
        path.unlink(missing_ok=True)
        stamp(name)
    elif path.exists():
        print(f"going on from {name}, which this source made", file=sys.stderr)
    return path


class Stored:
    """The same for a file of one line a key, whose keys can be measured anew one by one."""

    def __init__(self, name: str, **setup: Any) -> None:
        self._name, path = name, DATA / name
        earlier = json.loads(path.read_text()) if path.exists() else {}
        self.everything = earlier if earlier.get("setup") == setup else {"setup": setup}

    def get(self, key: str) -> Any:
        """None unless this source made it."""
        if key not in self.everything or commits().get(f"{self._name}: {key}") != this_commit():
            return None
        print(f"going on from {self._name}: {key}, which this source made", file=sys.stderr)
        return self.everything[key]

    def put(self, key: str, value: Any) -> Any:
        self.everything[key] = value
        lines = (
            f" {json.dumps(name)}: {json.dumps(each)}" for name, each in self.everything.items()
        )
        with atomic_write(DATA / self._name) as file:
            file.write("{\n" + ",\n".join(lines) + "\n}\n")
        stamp(f"{self._name}: {key}")
        return value
