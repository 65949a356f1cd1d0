"""The bench on which tests open drivers: a virtual radio, and a stub under the HackRF's driver."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from helpers.commands import CONTENT, NO_NETWORK, run_apart

FLAGS = ["-std=c++17", "-O1", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]


@pytest.fixture(scope="session")
def drivers(tmp_path_factory):
    if not shutil.which("unshare") or run_apart([*NO_NETWORK, "true"])[0] != 0:
        pytest.skip("network namespaces are not available")
    folder = tmp_path_factory.mktemp("drivers")
    (folder / "modules").mkdir()
    for source, library, links in (
        ("virtual_radio.cc", "modules/libvirtual_radio.so", "-lSoapySDR"),
        ("stub_libhackrf.cc", "libhackrf.so.0", "-pthread"),
    ):
        command = ["c++", Path(__file__).with_name(source), "-o", folder / library, *FLAGS, links]
        subprocess.run(command, check=True)
    return folder


@pytest.fixture
def bench(drivers, tmp_path, monkeypatch):
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(drivers / "modules"))
    monkeypatch.setenv("LD_LIBRARY_PATH", str(drivers), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(CONTENT)
