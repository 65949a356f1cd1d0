"""Fits the table behind backoff_db="auto".

At each back-off the limiter leaves a gain g and a distortion d of the codeword, both measured
behind the matched filter. A code that needs an SNR of s then needs a peak SNR of 1 / (g^2 / s - d),
and the best back-off makes that least. Any long code will do, since all codewords are Gaussian.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from benchmarks.common.peaks import matched_filter
from gr_sparc import Code
from gr_sparc.blocks.native import blocks_module
from gr_sparc.design.backoff import BACKOFFS_DB
from gr_sparc.link.formats import burst_format

CODE = Code.preset("standard")
BURSTS, SPS, LINEAR_DB = 20, 4, 40
TRIED_DB = np.arange(-14.0, 14.1, 1)


def symbols_at(backoff_db: float) -> np.ndarray:
    """The same bursts at every back-off, behind the preamble. No user needs one below zero."""
    framer = blocks_module().Framer(burst_format(CODE), SPS, backoff_db)
    transmitter = blocks_module().Transmitter(CODE._native, framer)
    bursts = (np.frombuffer(transmitter.modulate(b""), np.complex64) for _ in range(BURSTS))
    return np.concatenate([matched_filter(burst, SPS)[200:-30] for burst in bursts])


def main() -> None:
    sent = symbols_at(LINEAR_DB) * 10 ** (LINEAR_DB / 20)
    gains, distortions = [], []
    for received in map(symbols_at, TRIED_DB):
        gains.append(np.vdot(sent, received).real / np.vdot(sent, sent).real)
        distortions.append(np.mean(abs(received - gains[-1] * sent) ** 2))
    fine = np.arange(TRIED_DB[0], TRIED_DB[-1], 0.1)
    gain, distortion = (
        np.exp(CubicSpline(TRIED_DB, np.log(y))(fine)) for y in (gains, distortions)
    )
    print("SNR, best back-off, peak SNR there; back-off in use, peak SNR there (dB)")
    for snr_db, in_use in BACKOFFS_DB.items():
        peak_snr_db = -10 * np.log10(np.maximum(gain**2 / 10 ** (snr_db / 10) - distortion, 1e-9))
        best = peak_snr_db.argmin()
        there = np.interp(in_use, fine, peak_snr_db)
        print(f"{snr_db:4} {fine[best]:6.1f} {peak_snr_db[best]:6.2f} {in_use:6.1f} {there:6.2f}")


if __name__ == "__main__":
    main()
