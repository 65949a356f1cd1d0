"""The link's blocks under start, stop, lock and unlock."""

import array
import subprocess
import sys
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
def test_locks_between_bursts_lose_nothing(make):
    chain, pdus, bell = make(), random_pdus(200), Bell()
    top, listener = connected(chain)
    top.msg_connect(chain[-1], "out", bell, "in")
    top.start()
    for pdu in pdus:
        chain[0].send(pdu)
        assert bell.rung.acquire(timeout=60)
        top.lock()
        top.unlock()
    chain[0].finish()
    top.wait()
    assert listener.heard().pdus == pdus


@both_links
def test_locks_during_bursts_lose_only_what_gnu_radio_had_in_its_buffers(make):
    chain, during, after = make(), random_pdus(200), random_pdus(20, seed=1)
    top, listener = connected(chain)
    top.start()
    for pdu in during:
        chain[0].send(pdu)
        top.lock()
        top.unlock()
    for pdu in [b"may share a frame with what was cut", *after]:
        chain[0].send(pdu)
    chain[0].finish()
    top.wait()
    heard = [pdu for pdu in listener.heard().pdus if not pdu.startswith(b"may share")]
    assert heard == [pdu for pdu in during if pdu in heard] + after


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


@pytest.mark.parametrize("sps", [2, 3, 4])
@pytest.mark.parametrize(
    "code",
    [
        gr_sparc.Code(16, 64, 3.0, psk=4),
        gr_sparc.Code(32, 16, 1.0),
        gr_sparc.Code(32, 16, 0.3),
        gr_sparc.Code.preset("short"),
        gr_sparc.Code(6000, 64, 1.2),
        gr_sparc.Code(20000, 16, 0.5),
    ],
    ids=lambda code: code.length,
)
def test_a_burst_of_any_length_needs_nothing_after_it(code, sps):
    sender, receiver = gr_sparc.packet_tx(code, sps), gr_sparc.packet_rx(code, sps)
    top, bell = gr.top_block(), Bell()
    top.connect(sender, receiver)
    for port in ("out", "status"):  # the shortest code is too dense to decode
        top.msg_connect(receiver, port, bell, "in")
    top.start()
    try:
        for _ in range(2 if code.length > 10_000 else 25):
            sender.send(b"x")
            assert bell.rung.acquire(timeout=20)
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


@pytest.mark.parametrize(
    ("make", "ending"), [(gr_sparc.packet_tx, "finish"), (gr_sparc.packetiser_b, "stop")]
)
def test_after_a_run_send_queues_what_it_can_and_says_when_it_cannot(make, ending):
    sender, top = make(CODE), gr.top_block()
    top.connect(sender, blocks.null_sink(sender.output_signature().sizeof_stream_item(0)))
    top.start()
    sender.finish() if ending == "finish" else top.stop()
    top.wait()
    largest = bytes(gr_sparc.link.MAX_PDU_BYTES)
    assert [sender.send(largest) for _ in range(1026)] == [True] * 1024 + [False] * 2


def test_an_array_of_wider_items_is_no_pdu():
    with pytest.raises(ValueError, match="items of 8 bytes"):
        gr_sparc.packet_tx(CODE).send(array.array("q", [1, 2, 3]))


@pytest.mark.parametrize("ending", ["del top", "pass"], ids=["dropped", "exit"])
def test_a_running_flowgraph_can_be_dropped_while_it_builds_a_code(ending):
    program = f"""
import threading, time
import gr_sparc
from gnuradio import blocks, gr
from gr_sparc import Code, link

codes = [Code.preset("short"), Code.preset("fast")]
source = blocks.vector_source_c(link.Transmitter(codes[1].replace()).burst(b"x"), True)
building, build = threading.Event(), link.receive.native_code
link.receive.native_code = lambda code: (building.set(), time.sleep(0.3), build(code))[-1]
top = gr.top_block()
top.connect(source, gr_sparc.packet_rx(codes))
top.start()
building.wait()
{ending}
"""
    assert subprocess.run([sys.executable, "-c", program], timeout=120).returncode == 0


def test_an_untimed_burst_after_a_timed_one_is_warned_of_under_a_length_tag(capfd):
    for length_tag, warnings in (("", 0), ("packet_len", 1)):
        sender, top = gr_sparc.packet_tx(CODE, length_tag=length_tag), gr.top_block()
        for tx_time in (None, (1, 0.0), None, (2, 0.0), None):
            sender.send(b"x", tx_time=tx_time)
        sender.finish()
        top.connect(sender, blocks.null_sink(8))
        top.run()
        assert "".join(capfd.readouterr()).count("without tx_time") == warnings


def test_our_transforms_start_no_threads_after_a_stock_block_has_asked_for_some():
    program = """
import os
import gr_sparc
from gnuradio import fft

stock = fft.fft_vcc(8, True, [], False, 4)
before = len(os.listdir("/proc/self/task"))
code = gr_sparc.Code(400, 256, 1.0, matrix="dft")
code.encode([0] * code.message_bits)
assert len(os.listdir("/proc/self/task")) <= before
"""
    subprocess.run([sys.executable, "-c", program], check=True)
