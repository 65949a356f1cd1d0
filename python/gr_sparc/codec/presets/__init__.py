"""The codes that ship with the module: a code file each, in this folder."""

import json
from pathlib import Path

from gr_sparc.codec import code_file
from gr_sparc.support.checks import one_of

DEFAULT = "ortho-1.6-1242"
DEFAULT_FOR_RANGE = "clip-1.6-1242"  # where the transmitter is driven to its peak
RECOMMENDED = (
    DEFAULT_FOR_RANGE,
    "clip-0.8-1242",
    "clip-0.25-1242",
    "clip-1.6-128",
    "clip-0.8-128",
    "clip-0.25-128",
    "clip-0.8-32",
    "clip-0.25-32",
    DEFAULT,
    "ortho-deep",
    "ortho-3-1242",
    "ortho-0.8-1242",
    "ortho-3-128",
    "ortho-1.6-128",
    "ortho-0.8-128",
    "ortho-0.8-32",
    "ortho-0.25-32",
)
DC_FREE = ("dc-free-fast", "dc-free")
PAPER = ("paper-low", "paper-high", "paper-coupled-low", "paper-coupled-high")
OFFERED = (*RECOMMENDED, *DC_FREE, *PAPER)

# The rest are superseded. Stored flowgraphs and recordings name them, so they still open.
_FILES = {path.stem: path for path in Path(__file__).parent.glob("*.json")}
ALL = tuple(sorted(_FILES))


def file_of(name: str) -> Path:
    return _FILES[name if name in ALL else one_of("preset", name, OFFERED)]


def fingerprint_of(name: str) -> str:
    """Several times as fast as building the code. The files are just as `Code.save` writes them."""
    return code_file.fingerprint(json.loads(file_of(name).read_bytes()))
