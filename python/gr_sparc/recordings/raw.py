"""Recordings that hold nothing but samples, whose type the file's name or a flag gives."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from gr_sparc.recordings.recording import Description, Recording, Write
from gr_sparc.recordings.samples import RAW_TYPES, SampleType
from gr_sparc.support.files import atomic_write, check_writable


def read(path: Path, raw_type: str | None, open_files: ExitStack) -> Recording:
    sample_type = _raw_type(path, raw_type)
    return Recording(str(path), open_files.enter_context(path.open("rb")), sample_type)


def create(
    path: Path, description: Description, raw_type: str | None, overwrite: bool
) -> AbstractContextManager[Write]:
    check_writable(path, overwrite)
    named = RAW_TYPES.get(path.suffix.lower().removeprefix("."))
    if raw_type and named and named != RAW_TYPES[raw_type]:
        raise ValueError(f"{path} would hold {raw_type} samples; leave out --format or rename it")
    return _write_raw(path, _raw_type(path, raw_type))


@contextmanager
def _write_raw(path: Path, sample_type: SampleType) -> Iterator[Write]:
    with atomic_write(path, "wb") as file:
        yield lambda samples: file.write(sample_type.encode(samples))


def _raw_type(path: Path, given: str | None) -> SampleType:
    chosen = given or path.suffix.lower().removeprefix(".")
    if chosen not in RAW_TYPES:
        raise ValueError(
            f"cannot tell what {str(path)!r} is; name a recording (.sigmf-meta, .wav, "
            f".{', .'.join(RAW_TYPES)}) or a radio (uhd:ARGS, soapy:ARGS), or give --format"
        )
    return RAW_TYPES[chosen]
