"""What the blocks' tests share: two small codes, and flowgraphs to run them in."""

import time

import numpy as np
import pmt
from gnuradio import blocks, gr

from gr_sparc import Code, Crc

WHOLE = Code(64, 64, 0.8, crc=Crc(0x97, group=32))  # 48 bytes a frame
RAGGED = Code(67, 32, 0.8, crc=Crc(0x97, group=34))  # 41 bytes and 7 bits
FRAME_BYTES = 48


def random_bytes(count, seed=0):
    return np.random.default_rng(seed).integers(0, 256, count, dtype=np.uint8)


def codewords(code, data):
    bits = np.unpackbits(data)
    bits = np.pad(bits, (0, -bits.size % code.message_bits))
    return code.encode(bits.reshape(-1, code.message_bits))


def noise(shape, seed=0):
    return np.random.default_rng(seed).normal(0, 0.5**0.5, (*shape, 2)) @ [1, 1j]


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((int(offset), pmt.intern(key), value, pmt.PMT_F))


def tags_of(sink, key):
    return [(tag.offset, pmt.to_python(tag.value)) for tag in sink.tags() if str(tag.key) == key]


def flow(items, *chain, tags=(), status=None, piece=10_000_000):
    """Sends `items` through the blocks of `chain`, at most `piece` at a time. Returns the sink."""
    make_source = blocks.vector_source_b if items.dtype == np.uint8 else blocks.vector_source_c
    gives_bytes = chain[-1].output_signature().sizeof_stream_item(0) == 1
    sink = blocks.vector_sink_b() if gives_bytes else blocks.vector_sink_c()
    flowgraph = gr.top_block()
    flowgraph.connect(make_source(items.ravel().tolist(), tags=list(tags)), *chain, sink)
    if status:
        flowgraph.msg_connect(chain[-1], "status", status, "store")
    flowgraph.run(piece)
    return sink


def messages(store):
    """Those it has handled, and those still queued when GNU Radio ended it."""
    handled = [store.get_message(i) for i in range(store.num_messages())]
    port = pmt.intern("store")
    queued = [store.delete_head_nowait(port) for _ in range(store.nmsgs(port))]
    return [pmt.to_python(message) for message in handled + queued]


def wait_until(condition):
    """The deadline only turns a hang into a failure."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.0002)
