"""A name for a user's function, which changes when what it computes does."""

import hashlib
from collections.abc import Iterator
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from gr_sparc.codec.code import Code


def name_of(function: Any) -> str:
    """Its attribute `name`; or else its own name, and a digest of its code and of what it reads."""
    if isinstance(name := getattr(function, "name", None), str):
        return name
    inner = function.func if isinstance(function, partial) else function
    parts = _parts(function, getattr(inner, "__module__", None), {})
    digest = hashlib.sha256(repr(list(parts)).encode()).hexdigest()[:12]
    return f"{getattr(inner, '__name__', type(inner).__name__)}-{digest}"


def _parts(value: Any, module: str | None, seen: dict[int, Any]) -> Iterator[Any]:
    """Libraries' functions and classes count by name alone, and those of `module` in full."""
    if value is None or isinstance(value, str | bytes | int | float | complex | range | np.generic):
        yield str(value)
    elif isinstance(value, np.ndarray):
        yield from (value.shape, hashlib.sha256(repr(value.tolist()).encode()).digest())
    elif isinstance(value, set | frozenset):
        yield sorted(repr(list(_parts(each, module, {}))) for each in value)
    elif id(value) not in seen:
        seen[id(value)] = value  # which also keeps its id from being used again
        yield type(value).__name__
        for each in _contents(value, module):
            yield from _parts(each, module, seen)


def _contents(value: Any, module: str | None) -> list[Any]:
    if isinstance(value, list | tuple | dict):
        return list(value.items() if isinstance(value, dict) else value)
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, ModuleType | FunctionType | type) and _home(value) != module:
        return [value.__name__]
    if isinstance(value, FunctionType):
        read = [value.__globals__.get(name) for name in _names(value.__code__)]
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, closure, read]
    if isinstance(value, type):
        return [each for each in vars(value).values() if isinstance(each, FunctionType)]
    if isinstance(value, Code):
        return [value.fingerprint]
    plain = _home(type(value)) in (module, "argparse", "types") and hasattr(value, "__dict__")
    return [type(value), vars(value)] if plain else [getattr(value, "__name__", None)]


def _home(value: Any) -> str | None:
    return getattr(value, "__module__", "")


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
