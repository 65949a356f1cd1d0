"""How hard to drive a transmitter whose peak is limited."""

import math
from functools import lru_cache

import numpy as np

from gr_sparc.codec.code import Code
from gr_sparc.design.kinds import quick_threshold

# By the SNR in dB that a code needs, from benchmarks/fits/backoff.py. Less back-off gives more
# power and more distortion, of which a code can bear the more, the less SNR it needs.
BACKOFFS_DB = {-5: -8.9, 0: -3.7, 5: 0.6, 10: 3.1, 15: 4.8, 20: 6.2, 25: 6.9, 30: 8.9, 40: 10.0}
# The same for a code of constant modulus.
PSK_BACKOFFS_DB = {-10: -8.9, -5: -8.1, 0: -4.8, 5: -1.0, 10: 0.9, 15: 1.7, 20: 2.2}


@lru_cache(maxsize=64)
def best_backoff_db(code: Code) -> float:
    """The back-off of most range. The optimum is broad, so a rough threshold will do."""
    ebn0_db = quick_threshold(code)
    table = PSK_BACKOFFS_DB if code.constant_modulus else BACKOFFS_DB
    if math.isinf(ebn0_db):  # the model finds no SNR enough, so distortion is to be avoided
        return max(table.values())
    snr_db = ebn0_db + 10 * math.log10(code.rate)
    return round(float(np.interp(snr_db, list(table), list(table.values()))), 1)
