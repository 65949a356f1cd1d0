"""Runs a compiled Qt flowgraph until items have reached each of the named blocks, then stops it.

usage: run_qt_flowgraph.py PROGRAM.py BLOCK... [--set VARIABLE VALUE] [--frames N] [--bits N]

With --frames it also waits until the window counts so many, and saves what it shows in shown.json.
With --bits it does the same for the error-rate curves.
"""

import argparse
import json
import runpy
import sys
from pathlib import Path

from gnuradio import blocks as stock
from PyQt5 import Qt

parser = argparse.ArgumentParser()
parser.add_argument("program", type=Path)
parser.add_argument("names", nargs="+")
parser.add_argument("--set", nargs=2)
parser.add_argument("--frames", type=int)
parser.add_argument("--bits", type=int)
args = parser.parse_args()

sys.path.insert(0, str(args.program.parent))  # embedded Python blocks lie beside the program
application = Qt.QApplication([])
program = runpy.run_path(args.program)
flowgraph = program[args.program.stem]()
if args.bits:
    counters = (flowgraph.sparc_errors, flowgraph.fec_errors)
    probes = [stock.probe_signal_vf(len(flowgraph.ebn0_db)) for _ in counters]
    for counter, probe in zip(counters, probes, strict=True):
        flowgraph.connect(counter, probe)
if args.set:
    getattr(flowgraph, f"set_{args.set[0]}")(float(args.set[1]))
# Hierarchical blocks and virtual sinks have no counters.
blocks = [getattr(flowgraph, name, None) for name in args.names]
counted = [block for block in blocks if hasattr(block, "nitems_read")]
assert counted, f"none of {args.names} counts its items"


def quit_when_all_are_reached():
    if args.frames and sum(flowgraph.monitor.counts().values()) < args.frames:
        return
    if args.bits and min(c.counts()["bits"] for c in counters) < args.bits * len(flowgraph.ebn0_db):
        return
    if all(block.nitems_read(0) for block in counted):
        application.quit()


flowgraph.start()
flowgraph.show()
timer = Qt.QTimer(interval=50, timeout=quit_when_all_are_reached)
timer.start()
application.exec()
flowgraph.stop()
flowgraph.wait()

if args.bits:
    rates = [dict(zip(flowgraph.ebn0_db, each.level(), strict=True)) for each in probes]
    Path("shown.json").write_text(json.dumps(rates))
if args.frames:
    flowgraph.monitor._show()
    shown = {name: float(trace[-1]) for name, trace in flowgraph.monitor._traces.items()}
    shown |= flowgraph.monitor.counts()
    shown["scrolls"] = any(
        bar.maximum() for bar in flowgraph.top_scroll.findChildren(Qt.QScrollBar)
    )
    shown["text"] = flowgraph.monitor._label.text()
    Path("shown.json").write_text(json.dumps(shown))
