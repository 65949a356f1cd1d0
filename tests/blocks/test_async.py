"""async_encoder and async_decoder in real flowgraphs."""

import itertools

import numpy as np
import pmt
import pytest
from blocks.flows import (
    FRAME_BYTES,
    RAGGED,
    WHOLE,
    codewords,
    messages,
    noise,
    random_bytes,
    wait_until,
)
from gnuradio import blocks, gr, pdu
from hypothesis import given, settings
from hypothesis import strategies as st

import gr_sparc
from gr_sparc import Code

IN = pmt.intern("in")
VERDICT = {"ok", "iterations", "snr_db"}


def make_pdu(data, **metadata):
    data = data.ravel() if data.dtype == np.uint8 else data.ravel().astype(np.complex64)
    return pmt.cons(pmt.to_pmt(metadata), pmt.to_pmt(data))


def send(pdus, *chain):
    """Queues the PDUs and their sender's end, and runs. Returns the last block's out and status."""
    out, status = blocks.message_debug(), blocks.message_debug()
    flowgraph = gr.top_block()
    for block, after in itertools.pairwise(chain):
        flowgraph.msg_connect(block, "out", after, "in")
    flowgraph.msg_connect(chain[-1], "out", out, "store")
    flowgraph.msg_connect(chain[-1], "status", status, "store")
    for message in pdus:
        chain[0]._post(IN, message)
    chain[0]._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    flowgraph.run()
    return [(metadata or {}, data) for metadata, data in messages(out)], messages(status)


@settings(max_examples=15)
@given(
    code=st.sampled_from([WHOLE, RAGGED, Code(1, 8, 0.25)]),
    sizes=st.lists(st.integers(1, 150), min_size=1, max_size=6),
    threads=st.integers(1, 3),
)
def test_pdus_come_through_in_order_with_their_metadata(code, sizes, threads):
    sent = [random_bytes(size, seed) for seed, size in enumerate(sizes)]
    pdus = [make_pdu(data, number=number, name="mine") for number, data in enumerate(sent)]

    encoded, _ = send(pdus, gr_sparc.async_encoder(code))
    chain = gr_sparc.async_encoder(code), gr_sparc.async_decoder(code, threads=threads)
    decoded, status = send(pdus, *chain)

    assert len(encoded) == len(decoded) == len(sent) and status == []
    for number, data in enumerate(sent):
        mine, frames = {"number": number, "name": "mine"}, codewords(code, data)
        assert encoded[number][0] == mine
        np.testing.assert_array_equal(encoded[number][1], frames.ravel())
        metadata, received = decoded[number]
        assert metadata.keys() == mine.keys() | VERDICT and metadata.items() >= mine.items()
        assert bytes(received) == bytes(data).ljust(len(frames) * code.message_bits // 8, b"\0")


@pytest.mark.parametrize("failed", ["mark", "drop"])
def test_a_pdus_verdict_is_that_of_its_worst_frame_and_replaces_an_earlier_one(failed):
    sent = codewords(WHOLE, random_bytes(6 * FRAME_BYTES))
    levels = np.c_[[0.3, 0.6, 2.0, 0.3, 0.6, 0.3]]
    received = (sent + levels * noise(sent.shape)).astype(np.complex64)
    expected = gr_sparc.Decoder(WHOLE, "bit-list", 8).decode(received)
    assert list(expected.ok) == [True, True, False, True, True, True]

    pdus = [make_pdu(pair, number=i, ok="stale") for i, pair in enumerate(np.split(received, 3))]
    decoder = gr_sparc.async_decoder(WHOLE, failed=failed, method="bit-list", list_size=8)
    decoded, status = send(pdus, decoder)

    assert [m["number"] for m, _ in decoded] == ([0, 1, 2] if failed == "mark" else [0, 2])
    for metadata, data in decoded:
        pair = np.s_[2 * metadata["number"] : 2 * metadata["number"] + 2]
        assert metadata["ok"] == expected.ok[pair].all()
        assert metadata["iterations"] == expected.iterations[pair].max()
        snr_db = -10 * np.log10(expected.noise_variance[pair].max())
        assert metadata["snr_db"] == pytest.approx(snr_db, abs=1e-4)
        assert bytes(data) == bytes(np.packbits(expected.bits[pair]))
    assert [(s["event"], s["number"], s["ok"]) for s in status] == [("failed", 1, False)]


GOOD = {
    "async_encoder": make_pdu(random_bytes(5)),
    "async_decoder": make_pdu(codewords(WHOLE, random_bytes(5))),
}


@pytest.mark.parametrize(
    ("name", "message", "reason"),
    [
        ("async_encoder", pmt.intern("hello"), "must be a PDU"),
        ("async_encoder", pmt.cons(pmt.PMT_NIL, pmt.from_long(1)), "must be a PDU"),
        ("async_encoder", GOOD["async_decoder"], "u8vector"),
        ("async_encoder", pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(0, 0)), "has 0 bytes"),
        ("async_encoder", pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(10**7, 0)), "has 10000000 bytes"),
        ("async_decoder", pmt.cons(pmt.to_pmt((1, 2)), pmt.make_c32vector(480, 0)), "a dict"),
        ("async_decoder", pmt.cons(pmt.cons(IN, IN), pmt.make_c32vector(480, 0)), "a dict"),
        ("async_decoder", GOOD["async_encoder"], "c32vector"),
        ("async_decoder", pmt.cons(pmt.PMT_NIL, pmt.make_c32vector(0, 0)), "has 0 samples"),
        ("async_decoder", make_pdu(np.ones(481)), "481 samples; send whole frames of 480"),
    ],
    ids=range(10),
)
def test_a_bad_message_is_rejected_with_the_reason_and_harms_no_other(name, message, reason):
    out, (status,) = send([GOOD[name], message, GOOD[name]], getattr(gr_sparc, name)(WHOLE))
    assert len(out) == 2 and status["event"] == "rejected" and reason in status["reason"]


def test_a_sender_that_outruns_the_block_cannot_fill_the_memory():
    mebibyte = pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(1 << 18, 0))  # quick to reject in its turn
    _, status = send([mebibyte] * 300, gr_sparc.async_decoder(WHOLE))
    assert sum("send more slowly" in entry["reason"] for entry in status) == 300 - 256


def test_a_lone_pdu_comes_through_stock_stream_blocks_while_the_flowgraph_runs():
    encoder, decoder = gr_sparc.async_encoder(WHOLE), gr_sparc.async_decoder(WHOLE, threads=2)
    to_stream = pdu.pdu_to_tagged_stream(gr.types.complex_t, "length")
    to_pdu = pdu.tagged_stream_to_pdu(gr.types.complex_t, "length")
    out = blocks.message_debug()
    flowgraph = gr.top_block()
    flowgraph.msg_connect(encoder, "out", to_stream, "pdus")
    flowgraph.connect(to_stream, gr_sparc.awgn_channel(WHOLE, 8.0), to_pdu)
    flowgraph.msg_connect(to_pdu, "pdus", decoder, "in")
    flowgraph.msg_connect(decoder, "out", out, "store")
    flowgraph.start()
    data = random_bytes(2 * FRAME_BYTES)
    encoder._post(IN, make_pdu(data, name="mine"))
    wait_until(out.num_messages)
    flowgraph.stop()
    flowgraph.wait()
    ((metadata, received),) = messages(out)
    assert metadata["name"] == "mine" and metadata["ok"] and bytes(received) == bytes(data)


@pytest.mark.parametrize("keys", [["a", "b"], ["a", "ok", "b"]])
def test_metadata_may_be_a_plain_list_of_pairs(keys):
    entries = pmt.PMT_NIL
    for key in keys:
        entries = pmt.cons(pmt.cons(pmt.intern(key), pmt.from_long(7)), entries)
    data = pmt.to_pmt(codewords(WHOLE, random_bytes(FRAME_BYTES, 0)).ravel())
    out, status = send([pmt.cons(entries, data)] * 2, gr_sparc.async_decoder(WHOLE))
    assert not status
    assert [(each["a"], each["b"], each["ok"]) for each, _ in out] == [(7, 7, True)] * 2


def backlog(count):
    """A running decoder, with PDUs of noise that keep it busy."""
    code = Code.preset("standard")
    decoder, out = gr_sparc.async_decoder(code), blocks.message_debug()
    flowgraph = gr.top_block()
    flowgraph.msg_connect(decoder, "out", out, "store")
    data = pmt.to_pmt(np.random.default_rng(0).standard_normal(2 * code.length, "f").view("F"))
    for number in range(count):
        decoder._post(IN, pmt.cons(pmt.to_pmt({"number": number}), data))
    flowgraph.start()
    wait_until(out.num_messages)
    return flowgraph, decoder, out


def test_stopping_does_not_wait_for_the_backlog():
    flowgraph, _, out = backlog(5000)
    flowgraph.stop()
    flowgraph.wait()
    assert out.num_messages() < 5000


def test_the_backlog_goes_on_after_lock_and_unlock():
    flowgraph, _, out = backlog(300)
    flowgraph.lock()
    flowgraph.unlock()
    wait_until(lambda: out.num_messages() == 300)
    flowgraph.stop()
    flowgraph.wait()
    assert [metadata["number"] for metadata, _ in messages(out)] == list(range(300))


def test_stopping_breaks_off_a_long_pdu_and_starting_finishes_it():
    code, flowgraph, out = Code.preset("short"), gr.top_block(), blocks.message_debug()
    bits = np.random.default_rng(0).integers(0, 2, (10_000, code.message_bits), np.uint8)
    decoder = gr_sparc.async_decoder(code)
    flowgraph.msg_connect(decoder, "out", out, "store")
    decoder._post(IN, make_pdu(code.encode(bits).ravel()))
    flowgraph.start()
    wait_until(lambda: decoder.empty_p(IN))
    flowgraph.stop()
    flowgraph.wait()
    assert out.num_messages() == 0
    flowgraph.start()
    wait_until(out.num_messages)
    flowgraph.stop()
    flowgraph.wait()
    assert bytes(messages(out)[0][1]) == np.packbits(bits).tobytes()


def test_the_limit_holds_while_a_long_pdu_is_decoded():
    code = Code.preset("standard")
    decoder, out, status = gr_sparc.async_decoder(code), *(blocks.message_debug() for _ in "ab")
    flowgraph = gr.top_block()
    flowgraph.msg_connect(decoder, "out", out, "store")
    flowgraph.msg_connect(decoder, "status", status, "store")
    noisy = np.random.default_rng(0).standard_normal(2 * 700 * code.length, "f").view("F")
    long = make_pdu(noisy)  # 35 MB
    decoder._post(IN, long)
    flowgraph.start()
    wait_until(lambda: decoder.nmsgs(IN) == 0)
    for _ in range(10):
        decoder._post(IN, long)
    wait_until(lambda: status.num_messages() >= 2)
    answered = out.num_messages()
    flowgraph.stop()
    flowgraph.wait()
    assert answered == 0 and [each["event"] for each in messages(status)[:2]] == ["rejected"] * 2
