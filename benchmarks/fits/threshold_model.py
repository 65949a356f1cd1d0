"""Fits the threshold model's constants: ./run python -m benchmarks.fits.threshold_model crc|ldpc

The codes span sizes, rates and outer codes. None comes from design_code, so its codes stay a fair
test. The counts go to docs/data/threshold-fit-*.json.
"""

import sys

import numpy as np
from scipy.optimize import brentq, least_squares
from scipy.special import ndtri

from benchmarks.common.stored import DATA, preset_curve
from benchmarks.common.thresholds import find_threshold
from gr_sparc import Code, Crc, Ldpc, power
from gr_sparc.design.threshold_model import FITS, CrcFit, FrameModel, LdpcFit

FER, FRAMES, ERRORS, STEP_DB = 1e-2, 1000, 20, 0.2
SEED = 3
# Sections, section size, rate, polynomial, group; and the Eb/N0 at which the search starts.
CRC_CODES = {
    (48, 64, 0.5, 0x12, 48): 2.4,
    (48, 64, 1.5, 0x33, 48): 4.0,
    (96, 32, 1.0, 0x12, 24): 2.8,
    (96, 128, 0.4, 0x8F8, 48): 1.8,
    (200, 64, 1.0, 0x33, 50): 2.2,
    (200, 64, 1.7, 0x97, 100): 3.2,
    (200, 64, 2.6, 0x97, 100): 5.6,
    (400, 32, 0.6, 0x8F8, 50): 2.0,
    (400, 64, 1.3, 0x97, 100): 2.2,
    (400, 64, 1.3, 0xD175, 200): 2.4,
    (600, 32, 1.8, 0x319, 300): 3.2,
    (600, 64, 3.2, 0x17D, 200): 6.2,
}
# Sections, section size, rate, checks. The soft- presets supply the long frames.
LDPC_CODES = {
    (32, 64, 0.4, 40): 1.2,
    (40, 32, 1.2, 6): 3.0,
    (64, 64, 1.8, 4): 3.8,
    (128, 16, 0.5, 128): 0.8,
    (128, 64, 1.2, 16): 2.0,
    (128, 64, 1.2, 48): 2.2,
    (256, 64, 1.5, 8): 2.4,
    (256, 32, 2.4, 10): 4.8,
    (400, 16, 1.0, 160): 1.4,
    (400, 64, 1.4, 40): 1.8,
    (86, 32, 0.3, 170): 0.2,
    (200, 32, 0.5, 400): 0.4,
    (250, 64, 2.6, 4): 4.8,
    (400, 128, 3.8, 4): 7.4,
    (400, 32, 3.2, 10): 6.0,
}


def training_code(sections: int, size: int, rate: float, *outer: int) -> Code:
    code = Code(sections, size, rate, outer=Crc(*outer) if outer[1:] else Ldpc(*outer), psk=4)
    if rate < 2:
        return code
    if not code.crc:
        return code.replace(power=power.linear_programme(code))
    return code.replace(power=power.iterative(code.total_sections, rate, 2 * rate, 1.1 * rate))


def measured_thresholds(family: str) -> dict[Code, float]:
    starts = {"crc": CRC_CODES, "ldpc": LDPC_CODES}[family]
    codes = {str(parameters): training_code(*parameters) for parameters in starts}
    output = DATA / f"threshold-fit-{family}.json"
    curves = {
        code: find_threshold(codes, label, start_db, STEP_DB, FER, FRAMES, ERRORS, output, SEED)
        for (label, code), start_db in zip(codes.items(), starts.values(), strict=True)
    }
    if family == "ldpc":
        for path in sorted(DATA.glob("presets/soft-*[0-9].json")):
            curves[Code.preset(path.stem)] = preset_curve(path.stem)
    return {code: curve.threshold(FER) for code, curve in curves.items()}


def miss(code: Code, fit: CrcFit | LdpcFit, measured_db: float) -> float:
    """Predicted less measured threshold, in dB."""
    model = FrameModel(code, fit)

    def excess(offset_db: float) -> float:
        fer = np.clip(model.frame_error_rate(measured_db + offset_db), 1e-9, 1 - 1e-3)
        return ndtri(fer) - ndtri(FER)

    return brentq(excess, -1.5, 6, xtol=0.003)


def main(family: str) -> None:
    measured, in_use = measured_thresholds(family), FITS[family]

    def misses(factors: np.ndarray) -> np.ndarray:
        return np.array(
            [miss(code, in_use._make(factors * in_use), db) for code, db in measured.items()]
        )

    # The model's grid makes it slightly rough, hence the wide steps and the loose end.
    ones = np.ones(len(in_use))
    best = least_squares(misses, ones, bounds=(0.1, 5), diff_step=0.08, ftol=0.02).x
    for name, factors in (("in use", ones), ("best", best)):
        errors = misses(factors)
        rms = np.sqrt(np.mean(errors**2))
        print(f"{name}: {np.round(factors * in_use, 2)}, {rms:.3f} dB rms", errors.round(2))


if __name__ == "__main__":
    main(*sys.argv[1:])
