"""The code file, as docs/reference/code-format.md specifies it."""

import base64
import hashlib
import itertools
import json
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gr_sparc.codec.code_checks import MAX_LENGTH, MAX_SECTIONS, checked_section_size
from gr_sparc.codec.kinds import NAMED_FAMILIES
from gr_sparc.codec.matrices.dense import OwnMatrix
from gr_sparc.codec.matrices.family import Family
from gr_sparc.codec.outer import Crc, Ldpc
from gr_sparc.support.checks import finite_number, hint, one_of, shown, whole_number

FORMAT = "gr-sparc code"
VERSION = 4  # a code keeps the first version that could describe it: its fingerprint covers that
MAX_FILE_BYTES = 96 << 20  # holds the largest matrix of one's own

_PLAIN_KEYS = ("sections", "section_size", "psk", "seed")
_KEYS = ("format", "version", *_PLAIN_KEYS, "length", "matrix", "crc", "coupling", "power")
_MATRIX_OPTIONS = {
    "dft": ["sections_per_transform"],
    "circulant": ["leading_row", "row_phases", "section_phases"],
}
_VERSION_2_OPTIONS = {"circulant": ["sections_per_transform", "rows_per_shift"]}


def describe(arguments: dict[str, Any], length: int) -> dict[str, Any]:
    """The file's contents, from `Code`'s checked arguments."""
    family, crc, coupling = arguments["matrix"], arguments["crc"], arguments["coupling"]
    powers = arguments["power"].tolist()
    runs = [[len(list(run)), power] for power, run in itertools.groupby(powers)]
    options = {
        name: _packed(value) if isinstance(value, np.ndarray) else value
        for name, value in family.options().items()
    }
    ldpc = arguments["outer"]
    shifts = any(name in options for name in _VERSION_2_OPTIONS.get(family.name, []))
    description = {
        "format": FORMAT,
        "version": max(family.first_version, 2 if ldpc or shifts else 1),
        **{key: arguments[key] for key in _PLAIN_KEYS},
        "length": length,
        "matrix": {"family": family.name, **options},
        "crc": crc
        and {
            "koopman": f"{crc.koopman:#x}",
            "group": crc.group,
            "arrangement": crc.arrangement,
            "layout": crc.layout,
        },
        "coupling": coupling and {"width": coupling[0], "length": coupling[1]},
        "power": runs if len(runs) > 1 else None,
    }
    if ldpc:
        outer = {"family": "ldpc", "checks": ldpc.checks, "spare_bits": ldpc.spare_bits}
        return description | {"outer": outer | ldpc._layer_options()}
    return description


def as_text(description: dict[str, Any]) -> str:
    """JSON with one line for each key."""
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in description.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def fingerprint(description: dict[str, Any]) -> str:
    """Goes on the air, so a later format must give version 1's value for version 1's codes."""
    text = json.dumps(description, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def interpret(description: Any) -> tuple[dict[str, Any], int]:
    """`Code`'s arguments, and the length that they have to give."""
    version = _version(_lower_keys("a code file", description))
    members = _members("the code", description, _KEYS, ["outer"] if version > 1 else [])
    arguments = {key: members[key] for key in _PLAIN_KEYS}
    psk = one_of("psk", whole_number("psk", members["psk"], 1, 4), (1, 2, 4))
    bits = (checked_section_size(members["section_size"], psk) * psk).bit_length() - 1
    length = whole_number("length", members["length"], 1, MAX_LENGTH)
    message_bits = whole_number("sections", members["sections"], 1, MAX_SECTIONS) * bits
    if members.get("outer") is not None:
        arguments["outer"] = _ldpc(members["outer"])
        message_bits -= arguments["outer"].spare_bits
    arguments["rate"] = message_bits / length
    arguments["matrix"] = _family(members["matrix"], version)
    if members["crc"] is not None:
        arguments["crc"] = _crc(members["crc"])
    if members["coupling"] is not None:
        coupling = _members("coupling", members["coupling"], ("width", "length"))
        arguments["coupling"] = (coupling["width"], coupling["length"])
    if members["power"] is not None:
        arguments["power"] = _powers(members["power"])
    return arguments, length


def _version(members: dict[str, Any]) -> int:
    if "format" in members and _lower(members["format"]) != FORMAT:
        raise ValueError(f"format is {shown(members['format'])}; a code file says {FORMAT!r}")
    version = whole_number("version", members.get("version", VERSION), 1, 2**31)
    if version > VERSION:
        raise ValueError(
            f"version {version} is newer than this gr-sparc reads ({VERSION}); upgrade gr-sparc"
        )
    return version


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _lower_keys(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{name} must be a JSON object, not {shown(value)}")
    members: dict[str, Any] = {}
    for key, member in value.items():
        if _lower(key) in members:
            raise ValueError(f"{name} has the key {shown(_lower(key))} twice; keep one")
        members[_lower(key)] = member
    return members


def _members(
    name: str, value: Any, required: Collection[str], optional: Collection[str] = ()
) -> dict[str, Any]:
    """A JSON object with exactly these keys, in any letter case."""
    members = _lower_keys(name, value)
    known = [*required, *optional]
    for key in members:
        if key not in known:
            remedy = hint(key, known) or f"; its keys are {', '.join(known)}"
            raise ValueError(f"{name} has an unknown key {shown(key)}{remedy}")
    for key in required:
        if key not in members:
            raise ValueError(f"{name} lacks the key {key!r}; see docs/reference/code-format.md")
    return members


def _family(value: Any, version: int) -> Family:
    name = _lower(_lower_keys("matrix", value).get("family"))
    if one_of("the key 'family' of matrix", name, [*NAMED_FAMILIES, "own"]) == "own":
        entries = _members("matrix", value, ("family", "entries"))["entries"]
        return OwnMatrix(_unpacked("entries", entries))
    if version < (first := NAMED_FAMILIES[name].first_version):
        raise ValueError(
            f"version {version} has no matrix {name!r}; such a code is version {first}"
        )
    newer = _VERSION_2_OPTIONS.get(name, []) if version > 1 else []
    members = _members("matrix", value, ["family"], _MATRIX_OPTIONS.get(name, []) + newer)
    options = {
        key: _unpacked(key, option) if isinstance(option, dict) else _lower(option)
        for key, option in members.items()
        if key != "family"
    }
    return NAMED_FAMILIES[name](**options)


def _crc(value: Any) -> Crc:
    members = _members("crc", value, ("koopman", "group", "arrangement", "layout"))
    members = {key: _lower(member) for key, member in members.items()}
    if isinstance(members["koopman"], str):
        try:
            # Without its prefix, "97" could be either base.
            members["koopman"] = int(members["koopman"].partition("0x")[2], 16)
        except ValueError:
            raise ValueError(
                f'koopman must be hexadecimal, as in "0x97", not {shown(members["koopman"])}'
            ) from None
    return Crc(**members)


def _ldpc(value: Any) -> Ldpc:
    members = _members(
        "outer", value, ("family", "checks", "spare_bits"), ("crc_sections", "tiers")
    )
    one_of("the key 'family' of outer", _lower(members.pop("family")), ["ldpc"])
    return Ldpc(**members)


def _powers(runs: Any) -> NDArray[np.float64]:
    if not isinstance(runs, list) or not all(isinstance(r, list) and len(r) == 2 for r in runs):
        raise ValueError(f"power must be null or a list of [count, power], not {shown(runs)}")
    counts = [whole_number("a count in power", count, 1, MAX_SECTIONS) for count, _ in runs]
    whole_number("the sum of the counts in power", sum(counts), 1, MAX_SECTIONS)
    return np.repeat([finite_number("a power", power, 0, 1e300) for _, power in runs], counts)


def _packed(array: NDArray[Any]) -> dict[str, Any]:
    data = array.astype(array.dtype.newbyteorder("<")).tobytes()
    return {
        "dtype": array.dtype.name,
        "shape": list(array.shape),
        "base64": base64.b64encode(data).decode(),
    }


def _unpacked(name: str, value: Any) -> NDArray[Any]:
    members = _members(name, value, ("dtype", "shape", "base64"))
    dtype = one_of(f"the dtype of {name}", _lower(members["dtype"]), ("complex64", "complex128"))
    try:
        data = base64.b64decode(members["base64"], validate=True)
        return np.frombuffer(data, np.dtype(dtype).newbyteorder("<")).reshape(members["shape"])
    except (ValueError, TypeError, OverflowError) as error:
        raise ValueError(f"{name} is damaged ({error}); save the code again") from None
