"""Fits the threshold model's constants: ./run python benchmarks/fit_threshold_model.py

The codes span sizes, rates and CRC widths, and none is a preset or comes from design_code, so
those stay a fair test. The run goes on from docs/data/threshold-fit.json.
"""

from pathlib import Path

import numpy as np
from scipy.optimize import brentq, least_squares
from threshold_search import find_threshold

from gr_sparc import Code, Crc, power
from gr_sparc.design.threshold_model import FITTED, Fit, FrameModel

OUTPUT = Path(__file__).parents[1] / "docs" / "data" / "threshold-fit.json"
FER, FRAMES, ERRORS, STEP_DB = 1e-2, 1000, 20, 0.2
SEED = 3
# Sections, section size, rate, polynomial, group; and the Eb/N0 at which the search starts.
CODES = {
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


def training_code(sections: int, size: int, rate: float, koopman: int, group: int) -> Code:
    code = Code(sections, size, rate, crc=Crc(koopman, group), psk=4)
    if rate < 2:
        return code
    return code.replace(power=power.iterative(code.total_sections, rate, 2 * rate, 1.1 * rate))


def misses(fit: Fit, measured: dict[Code, float]) -> list[float]:
    """Predicted less measured threshold, in dB."""

    def miss(code: Code, near: float) -> float:
        model = FrameModel(code, fit)
        return brentq(lambda db: model.frame_error_rate(db) - FER, near - 3, near + 6) - near

    return [miss(code, threshold) for code, threshold in measured.items()]


def main() -> None:
    codes = {str(parameters): training_code(*parameters) for parameters in CODES}
    measured = {
        code: find_threshold(
            codes, label, start_db, STEP_DB, FER, FRAMES, ERRORS, OUTPUT, SEED
        ).threshold(FER)
        for (label, code), start_db in zip(codes.items(), CODES.values(), strict=True)
    }
    # The model's grid makes it slightly rough, hence the wide steps and the loose end.
    solution = least_squares(
        lambda factors: misses(Fit(*factors * FITTED), measured),
        np.ones(len(FITTED)),
        bounds=(0.3, 3),
        diff_step=0.05,
        ftol=0.01,
    )
    for name, fit in (("in use", FITTED), ("best", Fit(*solution.x * FITTED))):
        errors = np.array(misses(fit, measured))
        print(
            f"{name}: {np.round(fit, 2)}, {np.sqrt(np.mean(errors**2)):.3f} dB rms", errors.round(2)
        )


if __name__ == "__main__":
    main()
