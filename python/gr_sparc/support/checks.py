"""Argument checks whose errors name the value and the remedy."""

import difflib
import math
import numbers
import reprlib
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Choice = TypeVar("Choice")


def shown(value: object) -> str:
    """A value as an error should quote it: short, and without NumPy's type names."""
    if isinstance(value, int) and value.bit_length() > 128:
        return f"a number of {value.bit_length()} bits"
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if not (_is_number(value) and least <= value <= most and value == int(value)):
        raise ValueError(
            f"{name} must be a whole number from {least} to {most}, not {shown(value)}"
        )
    if not isinstance(value, numbers.Integral) and abs(value) >= 2**53:
        raise ValueError(f"{name} is {shown(value)}, which has lost digits; drop the point")
    return int(value)


def finite_number(name: str, value: Any, least: float, most: float) -> float:
    if not (_is_number(value) and least <= value <= most and math.isfinite(value)):
        raise ValueError(f"{name} must be a number from {least:g} to {most:g}, not {shown(value)}")
    return float(value)


def one_of(name: str, value: Any, choices: Collection[Choice]) -> Choice:
    if isinstance(value, str | numbers.Real):
        for choice in choices:
            if value == choice:
                return choice
    listed = ", ".join(map(repr, choices))
    raise ValueError(f"{name} must be one of {listed}, not {shown(value)}{hint(value, choices)}")


def flag(name: str, value: Any) -> bool:
    return one_of(name, bool(value) if isinstance(value, np.bool_) else value, (False, True))


def hint(word: object, choices: Collection[object]) -> str:
    """Names the choice that a misspelt word is close to, if there is one."""
    if not isinstance(word, str):
        return ""
    close = difflib.get_close_matches(word.lower(), [str(choice) for choice in choices], n=1)
    return f" (did you mean {close[0]!r}?)" if close else ""


def numeric_array(name: str, value: Any, kinds: str = "iufc") -> NDArray[Any]:
    """`value` as an array whose dtype is of one of NumPy's `kinds`."""
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        array = None
    if array is None or array.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers"
        raise ValueError(f"{name} must be a rectangular array of {wanted}, not {shown(value)}")
    return array


def finite_array(name: str, value: Any, kinds: str = "iufc") -> NDArray[Any]:
    array = numeric_array(name, value, kinds)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds {shown(array[~np.isfinite(array)][0])}; all must be finite")
    return array


def as_frames(name: str, array: NDArray[Any], size: int) -> NDArray[Any]:
    """One frame or a batch of them, as shape (frames, size)."""
    if array.ndim not in (1, 2) or array.shape[-1] != size:
        raise ValueError(
            f"{name} has shape {array.shape}, but this code takes ({size},) or (frames, {size})"
        )
    return array.reshape(-1, size)
