"""SigMF metadata: the core fields that locate the samples, and our `sparc` extension.

Reading is more forgiving than the schema, which many recorders' files do not meet: only what the
receiver depends on is checked. The `sigmf` package judges what we write, but only in the tests:
Debian lacks it, and on some machines it needs Rust.
"""

import json
from dataclasses import dataclass
from typing import Any

from gr_sparc.codec.code import Code
from gr_sparc.recordings.recording import Description
from gr_sparc.recordings.samples import SampleType
from gr_sparc.recordings.sigmf_keys import needed_members
from gr_sparc.support.checks import finite_number, whole_number

MAX_METADATA_BYTES = 16 << 20  # some 100,000 annotations; all are held in memory
EXTENSION = {"name": "sparc", "version": "1.0.0", "optional": True}

_WRITTEN_VERSION = "1.2.0"
_SCHEMA_HERTZ = 1e12  # the most that the schema allows
_GLOBAL_KEYS = (
    "core:datatype",
    "core:sample_rate",
    "core:num_channels",
    "core:metadata_only",
    "core:extensions",
    "core:dataset",
    "core:offset",
    "core:trailing_bytes",
    "sparc:code",
    "sparc:symbol_rate",
    "sparc:sps",
    "sparc:offset",
)
_CAPTURE_KEYS = ("core:sample_start", "core:frequency", "core:header_bytes")
# Far beyond any radio or disk, and still safe to calculate with and to seek to.
_LEAST_RATE = 1e-3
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
    [sections] = needed_members([document], "the top level", ("global", "captures"))
    if "global" not in sections:
        raise ValueError('there is no "global" object, so this is not SigMF metadata')
    [fields] = needed_members([sections["global"]], "global", _GLOBAL_KEYS)
    captures = needed_members(sections.get("captures", []), "captures", _CAPTURE_KEYS)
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
    code = {"sparc:code": description.code.to_dict()} if description.code else {}
    fields = {
        "core:version": _WRITTEN_VERSION,
        "core:datatype": sample_type.sigmf_name,
        "core:sample_rate": finite_number(
            "a SigMF recording's sample rate", description.sample_rate, _LEAST_RATE, _SCHEMA_HERTZ
        ),
        "core:recorder": "gr-sparc",
        "core:extensions": [EXTENSION],
        **code,
        "sparc:symbol_rate": description.symbol_rate,
        "sparc:sps": description.sps,
        "sparc:offset": description.offset,
    }
    capture: dict[str, float] = {"core:sample_start": 0}
    for centre in description.centres[:1]:
        capture["core:frequency"] = finite_number(
            "a SigMF recording's centre frequency", centre, -_SCHEMA_HERTZ, _SCHEMA_HERTZ
        )
    text = json.dumps({"global": fields, "captures": [capture], "annotations": []}, indent=4) + "\n"
    if len(text) > MAX_METADATA_BYTES:
        raise ValueError("this code is too large for SigMF metadata; write a raw recording")
    return text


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
        sample_rate=_hertz(fields, "core:sample_rate", _LEAST_RATE),
        centres=tuple(sorted(centre for centre in centres if centre is not None)),
        code=None if code is None else Code.from_dict(code),
        symbol_rate=_hertz(fields, "sparc:symbol_rate", _LEAST_RATE),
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
