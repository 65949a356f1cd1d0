"""Packets that collide, beside version 1.1 on the same samples. Draws docs/img/collisions.png."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common.collisions import Sent, collisions, mixed, unslotted
from benchmarks.common.stored import DOCS, ROOT, Stored
from gr_sparc import Code, link
from gr_sparc.support.plots import FAINT_INK, new_figure, save_figure

SEED, COLLISIONS = 2026, 300
# The preset, each sender's SNR, the back-off, and the share of packets that must come through.
CASES: list[tuple[str, tuple[int, ...], float | str, float]] = [
    ("standard", (22, 10), 10.0, 0.95),
    ("standard", (22, 10), "auto", 0.95),
    ("soft-0.25-128", (0, 0, 0), 10.0, 0.95),
    ("soft-0.25-128", (6, 3, 0, -2), 10.0, 0.90),
    ("soft-0.8-128", (9, 9), 10.0, 0.90),
    ("soft-0.25-128", (0,) * 6, 10.0, 0.90),
    ("standard", (40, 10), 10.0, 0),
    ("standard", (12, 12), 10.0, 0),
]
CROWD_PRESET, CROWD_SNRS_DB, CROWD_PACKETS = "soft-0.25-128", (-3, 17), 1000
LOADS = (0.5, 1, 2, 3, 4, 6, 8, 10, 12, 14, 16)


def delivered(sent: Sequence[Sent], rng: np.random.Generator, older: Path) -> dict[str, Any]:
    pdus, row = {each.pdu.hex() for each in sent}, {}
    with tempfile.NamedTemporaryFile() as air:
        mixed(sent, rng).tofile(air.name)
        script = ROOT / "benchmarks" / "common" / "receive_file.py"
        for version, more in (("1.2", {}), ("1.1", {"PYTHONPATH": str(older)})):
            command = [sys.executable, "-P", script, air.name, link.name_of(sent[0].code)]
            heard = json.loads(subprocess.check_output(command, env=os.environ | more))
            good = len(pdus.intersection(heard["pdus"]))
            row[version] = {
                "good": good,
                "wrong or doubled": len(heard["pdus"]) - good,
                "failed": heard["failed"],
            }
    return {"sent": len(sent), **row}


def plot(rows: dict[float, dict[str, Any]]) -> None:
    figure, axes = new_figure(panel=(6.4, 4))
    for version, label, marker in (("1.2", "gr-sparc 1.2", "o"), ("1.1", "gr-sparc 1.1", "s")):
        shares = [row[version]["good"] / row["sent"] for row in rows.values()]
        axes.plot(list(rows), np.multiply(list(rows), shares), marker=marker, label=label)
    loads = np.linspace(0, max(rows), 400)
    axes.plot(loads, loads * np.exp(-2 * loads), label="pure ALOHA, in theory")
    axes.plot(loads, loads, color=FAINT_INK, linestyle=":", label="no losses")
    axes.set(xlabel="packets offered in one burst's time", ylabel="packets delivered")
    axes.set(xlim=(0, max(rows) + 0.3), ylim=(0, 12))
    axes.legend()
    save_figure(figure, DOCS / "img" / "collisions.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("older", type=Path, help="the folder that holds 1.1's built gr_sparc")
    older, stored = parser.parse_args().older, Stored("collisions.json", seed=SEED)
    for index, (preset, snrs, backoff, target) in enumerate(CASES):
        key, rng = f"{preset} at {snrs}, back-off {backoff}", np.random.default_rng([SEED, index])
        sent = collisions(Code.preset(preset), snrs, COLLISIONS, rng, backoff)
        row = stored.get(key) or stored.put(key, delivered(sent, rng, older))
        print(key, row, "MISSED" * (row["1.2"]["good"] < target * row["sent"]), flush=True)
    rows = {}
    for load in LOADS:
        key, rng = f"load {load}", np.random.default_rng([SEED, round(1000 * load)])
        sent = unslotted(Code.preset(CROWD_PRESET), load, CROWD_PACKETS, CROWD_SNRS_DB, rng)
        rows[load] = stored.get(key) or stored.put(key, delivered(sent, rng, older))
        print(key, rows[load], flush=True)
    plot(rows)


if __name__ == "__main__":
    main()
