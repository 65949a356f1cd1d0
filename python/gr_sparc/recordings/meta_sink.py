"""What GNU Radio's File Meta Sink writes: headers among the samples, or in NAME.hdr beside them.

A header is a serialised PMT dictionary. GNU Radio's own parser ends the process on a damaged one,
and allocates whatever it asks for. So the few fields that matter are picked out here.
"""

import math
import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, NamedTuple

from gr_sparc.recordings import names
from gr_sparc.recordings.inputs import Input, pieces
from gr_sparc.recordings.recording import TO_THE_END, Description, Recording
from gr_sparc.recordings.samples import RAW_TYPES, SampleType

_MARK = re.compile(rb"[\x07\x09]\x07\x02\0\x04strt\x0b")  # a pair before 3.9, and then a dictionary
_FIXED_BYTES, _MOST_HEADER_BYTES = 149, 1 << 20  # tags follow the fixed part
_INTEGER, _DOUBLE, _UINT64 = (b"\x03", ">i"), (b"\x04", ">d"), (b"\x0b", ">Q")  # mark and layout
_TYPES = {0: "cs8", 1: "cs16", 2: "cs32", 3: "cs32", 5: "cf32", 6: "cf64"}  # by gr_file_types
_COMPLEX = b"\x02\0\x04cplx\0"


class _Header(NamedTuple):
    raw_type: str | None  # None unless the samples are complex
    description: Description
    data_bytes: int


def recognises(head: bytes) -> bool:
    return bool(_MARK.match(head))


def detached_headers(path: Path) -> Path | None:
    if (beside := Path(f"{path}.hdr")).is_file():
        with beside.open("rb") as file:
            return beside if recognises(file.read(_FIXED_BYTES)) else None
    return None


def read(source: Input, raw_type: str | None) -> Recording:
    if beside := None if recognises(source.head) else detached_headers(source.path):
        with beside.open("rb") as file:
            first = _header(str(beside), file.read(_FIXED_BYTES), file)
        data = pieces(source.stream, TO_THE_END)
    else:
        first = _header(source.name, source.stream.read(_FIXED_BYTES), source.stream)
        data = _between_headers(source, first)
    chosen = raw_type or first.raw_type
    named = names.description_in(source.path)
    description = replace(first.description, centres=first.description.centres or named.centres)
    inferred = names.inferences("a File Meta Sink's header", first.description, chosen)
    return Recording(source.name, data, _sample_type(source.name, chosen), description, inferred)


def _between_headers(source: Input, first: _Header) -> Iterator[bytes]:
    header = first
    while True:
        yield from pieces(source.stream, header.data_bytes)
        start = source.stream.read(_FIXED_BYTES)
        if len(start) < _FIXED_BYTES or not recognises(start):
            # A sink that was killed has not gone back to write the size of its last segment.
            yield start
            yield from pieces(source.stream, TO_THE_END)
            return
        header = _header(source.name, start, source.stream)
        if (rate := header.description.sample_rate) != first.description.sample_rate:
            raise ValueError(
                f"{source.name} changes its sample rate from {first.description.sample_rate} to "
                f"{rate}; record each rate in a file of its own"
            )


def _header(name: str, fixed: bytes, stream: IO[bytes]) -> _Header:
    length, data_bytes = _field(fixed, b"strt", _UINT64), _field(fixed, b"bytes", _UINT64)
    if data_bytes is None or not _FIXED_BYTES <= (length or 0) <= _MOST_HEADER_BYTES:
        raise ValueError(f"{name} is damaged or cut off in a header of its File Meta Sink")
    tags = stream.read(length - _FIXED_BYTES)
    raw_type = _TYPES.get(_field(fixed, b"type", _INTEGER))
    # Integers are often recorded as real vectors of two.
    paired = raw_type and RAW_TYPES[raw_type].size == _field(fixed, b"size", _INTEGER)
    rate, centre = _field(fixed, b"rx_rate", _DOUBLE), _field(tags, b"rx_freq", _DOUBLE)
    description = Description(
        rate if rate and 1 < rate < math.inf else None,  # 1 is the sink's default
        (centre,) if centre and math.isfinite(centre) else (),
    )
    return _Header(raw_type if paired or _COMPLEX in fixed else None, description, data_bytes)


def _field(header: bytes, key: bytes, kind: tuple[bytes, str]) -> Any:
    mark, layout = kind
    _, _, rest = header.partition(b"\x02\0" + bytes([len(key)]) + key + mark)
    return struct.unpack_from(layout, rest)[0] if len(rest) >= struct.calcsize(layout) else None


def _sample_type(name: str, raw_type: str | None) -> SampleType:
    if raw_type is None:
        raise ValueError(
            f"{name} says that its samples are real-valued, and the link needs complex ones; if "
            "they are I and Q after all, give --format"
        )
    return RAW_TYPES[raw_type]
