"""A benchmark's counts, saved as they come so that a run can go on where it stopped."""

import json
from pathlib import Path
from typing import Any

from gr_sparc.support.files import atomic_write

DOCS = Path(__file__).resolve().parents[1] / "docs"
DATA = DOCS / "data"


class Stored(dict[str, Any]):
    """A file in docs/data/, one line a key. What was measured with another `setup` is dropped."""

    def __init__(self, name: str, **setup: Any) -> None:
        self._path = DATA / name
        earlier = json.loads(self._path.read_text()) if self._path.exists() else {}
        super().__init__(earlier if earlier.get("setup") == setup else {"setup": setup})

    def __setitem__(self, key: str, value: Any) -> None:
        super().__setitem__(key, value)
        lines = (f" {json.dumps(name)}: {json.dumps(each)}" for name, each in self.items())
        with atomic_write(self._path) as file:
            file.write("{\n" + ",\n".join(lines) + "\n}\n")
