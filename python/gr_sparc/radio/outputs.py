"""Keeps the commands from replacing a file unasked."""

import os
from pathlib import Path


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
