"""Writing files so that they are whole or absent, and reading JSON as people save it."""

import fcntl
import glob
import json
import logging
import os
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

FilePath = str | os.PathLike[str]
Pairs = list[tuple[str, Any]]  # the members of a JSON object

_MOST_JSON_VALUES = 1_200_000  # 16 MiB of SigMF annotations, and three times the largest code


@contextmanager
def atomic_write(path: FilePath, mode: str = "w") -> Iterator[IO[Any]]:
    """Opens a seekable file that takes the place of `path` only once it is completely written."""
    text: dict[str, Any] = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
    if Path(path).exists() and not Path(path).is_file():  # a pipe or device cannot be replaced
        with open(path, mode, **text) as file:
            yield file
        return

    target = Path(path).resolve()
    # 48 characters of four bytes each still leave room in a name of 255 bytes.
    stem = f".{target.name[:48]}."
    for earlier in target.parent.glob(f"{glob.escape(stem)}{'[0-9a-f]' * 8}.part"):
        _remove_if_abandoned(earlier)
    temporary = target.with_name(f"{stem}{secrets.token_hex(4)}.part")
    try:
        with open(temporary, mode, **text) as file:
            claim(file)
            yield file
            file.flush()
            os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary), temporary):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        if temporary.exists():
            temporary.unlink()


def claim(file: IO[Any], without_locks: bool = True) -> bool:
    """Locks a file until it is closed or the process dies. False if another holds it.

    `without_locks` is the answer on a file system that has none.
    """
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        return without_locks
    return True


def _remove_if_abandoned(part: Path) -> None:
    with suppress(OSError):
        # An empty one may be so new that its writer has yet to claim it.
        if part.is_file() and part.stat().st_size:
            with part.open("r+b") as file:  # NFS locks only what is open for writing
                abandoned = claim(file, without_locks=False)
            if abandoned:
                part.unlink()
                logging.getLogger(__name__).warning("removed %s, which a killed run had left", part)


def write_at(
    file: IO[bytes], offset: int, data: bytes, note: Callable[[int, int], None] | None = None
) -> None:
    """Writes at any place. `note` is told where each part starts and stops, once it is written."""
    while data:  # a disk that is nearly full takes a part, and refuses the next call
        try:
            written = os.pwrite(file.fileno(), data, offset)
        except OSError as error:
            name = file.name if isinstance(file.name, str) else tempfile.gettempdir()
            raise OSError(error.errno, error.strerror, name) from error
        if note:
            note(offset, offset + written)
        offset, data = offset + written, data[written:]


def read_json(path: FilePath, limit_bytes: int) -> Any:
    with open(path, "rb") as file:
        data = bytearray()
        if os.fstat(file.fileno()).st_size <= limit_bytes:
            # In pieces, since a pipe does not tell its size.
            while len(data) <= limit_bytes and (piece := file.read(1 << 20)):
                data += piece
            if len(data) <= limit_bytes:
                return parse_json(bytes(data), os.fspath(path))
    raise ValueError(
        f"{os.fspath(path)} is larger than the limit of {limit_bytes} bytes; is it the right file?"
    )


def parse_json(data: bytes, name: str, make_object: Callable[[Pairs], Any] | None = None) -> Any:
    """Reads UTF-8, -16 or -32, with or without a byte-order mark.

    Repeated keys are refused, unless there is a `make_object` to deal with them.
    """
    if not data.strip():
        raise ValueError(f"{name} is empty; it should hold JSON")
    # Each value takes up to 200 bytes of memory, however short it is in the file.
    if (marks := sum(map(data.count, b",[{"))) > _MOST_JSON_VALUES:
        raise ValueError(
            f"{name} holds about {marks} values, and the limit is {_MOST_JSON_VALUES}; "
            "is it the right file?"
        )
    try:
        return json.loads(data, object_pairs_hook=make_object or _without_repeats)
    except UnicodeDecodeError as error:
        raise ValueError(
            f"{name} is not {error.encoding} text (byte {error.start}); save it as UTF-8 JSON"
        ) from None
    except RecursionError:
        raise ValueError(f"{name} is nested too deeply; is it the right file?") from None
    except ValueError as error:
        raise ValueError(f"{name} is not valid JSON: {error}") from None


def _without_repeats(pairs: Pairs) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise ValueError(f"the key {key!r} appears twice; keep one")
        members[key] = value
    return members


def check_writable(path: Path, overwrite: bool) -> None:
    """Refuse before any work is done what could not, or may not, be written at the end."""
    if not path.parent.is_dir():
        raise ValueError(f"cannot write {path}: there is no folder {path.parent}")
    if not os.access(path.parent, os.W_OK):
        raise ValueError(f"cannot write {path}: the folder {path.parent} is not writable")
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} exists and is not a regular file; choose another name")
    if os.path.lexists(path) and not overwrite:
        raise ValueError(f"{path} exists; choose another name, or give --force to overwrite it")
