"""Frame error rates of the 5G NR LDPC code with 16-QAM, for docs/comparison.md.

Optional and slow. It needs Sionna and PyTorch but not gr_sparc, so give it its own environment:

    python3 -m venv /tmp/sionna && /tmp/sionna/bin/pip install sionna
    /tmp/sionna/bin/python benchmarks/ldpc_5g.py

The output is saved after every batch, and the same command resumes.
"""

import argparse
import json
import os
from pathlib import Path
from typing import Any

import sionna
import torch
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder
from sionna.phy.mapping import Demapper, Mapper

OUTPUT = Path(__file__).resolve().parents[1] / "docs" / "data" / "ldpc-5g.json"
MESSAGE_BITS = 8448  # the largest code block of 5G NR
BITS_PER_SYMBOL = 4
ITERATIONS = 50
BATCH = 2  # larger batches fall out of the cache
SWEEPS = {1.6: (2.1, 2.2, 2.3, 2.4), 3.0: (4.9, 5.0, 5.1, 5.2, 5.3)}  # bits per sample: Eb/N0, dB
SETUP = {
    "format": "gr-sparc 5G LDPC results",
    "version": 1,
    "sionna": sionna.__version__,
    "message_bits": MESSAGE_BITS,
    "bits_per_symbol": BITS_PER_SYMBOL,
    "iterations": ITERATIONS,
}


class Link:
    """Encoder, the standard's bit interleaver, Gray 16-QAM, exact demapper, belief propagation."""

    def __init__(self, rate: float) -> None:
        self.rate = rate
        code_bits = round(MESSAGE_BITS / rate) * BITS_PER_SYMBOL
        self.encoder = LDPC5GEncoder(MESSAGE_BITS, code_bits, num_bits_per_symbol=BITS_PER_SYMBOL)
        self.decoder = LDPC5GDecoder(self.encoder, num_iter=ITERATIONS)
        self.mapper = Mapper("qam", BITS_PER_SYMBOL)
        self.demapper = Demapper("app", "qam", BITS_PER_SYMBOL)

    def bit_errors(self, ebn0_db: float, first_frame: int) -> list[int]:
        """Wrong message bits in each frame of one batch."""
        random = torch.Generator().manual_seed(round(100 * ebn0_db) * 10**6 + first_frame)
        noise_variance = 1 / (self.rate * 10 ** (ebn0_db / 10))
        bits = torch.randint(2, (BATCH, MESSAGE_BITS), generator=random, dtype=torch.float32)
        sent = self.mapper(self.encoder(bits))
        noise = torch.randn(sent.shape, generator=random, dtype=sent.dtype)
        received = sent + noise_variance**0.5 * noise
        decoded = self.decoder(self.demapper(received, torch.tensor(noise_variance)))
        return [int(count) for count in (decoded != bits).sum(dim=1)]


def load(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {**SETUP, "points": []}
    stored: dict[str, Any] = json.loads(path.read_text())
    if any(stored.get(key) != value for key, value in SETUP.items()):
        raise SystemExit(f"{path} was measured with another setup; delete it or pass --output")
    return stored


def save(results: dict[str, Any], path: Path) -> None:
    partial = path.with_suffix(".partial")
    partial.write_text(json.dumps(results, indent=1) + "\n")
    os.replace(partial, path)


def find_point(results: dict[str, Any], rate: float, ebn0_db: float) -> dict[str, Any]:
    points: list[dict[str, Any]] = results["points"]
    for point in points:
        if (point["rate"], point["ebn0_db"]) == (rate, ebn0_db):
            return point
    points.append(
        {"rate": rate, "ebn0_db": ebn0_db, "frames": 0, "frame_errors": 0, "bit_errors": 0}
    )
    return points[-1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--frames", type=int, default=1000, help="most frames a point")
    parser.add_argument("--errors", type=int, default=15, help="frame errors that end a point")
    parser.add_argument("--output", type=Path, default=OUTPUT)
    args = parser.parse_args()

    results = load(args.output)
    for rate, sweep in SWEEPS.items():
        link = Link(rate)
        for ebn0_db in sweep:
            point = find_point(results, rate, ebn0_db)
            while point["frames"] < args.frames and point["frame_errors"] < args.errors:
                with torch.inference_mode():
                    bit_errors = link.bit_errors(ebn0_db, point["frames"])
                point["frames"] += len(bit_errors)
                point["frame_errors"] += sum(count > 0 for count in bit_errors)
                point["bit_errors"] += sum(bit_errors)
                save(results, args.output)
            print(point, flush=True)


if __name__ == "__main__":
    main()
