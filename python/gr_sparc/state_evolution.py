"""State evolution: what AMP will do with a code, without decoding a frame."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gr_sparc.codec.code import Code
from gr_sparc.design.section_table import Floats, LargeSectionTable, section_table
from gr_sparc.design.threshold_model import base_matrix, threshold
from gr_sparc.support.checks import finite_number, whole_number

__all__ = ["Evolution", "evolve", "threshold"]

_CONVERGED = 1e-6  # a relative change of tau^2 far below what a plot or a threshold shows


@dataclass(frozen=True)
class Evolution:
    """What state evolution predicts for AMP alone, before any outer code.

    `tau2` is the effective noise variance, shape (iterations + 1, row blocks), at signal
    power 1. The error rates are means over all sections at its last row.
    """

    tau2: Floats
    section_error_rate: float
    bit_error_rate: float


def evolve(
    code: Code, ebn0_db: float, *, large_m: bool = False, max_iterations: int = 1000
) -> Evolution:
    """Run state evolution (the paper's equations 3 and 4) until it settles.

    `large_m` replaces the exact section by the paper's all-or-nothing approximation.
    """
    noise = code.noise_variance(finite_number("ebn0_db", ebn0_db, -100, 300))
    max_iterations = whole_number("max_iterations", max_iterations, 1, 1_000_000)
    table = (LargeSectionTable if large_m else section_table)(code.section_size, code.psk)
    base = base_matrix(code)
    power, column = code.power, code.section_columns

    def effective_noise(interference: Floats) -> Floats:
        return noise + len(base) * base @ np.bincount(column, interference, base.shape[1])

    def section_snr(tau2: Floats) -> Floats:
        return code.length * power * ((1 / tau2) @ base)[column]

    trace = [effective_noise(power)]
    for _ in range(max_iterations):
        trace.append(effective_noise(power * table.mmse(section_snr(trace[-1]))))
        if np.allclose(trace[-1], trace[-2], rtol=_CONVERGED, atol=0):
            break
    section_errors = float(table.error_rate(section_snr(trace[-1])).mean())
    wrong_bits_per_error = table.symbols / 2 / (table.symbols - 1)
    return Evolution(np.array(trace), section_errors, section_errors * wrong_bits_per_error)
