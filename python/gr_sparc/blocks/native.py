"""Loads the compiled blocks, or says what stands in the way."""

import importlib
import importlib.util
import sys
from types import ModuleType
from typing import Any

from gr_sparc.codec.code import Code
from gr_sparc.support.checks import shown
from gr_sparc.support.distribution import install_command


def blocks_module() -> ModuleType:
    """`gr_sparc._blocks`, after GNU Radio, whose types it builds on."""
    try:
        importlib.import_module("gnuradio.gr")
    except ModuleNotFoundError as error:
        raise ImportError(
            f"the gr-sparc blocks need GNU Radio 3.10, which {sys.executable} does not have. "
            f"Install it ({install_command('gnuradio')}), then install gr-sparc on its Python; "
            "`gr-sparc doctor` shows how"
        ) from error
    except ImportError as error:
        raise ImportError(
            f"GNU Radio does not load ({error}); `gr-sparc doctor` says why"
        ) from error
    if importlib.util.find_spec("gr_sparc._blocks") is None:
        raise ImportError(
            "gr-sparc was built without its GNU Radio blocks. Install GNU Radio's headers "
            f"({install_command('gnuradio')}) and build it again"
        )
    try:
        return importlib.import_module("gr_sparc._blocks")
    except ImportError as error:
        raise ImportError(
            f"the gr-sparc blocks do not fit this GNU Radio ({error}); `gr-sparc doctor` says why"
        ) from error


def checked_code(code: Code) -> Code:
    if not isinstance(code, Code):
        raise ValueError(f"code must be a Code, as from Code.preset(), not {shown(code)}")
    return code


def native_code(code: Code) -> Any:
    """The C++ side of a code, for a block's constructor."""
    return checked_code(code)._native
