"""Packets that collide. Draws docs/img/collisions.png."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks.common.collisions import Sent, collisions, mixed, unslotted
from benchmarks.common.situations import receive
from benchmarks.common.stored import DOCS, Stored
from gr_sparc import Code
from gr_sparc.support.plots import FAINT_INK, new_figure, save_figure

SEED, COLLISIONS = 2026, 300
# The preset, each sender's SNR, the back-off, and the share of packets that must come through.
CASES: list[tuple[str, tuple[int, ...], float | str, float]] = [
    ("ortho-1.6-1242", (22, 10), 10.0, 0.95),
    ("ortho-1.6-1242", (22, 10), "auto", 0.95),
    ("clip-0.25-128", (0, 0, 0), 10.0, 0.95),
    ("clip-0.25-128", (6, 3, 0, -2), 10.0, 0.90),
    ("ortho-0.8-128", (9, 9), 10.0, 0.90),
    ("clip-0.25-128", (0,) * 6, 10.0, 0.90),
    ("ortho-1.6-1242", (40, 10), 10.0, 0),
    ("ortho-1.6-1242", (12, 12), 10.0, 0),
    ("clip-1.6-1242", (22, 10), "auto", 0.95),
    ("clip-0.8-128", (9, 9), "auto", 0.90),
]
CROWD_PRESET, CROWD_SNRS_DB, CROWD_PACKETS = "clip-0.25-128", (-3, 17), 500
LOADS = (0.5, 1, 2, 4, 6, 8, 10)


def delivered(sent: Sequence[Sent], rng: np.random.Generator) -> dict[str, Any]:
    heard, counts = receive(sent[0].code, mixed(sent, rng).astype(np.complex64), 2)
    good = len(heard.intersection(each.pdu for each in sent))
    others = counts["packets"] - good
    return {"sent": len(sent), "good": good, "wrong or doubled": others, "failed": counts["failed"]}


def plot(rows: dict[float, dict[str, Any]]) -> None:
    figure, axes = new_figure(panel=(6.4, 4))
    shares = [row["good"] / row["sent"] for row in rows.values()]
    axes.plot(list(rows), np.multiply(list(rows), shares), marker="o", label="gr-sparc")
    loads = np.linspace(0, max(rows), 400)
    axes.plot(loads, loads * np.exp(-2 * loads), label="pure ALOHA, in theory")
    axes.plot(loads, loads, color=FAINT_INK, linestyle=":", label="no losses")
    axes.set(xlabel="packets offered in one burst's time", ylabel="packets delivered")
    axes.set(xlim=(0, max(rows) + 0.3), ylim=(0, 10.5))
    axes.legend()
    save_figure(figure, DOCS / "img" / "collisions.png")


def main() -> None:
    stored = Stored("collisions.json", seed=SEED)
    for index, (preset, snrs, backoff, target) in enumerate(CASES):
        key, rng = f"{preset} at {snrs}, back-off {backoff}", np.random.default_rng([SEED, index])
        sent = collisions(Code.preset(preset), snrs, COLLISIONS, rng, backoff)
        row = stored.get(key) or stored.put(key, delivered(sent, rng))
        print(key, row, "MISSED" * (row["good"] < target * row["sent"]), flush=True)
    rows = {}
    for load in LOADS:
        key, rng = f"load {load}", np.random.default_rng([SEED, round(1000 * load)])
        sent = unslotted(Code.preset(CROWD_PRESET), load, CROWD_PACKETS, CROWD_SNRS_DB, rng)
        rows[load] = stored.get(key) or stored.put(key, delivered(sent, rng))
        print(key, rows[load], flush=True)
    plot(rows)


if __name__ == "__main__":
    main()
