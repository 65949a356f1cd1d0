"""Where a SigMF recording lies: in a pair of files, or in an archive, which is never unpacked."""

import itertools
import json
import os
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO

from gr_sparc.recordings import compression
from gr_sparc.recordings.inputs import Inputs, pieces, skip
from gr_sparc.recordings.recording import (
    READ_ERRORS,
    TO_THE_END,
    Description,
    Recording,
    Write,
    naming_damage,
)
from gr_sparc.recordings.samples import RAW_TYPES, SampleType
from gr_sparc.recordings.sigmf_keys import JsonObject
from gr_sparc.recordings.sigmf_metadata import (
    MAX_METADATA_BYTES,
    Metadata,
    format_metadata,
    parse_metadata,
)
from gr_sparc.support.files import atomic_write, check_writable, parse_json

META, DATA = ".sigmf-meta", ".sigmf-data"
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
MAX_ARCHIVE_MEMBERS = 1000  # one recording has two; this bounds the search of some other tar file


def recognises(path: Path) -> bool:
    return _is_pair(path) or path.name.lower().endswith(_ARCHIVES)


def read(path: Path, raw_type: str | None, inputs: Inputs) -> Recording:
    recording = (_read_pair if _is_pair(path) else _read_archive)(path, inputs)
    if raw_type and (given := RAW_TYPES[raw_type]) != recording.sample_type:
        remark = f"{path} says {recording.sample_type.sigmf_name}, and is read as {raw_type}"
        return replace(recording, sample_type=given, inferred=[remark])
    return recording


def create(
    path: Path, description: Description, raw_type: str | None, overwrite: bool
) -> AbstractContextManager[Write]:
    if not _is_pair(path) or compression.method_named(path):
        raise ValueError(f"SigMF archives such as {path} are only read; write NAME.sigmf-meta")
    meta_path, data_path = _with_suffix(path, META), _with_suffix(path, DATA)
    for member in (meta_path, data_path):
        check_writable(member, overwrite)
    return _write_pair(meta_path, data_path, RAW_TYPES[raw_type or "cf32"], description)


def _is_pair(path: Path) -> bool:
    return compression.plain_name(path).name.lower().endswith((META, DATA))


def _read_pair(path: Path, inputs: Inputs) -> Recording:
    """Open the recording of which `path` is either file."""
    path = compression.plain_name(path)
    meta_path = _in_any_case(_with_suffix(path, META))
    with meta_path.open("rb") as file, naming_damage(str(meta_path)):
        metadata = _read_metadata(str(meta_path), _unpacked(meta_path, file, inputs))
    data_path = path.with_name(metadata.dataset) if metadata.dataset else _with_suffix(path, DATA)
    data_path = _in_any_case(data_path)
    stream = _unpacked(data_path, inputs.open(data_path), inputs)
    size = data_path.stat().st_size if stream.seekable() else TO_THE_END
    return _recording(str(data_path), stream, size, metadata)


def _unpacked(path: Path, stream: IO[bytes], inputs: Inputs) -> IO[bytes]:
    return inputs.decompressed(path, stream).stream if compression.method_named(path) else stream


def _read_archive(path: Path, inputs: Inputs) -> Recording:
    """Open a tar (plain, gzip or xz) or zip archive that holds one recording."""
    if path.is_fifo():
        raise ValueError(f"{path} is a pipe, and an archive must be a file; save it first")
    file = inputs.enter_context(path.open("rb"))
    if not file.peek(1):
        raise ValueError(f"{path} is empty: it holds no samples")
    try:
        sizes, open_member = _members(file, zipped=path.suffix.lower() == ".zip")
        meta_name = _only_metadata(path, list(sizes))
        metadata = _read_metadata(f"{path}: {meta_name!r}", open_member(meta_name))
        meta_path = PurePosixPath(meta_name)
        wanted = str(meta_path.parent / (metadata.dataset or meta_path.stem + DATA)).lower()
        for name, size in sizes.items():
            if str(PurePosixPath(name)).lower() == wanted:
                return _recording(str(path), open_member(name), size, metadata)
    except (*READ_ERRORS, RuntimeError) as error:  # RuntimeError: zip wants a password
        reason = str(error).partition("\n")[0].rstrip(":")
        raise ValueError(f"{path} is damaged, cut off or no SigMF archive: {reason}") from error
    raise ValueError(f"{path} holds {meta_name!r} but not the data file that goes with it")


@contextmanager
def _write_pair(
    meta_path: Path, data_path: Path, sample_type: SampleType, description: Description
) -> Iterator[Write]:
    """The metadata appears last, so that it never describes other samples than its own."""
    with atomic_write(meta_path) as meta_file, atomic_write(data_path, "wb") as data_file:
        meta_file.write(format_metadata(sample_type, description))
        meta_file.flush()
        yield lambda samples: data_file.write(sample_type.encode(samples))
        data_file.flush()
        os.fsync(data_file.fileno())  # the last chance of a full disk, with the old pair intact
        meta_path.resolve().unlink(missing_ok=True)


def _recording(name: str, stream: IO[bytes], size: int, metadata: Metadata) -> Recording:
    def data() -> Iterator[bytes]:
        position = 0
        for span in metadata.spans(size):
            skip(stream, span.start - position)
            yield from pieces(stream, span.stop - span.start)
            position = span.stop

    return Recording(name, data(), metadata.sample_type, metadata.description)


def _read_metadata(name: str, file: IO[bytes]) -> Metadata:
    text = file.read(MAX_METADATA_BYTES + 1)
    if len(text) > MAX_METADATA_BYTES:
        raise ValueError(
            f"{name} is larger than the {MAX_METADATA_BYTES >> 20} MiB allowed for metadata; "
            "remove its annotations"
        )
    # No key that is read needs more than ASCII, so an author's name in Latin-1 does no harm.
    text = text.decode(json.detect_encoding(text), errors="replace").encode()
    document = parse_json(text, name, JsonObject)
    try:
        return parse_metadata(document)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error


def _with_suffix(path: Path, suffix: str) -> Path:
    return path if path.suffix.lower() == suffix else path.with_suffix(suffix)


def _in_any_case(path: Path) -> Path:
    """Files that have been through Windows or a FAT card come back in any letter case.

    A compressed one serves too.
    """
    if path.is_file() or path.is_fifo():
        return path
    neighbours = path.parent.iterdir() if path.parent.is_dir() else ()
    name = path.name.lower()
    matches = [each for each in neighbours if compression.plain_name(each).name.lower() == name]
    if len(matches) != 1 or not matches[0].is_file():
        raise ValueError(f"{path} is missing; a SigMF recording needs its {META} and {DATA} files")
    return matches[0]


def _members(file: IO[bytes], zipped: bool) -> tuple[dict[str, int], Callable[[str], IO[bytes]]]:
    """The size of each file in an archive, and a function that opens one while `file` is open."""
    if zipped:
        archive = zipfile.ZipFile(file)
        return {member.filename: member.file_size for member in archive.infolist()}, archive.open
    tar = tarfile.open(fileobj=file)  # noqa: SIM115
    members = {m.name: m for m in itertools.islice(tar, MAX_ARCHIVE_MEMBERS) if m.isfile()}

    def open_member(name: str) -> IO[bytes]:
        stream = tar.extractfile(members[name])
        assert stream is not None
        return stream

    return {name: member.size for name, member in members.items()}, open_member


def _only_metadata(path: Path, names: list[str]) -> str:
    found = [
        name
        for name in names  # macOS adds a ._NAME beside each file that it packs
        if name.lower().endswith(META) and not PurePosixPath(name).name.startswith("._")
    ]
    if len(found) != 1:
        raise ValueError(
            f"{path} holds {len(found)} SigMF recordings, not one; "
            f"unpack it and name the {META} file to read"
        )
    return found[0]
