"""What was measured of each preset, and the PAPR of any code."""

import hashlib
import json
import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gr_sparc.codec.code import Code

STORED = Path(__file__).with_suffix(".json")  # from benchmarks/codes/ship_curves.py
STORED_FORMAT = {"format": "gr-sparc preset figures", "version": 1}

_PAPR_SAMPLES = 200_000  # which give it to about 0.05 dB


class Figures(NamedTuple):
    """The first two are where one frame in 100 is lost. None has not been measured."""

    ebn0_db: float | None  # of the code alone
    peak_snr_db: float | None  # of the link, with the back-off on "auto"
    papr_db: float


def figures_of(code: Code) -> Figures | None:
    """None unless it is a preset."""
    return _stored().get(code.fingerprint)


def papr_db(code: Code) -> float:
    """How far above the mean power one sample in 1000 lies, before pulse shaping and limiting."""
    count = math.ceil(_PAPR_SAMPLES / code.length) * code.message_bits
    # Unlike NumPy's generator, a hash gives every machine the same messages.
    bits = np.frombuffer(hashlib.shake_128().digest(count), np.uint8) & 1
    power = abs(code.encode(bits.reshape(-1, code.message_bits))) ** 2
    return round(10 * math.log10(np.quantile(power, 0.999) / power.mean()), 1) + 0.0


@cache
def _stored() -> dict[str, Figures]:
    presets = json.loads(STORED.read_text())["presets"].values()
    return {each.pop("fingerprint"): Figures(**each) for each in presets}
