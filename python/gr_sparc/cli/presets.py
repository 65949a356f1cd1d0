"""List the ready-made codes."""

import argparse
import math

from gr_sparc.codec import presets
from gr_sparc.codec.code import Code
from gr_sparc.codec.preset_figures import figures_of
from gr_sparc.support.terminal import aligned

_HEADER = ["preset", "bits/sample", "bytes", "Eb/N0", "SNR", "peak SNR", "PAPR"]
_LEGEND = """
The last four are in dB. At that Eb/N0 and SNR, the code loses one frame in 100 in white noise.
Peak SNR is what the whole link needs with --backoff auto, counted from the transmitter's peak
power: the lower, the more range. PAPR is how far one of the code's samples in 1000 lies above
the mean power, before the limiter. A dash has not been measured."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--all", action="store_true", help="also the DC-free, the paper's and the superseded ones"
    )


def run(args: argparse.Namespace) -> int:
    names = [*dict.fromkeys([*presets.OFFERED, *presets.ALL] if args.all else presets.RECOMMENDED)]
    width = max(map(len, names))
    rows = [[name.ljust(width), *cells] for name, *cells in (_HEADER, *map(_row, names))]
    print(aligned(rows), _LEGEND, sep="\n")
    return 0


def _row(name: str) -> list[str]:
    code = Code.preset(name)
    ebn0_db, peak_snr_db, papr_db = figures_of(code) or (None, None, None)
    snr_db = None if ebn0_db is None else ebn0_db + 10 * math.log10(code.rate)
    levels = (ebn0_db, snr_db, peak_snr_db, papr_db)
    shown = ["-" if db is None else f"{round(db, 1) + 0.0:.1f}" for db in levels]
    return [name, f"{code.rate:.2f}", str(code.message_bits // 8), *shown]
