"""WAV recordings: stereo, with I on the left and Q on the right, or audio.

The header is handled here because the standard library knows neither floating-point samples nor
RF64 and cannot write to a pipe, and SciPy cannot stream a file that was cut off.
"""

import os
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from gr_sparc.recordings import compression, names
from gr_sparc.recordings.inputs import Input, pieces, skip
from gr_sparc.recordings.pipes import is_pipe, pipe_writer
from gr_sparc.recordings.recording import TO_THE_END, Description, Recording, Write, naming_damage
from gr_sparc.recordings.samples import RAW_TYPES, AudioType, Samples, SampleType
from gr_sparc.support.files import atomic_write, check_writable

WRITTEN_TYPE, AUDIO_TYPE = RAW_TYPES["cs16"], AudioType("i", 16)
MAX_DATA_BYTES = 2**32 - 64  # the header counts towards the size that must fit 32 bits
MAX_CHUNKS = 1000  # before the samples; recorders write a handful

_CHUNK = struct.Struct("<4sI")
_FORMAT = struct.Struct("<HHIIHH")
_AUXI = struct.Struct("<H30xI")  # of SDR# and SDRangel: the year, (rest of two times), the centre
_YEARS = range(1970, 2200)  # other programs put XML in that chunk
_CHUNK_START_BYTES = 40  # as much as is needed of either chunk
_UNKNOWN_SIZE = 0xFFFFFFFF
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_SAMPLE_TYPES = {
    (_PCM, 8): SampleType("u", 8),
    **{(_PCM, bits): SampleType("i", bits) for bits in (16, 24, 32)},
    **{(_FLOAT, bits): SampleType("f", bits) for bits in (32, 64)},
}


def recognises(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def read(source: Input, _raw_type: None, audio: bool = False) -> Recording:
    if not recognises(source.head):
        raise ValueError(f"{source.name} is not a WAV file; for raw samples give --format")
    with naming_damage(source.name):
        skip(source.stream, 12)
        chunks, size = _up_to_data(source.stream)
    if size is None or len(chunks.get(b"fmt ", b"")) < _FORMAT.size:
        raise ValueError(f"{source.name} is damaged or cut off: its WAV header is incomplete")
    sample_type, rate = _parse_format(source.name, chunks[b"fmt "], audio)
    description = Description(rate or None, _parse_centre(chunks.get(b"auxi", b"")))
    named = names.suffix_of(source.path) == "wav"
    inferred = [] if named else names.inferences("its WAV header", description)
    if not description.centres:
        centres = names.description_in(source.path).centres
        description = Description(rate or None, centres)
        inferred += names.inferences("the name", Description(centres=centres))
    data = _data(source.stream, size, many_chunks=b"kiwi" in chunks)
    return Recording(source.name, data, sample_type, description, inferred)


def read_audio(source: Input) -> Recording:
    """Without a header it is 16-bit mono, as from rtl_fm or arecord."""
    if recognises(source.head):
        return read(source, None, audio=True)
    if names.suffix_of(source.path) not in ("", "raw", "pcm", "s16"):
        raise ValueError(
            f"{source.name} is not a WAV file; convert it to one, or leave out --audio"
        )
    remark = f"{source.name} has no WAV header, so it is taken as 16-bit mono"
    return Recording(source.name, pieces(source.stream, TO_THE_END), AUDIO_TYPE, inferred=[remark])


@contextmanager
def create(
    path: Path, description: Description, raw_type: str | None, overwrite: bool
) -> Iterator[Write]:
    if compression.method_named(path):
        raise ValueError(f"files such as {path} are only read; compress a raw one, such as .cs16")
    if raw_type and RAW_TYPES[raw_type] != WRITTEN_TYPE:
        raise ValueError(f"WAV files are written as cs16; leave out --format {raw_type}")
    assert description.sample_rate is not None
    rate = _whole_rate(description.sample_rate)
    kind = AUDIO_TYPE if description.real else WRITTEN_TYPE
    if is_pipe(path):
        with pipe_writer(path) as write:
            write(_header(kind, rate, _UNKNOWN_SIZE))
            yield lambda samples: write(kind.encode(samples))
        return

    check_writable(path, overwrite)
    with atomic_write(path, "wb") as file:
        start = file.write(_header(kind, rate, 0))

        def append(samples: Samples) -> None:
            if file.tell() - start + len(samples) * kind.size > MAX_DATA_BYTES:
                raise ValueError(f"{path} would pass the 4 GiB that WAV allows; write SigMF")
            file.write(kind.encode(samples))

        yield append
        size = file.tell() - start
        file.seek(0)
        file.write(_header(kind, rate, size))


def _up_to_data(stream: IO[bytes]) -> tuple[dict[bytes, bytes], int | None]:
    """The start of each chunk before the next samples, and their stated size if there are any."""
    chunks: dict[bytes, bytes] = {}
    for _ in range(MAX_CHUNKS):
        header = stream.read(_CHUNK.size)
        if len(header) < _CHUNK.size:
            break
        label, size = _CHUNK.unpack(header)
        if label == b"data":
            return chunks, size
        chunks[label] = stream.read(min(size, _CHUNK_START_BYTES))
        skip(stream, size + size % 2 - len(chunks[label]))
    return chunks, None


def _data(stream: IO[bytes], stated: int | None, many_chunks: bool) -> Iterator[bytes]:
    """A KiwiSDR writes thousands of data chunks, each after a time stamp."""
    while stated is not None:
        size = stated if many_chunks else data_size(stream, stated)
        yield from pieces(stream, size)
        skip(stream, size % 2 if size != TO_THE_END else 0)
        _, stated = _up_to_data(stream)


def data_size(stream: IO[bytes], stated: int) -> int:
    """The stated size is believed only where other chunks follow it, to more data or the end.

    Recorders write it modulo 2^32, and leave an old one or none when they are interrupted.
    """
    if not stream.seekable():
        return TO_THE_END
    start, end = stream.tell(), stream.seek(0, os.SEEK_END)
    sizes = range(stated, end - start, 2**32)
    size = next((size for size in sizes if _only_chunks(stream, start + size, end)), TO_THE_END)
    stream.seek(start)
    return size


def _only_chunks(stream: IO[bytes], position: int, end: int) -> bool:
    while (position := position + position % 2) + _CHUNK.size <= end:
        stream.seek(position)
        label, size = _CHUNK.unpack(stream.read(_CHUNK.size))
        position += _CHUNK.size + size
        if label == b"data":
            return True
        if not re.fullmatch(rb"[\w ]{4}", label) or position > end:
            return False
    return position >= end


def _parse_centre(chunk: bytes) -> tuple[float, ...]:
    year, centre = _AUXI.unpack_from(chunk.ljust(_AUXI.size, b"\0"))
    return (centre,) if year in _YEARS and centre else ()


def _parse_format(name: str, chunk: bytes, audio: bool) -> tuple[SampleType, int]:
    encoding, channels, rate, _, _, bits = _FORMAT.unpack_from(chunk)
    if encoding == _EXTENSIBLE:
        encoding = int.from_bytes(chunk[24:26], "little")
    if channels == 1 and not audio:
        raise ValueError(
            f"{name} is mono, so real-valued, and the receiver needs complex samples; "
            "give --audio for a sound card's signal, or record baseband in stereo, "
            "with I on the left and Q on the right"
        )
    if channels != 2 and not (audio and channels):
        raise ValueError(f"{name} has {channels} channels; keep only the two that are I and Q")
    if (encoding, bits) not in _SAMPLE_TYPES:
        raise ValueError(
            f"{name} has {bits}-bit samples in WAV encoding {encoding}; "
            "save it as uncompressed PCM or floating point"
        )
    found = _SAMPLE_TYPES[encoding, bits]
    return AudioType(found.kind, bits, channels=channels) if audio else found, rate


def _whole_rate(sample_rate: float) -> int:
    rate = round(sample_rate)
    # A part in a million is far less than the receiver expects of two clocks.
    if abs(rate - sample_rate) > 1e-6 * sample_rate or rate * WRITTEN_TYPE.size >= 2**32:
        raise ValueError(
            f"a WAV file cannot state a rate of {sample_rate:g}; give a whole --rate below 1G"
        )
    return rate


def _header(kind: SampleType, rate: int, data_bytes: int) -> bytes:
    channels = 8 * kind.size // kind.bits
    layout = _FORMAT.pack(_PCM, channels, rate, rate * kind.size, kind.size, kind.bits)
    body = b"WAVE" + _CHUNK.pack(b"fmt ", len(layout)) + layout + _CHUNK.pack(b"data", data_bytes)
    return _CHUNK.pack(b"RIFF", min(len(body) + data_bytes, _UNKNOWN_SIZE)) + body
