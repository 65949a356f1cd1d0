"""Measure the presets: ./run python -m benchmarks.codes.presets [NAME ...]

Waterfalls, frames that are wrong yet ok, error floors, high SNR and pure noise, all with the
default decoder. The counts go to docs/data/presets/.
"""

import argparse
import json
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.common.stored import DOCS, own
from benchmarks.common.thresholds import SEED
from gr_sparc import Code, Decoder, simulate, state_evolution
from gr_sparc.codec import presets
from gr_sparc.simulation import Results
from gr_sparc.support.files import atomic_write
from gr_sparc.support.plots import new_figure, save_figure

DATA = DOCS / "data" / "presets"
FRAMES, ERRORS, LDPC_ERRORS = 2000, 200, 60  # a frame that BP loses costs ten times as long
LAYERED_FRAMES, LAYERED_ERRORS = 40_000, 100
WATERFALLS = {
    "clip-1.6-1242": (2.0, 2.15, 2.24, 2.29),
    "clip-0.8-1242": (0.2, 0.33, 0.41, 0.46),
    "clip-0.25-1242": (-0.75, -0.63, -0.56, -0.52, -0.49),
    "clip-1.6-128": (1.8, 2.3, 2.7, 2.85, 3.0, 3.25),
    "clip-0.8-128": (0.0, 0.4, 0.7, 0.9, 1.05, 1.3),
    "clip-0.25-128": (-1.0, -0.6, -0.3, -0.1, 0.05, 0.3),
    "clip-0.8-32": (-0.5, 0.3, 0.9, 1.4, 1.7, 2.2),
    "clip-0.25-32": (-1.3, -0.5, 0.1, 0.5, 0.7, 1.1),
    "ortho-3-1242": (4.5, 4.7, 4.82, 4.9, 4.95),
    "ortho-1.6-1242": (1.7, 1.85, 1.95, 2.0),
    "ortho-deep": (1.5, 1.65, 1.73, 1.79),
    "ortho-0.8-1242": (0.15, 0.28, 0.35, 0.4),
    "ortho-3-128": (4.5, 5.2, 5.7, 6.0, 6.1, 6.2, 6.5),
    "ortho-1.6-128": (1.2, 1.7, 2.1, 2.3, 2.45, 2.7),
    "ortho-0.8-128": (0.0, 0.4, 0.7, 0.9, 1.05, 1.3),
    "ortho-0.8-32": (-0.5, 0.3, 0.9, 1.4, 1.7, 2.2),
    "ortho-0.25-32": (-1.5, -0.7, -0.1, 0.3, 0.5, 0.9),
    "standard": (1.4, 1.8, 1.9, 2.0, 2.1, 2.2, 2.3, 2.4, 2.6),
    "dense": (4.2, 4.6, 4.7, 4.8, 4.9, 5.0, 5.1, 5.2, 5.75),
    "robust": (0.2, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 1.8),
    "short": (0.5, 1.2, 1.6, 2.0, 2.4, 2.8, 3.0, 3.2, 3.4, 3.8),
    "dc-free": (1.8, 2.0, 2.15, 2.35, 2.7),
    "fast": (1.8, 2.2, 2.4, 2.5, 2.6, 2.7, 2.8, 3.0),
    "dc-free-fast": (1.8, 2.0, 2.1, 2.2, 2.3, 2.35, 2.5),
    "paper-low": (1.4, 1.9, 2.1, 2.25, 2.4, 2.55, 2.7),
    "paper-high": (5.6, 6.2, 6.8),
    "paper-coupled-low": (2.3, 2.65, 2.9, 3.1),
    "paper-coupled-high": (6.5, 7.1, 8.0),
    "soft-1.6-1242": (1.5, 1.8, 1.9, 2.0, 2.08),
    "soft-3-1242": (4.3, 4.6, 4.8, 4.9, 5.0),
    "soft-0.8-1242": (0.2, 0.5, 0.6, 0.7, 0.8),
    "soft-3-128": (4.5, 5.3, 5.8, 6.2, 6.5, 6.8),
    "soft-1.6-128": (1.2, 1.8, 2.2, 2.5, 2.8, 3.1),
    "soft-0.8-128": (0.1, 0.6, 0.9, 1.15, 1.35, 1.6),
    "soft-0.25-128": (-1.0, -0.6, -0.4, -0.2, 0.0),
    "soft-0.25-1242": (-0.9, -0.7, -0.6, -0.5),
    "deep": (1.4, 1.6, 1.7, 1.8, 1.9),
}
FLOORS = {
    "standard": (3.5, 20_000),
    "dense": (6.5, 10_000),
    "robust": (3.0, 10_000),
    "short": (5.0, 20_000),
    "fast": (3.5, 20_000),
    "dc-free-fast": (3.5, 20_000),
}
LDPC_FLOORS, ABOVE_THRESHOLD_DB, FLOOR_FRAMES = ("soft-1.6-1242", "soft-0.8-1242"), 0.35, 30_000
# By a frame's bytes: how far above its threshold a preset on layers is tried, and on how many.
LAYERED_FLOORS = {1242: (0.5, 60_000), 128: (1.0, 200_000), 32: (2.0, 200_000)}
SHORT_FRAMES = 10_000  # at every point, since a short CRC could let a wrong frame through
HIGH_EBN0_DB, HIGH_FRAMES = (4, 5, 7, 10, 15, 20, 40, 100), 100
NOISE_POWERS, NOISE_FRAMES = (0.1, 1.0, 1.4, 3.0, 100.0), 10_000
BATCH = 100

Sweep = Callable[..., Results]


def noiseless_failures(code: Code) -> int:
    bits = np.random.default_rng(SEED).integers(0, 2, (BATCH, code.message_bits))
    bits[0], bits[1] = 0, 1
    result = Decoder(code).decode(code.encode(bits))
    return int(((result.bits != bits).any(axis=1) | ~result.ok).sum())


def noise_accepted(code: Code, frames: int) -> int:
    decoder, random, accepted = Decoder(code), np.random.default_rng(SEED), 0
    for power in np.resize(NOISE_POWERS, frames // BATCH):
        noise = random.standard_normal((BATCH, 2 * code.length), np.float32).view(np.complex64)
        accepted += int(decoder.decode(noise * np.float32(power / 2) ** 0.5).ok.sum())
    return accepted


def stress(name: str, code: Code) -> dict:
    """Counts of what must never happen, far above the waterfall and far below it."""
    path = own(DATA / f"{name}-stress.json")
    if path.exists():
        return json.loads(path.read_text())
    ebn0_db = [value for value in HIGH_EBN0_DB if value > WATERFALLS[name][-1]]
    high = simulate({name: code}, ebn0_db, frames=HIGH_FRAMES, errors=None, seed=SEED)
    # BP takes long to give up on noise.
    noise_frames = NOISE_FRAMES if code.crc else 2000 if code.message_bits < 2000 else 500
    counts = {
        "code": code.fingerprint,
        "high_ebn0_db": ebn0_db,
        "high_frames": HIGH_FRAMES * len(ebn0_db),
        "high_errors": sum(point.frame_errors for point in high.curves[name].points.values()),
        "noiseless_frames": BATCH,
        "noiseless_errors": noiseless_failures(code),
        "noise_frames": noise_frames,
        "noise_accepted": noise_accepted(code, noise_frames),
    }
    with atomic_write(path) as file:
        file.write(json.dumps(counts) + "\n")
    return counts


def above_threshold(results: Results, name: str, margin_db: float) -> float:
    return math.floor(100 * (results.curves[name].threshold() + margin_db)) / 100


def sweep_layered(name: str, code: Code, sweep: Sweep) -> Results:
    results = sweep(WATERFALLS[name], frames=LAYERED_FRAMES, errors=LAYERED_ERRORS)
    if code.message_bits < 2000:
        results = sweep(WATERFALLS[name], frames=SHORT_FRAMES, errors=None)
        for frames in (2 * SHORT_FRAMES, 5 * SHORT_FRAMES):
            for point in results.curves[name].points.values():
                if point.wrong_accept_rate.high > 1 / 2000:
                    results = sweep(point.ebn0_db, frames=frames, errors=None)
    margin_db, frames = LAYERED_FLOORS[code.message_bits // 8]
    return sweep(above_threshold(results, name, margin_db), frames=frames, errors=None)


def sweep_other(name: str, code: Code, sweep: Sweep) -> Results:
    results = sweep(WATERFALLS[name], frames=FRAMES, errors=ERRORS if code.crc else LDPC_ERRORS)
    # A point that stopped early knows its few wrong-yet-ok frames poorly; finish those in doubt.
    for point in results.curves[name].points.values():
        if point.wrong_accept_rate.value > (0.003 if code.crc else 0.001):
            results = sweep(point.ebn0_db, frames=FRAMES, errors=None)
    if name in FLOORS:
        ebn0_db, frames = FLOORS[name]
        results = sweep(ebn0_db, frames=frames, errors=None)
    if name in LDPC_FLOORS:
        ebn0_db = above_threshold(results, name, ABOVE_THRESHOLD_DB)
        results = sweep(ebn0_db, frames=FLOOR_FRAMES, errors=None)
    return results


def measure(name: str) -> None:
    code = Code.preset(name)
    sweep = partial(simulate, {name: code}, seed=SEED, output=own(DATA / f"{name}.json"))
    layered = code.matrix in ("orthogonal", "clipped")
    results = (sweep_layered if layered else sweep_other)(name, code, sweep)
    print(results.table())
    print(f"FER 1e-2 at {results.curves[name].threshold()} dB", end=", ")
    print(f"predicted {state_evolution.threshold(code):.2f}")
    print(stress(name, code), end="\n\n", flush=True)


def plot() -> None:
    """The recommended presets."""
    figure, (long, short) = new_figure(2, 1, panel=(8.5, 3.3), sharex=True)
    for name in WATERFALLS:
        axes = short if Code.preset(name).message_bits < 2000 else long
        shown = name in presets.RECOMMENDED
        if shown and (path := DATA / f"{name}.json").exists():
            points = Results.load(path).curves[name].points.values()
            seen = [point for point in points if point.frame_errors]
            fer, low, high = np.array([point.fer for point in seen]).T
            ebn0_db = [point.ebn0_db for point in seen]
            dashes = "-" if name.startswith("clip-") else "--"
            axes.errorbar(ebn0_db, fer, (fer - low, high - fer), fmt=f".{dashes}", label=name)
    for axes, title in ((long, "frames of 1242 bytes"), (short, "frames of 128 and 32 bytes")):
        axes.set(ylabel="frame error rate", yscale="log", ylim=(1e-5, 1.3))
        axes.set_title(title, loc="left", fontsize=10)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
    short.set_xlabel("Eb/N0, dB")
    save_figure(figure, DOCS / "img" / "presets.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="presets; by default all")
    names = parser.parse_args().names or list(WATERFALLS)
    if unknown := set(names) - set(WATERFALLS):
        parser.error(f"there is no preset {', '.join(unknown)}")
    DATA.mkdir(parents=True, exist_ok=True)
    for name in names:
        measure(name)
    plot()


if __name__ == "__main__":
    main()
