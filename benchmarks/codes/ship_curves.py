"""Copies the presets' curves from docs/data/presets/ into the package, for `gr-sparc rx --report`.

Run it whenever those change.
"""

import json

from benchmarks.common.stored import preset_curve
from gr_sparc import Code
from gr_sparc.linktest.reference import STORED, STORED_FORMAT, rows_of


def shipped_text() -> str:
    lines = []
    for name in sorted(Code.preset_names()):
        curve = preset_curve(name)
        entry = {"fingerprint": curve.fingerprint, "rows": rows_of(curve)}
        lines.append(f" {json.dumps(name)}: {json.dumps(entry)}")
    heading = json.dumps({**STORED_FORMAT, "columns": ["snr_db", "frames", "frame_errors"]})
    return heading.removesuffix("}") + ', "curves": {\n' + ",\n".join(lines) + "\n}}\n"


if __name__ == "__main__":
    STORED.write_text(shipped_text())
