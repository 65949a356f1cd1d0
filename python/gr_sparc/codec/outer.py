"""What `Code` needs of an outer code, whichever it is."""

from gr_sparc import _codec
from gr_sparc.codec.crc import Crc
from gr_sparc.codec.ldpc import Ldpc
from gr_sparc.codec.matrices import Family, Orthogonal
from gr_sparc.codec.placement import Placement, syndromes
from gr_sparc.support.checks import shown

Outer = Crc | Ldpc | None


def checked_outer(crc: object, outer: object) -> Outer:
    if not isinstance(crc, Crc | None):
        remedy = "; pass that as outer=" if isinstance(crc, Ldpc) else ""
        raise ValueError(f"crc must be None or a Crc, as in Crc(0x97), not {shown(crc)}{remedy}")
    if not isinstance(outer, Crc | Ldpc | None):
        raise ValueError(
            f"outer must be None, a Crc or an Ldpc, as in Ldpc(checks=36), not {shown(outer)}"
        )
    if crc and outer:
        raise ValueError(
            f"a code has one outer code, not crc={crc!r} and outer={outer!r}; drop one"
        )
    return crc or outer


def methods_for(outer: Outer) -> tuple[str, ...]:
    """The decoder's methods that suit it. The last is the best."""
    if isinstance(outer, Crc):
        planes = ("section-list",) if outer.arrangement == "bit-plane" else ()
        return "amp", "bit-list-amp", "bit-list", *planes
    return ("amp", "bp") if outer else ("amp",)


def build_outer(
    outer: Outer, family: Family, geometry: _codec.Geometry, placement: Placement, seed: int
) -> _codec.OuterCode:
    if isinstance(family, Orthogonal):
        shape = (0, 1, 0)
        if isinstance(outer, Ldpc):
            shape = outer.checks, outer.tiers, outer._crc_bits(geometry.section_bits)
        return _codec.lifted_ldpc(geometry, family.lift, *shape, seed)
    if isinstance(outer, Ldpc):
        (group,) = placement.groups
        return _codec.ldpc(geometry, group.message + group.checks, outer.checks, seed)
    if outer is None:
        return _codec.crc(geometry, [], True)
    sizes = {len(group.message) for group in placement.groups}
    tables = {size: syndromes(outer, size, geometry.section_bits) for size in sizes}
    groups = [
        _codec.CrcGroup(group.message + group.checks, len(group.checks), tables[len(group.message)])
        for group in placement.groups
    ]
    return _codec.crc(geometry, groups, outer.arrangement == "bit-plane")
