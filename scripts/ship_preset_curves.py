"""Copies the presets' curves from docs/data/presets/ into the package, for `gr-sparc rx --report`.

Run it whenever those change: ./run python scripts/ship_preset_curves.py
"""

import json
from pathlib import Path

from gr_sparc import Code
from gr_sparc.report.reference import STORED, STORED_FORMAT, rows_of
from gr_sparc.simulation import Results

MEASURED = Path(__file__).resolve().parents[1] / "docs" / "data" / "presets"


def shipped_text() -> str:
    """A preset that was measured in an earlier form, or not at all, is left out."""
    lines = []
    for name in sorted(Code.preset_names()):
        path, fingerprint = MEASURED / f"{name}.json", Code.preset(name).fingerprint
        curve = Results.load(path).curves.get(name) if path.exists() else None
        if curve and curve.fingerprint == fingerprint:
            entry = {"fingerprint": fingerprint, "rows": rows_of(curve)}
            lines.append(f" {json.dumps(name)}: {json.dumps(entry)}")
    heading = json.dumps({**STORED_FORMAT, "columns": ["snr_db", "frames", "frame_errors"]})
    return heading.removesuffix("}") + ', "curves": {\n' + ",\n".join(lines) + "\n}}\n"


if __name__ == "__main__":
    STORED.write_text(shipped_text())
