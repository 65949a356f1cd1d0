"""What the link's tests share: a quick code, flowgraphs to run it in, and the test channel."""

import tempfile
from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import blocks, gr

import gr_sparc
from benchmarks.common.channel import Channel, mean_bit_energy
from gr_sparc import link

CODE = gr_sparc.Code(256, 64, 1.2, crc=gr_sparc.Crc(0x97, group=128))
PAYLOAD = link.payload_bytes(CODE)
BURST = link.burst_samples(CODE)


@dataclass
class Heard:
    pdus: list[bytes]
    metadata: list[dict]
    status: list[dict]
    counts: dict

    @property
    def events(self):
        return [entry["event"] for entry in self.status]


class Listener:
    """Keeps what a block publishes on `out` and `status`."""

    def __init__(self, top, block):
        self.block, self.out, self.status = block, blocks.message_debug(), blocks.message_debug()
        top.msg_connect(block, "out", self.out, "store")
        top.msg_connect(block, "status", self.status, "store")

    def heard(self):
        pdus = stored(self.out)
        return Heard(
            [bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in pdus],
            [pmt.to_python(pmt.car(pdu)) for pdu in pdus],
            [pmt.to_python(message) for message in stored(self.status)],
            self.block.counts(),
        )


def stored(debug):
    return [debug.get_message(index) for index in range(debug.num_messages())]


def run_chain(items, *chain):
    """Play an array into a chain of blocks, and return what the last one published."""
    with tempfile.NamedTemporaryFile() as file:
        items.tofile(file.name)
        top = gr.top_block()
        top.connect(blocks.file_source(items.itemsize, file.name), *chain)
        listener = Listener(top, chain[-1])
        top.run()
    return listener.heard()


def receive(samples, code=CODE, **keywords):
    return run_chain(np.asarray(samples, np.complex64), gr_sparc.packet_rx(code, **keywords))


def random_pdus(count, size=PAYLOAD, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.bytes(size) for _ in range(count)]


def bursts_of(pdus, code=CODE, sps=2):
    transmitter = link.Transmitter(code, sps)
    return [transmitter.burst(pdu) for pdu in pdus]


def impaired(pdus, ebn0_db, code=CODE, seed=0, **impairments):
    """Each PDU's burst after the channel, and what the channel drew for it."""
    channel, rng = Channel(**impairments), np.random.default_rng(seed)
    bursts = bursts_of(pdus, code, channel.sps)
    bit_energy = mean_bit_energy(bursts, pdus)
    outcomes = [channel.apply(burst, bit_energy, ebn0_db, rng) for burst in bursts]
    return tuple(zip(*outcomes, strict=True))


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(2 * count, np.float32).view(np.complex64)


def pdu_message(data, metadata=pmt.PMT_NIL):
    return pmt.cons(metadata, pmt.init_u8vector(len(data), list(data)))
