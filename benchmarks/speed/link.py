"""Times the link against another build, in CPU time. A ratio above 1 means that this is faster.

The argument holds that build's `gr_sparc` package, as build/cmake/python of a checkout does. The
two take turns, so that a drift in the machine's speed meets both. It needs 2.1 GB for recordings.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import gr_sparc
from benchmarks.common.collisions import mixed, unslotted
from benchmarks.speed.against_build import other_build, report
from gr_sparc import Code
from gr_sparc.bench.flowgraphs import record_file

SEED, ROUNDS = 2032, 3
PRESET, FILE_BYTES, IDLE_SAMPLES = "ortho-1.6-1242", 12_000_000, 50_000_000
CROWD_PRESETS, CROWD_LOAD, CROWD_PACKETS = ("ortho-0.8-32", "clip-0.8-32"), 2, 200
CROWD_SNRS_DB = (3, 23)  # each packet would decode if it were alone
AUDIO_RATE, SETTLING_SECONDS, IDLE_SECONDS = 48_000, 2, 4
MOCK_CARD = Path(__file__).parents[2] / "tests" / "audio" / "mock_card.cc"

# It prints the CPU time of packet_rx on a recording, without the start-up, and its packets.
RECEIVE = """
import sys, time
from gnuradio import blocks, gr
from gr_sparc import Code, link
flowgraph, receiver = gr.top_block(), link.packet_rx(Code.preset(sys.argv[1]), 2)
flowgraph.connect(blocks.file_source(gr.sizeof_gr_complex, sys.argv[2]), receiver)
start = time.process_time()
flowgraph.run()
print(time.process_time() - start, receiver.counts()["packets"])
"""


def python(package: Path, *arguments: object) -> tuple[float, str]:
    """The CPU time of the whole process, and what it printed."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": str(package)},
        capture_output=True,
        text=True,
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        raise OSError(f"{package} ended with status {done.returncode}: {done.stderr}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout


def race_command(name: str, packages: list[Path], *arguments: object) -> None:
    words = "-m", "gr_sparc", *arguments, "--force"
    rounds = [[python(each, *words)[0] for each in packages] for _ in range(ROUNDS)]
    report(name, np.array(rounds), f"; {np.median(rounds, 0)[0]:.1f} s")


def race_commands(packages: list[Path], folder: Path) -> None:
    sent, air, rng = folder / "sent", folder / "air.cf32", np.random.default_rng(SEED)
    sent.write_bytes(rng.bytes(FILE_BYTES))
    race_command("tx", packages, "tx", sent, "--to", air, "--preset", PRESET)
    rx = "rx", "--from", air, "--output", folder / "copy"
    race_command("rx", packages, *rx)
    air.unlink()
    record_file(folder, PRESET, 100, IDLE_SAMPLES)  # a short file ends the wait
    race_command("rx on an idle channel", packages, *rx)


def race_crowd(packages: list[Path], folder: Path, preset: str) -> None:
    """Each round has a crowd of its own."""
    air, rounds = folder / "crowd.cf32", []
    for index in range(ROUNDS):
        rng = np.random.default_rng([SEED, index])
        sent = unslotted(Code.preset(preset), CROWD_LOAD, CROWD_PACKETS, CROWD_SNRS_DB, rng)
        mixed(sent, rng).astype(np.complex64).tofile(air)
        rounds.append([python(each, "-c", RECEIVE, preset, air)[1].split() for each in packages])
    seconds, packets = np.moveaxis(np.array(rounds, float), 2, 0)
    ours, theirs = packets.sum(0)
    details = f"; {ours:.0f} packets against {theirs:.0f}, of {ROUNDS * CROWD_PACKETS}"
    report(f"a crowd of {preset}", seconds, details)


def mock_card(folder: Path, channels: int) -> Path:
    """The ALSA configuration of a sound card that hears noise, and plays into a file."""
    library, microphone, speaker = folder / "card.so", folder / "microphone", folder / "speaker"
    if not library.exists():
        subprocess.run(
            ["c++", MOCK_CARD, "-shared", "-fPIC", "-lasound", "-o", library], check=True
        )
    values = channels * AUDIO_RATE * 2 * (SETTLING_SECONDS + IDLE_SECONDS)
    np.random.default_rng(SEED).normal(0, 3000, values).astype(np.int16).tofile(microphone)
    speaker.touch()
    (configuration := folder / "alsa.conf").write_text(
        f'pcm_type.mock.lib "{library}"\n'
        f'pcm.card {{ type mock rate "{AUDIO_RATE}" channels "{channels}" bits "16" speed "1" '
        f'period "0" unplugged_at "0" speaker "{speaker}" microphone "{microphone}" }}\n'
    )
    return configuration


def running_seconds(process: int) -> float:
    threads = Path(f"/proc/{process}/task").glob("*/schedstat")
    return sum(int(each.read_text().split()[0]) for each in threads) / 1e9


def idle_modem_share(package: Path, card: Path) -> float:
    """Of one core."""
    words = [
        sys.executable,
        "-m",
        "gr_sparc",
        "modem",
        "--to",
        "audio:card",
        "--from",
        "audio:card",
    ]
    environment = os.environ | {"PYTHONPATH": str(package), "ALSA_CONFIG_PATH": str(card)}
    quiet, open_input = subprocess.DEVNULL, subprocess.PIPE  # at its end, the sender would stop
    with subprocess.Popen(words, env=environment, stdin=open_input, stderr=quiet) as modem:
        try:
            time.sleep(SETTLING_SECONDS)
            before = running_seconds(modem.pid)
            time.sleep(IDLE_SECONDS)
            if modem.poll() is not None:
                raise OSError(f"the modem ended with status {modem.returncode}")
            return (running_seconds(modem.pid) - before) / IDLE_SECONDS
        finally:
            modem.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    other = other_build(parser, parser.parse_args().folder)
    packages = [Path(gr_sparc.__file__).parents[1], other]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        race_commands(packages, folder)
        for preset in CROWD_PRESETS:
            if (other / "gr_sparc" / "codec" / "presets" / f"{preset}.json").exists():
                race_crowd(packages, folder, preset)
        for kind, channels in (("mono", 1), ("stereo", 2)):
            share = idle_modem_share(packages[0], mock_card(folder, channels))
            print(
                f"an idle modem on a {kind} sound card: {100 * share:.1f} % of a core", flush=True
            )


if __name__ == "__main__":
    main()
