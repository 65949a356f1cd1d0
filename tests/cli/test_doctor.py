"""`gr-sparc doctor` names each fault that we stage for it, and its fixes work."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gr_sparc

PACKAGE_PARENT = Path(gr_sparc.__file__).parents[1]
ON_DEBIAN = "import sys; sys.base_prefix = '/usr'"


def run(command, **changes):
    environment = {**os.environ, **{name: str(value) for name, value in changes.items()}}
    return subprocess.run(command, env=environment, capture_output=True, text=True)


@pytest.fixture
def spoil(tmp_path):
    """Runs some Python at the start of every interpreter, and returns the doctor's report."""

    def spoil(program):
        (tmp_path / "sitecustomize.py").write_text(program)
        done = run(["gr-sparc", "doctor"], PYTHONPATH=f"{tmp_path}:{PACKAGE_PARENT}")
        assert done.returncode == 1, done.stdout + done.stderr
        return done.stdout

    return spoil


@pytest.fixture
def fake_radio_finders(tmp_path):
    for name in ("uhd_find_devices", "SoapySDRUtil"):
        (tmp_path / name).write_text(f"#!/bin/sh\necho {name} was asked\n")
        (tmp_path / name).chmod(0o755)
    return f"{tmp_path}:{os.environ['PATH']}"


def test_a_sound_installation_passes_and_radios_are_sought_only_on_request(fake_radio_finders):
    done = run(["gr-sparc", "doctor"], PATH=fake_radio_finders)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "SIMD target" in done.stdout and "was asked" not in done.stdout
    done = run(["gr-sparc", "doctor", "--radios"], PATH=fake_radio_finders)
    assert done.stdout.count("was asked") == 2


def test_a_missing_extra_is_named_with_its_command_and_is_no_fault(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.modules['raptorq'] = None")
    done = run(["gr-sparc", "doctor"], PYTHONPATH=f"{tmp_path}:{PACKAGE_PARENT}")
    assert done.returncode == 0, done.stdout + done.stderr
    verdicts = {line.split()[1]: line.split()[0] for line in done.stdout.splitlines()}
    assert (verdicts["distributed"], verdicts["raptorq"]) == ("ok", "lacks")
    assert f"-m pip install raptorq numpy=={np.__version__}" in done.stdout


def test_a_python_without_gnu_radio(spoil):
    report = spoil(f"{ON_DEBIAN}; sys.modules['gnuradio'] = None")
    assert "wrong Python" in report and "-m venv --system-site-packages" in report


def test_on_conda_it_advises_conda(spoil, tmp_path):
    (tmp_path / "conda-meta").mkdir()
    report = spoil(f"import sys; sys.base_prefix = '{tmp_path}'; sys.modules['gnuradio'] = None")
    assert "conda install -c conda-forge gnuradio" in report
    assert "apt-get" not in report and "-m venv" not in report


def test_a_numpy_that_hides_gnu_radios(spoil):
    """The complaint is staged here; scripts/check-install.sh provokes the real one."""
    report = spoil(
        "import sys\n"
        "if 'gr.version' in sys.orig_argv[-1]:\n"
        "    raise SystemExit('AttributeError: _ARRAY_API not found\\nImportError: init failed')"
    )
    assert "hides the older one" in report and f"pip install numpy=={np.__version__}" in report


def test_blocks_built_with_another_pybind11(spoil):
    """Then they share no types with GNU Radio, just as if it had not been loaded."""
    report = spoil(
        f"{ON_DEBIAN}; import types\n"
        "if 'encoder_bc' in sys.orig_argv[-1]:\n"
        "    sys.modules['gnuradio.gr'] = types.ModuleType('gr')"
    )
    assert "another pybind11" in report and "pybind11-dev" in report


def test_the_settings_it_prints_let_companion_find_the_blocks(tmp_path):
    lacking = {"PYTHONPATH": "", "GRC_BLOCKS_PATH": "", "HOME": tmp_path}
    before = run(["gr-sparc", "doctor"], **lacking)
    installed = "site-packages" in before.stdout.splitlines()[0]  # as on conda
    assert ("export PYTHONPATH=" in before.stdout) != installed
    after = run(["sh", "-c", 'eval "$(gr-sparc doctor --env)"; gr-sparc doctor'], **lacking)
    assert after.returncode == 0, after.stdout


def test_without_gnu_radio_the_codec_works_and_a_block_says_what_to_install():
    program = (
        f"{ON_DEBIAN}; sys.modules['gnuradio'] = None; import gr_sparc\n"
        "code = gr_sparc.Code(8, 16, 1.0); print(code.encode([0] * 32).shape)\n"
        "gr_sparc.encoder_bc(code)"
    )
    done = run([sys.executable, "-c", program])
    assert done.stdout == "(32,)\n"
    assert "apt-get install gnuradio" in done.stderr.splitlines()[-1]
