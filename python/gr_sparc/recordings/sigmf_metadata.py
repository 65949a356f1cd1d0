"""SigMF metadata: the core fields that locate the samples, and our `sparc` extension.

Reading is more forgiving than the schema, which many recorders' files do not meet: only what the
receiver depends on is checked. A key that looks like a slip of the pen is never passed over.
"""

import difflib
import logging
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from sigmf import SigMFFile

from gr_sparc.codec.code import Code
from gr_sparc.recordings.recording import Description
from gr_sparc.recordings.samples import SampleType
from gr_sparc.support.checks import finite_number, shown, whole_number

MAX_METADATA_BYTES = 16 << 20
MAX_ENTRIES = 200_000  # captures, or annotations
EXTENSION = {"name": "sparc", "version": "1.0.0", "optional": True}

_SECTIONS = ("global", "captures", "annotations")
_SPARC_KEYS = ("sparc:code", "sparc:symbol_rate", "sparc:sps", "sparc:offset")
_GLOBAL_KEYS = frozenset((*SigMFFile.VALID_GLOBAL_KEYS, *_SPARC_KEYS))
_CAPTURE_KEYS = frozenset((*SigMFFile.VALID_CAPTURE_KEYS, "core:geolocation"))
_ANNOTATION_KEYS = frozenset(SigMFFile.VALID_ANNOTATION_KEYS)
_MAX_OTHER_KEYS = 1000
_MAX_HERTZ = 1e15
_MAX_POSITION = 2**56


@dataclass(frozen=True)
class Metadata:
    sample_type: SampleType
    description: Description
    dataset: str | None  # the data file, if it is not named after the metadata
    headers: list[tuple[int, int]]  # (sample, number of other bytes that stand before it)
    trailing_bytes: int

    def spans(self, data_bytes: int) -> list[range]:
        """The bytes that hold samples, in a data file of this size."""
        end = data_bytes - self.trailing_bytes
        spans, start, skipped = [], 0, 0
        for sample, header_bytes in self.headers:
            stop = sample * self.sample_type.size + skipped
            spans.append(range(start, min(stop, end)))
            start, skipped = stop + header_bytes, skipped + header_bytes
        return [span for span in (*spans, range(start, end)) if span]


def parse_metadata(document: object) -> Metadata:
    """Check and interpret the JSON of a .sigmf-meta file."""
    [sections] = _checked_objects([document], "the top level", _SECTIONS)
    if "global" not in sections:
        raise ValueError('there is no "global" object, so this is not SigMF metadata')
    [fields] = _checked_objects([sections["global"]], "global", _GLOBAL_KEYS)
    captures = _checked_objects(sections.get("captures", []), "captures", _CAPTURE_KEYS)
    _checked_objects(sections.get("annotations", []), "annotations", _ANNOTATION_KEYS)
    if "core:datatype" not in fields:
        raise ValueError("core:datatype is missing; add it to global, for example as cf32_le")
    if fields.get("core:metadata_only") is True:
        raise ValueError("core:metadata_only says that this recording comes without samples")
    channels = whole_number("core:num_channels", fields.get("core:num_channels", 1), 1, 2**32)
    if channels > 1:
        raise ValueError(f"core:num_channels is {channels}; extract one channel first")
    _check_extension_version(fields.get("core:extensions"))
    return Metadata(
        SampleType.from_sigmf(fields["core:datatype"]),
        _description(fields, captures),
        _dataset(fields.get("core:dataset")),
        _headers(captures, _position(fields, "core:offset")),
        _position(fields, "core:trailing_bytes"),
    )


def format_metadata(sample_type: SampleType, description: Description) -> str:
    """The text of a .sigmf-meta file that tells a receiver all it needs."""
    assert description.code is not None
    metadata = SigMFFile(
        global_info={
            "core:datatype": sample_type.sigmf_name,
            "core:sample_rate": description.sample_rate,
            "core:recorder": "gr-sparc",
            "core:extensions": [EXTENSION],
            "sparc:code": description.code.to_dict(),
            "sparc:symbol_rate": description.symbol_rate,
            "sparc:sps": description.sps,
            "sparc:offset": description.offset,
        }
    )
    centres = description.centres
    metadata.add_capture(0, {"core:frequency": centres[0]} if centres else {})
    metadata.validate()
    text = metadata.dumps() + "\n"
    if len(text) > MAX_METADATA_BYTES:
        raise ValueError("this code is too large for SigMF metadata; write a raw recording")
    return text


def _checked_objects(objects: object, where: str, known: Collection[str]) -> list[dict[str, Any]]:
    """The objects of one section, with keys in lower case, without nulls and without slips."""
    if not isinstance(objects, list) or not all(isinstance(item, dict) for item in objects):
        raise ValueError(f"{where} has the wrong shape for SigMF: found {shown(objects)}")
    if len(objects) > MAX_ENTRIES:
        raise ValueError(f"{len(objects)} {where} are more than the limit of {MAX_ENTRIES}")
    folded = [{key.strip().lower(): value for key, value in item.items()} for item in objects]
    if any(len(after) < len(before) for before, after in zip(objects, folded, strict=True)):
        raise ValueError(f"a key in {where} stands twice, in different letter case; remove one")
    others = {key for item in folded for key in item}.difference(known)
    if len(others) > _MAX_OTHER_KEYS:
        raise ValueError(f"{where} has more than {_MAX_OTHER_KEYS} different keys")
    for key in sorted(others):
        _check_other_key(key[:100], where, known)
    return [{key: value for key, value in item.items() if value is not None} for item in folded]


def _check_other_key(key: str, where: str, known: Collection[str]) -> None:
    namespace, _, name = key.rpartition(":")
    ours = difflib.get_close_matches(namespace, ("core", "sparc"), cutoff=0.75)
    if namespace and not ours:
        return  # another program's extension
    names = {known_key.rpartition(":")[2]: known_key for known_key in known}
    if meant := difflib.get_close_matches(name, names, n=1, cutoff=0.75):
        raise ValueError(f"unknown key {key!r} in {where}; did you mean {names[meant[0]]!r}?")
    if namespace == "sparc":
        raise ValueError(f"unknown key {key!r} in {where}; global takes {', '.join(_SPARC_KEYS)}")
    if namespace == "core" or not namespace:
        logging.getLogger(__name__).warning("passing over the unknown key %r in %s", key, where)


def _check_extension_version(extensions: object) -> None:
    for extension in extensions if isinstance(extensions, list) else []:
        if isinstance(extension, dict) and extension.get("name") == EXTENSION["name"]:
            version = extension.get("version")
            if str(version).partition(".")[0] != "1":
                raise ValueError(
                    f"the sparc extension has version {version!r}, and this gr-sparc reads "
                    "version 1; update gr-sparc"
                )


def _description(fields: dict[str, Any], captures: list[dict[str, Any]]) -> Description:
    centres = {_hertz(capture, "core:frequency", -_MAX_HERTZ) for capture in captures}
    code, sps = fields.get("sparc:code"), fields.get("sparc:sps")
    return Description(
        sample_rate=_hertz(fields, "core:sample_rate", 1e-3),
        centres=tuple(sorted(centre for centre in centres if centre is not None)),
        code=None if code is None else Code.from_dict(code),
        symbol_rate=_hertz(fields, "sparc:symbol_rate", 1e-3),
        sps=None if sps is None else whole_number("sparc:sps", sps, 1, 1024),
        offset=_hertz(fields, "sparc:offset", -_MAX_HERTZ),
    )


def _dataset(name: object) -> str | None:
    if name is None or isinstance(name, str) and name and not set(name) & set("/\\\0"):
        return name
    raise ValueError(f"core:dataset {name!r} must be the bare name of a file in the same folder")


def _headers(captures: list[dict[str, Any]], first_index: int) -> list[tuple[int, int]]:
    starts = [_position(capture, "core:sample_start") for capture in captures]
    if starts != sorted(starts):
        raise ValueError("the captures are not in order of core:sample_start; sort them")
    if starts and starts[0] >= first_index:  # recorders differ on whether starts include it
        starts = [start - first_index for start in starts]
    sizes = [_position(capture, "core:header_bytes") for capture in captures]
    return [(start, size) for start, size in zip(starts, sizes, strict=True) if size]


def _hertz(fields: dict[str, Any], key: str, least: float) -> float | None:
    return finite_number(key, fields[key], least, _MAX_HERTZ) if key in fields else None


def _position(fields: dict[str, Any], key: str) -> int:
    return whole_number(key, fields.get(key, 0), 0, _MAX_POSITION)
