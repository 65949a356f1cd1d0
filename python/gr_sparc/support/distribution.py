"""How to install a program or library where this Python comes from."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Any

# By conda-forge's name.
_DEBIAN_PACKAGES = {
    "gnuradio": "gnuradio gnuradio-dev",
    "pybind11": "pybind11-dev",
    "soapysdr": "soapysdr-tools",
    "uhd": "uhd-host",
}


def on_conda() -> bool:
    return Path(sys.base_prefix, "conda-meta").is_dir()


def install_command(package: str) -> str:
    if on_conda():
        return f"conda install -c conda-forge {package}"
    return f"apt-get install {_DEBIAN_PACKAGES.get(package, package)}"


def optional_package(name: str, need: str) -> Any:
    """Imports a package, or raises an error that starts with `need`, such as "zstd needs"."""
    try:
        return import_module(name)
    except (ImportError, OSError) as error:  # OSError: it is there, and its C library is not
        raise ImportError(
            f"{need} the Python package {name}; "
            "`gr-sparc doctor` gives the pip command that installs it"
        ) from error
