"""State evolution: what AMP will do with a code, without decoding a frame."""

from dataclasses import dataclass

import numpy as np

from gr_sparc.codec.code import Code
from gr_sparc.codec.result import Trace
from gr_sparc.design.kinds import threshold
from gr_sparc.design.section_table import Floats, LargeSectionTable, SectionTable, section_table
from gr_sparc.support.checks import finite_number, shown, whole_number
from gr_sparc.support.files import FilePath

__all__ = ["Evolution", "evolve", "plot_trace", "threshold"]

_CONVERGED = 1e-6  # a relative change of tau^2 far below what a plot or a threshold shows

Table = SectionTable | LargeSectionTable


@dataclass(frozen=True)
class Evolution:
    """What state evolution predicts for AMP alone, before any outer code.

    `tau2` is the effective noise variance, shape (iterations + 1, row blocks), at signal
    power 1. On orthogonal layers it is the residual's power, of which a layer does not hear its
    own part. The error rates are means over all sections at its last row.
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
    if not code._family.has_state_evolution:
        raise ValueError(
            f"matrix={code._family.name!r} has no state evolution; measure a frame with "
            "Decoder.noise_trace, or use state_evolution.threshold"
        )
    noise = code.noise_variance(finite_number("ebn0_db", ebn0_db, -100, 300))
    max_iterations = whole_number("max_iterations", max_iterations, 1, 1_000_000)
    table: Table = (LargeSectionTable if large_m else section_table)(code.section_size, code.psk)
    steps = code._family.state_evolution(code._geometry, code.power, noise, table.mmse)
    tau2, snr = next(steps)
    trace = [tau2]
    for _ in range(max_iterations):
        tau2, snr = next(steps)
        trace.append(tau2)
        if np.allclose(trace[-1], trace[-2], rtol=_CONVERGED, atol=0):
            break
    section_errors = float(table.error_rate(snr).mean())
    wrong_bits_per_error = table.symbols / 2 / (table.symbols - 1)
    return Evolution(np.array(trace), section_errors, section_errors * wrong_bits_per_error)


def plot_trace(code: Code, ebn0_db: float, trace: Trace | list[Trace], path: FilePath) -> None:
    """Draws a decode's `trace`, or a batch's, over what `evolve` predicts, if it applies."""
    from gr_sparc.support import plots  # Matplotlib is slow to import

    traces = trace if isinstance(trace, list) else [trace]
    if not traces or not all(isinstance(each, Trace) for each in traces):
        raise ValueError(f"trace is {shown(trace)}; give decode(..., trace=True).trace")
    channel_noise = code.noise_variance(finite_number("ebn0_db", ebn0_db, -100, 300))
    figure, (noise, errors, checks) = plots.new_figure(1, 3, panel=(4.0, 3.4), sharex=True)
    measured = {"color": plots.COLOURS[0], "marker": ".", "alpha": max(len(traces) ** -0.5, 0.15)}
    for each in traces:
        iterations = np.arange(len(each.noise_variance)) + 1
        (line,) = noise.plot(iterations, each.noise_variance, **measured)
        errors.plot(iterations, each.expected_section_errors, **measured)
        checks.plot(iterations, each.unsatisfied_checks, **measured)
    lines = {"this decoder": line}
    if code._family.has_state_evolution:
        evolution, predicted = evolve(code, ebn0_db), {"color": plots.COLOURS[1], "linestyle": "--"}
        last = max(1, *(len(each.noise_variance) for each in traces))
        tau2 = evolution.tau2.mean(axis=1)[np.arange(last + 1).clip(max=len(evolution.tau2) - 1)]
        (lines["state evolution, without the outer code"],) = noise.plot(tau2, **predicted)
        errors.axhline(evolution.section_error_rate * code.total_sections, **predicted)
    lines["the channel's noise"] = noise.axhline(channel_noise, color=plots.INK, linestyle=":")
    noise.legend(lines.values(), lines, framealpha=0.9, fontsize=9)
    noise.set(xlabel="iteration", ylabel="power of the residual")
    noise.locator_params(axis="x", integer=True)
    errors.set(xlabel="iteration", ylabel="expected section errors", yscale="symlog", ylim=0)
    checks.set(xlabel="iteration", ylabel="unsatisfied checks", ylim=0)
    plots.save_figure(figure, path)
