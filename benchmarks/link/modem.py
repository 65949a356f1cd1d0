"""Two modems on a pipe at 1 MBd: a lone packet's delay, and memory over a million packets."""

import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np

LONE_PACKETS, PACKETS = 200, 1_000_000
MODEM = [sys.executable, "-m", "gr_sparc", "modem", "--format", "cf32"]
PIPE, DEVNULL = subprocess.PIPE, subprocess.DEVNULL


def megabytes(process: subprocess.Popen[bytes]) -> int:
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4096 // 10**6


def main() -> None:
    sender = subprocess.Popen([*MODEM, "--to", "-"], stdin=PIPE, stdout=PIPE, stderr=DEVNULL)
    hearer = subprocess.Popen(
        [*MODEM, "--from", "-"], stdin=sender.stdout, stdout=PIPE, stderr=DEVNULL
    )
    lines, heard = sender.stdin, hearer.stdout
    assert lines and heard

    delays = []
    for pause in np.random.default_rng(0).uniform(0, 0.1, 1 + LONE_PACKETS):
        time.sleep(pause)
        start = time.perf_counter()
        lines.write(b"hello\n")
        lines.flush()
        assert heard.readline() == b"hello\n"
        delays.append(1e3 * (time.perf_counter() - start))
    print(
        f"delay after start-up: {np.median(delays[1:]):.0f} ms, at most {max(delays[1:]):.0f}",
        flush=True,
    )

    def write() -> None:
        lines.writelines(b"%d\n" % number for number in range(PACKETS))
        lines.flush()

    threading.Thread(target=write).start()
    for number in range(PACKETS):
        assert heard.readline() == b"%d\n" % number
        if (number + 1) % (PACKETS // 10) == 0:
            print(
                f"{number + 1} packets: {megabytes(sender)} and {megabytes(hearer)} MB", flush=True
            )
    lines.close()
    assert sender.wait() == hearer.wait() == 0


if __name__ == "__main__":
    main()
