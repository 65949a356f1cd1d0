"""Runs decoder_cb on request in a process of its own, with whichever gr_sparc it imports."""

import json
import sys
import time
from functools import cache
from typing import NamedTuple

from gnuradio import blocks, gr

from gr_sparc import Code
from gr_sparc.blocks import decoder_cb


class Seconds(NamedTuple):
    cpu: float
    wall: float


code_of = cache(Code.preset)


def time_block(preset: str, path: str, threads: int) -> Seconds:
    """Of the whole flowgraph, from a file of samples to a null sink."""
    flowgraph = gr.top_block()
    decoder = decoder_cb(code_of(preset), threads=threads)
    flowgraph.connect(blocks.file_source(gr.sizeof_gr_complex, path), decoder, blocks.null_sink(1))
    cpu, wall = time.process_time(), time.perf_counter()
    flowgraph.start()
    flowgraph.wait()
    return Seconds(time.process_time() - cpu, time.perf_counter() - wall)


if __name__ == "__main__":
    for line in sys.stdin:
        print(time_block(*json.loads(line)).cpu, flush=True)
