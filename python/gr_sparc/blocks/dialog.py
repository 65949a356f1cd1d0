"""The code that a block's Code field names, and the one that the SPARC Code dialog describes."""

from collections.abc import Mapping
from functools import cache, lru_cache
from types import SimpleNamespace
from typing import Any

import gr_sparc
from gr_sparc.codec.code import Code
from gr_sparc.codec.matrices.circulant import Circulant
from gr_sparc.codec.matrices.dft import Dft
from gr_sparc.codec.outer import Crc, Ldpc

_preset = cache(Code.preset)  # so that blocks share its matrix


def as_code(given: Any) -> Any:
    """Puts the preset in place of its name, also within a list. All else stays as it is."""
    if isinstance(given, list | tuple):
        return [as_code(each) for each in given]
    return _preset(given) if isinstance(given, str) else given


def code_from(values: Mapping[str, Any]) -> Code:
    """For Companion's editor. A generated program calls `Code` as the template spells out."""
    fields = SimpleNamespace(**values)
    if fields.source == "preset":
        return Code.preset(fields.preset, **fields.overrides)
    if fields.source == "file":
        return Code.load(fields.path)
    if fields.source == "design":
        matrix = None if fields.design_matrix == "best" else fields.design_matrix
        return _designed(fields.rate, 8 * fields.frame_bytes, matrix, fields.seed)
    try:
        return _by_hand(fields)
    except ValueError as error:
        if fields.matrix not in ("orthogonal", "clipped"):
            raise
        raise ValueError(
            f'{error}.\nTo have these parameters chosen for you, set Source to "Design".'
        ) from None


@lru_cache(maxsize=8)  # it takes seconds, and Companion asks again after every edit
def _designed(rate: float, message_bits: int, matrix: str | None, seed: int) -> Code:
    code: Code = gr_sparc.design_code(rate, message_bits, matrix=matrix, seed=seed)
    return code


def _by_hand(fields: SimpleNamespace) -> Code:
    flat = Code(
        fields.sections,
        fields.section_size,
        fields.rate,
        matrix=_matrix(fields),
        outer=_outer(fields),
        coupling=fields.coupling,
        psk=int(fields.psk),
        seed=fields.seed,
    )
    return flat.replace(power=_power(fields, flat))


def _matrix(fields: SimpleNamespace) -> Any:
    if fields.matrix == "dft":
        return Dft(fields.sections_per_transform)
    if fields.matrix == "circulant":
        return Circulant(
            leading_row=fields.leading_row,
            row_phases=fields.row_phases,
            section_phases=fields.section_phases,
            sections_per_transform=fields.shifted_sections,
            rows_per_shift=fields.rows_per_shift,
        )
    return fields.own_matrix if fields.matrix == "own" else fields.matrix


def _outer(fields: SimpleNamespace) -> Crc | Ldpc | None:
    if fields.crc == "ldpc":
        names = {"orthogonal": ("crc_sections", "tiers"), "clipped": ("crc_sections",)}
        options = {name: getattr(fields, name) for name in names.get(fields.matrix, ())}
        return Ldpc(fields.ldpc_checks, spare_bits=fields.spare_bits, **options)
    if fields.crc == "none":
        return None
    polynomial = int(fields.polynomial, 16)
    options = {"arrangement": fields.arrangement, "layout": fields.layout}
    if fields.crc == "normal":
        return Crc.from_normal(polynomial, fields.crc_width, fields.crc_group, **options)
    make = Crc.from_full if fields.crc == "full" else Crc
    return make(polynomial, fields.crc_group, **options)


def _power(fields: SimpleNamespace, flat: Code) -> Any:
    from gr_sparc import power  # SciPy is slow to import, and most flowgraphs use a preset

    design = flat.total_sections, fields.rate, fields.design_ebn0_db
    if fields.power == "optimised":
        return power.linear_programme(flat)
    if fields.power == "exponential":
        return power.exponential(*design)
    if fields.power == "iterative":
        return power.iterative(*design, fields.rate_pa, fields.power_blocks)
    return fields.own_powers if fields.power == "own" else None
