"""The Eb/N0 at which the link loses one packet in a hundred, for each row of docs/results/link.md.

    ./run python -m benchmarks.link.error_rate [ROW ...]

Each packet fills one frame and passes through benchmarks.common.channel. Eb is all the received
energy over the payload's bits alone.
"""

import sys
from dataclasses import dataclass
from functools import partial

from benchmarks.common import link_thresholds
from benchmarks.common.channel import Channel, mean_bit_energy
from benchmarks.common.stored import preset_curve
from gr_sparc import Code


@dataclass(frozen=True)
class Row:
    preset: str
    channel: Channel
    start_db: float  # of the search
    refinements: int = 4
    packets: int = link_thresholds.PACKETS  # at a point


ECHO = Channel(echo_db=-10)
ROWS = {
    "echo": Row("ortho-1.6-1242", ECHO, 2.6),
    "phase-noise": Row("ortho-1.6-1242", Channel(linewidth=1e-5), 2.3),
    "echo-unrefined": Row("ortho-1.6-1242", ECHO, 3.1, refinements=0),
    "sps-8": Row("ortho-1.6-1242", Channel(sps=8), 2.3),
    "dc-free": Row("dc-free", Channel(), 2.5),
    "dc-free-fast": Row("dc-free-fast", Channel(), 2.5),
    "paper-low": Row("paper-low", Channel(), 2.6),
    "paper-high": Row("paper-high", Channel(), 7.1),
    "paper-coupled-low": Row("paper-coupled-low", Channel(), 3.1),
    "paper-coupled-high": Row("paper-coupled-high", Channel(), 8.1),
    "ortho-deep": Row("ortho-deep", Channel(), 2.0),
    "ortho-3-1242": Row("ortho-3-1242", Channel(), 5.2),
    "ortho-1.6-1242": Row("ortho-1.6-1242", Channel(), 2.2),
    "ortho-0.8-1242": Row("ortho-0.8-1242", Channel(), 0.6),
    "ortho-3-128": Row("ortho-3-128", Channel(), 8.6),
    "ortho-1.6-128": Row("ortho-1.6-128", Channel(), 4.1),
    "ortho-0.8-128": Row("ortho-0.8-128", Channel(), 2.1),
    "ortho-0.8-32": Row("ortho-0.8-32", Channel(), 5.7, packets=12_000),
    "ortho-0.25-32": Row("ortho-0.25-32", Channel(), 4.6, packets=12_000),
}


def main() -> None:
    stored = link_thresholds.open_results("link.json")
    for name in sys.argv[1:] or ROWS:
        row = ROWS[name]
        code = Code.preset(row.preset)
        at = partial(
            link_thresholds.measure,
            code,
            row.channel,
            mean_bit_energy,
            backoff_db=10,
            packets=row.packets,
            refinements=row.refinements,
        )
        threshold, counts = link_thresholds.find(stored, name, row.start_db, at)
        gap = threshold - preset_curve(row.preset).threshold()
        print(f"{name}: {threshold:.2f} dB, {gap:+.2f} on the bare code; {counts}", flush=True)


if __name__ == "__main__":
    main()
