"""Design a code for a rate and a size, or describe an existing one."""

from __future__ import annotations

import argparse
import math
from pathlib import Path

import numpy as np

from gr_sparc import limits, state_evolution
from gr_sparc.cli.common.options import add_code_options, code_from
from gr_sparc.codec.code import Code
from gr_sparc.codec.decoder import Decoder
from gr_sparc.codec.preset_figures import Figures, figures_of, papr_db
from gr_sparc.design.kinds import DEFAULT_MESSAGE_BITS, MATRICES, OUTER_CODES, design_code
from gr_sparc.support.terminal import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_code_options(parser)
    new = parser.add_argument_group("a new code, in place of --preset or --code")
    new.add_argument("--rate", type=float, help="message bits per complex sample")
    new.add_argument(
        "--message-bits",
        type=int,
        metavar="BITS",
        help=f"the least that a frame must hold (default: {DEFAULT_MESSAGE_BITS})",
    )
    new.add_argument(
        "--matrix",
        choices=MATRICES,
        help="default: the best for the rate and size; circulant is DC-free, and clipped goes "
        "furthest on a given peak power",
    )
    new.add_argument(
        "--outer",
        choices=OUTER_CODES,
        help="on the Hadamard matrix, unless --matrix names another; ldpc needs less SNR",
    )
    new.add_argument("--seed", type=int, help="chooses the matrix (default: 0)")
    parser.add_argument("--output", "-o", type=Path, metavar="FILE", help="save the code file")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw powers and state evolution")
    parser.add_argument(
        "--ebn0",
        type=float,
        metavar="DB",
        help="Eb/N0 of the state evolution (default: the threshold)",
    )
    parser.add_argument("--force", action="store_true", help="replace an existing code file")


def run(args: argparse.Namespace) -> int:
    if args.output and args.output.exists() and not args.force:
        raise FileExistsError(f"{args.output} exists; choose another name or add --force")
    if args.output and args.plot and args.output.resolve() == args.plot.resolve():
        raise ValueError("--output and --plot name the same file; give each its own")
    code = _chosen_code(args)
    if not code._family.has_state_evolution and (args.plot or args.ebn0 is not None):
        raise ValueError(
            f"a {code.matrix} code has no state evolution; leave out --plot and --ebn0"
        )
    figures = figures_of(code) or Figures(None, None, papr_db(code))
    threshold = state_evolution.threshold(code) if figures.ebn0_db is None else figures.ebn0_db
    ebn0_db = args.ebn0
    if ebn0_db is None:
        ebn0_db = threshold if math.isfinite(threshold) else limits.shannon_ebn0_db(code.rate) + 3
    for name, value in _description(code, figures, threshold, ebn0_db).items():
        print(f"{name:<21}{value}")
    # The plot comes first, so that a command with a bad plot name can be mended and run again.
    if args.plot:
        _plot(code, ebn0_db, args.plot)
        print(f"{'plot':<21}{printable(str(args.plot))}")
    if args.output:
        code.save(args.output)
        print(f"{'code file':<21}{printable(str(args.output))}")
    return 0


def _chosen_code(args: argparse.Namespace) -> Code:
    existing = code_from(args)
    given = {
        name: getattr(args, name)
        for name in ("rate", "message_bits", "matrix", "seed", "outer")
        if getattr(args, name) is not None
    }
    if existing is None:
        if "rate" not in given:
            raise ValueError("give --rate to design a code, or --preset or --code to describe one")
        return design_code(**given)
    if given:
        flag = "--" + next(iter(given)).replace("_", "-")
        raise ValueError(f"{flag} designs a new code, so it cannot go with --preset or --code")
    return existing


def _description(code: Code, figures: Figures, threshold: float, ebn0_db: float) -> dict[str, str]:
    checks = code.total_sections - code.sections
    levels = len(np.unique(code.power))
    spread_db = 10 * math.log10(code.power.max() / code.power.min())
    best = limits.normal_approximation_ebn0_db(code.message_bits, code.length, 1e-2)
    source = "predicted" if figures.ebn0_db is None else "measured"
    rows = {
        "message": f"{code.message_bits} bits ({code.message_bits / 8:.10g} bytes)",
        "length": f"{code.length} complex samples"
        + ", DC-free" * code.dc_free
        + ", all of magnitude 1" * code.constant_modulus,
        "rate": f"{code.rate:.4f} bits per sample",
        "sections": f"{code.sections} message + {checks} check, {code.section_bits} bits each "
        f"(size {code.section_size}, psk {code.psk})",
        "outer code": "none" if code.outer is None else repr(code.outer),
        "powers": "flat" if levels == 1 else f"{levels} levels over {spread_db:.1f} dB",
        "memory": f"{code.memory_bytes / 1e6:.2f} MB for the matrix, "
        f"{Decoder(code).memory_bytes / 1e6:.2f} MB for each decoder thread",
        "PAPR": f"{figures.papr_db:.1f} dB at one sample in 1000, before the limiter",
        f"{source} threshold": f"Eb/N0 {threshold:.2f} dB for FER 1e-2 "
        f"(SNR {threshold + 10 * math.log10(code.rate):.2f} dB)"
        if math.isfinite(threshold)
        else "none: AMP stalls even without noise; lower the rate or allocate power",
        "limits": f"{best:.2f} dB at this length, "
        f"{limits.shannon_ebn0_db(code.rate):.2f} dB at any length",
    }
    if code._family.has_state_evolution:
        errors = state_evolution.evolve(code, ebn0_db).section_error_rate
        rows["AMP alone"] = f"section error rate {errors:.1e} at {ebn0_db:.2f} dB"
    return rows


def _plot(code: Code, ebn0_db: float, path: Path) -> None:
    from gr_sparc.support.plots import new_figure, save_figure  # Matplotlib is slow to import

    figure, (powers, noise) = new_figure(1, 2)
    powers.stairs(code.power * code.total_sections, baseline=None, linewidth=1.5)
    powers.set(xlabel="section", ylabel="power / mean power", title="Power allocation")
    powers.set_ylim(0, 1.1 * code.power.max() * code.total_sections)
    traces = {
        label: state_evolution.evolve(code, ebn0_db, large_m=large_m).tau2.mean(axis=1)
        for label, large_m in (("finite M", False), ("large-M approximation", True))
    }
    longest = max(map(len, traces.values()))
    for label, tau2 in traces.items():
        noise.plot(np.pad(tau2, (0, longest - len(tau2)), "edge"), marker=".", label=label)
    noise.axhline(code.noise_variance(ebn0_db), color="grey", linestyle=":", label="channel noise")
    noise.set(
        xlabel="iteration", ylabel=r"$\tau^2$", title=f"State evolution at Eb/N0 {ebn0_db:.2f} dB"
    )
    noise.set_ylim(bottom=0)
    noise.legend()
    save_figure(figure, path)
