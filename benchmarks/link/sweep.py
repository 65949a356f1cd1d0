"""Runs the link test through a simulated channel, and draws the manual's pictures of it.

    ./run python -m benchmarks.link.sweep [link-test | link-test-paper]

The channel shifts the carrier and adds white noise, so the SNR of every step is known. The second
test compares two decoders, and its error rates are checked against `simulate` at the true Eb/N0.
"""

import argparse
import json
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common.stored import DOCS
from gr_sparc import Code, Decoder, simulate
from gr_sparc.cli import main as gr_sparc
from gr_sparc.linktest.error_rates import RATES, ebn0_of

# By the name of the picture: the flags of tx and of rx, and the SNR of the first step.
TESTS = {
    "link-test": ("--preset ortho-0.8-1242,ortho-1.6-1242,ortho-3-1242 --sweep 12.5", "", 11.0),
    "link-test-paper": ("--preset paper-low --sweep 2.5", "--method amp,bit-list", 6.5),
}
PACKETS = 100
SPS = 2
SIGNAL_POWER = 0.1  # of a sample, at the default back-off
BLOCK_SAMPLES = 1 << 20


def pass_through_channel(sent: Path, heard: Path, snr_db: float, seed: int) -> None:
    rng = np.random.default_rng(seed)
    deviation = np.sqrt(SPS * SIGNAL_POWER / 10 ** (snr_db / 10) / 2)
    turns = np.exp(2j * np.pi * np.arange(BLOCK_SAMPLES) / 64).astype(np.complex64)
    with sent.open("rb") as source, heard.open("wb") as sink:
        while len(block := np.fromfile(source, np.complex64, BLOCK_SAMPLES)):
            noise = rng.standard_normal(2 * len(block), np.float32).view(np.complex64)
            (block * turns[: len(block)] + np.float32(deviation) * noise).tofile(sink)


def compare_with_simulate(result: dict[str, Any], top_snr_db: float) -> None:
    code = Code.preset(result["code"])
    steps = {ebn0_of(code, top_snr_db + step["level_db"]): step for step in result["steps"]}
    decoder = Decoder(code, result["method"])
    [curve] = simulate(decoder, list(steps), frames=PACKETS, errors=None).curves.values()
    for rate in RATES:
        apart = [
            ebn0_db
            for ebn0_db, step in steps.items()
            if step[f"{rate}_low"] > getattr(curve.points[ebn0_db], rate).high
            or step[f"{rate}_high"] < getattr(curve.points[ebn0_db], rate).low
        ]
        print(f"  {rate}: the intervals overlap at {len(steps) - len(apart)} of {len(steps)} steps")
        print(f"    but not at {apart} dB\n" * bool(apart), end="")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("test", nargs="?", choices=TESTS, default="link-test")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    (sent, decoders, top_db), picture = TESTS[args.test], DOCS / "img" / f"{args.test}.png"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        assert gr_sparc(f"tx --test-pattern {PACKETS} {sent} --to sent.cf32".split()) == 0
        pass_through_channel(Path("sent.cf32"), Path("simulated-channel.cf32"), top_db, args.seed)
        line = f"rx --from simulated-channel.cf32 --test-pattern {decoders} --force"
        assert gr_sparc([*line.split(), "--report", "report.json", str(picture)]) == 0
        report = json.loads(Path("report.json").read_text())
    for code in report["codes"]:
        errors = [step["snr_db"] - step["level_db"] - top_db for step in code["steps"]]
        print(
            f"{code['code']}, {code['method']}: "
            f"the steps' SNR is off by {min(errors):.2f} to {max(errors):.2f} dB"
        )
        if decoders:
            compare_with_simulate(code, top_db)


if __name__ == "__main__":
    main()
