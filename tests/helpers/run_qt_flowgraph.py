"""Runs a compiled Qt flowgraph until items have reached each of the named blocks, then stops it.

usage: run_qt_flowgraph.py PROGRAM.py BLOCK...
"""

import runpy
import sys
from pathlib import Path

from PyQt5 import Qt

program, *names = sys.argv[1:]
application = Qt.QApplication([])
flowgraph = runpy.run_path(program)[Path(program).stem]()
# Hierarchical blocks and virtual sinks have no counters.
blocks = [getattr(flowgraph, name, None) for name in names]
counted = [block for block in blocks if hasattr(block, "nitems_read")]
assert counted, f"none of {names} counts its items"


def quit_when_all_are_reached():
    if all(block.nitems_read(0) for block in counted):
        application.quit()


flowgraph.start()
flowgraph.show()
timer = Qt.QTimer(interval=50, timeout=quit_when_all_are_reached)
timer.start()
application.exec()
flowgraph.stop()
flowgraph.wait()
