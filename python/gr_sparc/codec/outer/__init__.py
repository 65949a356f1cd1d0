"""The outer codes' parameters, and where their sections stand."""

from gr_sparc.codec.outer.base import OuterCode
from gr_sparc.codec.outer.crc import Crc
from gr_sparc.codec.outer.ldpc import Ldpc
from gr_sparc.support.checks import shown

__all__ = ["Crc", "Ldpc", "OuterCode", "checked_outer"]


def checked_outer(crc: object, outer: object) -> Crc | Ldpc | None:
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
