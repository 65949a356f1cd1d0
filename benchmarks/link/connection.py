"""The goodput of a connection, for docs/results/modem.md.

./run python -m benchmarks.link.connection         # into docs/data/connection.json
./run python -m benchmarks.link.connection plot    # docs/img/connection.png
"""

import math
import random
import sys
from collections import Counter
from contextlib import closing
from typing import Any

import numpy as np
from scipy import fft

from benchmarks.common.channel import Samples
from benchmarks.common.ether import AUDIO, BACKOFF_DB, SPS, Ether, Path, Radio, Setup
from benchmarks.common.fading import poor_hf
from benchmarks.common.stored import DOCS, Stored
from benchmarks.common.thresholds import SEED
from gr_sparc import Code
from gr_sparc.modem import Traffic
from gr_sparc.modem.access import Backoff
from gr_sparc.modem.calls import Calls
from gr_sparc.modem.connection import Connection, Ended, Timing
from gr_sparc.modem.locked import Locked
from gr_sparc.modem.modes import Air, Mode
from gr_sparc.modem.planning import default_codes, modes_of, with_thresholds
from gr_sparc.modem.station import Station

BYTES, RUNS, MOST_SECONDS = 32_000, 3, 3000
IN_3_KHZ_DB = 10 * math.log10(3000 / AUDIO.symbol_rate)
SNRS_DB = {"noise alone": (-12, -7, -4, 0, 5, 11, 25), "poor HF": (0, 5, 10, 15, 25)}
# Goodput by SNR in 3 kHz. Mercury's is from its docs/EFFICIENCY-FINDINGS.md, and leaves out the
# 7.8 s that it takes to connect. The same page reads VARA's from N5TW's charts of 2020.
PUBLISHED = {
    "noise alone": {
        "Mercury": {5.2: 701, 9.2: 976, 13.2: 1787, 17.2: 1933, 21.2: 1983, 25.2: 1954},
        "VARA": {5: 310, 10: 710, 15: 1510, 20: 3150, 25: 4990},
    },
    "poor HF": {
        "Mercury": {5.2: 552, 9.2: 866, 13.2: 853, 17.2: 1070, 21.2: 1406, 25.2: 1386},
        "VARA": {5: 200, 10: 490, 15: 950, 20: 1450, 25: 2330},
    },
}

# No buffers, and a computer that decodes faster than the bursts come.
PIPES = Setup(1e6, 0.002, hearing=0.004)
WANDERING_BYTES, WANDERING_SECONDS = 10_000_000, 20


def modes(setup: Setup, codes: list[Code]) -> list[Mode]:
    return with_thresholds(modes_of(codes, setup.symbol_rate), BACKOFF_DB)


def join(ether: Ether, callsign: str, shares: bool) -> Connection:
    setup, codes = ether.setup, default_codes(True, BACKOFF_DB)
    chance, air = random.Random(ether.rng.bytes(8)), Air(setup.lead, setup.latency)
    connection = Connection(Timing(modes(setup, codes), air), chance)
    connection.callsigns, connection.listening = [callsign], True
    traffic = Traffic(True, True, False, 0, lambda _remark: None)
    backoff = Backoff(traffic.sharing, chance) if shares else None
    station = Station(traffic, Calls(traffic, Locked(connection)), air, backoff, ether.now)
    ether.radios.append(Radio(ether, station, codes, combine=True))
    return connection


def transfer(ether: Ether, size: int, shares: bool = True) -> dict[str, Any]:
    """The seconds from the call to the last byte, or none if the connection failed."""
    data, written, read = ether.rng.bytes(size), 0, bytearray()
    caller, callee = join(ether, "N0AAA", shares), join(ether, "N0BBB", shares)
    caller.call("N0AAA", "N0BBB")
    used: Counter[str] = Counter()
    with closing(ether):
        while len(read) < size and ether.now() < MOST_SECONDS:
            if any(isinstance(event, Ended) for event in caller.events):
                break
            caller.write(piece := data[written : written + caller.room])
            written += len(piece)
            ether.advance()
            read += callee.unread
            if callee.unread and caller.exchange.mode:
                used[caller.exchange.mode.name] += len(callee.unread)
            callee.unread.clear()
    assert data.startswith(read)
    seconds = round(ether.now(), 2) if len(read) == size else None
    return {"seconds": seconds, "repeats": caller.exchange.repeats, "bytes": dict(used)}


def fading(rng: np.random.Generator) -> Path:
    """The same two paths both ways. They go on fading between the bursts."""
    paths, coarse = poor_hf(), np.arange(0, MOST_SECONDS * AUDIO.symbol_rate, 32)
    gains = paths.gains(coarse, rng)
    gains /= np.sqrt(len(gains) * np.mean(abs(gains) ** 2, axis=1, keepdims=True))

    def path(samples: Samples, start: int) -> Samples:
        spectrum = fft.fft(samples, fft.next_fast_len(len(samples) + 64))
        turns = np.outer(paths.delays, fft.fftfreq(len(spectrum), 1 / SPS))
        copies = fft.ifft(spectrum * np.exp(-2j * np.pi * turns))
        times = (start + np.arange(len(spectrum))) / SPS
        faded = [np.interp(times, coarse, gain) for gain in gains] * copies
        return np.asarray(faded.sum(axis=0), np.complex64)

    return path


def on_audio(channel: str, snr_db: float, seed: list[int]) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    path = [fading(rng)] if channel == "poor HF" else []
    return transfer(Ether(AUDIO, snr_db + IN_3_KHZ_DB, rng, *path), BYTES)


def wandering(seed: list[int]) -> dict[str, Any]:
    """The SNR swings from 0 to 12 dB and back. `best` is what a sender that knew it would carry,
    with the bursts of any preset back to back, and nothing lost down to that preset's threshold."""
    rng = np.random.default_rng(seed)
    phase = rng.uniform(0, 2 * np.pi)

    def snr_db(seconds: Any) -> Any:
        return 6 + 6 * np.sin(2 * np.pi * seconds / WANDERING_SECONDS + phase)

    def path(samples: Samples, start: int) -> Samples:
        ends = np.array([start, start + len(samples)]) / PIPES.band.link_rate
        return samples * np.linspace(*10 ** (snr_db(ends) / 20), len(samples), dtype=np.float32)

    row = transfer(Ether(PIPES, 0, rng, path), WANDERING_BYTES, shares=False)
    every = modes(PIPES, [Code.preset(name) for name in Code.preset_names()])
    levels = snr_db(np.linspace(0, row["seconds"], 10_000))
    speeds = [(levels >= mode.snr_db) * mode.payload / mode.seconds for mode in every]
    return row | {"best": round(np.max(speeds, axis=0).mean() * row["seconds"])}


def goodput(row: dict[str, Any]) -> float:
    return 8 * BYTES / row["seconds"] if row["seconds"] else 0


def plot(stored: Stored) -> None:
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(1, 2, figsize=(9, 4), sharey=True, layout="constrained")
    for axes, (channel, snrs_db) in zip(panels, SNRS_DB.items(), strict=True):
        runs = np.array([[*map(goodput, stored.everything[f"{channel} at {x}"])] for x in snrs_db])
        mean = runs.mean(axis=1)
        spread = [mean - runs.min(axis=1), runs.max(axis=1) - mean]
        axes.errorbar(snrs_db, mean, np.abs(spread), fmt="o-", label="gr-sparc, simulated here")
        for (name, points), marker in zip(PUBLISHED[channel].items(), "s^", strict=True):
            label = f"{name}, as published (not measured here)"
            axes.plot(points.keys(), points.values(), f"{marker}--", mfc="none", label=label)
        axes.set(title=channel, xlabel="SNR in 3 kHz (dB)", ylim=(0, 5500))
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("goodput for 32 kB (bit/s)")
    panels[1].legend(loc="upper left")
    figure.savefig(DOCS / "img" / "connection.png", dpi=110)


def main() -> None:
    stored = Stored("connection.json", seed=SEED, bytes=BYTES)
    if sys.argv[1:] == ["plot"]:
        return plot(stored)
    for channel, snrs_db in SNRS_DB.items():
        for snr_db in snrs_db:
            key, seeds = f"{channel} at {snr_db}", [[SEED, run] for run in range(RUNS)]
            rows = stored.get(key) or stored.put(key, [on_audio(channel, snr_db, s) for s in seeds])
            print(key, [round(goodput(row)) for row in rows], flush=True)
    for run in range(2):
        row = stored.get(key := f"wandering, run {run}") or stored.put(key, wandering([SEED, run]))
        print(f"{key}: {row['seconds']} s, {WANDERING_BYTES / row['best']:.1%} of the best")


if __name__ == "__main__":
    main()
