"""How to install a program or library where this Python comes from."""

import sys
from pathlib import Path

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
