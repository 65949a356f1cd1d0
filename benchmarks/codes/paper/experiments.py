"""The sweeps behind docs/results/paper.md. Each is one results file under docs/data/paper/."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gr_sparc import Circulant, Code, Decoder, power

FAST_FAMILIES = ("hadamard", "dft", "circulant")
LIST_SIZES = (1, 4, 16, 64, 256, 1024)
SECTION_SIZES = (64, 128, 256, 512, 1024, 2048)
RATES_PA = (2.8, 3.0, 3.1, 3.2, 3.3, 3.4, 3.5, 3.6, 3.7)
HIGH_RATE_DESIGN_DB = 6.5
MATRIX_SEEDS = (0, 1, 2)


class Sweep(NamedTuple):
    label: str
    decoder: Decoder
    ebn0_db: Sequence[float]
    frames: int
    errors: int | None = None


class OutsidePoint(NamedTuple):
    """Section errors of Kuan Hsieh's sparc_public, an independent implementation."""

    code: Code
    ebn0_db: float
    frames: int
    section_errors: int


OUTSIDE_POINTS = {
    "M = 512": OutsidePoint(Code(1000, 512, 1.6), 2.5, 20, 212),
    "M = 128, 4-PSK": OutsidePoint(Code(1000, 128, 1.6, psk=4), 2.5, 20, 243),
    "M = 512, coupled": OutsidePoint(Code(1000, 512, 1.6, coupling=(6, 40)), 3.0, 10, 34),
}


def steps(first: float, last: float, step: float) -> list[float]:
    return list(np.arange(first, last + step / 2, step))


def amp(code: Code) -> Decoder:
    return Decoder(code, method="amp")


def bit_list(code: Code, list_size: int = 64, again: bool = False) -> Decoder:
    return Decoder(code, method="bit-list", list_size=list_size, again=again)


def plain(preset: str) -> Code:
    """The preset without its CRC: the same length, and all the power in the message."""
    return Code.preset(preset, crc=None, power=None)


def allocated(code: Code, rate_pa: float = 3.3) -> Code:
    return code.replace(
        power=power.iterative(code.total_sections, 3.0, HIGH_RATE_DESIGN_DB, rate_pa)
    )


def papers_circulant(sections: int) -> Circulant:
    """With the section phases of the paper's simulations. Ours turn by quarters."""
    return Circulant(section_phases=(-1.0) ** np.arange(sections))


def low_rate() -> Iterator[Sweep]:
    code = Code.preset("paper-low")
    yield Sweep("plain SPARC", amp(plain("paper-low")), steps(1.5, 4.5, 0.5), 300)
    yield Sweep("plain SPARC", amp(plain("paper-low")), [3], 2000)
    yield Sweep("CRC, AMP alone", amp(code), steps(2, 4.5, 0.5), 100)
    for label, again in (("CRC, list", False), ("CRC, list, AMP again", True)):
        yield Sweep(label, bit_list(code, again=again), steps(1.5, 2.75, 0.25), 200)
        yield Sweep(label, bit_list(code, again=again), steps(3, 4, 0.25), 1000)
        yield Sweep(label, bit_list(code, again=again), [3.5], 3000)


def list_size() -> Iterator[Sweep]:
    for size in LIST_SIZES:
        for suffix, again in (("", False), (", AMP again", True)):
            decoder = bit_list(Code.preset("paper-low"), size, again)
            yield Sweep(f"S = {size}{suffix}", decoder, [2.5, 3.0], 200)


def high_rate() -> Iterator[Sweep]:
    code = Code.preset("paper-high")
    yield Sweep("plain SPARC", amp(allocated(plain("paper-high"))), steps(5, 7.5, 0.5), 200)
    for label, again in (("CRC, list", False), ("CRC, list, AMP again", True)):
        yield Sweep(label, bit_list(code, again=again), steps(5, 7.5, 0.5), 1000, 60)
    yield Sweep("CRC, list, R_PA = 3.4", bit_list(allocated(code, 3.4)), steps(5, 7, 0.5), 1000, 60)


def rate_pa() -> Iterator[Sweep]:
    for rate in RATES_PA:
        without = amp(allocated(plain("paper-high"), rate))
        listed = bit_list(allocated(Code.preset("paper-high"), rate))
        yield Sweep(f"plain, R_PA = {rate}", without, [HIGH_RATE_DESIGN_DB], 300, 100)
        yield Sweep(f"CRC, R_PA = {rate}", listed, [HIGH_RATE_DESIGN_DB], 300, 50)


def section_size_low() -> Iterator[Sweep]:
    for size in SECTION_SIZES:
        code = Code.preset("paper-low", section_size=size)
        yield Sweep(f"M = {size}", bit_list(code), steps(2.5, 4, 0.5), 300, 40)


def section_size_high() -> Iterator[Sweep]:
    for size in SECTION_SIZES:
        code = Code.preset("paper-high", section_size=size)
        yield Sweep(f"M = {size}", bit_list(code), steps(5.5, 7, 0.5), 200, 30)


def coupled_low() -> Iterator[Sweep]:
    code = Code.preset("paper-coupled-low")
    yield Sweep("plain SPARC", amp(plain("paper-coupled-low")), steps(2, 4.5, 0.5), 100)
    yield Sweep("CRC, list", bit_list(code), [2, 2.5, *steps(3, 4.25, 0.25)], 1000, 60)
    yield Sweep("CRC, list, AMP again", bit_list(code, again=True), steps(2, 3.5, 0.5), 1000, 60)


def no_second_list() -> Iterator[Sweep]:
    """All three decoders see the same frames, so small differences between them are real."""
    code = Code.preset("paper-coupled-low")
    for label, decoder in {
        "list": bit_list(code),
        "list, AMP again, no second list": Decoder(code, method="bit-list-amp"),
        "list, AMP again, list": bit_list(code, again=True),
    }.items():
        yield Sweep(label, decoder, steps(2.25, 3.25, 0.25), 400)


def coupled_high() -> Iterator[Sweep]:
    code, sweep = Code.preset("paper-coupled-high"), steps(4.5, 7.5, 0.5)
    yield Sweep("plain SPARC", amp(plain("paper-coupled-high")), sweep, 200, 30)
    yield Sweep("CRC, list", bit_list(code), sweep, 200, 30)


def circulant_and_dft() -> Iterator[Sweep]:
    """The paper's two codes. It names neither the first's powers nor the second's rate."""
    codes = {
        "L = 1024": Code(1024, 512, 3.6, power=power.iterative(1024, 3.6, 8.0, 3.8)),
        "coupled": Code(960, 128, 960 * 7 / (37 * 128), coupling=(6, 32)),
    }
    sweeps = {"L = 1024": steps(6.75, 7.75, 0.25), "coupled": steps(2, 4, 0.5)}
    for name, code in codes.items():
        matrices = {"dft": "dft", "circulant": "circulant"}
        matrices |= {"circulant, the paper's phases": papers_circulant(code.sections)}
        for family, matrix in matrices.items():
            decoder = amp(code.replace(matrix=matrix))
            yield Sweep(f"{name}, {family}", decoder, sweeps[name], 150)


def against_gaussian(code: Code, ebn0_db: list[float], frames: int) -> Iterator[Sweep]:
    for family in ("gaussian", *FAST_FAMILIES):
        for seed in MATRIX_SEEDS:
            decoder = amp(code.replace(matrix=family, seed=seed))
            yield Sweep(f"{family}, seed {seed}", decoder, ebn0_db, frames)


def short_code() -> Iterator[Sweep]:
    return against_gaussian(Code(64, 64, 1.5), [3, 4], 1500)


def medium_code() -> Iterator[Sweep]:
    """About the largest on which a Gaussian matrix is bearable: 100 MB."""
    return against_gaussian(Code(96, 256, 1.5), [2.25, 2.75], 300)


def outside() -> Iterator[Sweep]:
    for name, point in OUTSIDE_POINTS.items():
        for family in FAST_FAMILIES:
            code = point.code.replace(matrix=family)
            yield Sweep(f"{name}, {family}", amp(code), [point.ebn0_db], 100)
    for family in FAST_FAMILIES:
        code = plain("paper-coupled-high").replace(matrix=family)
        yield Sweep(f"2.985 bits, coupled, {family}", amp(code), [6.0], 40)


EXPERIMENTS: dict[str, Callable[[], Iterator[Sweep]]] = {
    experiment.__name__.replace("_", "-"): experiment
    for experiment in (
        low_rate,
        outside,
        short_code,
        medium_code,
        high_rate,
        coupled_low,
        no_second_list,
        coupled_high,
        list_size,
        rate_pa,
        section_size_low,
        section_size_high,
        circulant_and_dft,
    )
}
