"""Fits the table behind backoff_db="auto".

At each back-off the limiter leaves a gain g and a distortion d of the codeword, both measured
behind the matched filter. A code that needs an SNR of s then needs a peak SNR of 1 / (g^2 / s - d),
and the best back-off makes that least. Codewords are Gaussian or 8-PSK, and any long code of each
kind will do.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from benchmarks.common.peaks import matched_filter
from gr_sparc import Code
from gr_sparc.blocks.native import blocks_module
from gr_sparc.design.backoff import BACKOFFS_DB, PSK_BACKOFFS_DB
from gr_sparc.link.formats import burst_format

TABLES = {"standard": BACKOFFS_DB, "clip-1.6-1242": PSK_BACKOFFS_DB}
BURSTS, SPS, LINEAR_DB = 20, 4, 40
TRIED_DB = np.arange(-14.0, 14.1, 1)


def symbols_at(code: Code, backoff_db: float) -> np.ndarray:
    """The same bursts at every back-off, behind the preamble. No user needs one below zero."""
    framer = blocks_module().Framer(burst_format(code), SPS, backoff_db)
    transmitter = blocks_module().Transmitter(code._native, framer)
    bursts = (np.frombuffer(transmitter.modulate(b""), np.complex64) for _ in range(BURSTS))
    return np.concatenate([matched_filter(burst, SPS)[200:-30] for burst in bursts])


def fit(code: Code, table: dict[int, float]) -> None:
    sent = symbols_at(code, LINEAR_DB) * 10 ** (LINEAR_DB / 20)
    gains, distortions = [], []
    for received in (symbols_at(code, backoff_db) for backoff_db in TRIED_DB):
        gains.append(np.vdot(sent, received).real / np.vdot(sent, sent).real)
        distortions.append(np.mean(abs(received - gains[-1] * sent) ** 2))
    fine = np.arange(TRIED_DB[0], TRIED_DB[-1], 0.1)
    gain, distortion = (
        np.exp(CubicSpline(TRIED_DB, np.log(y))(fine)) for y in (gains, distortions)
    )
    print("SNR, best back-off, peak SNR there; back-off in use, peak SNR there (dB)")
    for snr_db, in_use in table.items():
        peak_snr_db = -10 * np.log10(np.maximum(gain**2 / 10 ** (snr_db / 10) - distortion, 1e-9))
        best = peak_snr_db.argmin()
        there = np.interp(in_use, fine, peak_snr_db)
        print(f"{snr_db:4} {fine[best]:6.1f} {peak_snr_db[best]:6.2f} {in_use:6.1f} {there:6.2f}")


if __name__ == "__main__":
    for preset, its_table in TABLES.items():
        print(preset)
        fit(Code.preset(preset), its_table)
