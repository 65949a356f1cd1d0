"""Opens and creates recordings, in the format that their names or first bytes tell."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import IO

from gr_sparc.recordings import compression, meta_sink, names, raw, sdriq, sigmf_files, wav
from gr_sparc.recordings.inputs import Input, Inputs
from gr_sparc.recordings.pipes import is_pipe
from gr_sparc.recordings.recording import Description, Recording, Write

# Each of these modules, and `raw`, has read(source, raw_type) and
# create(path, description, raw_type, overwrite). `raw_type` is a key of RAW_TYPES, from --format,
# which makes any file a raw one to read.
_BY_SUFFIX = {"wav": wav, "sdriq": sdriq}


@contextmanager
def open_recording(
    path: Path, raw_type: str | None = None, audio: bool = False
) -> Iterator[Recording]:
    with Inputs() as inputs:
        if audio:
            recording = wav.read_audio(inputs.decompressed(path, inputs.open(path)))
        elif sigmf_files.recognises(path):
            recording = sigmf_files.read(path, raw_type, inputs)
        elif is_pipe(path) and (raw_type or names.raw_type_in(compression.plain_name(path))):
            data = _when_it_comes(inputs, path, inputs.open(path), raw_type)
            recording = raw.describe(str(path), data, raw_type)
        else:
            recording = _read(inputs.decompressed(path, inputs.open(path)), raw_type)
        inferred = [*inputs.inferred, *recording.inferred]
        yield replace(recording, inferred=inferred, stop=inputs.stopped.set)


def create_recording(
    path: Path, description: Description, raw_type: str | None = None, overwrite: bool = False
) -> AbstractContextManager[Write]:
    """A context that gives a function to append samples. Files appear only if it ends well."""
    module = wav if description.real and is_pipe(path) else _format_named(path)
    if description.real and module is not wav:
        raise ValueError(f"audio is written as WAV; end the name {path} in .wav")
    return module.create(path, description, raw_type, overwrite)


def implied_by_name(path: Path) -> Description:
    """The sample rate at which a new recording would be read back, if its name decides that."""
    named = names.description_in(path) if _format_named(path) is raw else Description()
    return Description(named.sample_rate, possible_rates=named.possible_rates)


def _when_it_comes(
    inputs: Inputs, path: Path, stream: IO[bytes], raw_type: str | None
) -> Iterator[bytes]:
    """So that the receiver can start before the pipe's writer does."""
    yield from _read(inputs.decompressed(path, stream), raw_type).data


def _read(source: Input, raw_type: str | None) -> Recording:
    """Its first bytes count for more than its name."""
    if meta_sink.recognises(source.head) or meta_sink.detached_headers(source.path):
        return meta_sink.read(source, raw_type)
    if raw_type:  # the user says that the name is misleading; a header is only some odd samples
        recording = raw.read(source, raw_type)
        remark = f"{source.name} has a WAV header, which --format overrides, with its sample rate"
        return replace(recording, inferred=[remark]) if wav.recognises(source.head) else recording
    return (wav if wav.recognises(source.head) else _format_named(source.path)).read(source, None)


def _format_named(path: Path) -> ModuleType:
    if sigmf_files.recognises(path):
        return sigmf_files
    return _BY_SUFFIX.get(names.suffix_of(compression.plain_name(path)), raw)
