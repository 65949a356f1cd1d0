"""Photographs the window of a running Qt flowgraph, after moving one slider through some values.

xvfb-run -a ./run python scripts/screenshot_window.py examples/awgn_loopback_qt.grc \
    docs/img/loopback-window.png ebn0_db 4 3 2.2 1.9 1.7 2 2.4
"""

import argparse
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

from PyQt5 import Qt, QtTest

SECONDS = 21  # enough to fill the charts

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("flowgraph", type=Path)
parser.add_argument("picture")
parser.add_argument("slider", help="the ID of a QT GUI Range")
parser.add_argument("values", type=float, nargs="+")
args = parser.parse_args()

with tempfile.TemporaryDirectory() as folder:
    os.environ["HOME"] = folder  # so the window opens as it does the first time
    subprocess.run(["grcc", "--output", folder, args.flowgraph], check=True)
    sys.path.insert(0, folder)  # embedded Python blocks lie beside the program
    application = Qt.QApplication([])
    program = runpy.run_path(f"{folder}/{args.flowgraph.stem}.py")
    window = program[args.flowgraph.stem]()
    counter = getattr(window, f"_{args.slider}_win").findChild(Qt.QDoubleSpinBox)
    window.start()
    window.show()
    for value in args.values:
        counter.setValue(value)
        QtTest.QTest.qWait(1000 * SECONDS // len(args.values))
    saved = window.grab().save(args.picture)
    window.stop()
    window.wait()
sys.exit(0 if saved else f"cannot write {args.picture}")
