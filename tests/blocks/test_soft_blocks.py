"""Weights into the decoders, and soft bits out."""

import numpy as np
import pmt
import pytest
from blocks.flows import (
    RAGGED,
    WHOLE,
    codewords,
    messages,
    noise,
    random_bytes,
    tag,
    tags_of,
    wait_until,
)
from gnuradio import blocks, fec, gr

import gr_sparc


def faded(code, frames, ebn0_db):
    data = random_bytes(frames * code.message_bits // 8)
    sent = codewords(code, data)
    gains = noise(sent.shape, seed=1)
    received = sent + noise(sent.shape) * code.noise_variance(ebn0_db) ** 0.5 / gains
    return data, received.astype(np.complex64), (abs(gains) ** 2).astype(np.float32)


def run(decoder, samples, weights=None, tags=(), piece=10_000_000):
    soft = decoder.output_signature().sizeof_stream_item(0) == 4
    flowgraph, sink = gr.top_block(), blocks.vector_sink_f() if soft else blocks.vector_sink_b()
    flowgraph.connect(
        blocks.vector_source_c(samples.ravel().tolist(), tags=list(tags)), decoder, sink
    )
    if weights is not None:
        flowgraph.connect(blocks.vector_source_f(weights.ravel().tolist()), (decoder, 1))
    flowgraph.run(piece)
    return sink


@pytest.mark.parametrize(("threads", "piece"), [(1, 10_000_000), (2, 97)])
def test_with_weights_the_block_decodes_what_it_cannot_without(threads, piece):
    data, received, weights = faded(WHOLE, 40, 7)
    decoder = gr_sparc.decoder_cb(WHOLE, weights=True, threads=threads)
    assert bytes(run(decoder, received, weights, piece=piece).data()) == data.tobytes()
    run(plain := gr_sparc.decoder_cb(WHOLE), received)
    assert plain.failed_frames() > 20


@pytest.mark.parametrize(
    ("preset", "ebn0_db"), [("standard", 6), ("ortho-1.6-128", 5.5), ("clip-1.6-128", 7)]
)
def test_weights_move_with_a_frame_that_is_realigned(preset, ebn0_db):
    code = gr_sparc.Code.preset(preset)
    data, received, weights = faded(code, 4, ebn0_db)
    late = (np.r_[np.ones(5, each.dtype), each.ravel()] for each in (received, weights))
    assert bytes(run(gr_sparc.decoder_cb(code, weights=True), *late).data()) == data.tobytes()


@pytest.mark.parametrize("short_input", [0, 1])
def test_the_shorter_input_ends_the_stream(short_input):
    data, *inputs = faded(WHOLE, 40, 9)
    inputs[short_input] = inputs[short_input][:5]
    assert (
        bytes(run(gr_sparc.decoder_cb(WHOLE, weights=True), *inputs).data()) == data[:240].tobytes()
    )


def test_what_is_no_weight_erases_its_sample_whatever_that_holds():
    data, received, weights = faded(WHOLE, 8, 10)
    weights[:, :4], received[:, :4] = [0, -1, np.nan, np.inf], np.nan
    assert (
        bytes(run(gr_sparc.decoder_cb(WHOLE, weights=True), received, weights).data())
        == data.tobytes()
    )


@pytest.mark.parametrize("failed", ["mark", "drop"])
def test_soft_bits_are_minus_the_llrs_and_carry_the_tags(failed):
    _, received, weights = faded(RAGGED, 16, 3.5)
    expected = gr_sparc.Decoder(RAGGED).decode(received, weights=weights, soft=True)
    kept = expected.ok | (failed == "mark")
    assert 0 < expected.ok.sum() < 16
    decoder = gr_sparc.decoder_cb(RAGGED, weights=True, soft=True, failed=failed)
    last = tag((np.flatnonzero(kept)[0] + 1) * RAGGED.length - 1, "mine", pmt.PMT_T)
    sink = run(decoder, received, weights, [last], piece=101)
    assert np.allclose(sink.data(), -expected.llr[kept].ravel(), rtol=0.02, atol=0.02)
    assert tags_of(sink, "ok") == [
        (k * RAGGED.message_bits, ok) for k, ok in enumerate(expected.ok[kept])
    ]
    assert tags_of(sink, "mine") == [(RAGGED.message_bits - 1, True)]


def test_gr_fec_decodes_an_outer_code_from_the_soft_bits():
    code, size = gr_sparc.Code(128, 16, 0.8), 250  # a plain SPARC of 2 (250 + 6) bits
    shape = (size, 7, 2, [109, 79], 0)
    bits = np.random.default_rng(0).integers(0, 2, 20 * size).tolist()
    inner, flowgraph, sink = (
        gr_sparc.decoder_cb(code, soft=True),
        gr.top_block(),
        blocks.vector_sink_b(),
    )
    flowgraph.connect(
        blocks.vector_source_b(bits),
        fec.extended_encoder(fec.cc_encoder_make(*shape, fec.CC_TERMINATED), None, "11"),
        blocks.pack_k_bits_bb(8),
        gr_sparc.encoder_bc(code),
        gr_sparc.awgn_channel(code, 5),
        inner,
        fec.extended_decoder(fec.cc_decoder.make(*shape, -1, fec.CC_TERMINATED), None, None, "11"),
        sink,
    )
    flowgraph.run()
    assert inner.failed_frames() > 5 and len(sink.data()) >= 19 * size
    assert sink.data() == bits[: len(sink.data())]


def test_the_async_decoder_takes_weights_from_the_metadata_and_rejects_bad_ones():
    data, received, weights = faded(WHOLE, 10, 7)
    weights = weights.ravel()
    bad = [weights[1:], -weights, weights * np.nan, weights.astype(np.complex64), [1.0, 2.0], "w"]
    decoder, out, status = (
        gr_sparc.async_decoder(WHOLE),
        blocks.message_debug(),
        blocks.message_debug(),
    )
    flowgraph = gr.top_block()
    flowgraph.msg_connect(decoder, "out", out, "store")
    flowgraph.msg_connect(decoder, "status", status, "store")
    flowgraph.start()
    for each in [*bad, weights, weights.astype(float)]:
        pdu = pmt.cons(pmt.to_pmt({"weights": each}), pmt.to_pmt(received.ravel()))
        decoder.to_basic_block()._post(pmt.intern("in"), pdu)
    wait_until(lambda: out.num_messages() == 2)
    flowgraph.stop()
    flowgraph.wait()
    assert [bytes(pmt.u8vector_elements(pmt.cdr(out.get_message(k)))) for k in (0, 1)] == [
        data.tobytes()
    ] * 2
    assert ["its weights" in event["reason"] for event in messages(status)] == [True] * len(bad)
