"""Opens and creates recordings, in the format that their names ask for."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Protocol

from gr_sparc.recordings import names, raw, sdriq, wav
from gr_sparc.recordings.recording import Description, Recording, Write
from gr_sparc.support.checks import missing_package

_SIGMF_NAMES = (".sigmf-meta", ".sigmf-data", ".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")


class Format(Protocol):
    """What the module of each format offers. `raw_type` is a key of RAW_TYPES, from `--format`."""

    def read(self, path: Path, raw_type: str | None, open_files: ExitStack) -> Recording: ...

    def create(
        self, path: Path, description: Description, raw_type: str | None, overwrite: bool
    ) -> AbstractContextManager[Write]: ...


@contextmanager
def open_recording(path: Path, raw_type: str | None = None) -> Iterator[Recording]:
    with ExitStack() as open_files:
        yield _format_of(path).read(path, raw_type, open_files)


def create_recording(
    path: Path, description: Description, raw_type: str | None = None, overwrite: bool = False
) -> AbstractContextManager[Write]:
    """A context that gives a function to append samples. Files appear only if it ends well."""
    return _format_of(path).create(path, description, raw_type, overwrite)


def implied_by_name(path: Path) -> Description:
    """The sample rate at which a new recording would be read back, if its name decides that."""
    named = names.description_in(path) if _format_of(path) is raw else Description()
    return Description(named.sample_rate, possible_rates=named.possible_rates)


def _format_of(path: Path) -> Format:
    name = path.name.lower()
    if name.endswith(_SIGMF_NAMES):
        if not find_spec("sigmf"):
            raise ImportError(
                f"{path} is a SigMF recording, which needs {missing_package('sigmf')}"
            )
        from gr_sparc.recordings import sigmf_files  # slow to import

        return sigmf_files
    if name.endswith(".sdriq"):
        return sdriq
    return wav if name.endswith(".wav") else raw
