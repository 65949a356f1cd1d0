"""Copies the presets' results from docs/data/ into the package.

The curves are for `gr-sparc rx --report`, and the figures for `gr-sparc presets` and `design`. Run
it whenever docs/data/presets/ or docs/data/range.json changes.
"""

import json
from typing import Any

from benchmarks.common.stored import DATA, preset_curve
from gr_sparc import Code
from gr_sparc.codec import preset_figures
from gr_sparc.linktest.reference import COUNTS, STORED, STORED_FORMAT, TARGET, rows_of
from gr_sparc.simulation.curve import crossing


def shipped_text() -> str:
    entries = {}
    for name in Code.preset_names():
        curve = preset_curve(name)
        entries[name] = {"fingerprint": curve.fingerprint, "rows": rows_of(curve, COUNTS)}
    return _a_line_each({**STORED_FORMAT, "columns": ["snr_db", *COUNTS]}, "curves", entries)


def figures_text() -> str:
    ranges, entries = json.loads((DATA / "range.json").read_text()), {}
    for name in Code.preset_names():
        code, points = Code.preset(name), ranges.get(f"{name} at auto", {})
        counts = [(float(db), each["lost"], each["packets"]) for db, each in points.items()]
        thresholds = preset_curve(name).threshold(TARGET), crossing(counts, TARGET)
        rounded = (None if db is None else round(db, 3) for db in thresholds)
        figures = preset_figures.Figures(*rounded, preset_figures.papr_db(code))
        entries[name] = {"fingerprint": code.fingerprint, **figures._asdict()}
    return _a_line_each(preset_figures.STORED_FORMAT, "presets", entries)


def _a_line_each(heading: dict[str, Any], key: str, entries: dict[str, Any]) -> str:
    lines = (f" {json.dumps(name)}: {json.dumps(entries[name])}" for name in sorted(entries))
    return json.dumps(heading).removesuffix("}") + f', "{key}": {{\n' + ",\n".join(lines) + "\n}}\n"


if __name__ == "__main__":
    STORED.write_text(shipped_text())
    preset_figures.STORED.write_text(figures_text())
