#!/usr/bin/env python3
"""Send some text through encoder, noisy channel and decoder, and print each frame's verdict."""

from gnuradio import blocks, gr

import gr_sparc

code = gr_sparc.Code.preset("ortho-1.6-1242")
sent = b"Sparse regression codes reach the capacity of the Gaussian channel. " * 100

source = blocks.vector_source_b(list(sent))
encoder = gr_sparc.encoder_bc(code)
channel = gr_sparc.awgn_channel(code, ebn0_db=3.5, seed=1)
decoder = gr_sparc.decoder_cb(code, threads=2)
sink = blocks.vector_sink_b()

flowgraph = gr.top_block()
flowgraph.connect(source, encoder, channel, decoder, sink)
flowgraph.run()

for tag in sink.tags():
    print(f"byte {tag.offset:5}  {tag.key} = {tag.value}")
received = bytes(sink.data())[: len(sent)]  # the rest fills the last frame
print("identical" if received == sent else "different")
