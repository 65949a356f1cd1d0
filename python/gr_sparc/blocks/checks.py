"""Checks a block's dialog while Companion is editing a flowgraph, by building that block.

Companion says of a failed `asserts` entry only that it failed. But it shows the error of a
parameter's `dtype` expression, so each block ends in a hidden parameter whose `dtype` comes here.
"""

from collections.abc import Mapping
from functools import lru_cache
from inspect import Parameter, signature
from typing import Any

import gr_sparc
from gr_sparc.codec.decoder import Decoder

_ENUM_VALUES = {"False": False, "True": True, "default": None}
_ENUMS = ("method", "weights", "soft", "live")


def check(block: str, fields: Mapping[str, Any]) -> str:
    """Raises what the block raises for the dialog's fields. Otherwise it returns a `dtype`."""
    values = dict(fields) | {"continuous": fields.get("mode") == "continuous"}
    values |= {
        name: _ENUM_VALUES.get(fields[name], fields[name]) for name in _ENUMS & fields.keys()
    }
    # The dialog hides these, and the generated program leaves them out.
    if values.get("method") == "amp":
        del values["list_size"]
    if values.get("method") != "bit-list":
        values.pop("again", None)
    values.pop("length_tag" if values["continuous"] else "padding", None)
    try:
        values["code"] = gr_sparc.as_code(values["code"])
        _build(
            block, **{name: _hashable(values[name]) for name in _keywords(block) & values.keys()}
        )
    except ValueError as error:
        raise ValueError(f"\n{error}") from None
    return "raw"


def _keywords(block: str) -> set[str]:
    own = signature(getattr(gr_sparc, block)).parameters
    decodes = any(each.kind is Parameter.VAR_KEYWORD for each in own.values())
    return {*own, *(signature(Decoder).parameters if decodes else ())}


def _hashable(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


@lru_cache(maxsize=32, typed=True)  # Companion asks again after every edit
def _build(block: str, **keywords: Any) -> None:
    getattr(gr_sparc, block)(**keywords)
