"""Opens and creates recordings, in the format that their names ask for."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from gr_sparc.files import atomic_write
from gr_sparc.radio import wav
from gr_sparc.radio.outputs import check_writable
from gr_sparc.radio.recording import Description, Recording
from gr_sparc.radio.samples import RAW_TYPES, Samples, SampleType

_SIGMF_PAIR = (".sigmf-meta", ".sigmf-data")
_SIGMF_ARCHIVE = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")


@contextmanager
def open_recording(path: Path, raw_type: str | None = None) -> Iterator[Recording]:
    """`raw_type` is a key of RAW_TYPES, for a raw file whose name does not tell its type."""
    name = path.name.lower()
    if raw_type and name.endswith((*_SIGMF_PAIR, *_SIGMF_ARCHIVE)):
        raise ValueError(f"{path} states its own sample type; leave out --format")
    with ExitStack() as open_files:
        if name.endswith(_SIGMF_PAIR + _SIGMF_ARCHIVE):
            from gr_sparc.radio import sigmf_files  # slow to import

            read = sigmf_files.read_pair if name.endswith(_SIGMF_PAIR) else sigmf_files.read_archive
            yield read(path, open_files)
        elif name.endswith(".wav") and not raw_type:
            yield wav.read_wav(str(path), open_files.enter_context(path.open("rb")))
        else:
            sample_type = _raw_type(path, raw_type)
            yield Recording(str(path), open_files.enter_context(path.open("rb")), sample_type)


def create_recording(
    path: Path, description: Description, raw_type: str | None = None, overwrite: bool = False
) -> AbstractContextManager[Callable[[Samples], object]]:
    """A context that gives a function to append samples. The files appear only if it ends well."""
    name = path.name.lower()
    if name.endswith(_SIGMF_ARCHIVE):
        raise ValueError(f"SigMF archives such as {path} are only read; write NAME.sigmf-meta")
    if name.endswith(_SIGMF_PAIR):
        from gr_sparc.radio import sigmf_files  # slow to import

        for member in sigmf_files.pair_paths(path):
            check_writable(member, overwrite)
        return sigmf_files.write_pair(path, RAW_TYPES[raw_type or "cf32"], description)
    check_writable(path, overwrite)
    if name.endswith(".wav"):
        if raw_type and RAW_TYPES[raw_type] != wav.WRITTEN_TYPE:
            raise ValueError(f"WAV files are written as cs16; leave out --format {raw_type}")
        assert description.sample_rate is not None
        return wav.write_wav(path, description.sample_rate)
    named = RAW_TYPES.get(path.suffix.lower().removeprefix("."))
    if raw_type and named and named != RAW_TYPES[raw_type]:
        raise ValueError(f"{path} would hold {raw_type} samples; leave out --format or rename it")
    return _write_raw(path, _raw_type(path, raw_type))


@contextmanager
def _write_raw(path: Path, sample_type: SampleType) -> Iterator[Callable[[Samples], object]]:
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
