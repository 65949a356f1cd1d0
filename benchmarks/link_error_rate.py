"""The Eb/N0 at which the link loses one packet in a hundred, for each row of docs/link.md.

    ./run python benchmarks/link_error_rate.py [ROW ...]

Each packet fills one frame and passes through gr_sparc.bench.channel. Eb is all the received energy
over the payload's bits alone. Results are saved as they come, and finished points are kept.
"""

import argparse
import itertools
import json
import math
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

import gr_sparc
from gr_sparc import link
from gr_sparc.bench.channel import Channel, mean_bit_energy
from gr_sparc.simulation import Results
from gr_sparc.support.files import atomic_write

DATA = Path(__file__).parents[1] / "docs" / "data"
TARGET = 1e-2
BATCH = 200
ENOUGH_ERRORS = 50


@dataclass(frozen=True)
class Row:
    preset: str
    channel: Channel
    start_db: float  # of the search
    refinements: int = 4


ECHO = Channel(echo_db=-10)
ROWS = {
    "standard": Row("standard", Channel(), 2.5),
    "echo": Row("standard", ECHO, 2.8),
    "echo-2-symbols": Row("standard", Channel(echo_db=-10, echo_delays=(2, 2)), 2.8),
    "phase-noise": Row("standard", Channel(linewidth=1e-5), 2.5),
    "echo-and-phase-noise": Row("standard", Channel(echo_db=-10, linewidth=1e-5), 2.8),
    "echo-unrefined": Row("standard", ECHO, 3.4, refinements=0),
    "sps-4": Row("standard", Channel(sps=4), 2.5),
    "sps-8": Row("standard", Channel(sps=8), 2.5),
    "dense": Row("dense", Channel(), 5.6),
    "robust": Row("robust", Channel(), 1.7),
    "short": Row("short", Channel(), 4.5),
    "dc-free": Row("dc-free", Channel(), 2.5),
    "paper-low": Row("paper-low", Channel(), 2.6),
    "paper-high": Row("paper-high", Channel(), 7.1),
    "paper-coupled-low": Row("paper-coupled-low", Channel(), 3.2),
    "paper-coupled-high": Row("paper-coupled-high", Channel(), 8.2),
}


def run_batch(code: gr_sparc.Code, row: Row, ebn0_db: float, seed: list[int]) -> tuple[int, int]:
    """Packets lost, and packets delivered that were never sent."""
    rng = np.random.default_rng(seed)
    transmitter = link.Transmitter(code, row.channel.sps)
    sent = [rng.bytes(link.payload_bytes(code)) for _ in range(BATCH)]
    bursts = [transmitter.burst(pdu) for pdu in sent]
    bit_energy = mean_bit_energy(bursts, sent)
    with tempfile.NamedTemporaryFile() as air:
        for burst in bursts:
            air.write(row.channel.apply(burst, bit_energy, ebn0_db, rng)[0])
        air.flush()
        top, store = gr.top_block(), blocks.message_debug()
        receiver = gr_sparc.packet_rx(code, row.channel.sps, refinements=row.refinements)
        top.connect(blocks.file_source(gr.sizeof_gr_complex, air.name), receiver)
        top.msg_connect(receiver, "out", store, "store")
        top.run()
    messages = map(store.get_message, range(store.num_messages()))
    delivered = {bytes(pmt.u8vector_elements(pmt.cdr(message))) for message in messages}
    return len(set(sent) - delivered), len(delivered - set(sent))


def measure(code: gr_sparc.Code, row: Row, ebn0_db: float, packets: int, seed: int) -> dict:
    point = {"packets": 0, "lost": 0, "wrong": 0}
    while point["packets"] < packets and point["lost"] < ENOUGH_ERRORS:
        lost, wrong = run_batch(code, row, ebn0_db, [seed, round(100 * ebn0_db), point["packets"]])
        point["packets"] += BATCH
        point["lost"] += lost
        point["wrong"] += wrong
    return point


def crossing(points: dict[str, dict]) -> float | None:
    """Interpolated in log error rate. A point without errors counts as half an error."""
    rates = sorted((float(db), max(p["lost"], 0.5) / p["packets"]) for db, p in points.items())
    for (left, above), (right, below) in itertools.pairwise(rates):
        if above > TARGET >= below:
            return left + (right - left) * math.log(above / TARGET) / math.log(above / below)
    return None


def bare_threshold(preset: str, code: gr_sparc.Code) -> float:
    """From the stored waterfalls of the presets. NaN if they lack this code."""
    path = DATA / "presets" / f"{preset}.json"
    for curve in Results.load(path).curves.values() if path.exists() else ():
        if curve.fingerprint == code.fingerprint:
            return curve.threshold(TARGET) or math.nan
    return math.nan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--packets", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--output", type=Path, default=DATA / "link.json")
    args = parser.parse_args()
    results: dict[str, Any] = json.loads(args.output.read_text()) if args.output.exists() else {}

    for name in args.rows or ROWS:
        row = ROWS[name]
        code = gr_sparc.Code.preset(row.preset)
        setup = {"fingerprint": code.fingerprint, "seed": args.seed, "packets": args.packets}
        if results.get(name, {}).get("setup") != setup:
            results[name] = {"setup": setup, "points": {}}
        points = results[name]["points"]

        ebn0_db = row.start_db
        while (threshold := crossing(points)) is None:
            key = f"{ebn0_db:.1f}"
            if key not in points:
                points[key] = measure(code, row, ebn0_db, args.packets, args.seed)
                with atomic_write(args.output) as file:
                    print(json.dumps(results, indent=1), file=file)
            ebn0_db += 0.1 if points[key]["lost"] > TARGET * points[key]["packets"] else -0.1

        counts = ", ".join(
            f"{p['lost']}/{p['packets']} at {db}" for db, p in sorted(points.items())
        )
        gap = threshold - bare_threshold(row.preset, code)
        print(f"{name}: {threshold:.2f} dB, {gap:+.2f} on the bare code; {counts}", flush=True)


if __name__ == "__main__":
    main()
