"""./run on a machine that lacks a package and may not install it."""

import os
import subprocess

from helpers import ROOT


def test_it_names_what_it_would_install_and_prints_the_command(tmp_path):
    stand_ins = {
        "dpkg-query": 'for p; do [ "$p" = libhwy-dev ] || echo "installed $p"; done',
        "apt-get": "exit 100",
        "sudo": "exit 1",
        "run": (ROOT / "run").read_text(),
    }
    for name, script in stand_ins.items():
        (tmp_path / name).write_text(f"#!/usr/bin/env bash\n{script}\n")
        (tmp_path / name).chmod(0o755)

    done = subprocess.run(
        [tmp_path / "run", "demo"],
        env={**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (1, "")
    assert "installing Debian packages: libhwy-dev\n" in done.stderr
    assert done.stderr.endswith("apt-get install -y --no-install-recommends libhwy-dev\n")
