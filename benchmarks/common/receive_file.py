"""Prints what packet_rx makes of a file of samples. It runs on every version from 1.1 on."""

import json
import sys

import pmt
from gnuradio import blocks, gr

import gr_sparc


def main(path: str, preset: str) -> None:
    flowgraph, store = gr.top_block(), blocks.message_debug()
    receiver = gr_sparc.packet_rx(gr_sparc.Code.preset(preset))
    flowgraph.connect(blocks.file_source(gr.sizeof_gr_complex, path), receiver)
    flowgraph.msg_connect(receiver, "out", store, "store")
    flowgraph.run()
    messages = map(store.get_message, range(store.num_messages()))
    pdus = [bytes(pmt.u8vector_elements(pmt.cdr(each))).hex() for each in messages]
    print(json.dumps({"pdus": pdus, "failed": receiver.counts()["failed"]}))


if __name__ == "__main__":
    main(*sys.argv[1:])
