"""The link's blocks under start, stop, lock and unlock."""

import array
import threading

import pmt
import pytest
from gnuradio import blocks, gr
from helpers.link import CODE, Listener, random_pdus

import gr_sparc


def whole_blocks(**mode):
    return [gr_sparc.packet_tx(CODE, **mode), gr_sparc.packet_rx(CODE, threads=2)]


def separate_blocks(**mode):
    return [
        gr_sparc.packetiser_b(CODE),
        gr_sparc.encoder_bc(CODE),
        gr_sparc.framer_cc(CODE, **mode),
        gr_sparc.synchroniser_cc(CODE),
        gr_sparc.decoder_cb(CODE),
        gr_sparc.depacketiser_b(CODE),
    ]


both_links = pytest.mark.parametrize("make", [whole_blocks, separate_blocks])


def connected(chain):
    top = gr.top_block()
    top.connect(*chain)
    return top, Listener(top, chain[-1])


@both_links
def test_the_link_works_after_200_locks(make):
    """GNU Radio empties its buffers on unlock, so some bursts are lost on the way."""
    chain, pdus = make(), random_pdus(200)
    top, listener = connected(chain)
    top.start()
    for pdu in pdus:
        chain[0].send(pdu)
        top.lock()
        top.unlock()
    chain[0].send(b"flush")
    chain[0].send(b"last")
    chain[0].finish()
    top.wait()
    heard = listener.heard().pdus
    assert heard == [pdu for pdu in [*pdus, b"flush", b"last"] if pdu in heard]
    assert heard[-1] == b"last"


@both_links
def test_the_link_works_after_200_stops(make):
    chain = make(continuous=True, padding=0)
    top, listener = connected(chain)
    for pdu in random_pdus(200):
        top.start()
        chain[0].send(pdu, timeout=0)
        top.stop()
        top.wait()
    top.start()
    chain[0].send(b"last")
    chain[0].finish()
    top.wait()
    assert listener.heard().pdus[-1] == b"last"


class Bell(gr.basic_block):
    def __init__(self):
        super().__init__("bell", None, None)
        self.rung = threading.Semaphore(0)
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.ring)

    def ring(self, _):
        self.rung.release()


@both_links
def test_a_burst_is_delivered_without_waiting_for_the_next(make):
    chain, top, bell = make(), gr.top_block(), Bell()
    top.connect(*chain)
    top.msg_connect(chain[-1], "out", bell, "in")
    top.start()
    try:
        for pdu in random_pdus(3):
            chain[0].send(pdu)
            assert bell.rung.acquire(timeout=60)
    finally:
        top.stop()
        top.wait()


def test_an_empty_stream_ends():
    top, listener = connected([blocks.vector_source_c([]), gr_sparc.packet_rx(CODE)])
    top.run()
    assert not any(listener.heard().counts.values())


def test_any_number_of_pdus_may_be_sent_before_the_start():
    sender, receiver = whole_blocks()
    assert all(sender.send(b"early") for _ in range(40))
    sender.finish()
    top = gr.top_block()
    top.connect(sender, receiver)
    top.run()
    assert receiver.counts()["packets"] == 40


def test_an_array_of_wider_items_is_no_pdu():
    with pytest.raises(ValueError, match="items of 8 bytes"):
        gr_sparc.packet_tx(CODE).send(array.array("q", [1, 2, 3]))
