"""Stereo WAV recordings, with I on the left and Q on the right.

The header is read here because the standard library's reader knows neither floating-point
samples nor RF64, and SciPy's cannot stream a file that was cut off.
"""

import struct
import wave
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import IO

from gr_sparc.recordings import raw
from gr_sparc.recordings.recording import TO_THE_END, Description, Recording, Write
from gr_sparc.recordings.samples import RAW_TYPES, Samples, SampleType
from gr_sparc.support.files import atomic_write, check_writable

WRITTEN_TYPE = RAW_TYPES["cs16"]
MAX_DATA_BYTES = 2**32 - 64
MAX_CHUNKS = 1000

_CHUNK = struct.Struct("<4sI")
_FORMAT = struct.Struct("<HHIIHH")
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_SAMPLE_TYPES = {
    (_PCM, 8): SampleType("u", 8),
    **{(_PCM, bits): SampleType("i", bits) for bits in (16, 24, 32)},
    **{(_FLOAT, bits): SampleType("f", bits) for bits in (32, 64)},
}
# What recorders leave as the size when they are interrupted, write to a pipe or pass 4 GiB.
_UNKNOWN_SIZES = (0, 0xFFFFFFFF)


def read(path: Path, raw_type: str | None, open_files: ExitStack) -> Recording:
    if raw_type:  # the user says that the name is misleading
        return raw.read(path, raw_type, open_files)
    return _read_wav(str(path), open_files.enter_context(path.open("rb")))


def create(
    path: Path, description: Description, raw_type: str | None, overwrite: bool
) -> AbstractContextManager[Write]:
    check_writable(path, overwrite)
    if raw_type and RAW_TYPES[raw_type] != WRITTEN_TYPE:
        raise ValueError(f"WAV files are written as cs16; leave out --format {raw_type}")
    assert description.sample_rate is not None
    return _write_wav(path, description.sample_rate)


def _read_wav(name: str, stream: IO[bytes]) -> Recording:
    head = stream.read(12)
    if not head:
        raise ValueError(f"{name} is empty: it holds no samples")
    if head[:4] not in (b"RIFF", b"RF64") or head[8:] != b"WAVE":
        raise ValueError(f"{name} is not a WAV file; for raw samples give --format")
    format_chunk = b""
    for _ in range(MAX_CHUNKS):
        header = stream.read(_CHUNK.size)
        if len(header) < _CHUNK.size:
            break
        label, size = _CHUNK.unpack(header)
        start = stream.tell()
        if label == b"data" and len(format_chunk) >= _FORMAT.size:
            sample_type, rate = _parse_format(name, format_chunk)
            span = range(start, TO_THE_END if size in _UNKNOWN_SIZES else start + size)
            return Recording(name, stream, sample_type, Description(rate or None), [span])
        if label == b"fmt ":
            format_chunk = stream.read(min(size, 26))
        stream.seek(start + size + size % 2)
    raise ValueError(f"{name} is damaged or cut off: its WAV header is incomplete")


def _parse_format(name: str, chunk: bytes) -> tuple[SampleType, int]:
    encoding, channels, rate, _, _, bits = _FORMAT.unpack_from(chunk)
    if encoding == _EXTENSIBLE:
        encoding = int.from_bytes(chunk[24:26], "little")
    if channels == 1:
        raise ValueError(
            f"{name} is mono, so real-valued, and the receiver needs complex samples; "
            "record baseband in stereo, with I on the left and Q on the right"
        )
    if channels != 2:
        raise ValueError(f"{name} has {channels} channels; keep only the two that are I and Q")
    if (encoding, bits) not in _SAMPLE_TYPES:
        raise ValueError(
            f"{name} has {bits}-bit samples in WAV encoding {encoding}; "
            "save it as uncompressed PCM or floating point"
        )
    return _SAMPLE_TYPES[encoding, bits], rate


@contextmanager
def _write_wav(path: Path, sample_rate: float) -> Iterator[Write]:
    rate = round(sample_rate)
    if abs(rate - sample_rate) > 1e-6 * sample_rate or rate * WRITTEN_TYPE.size >= 2**32:
        raise ValueError(
            f"a WAV file cannot state a rate of {sample_rate:g}; give a whole --rate below 1G"
        )
    with atomic_write(path, "wb") as file, wave.open(file, "wb") as writer:
        writer.setparams((2, WRITTEN_TYPE.bits // 8, rate, 0, "NONE", ""))

        def write(samples: Samples) -> None:
            if (writer.tell() + len(samples)) * WRITTEN_TYPE.size > MAX_DATA_BYTES:
                raise ValueError(f"{path} would pass the 4 GiB that WAV allows; write SigMF")
            writer.writeframesraw(WRITTEN_TYPE.encode(samples))

        yield write
