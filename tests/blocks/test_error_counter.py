"""The block that counts bit and frame errors."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr

import gr_sparc
from gr_sparc import Code, Crc


def statuses(top, block):
    store = blocks.message_debug()
    top.msg_connect(block, "status", store, "store")
    return lambda: [pmt.to_python(store.get_message(k)) for k in range(store.num_messages())]


@pytest.mark.parametrize("points", [1, 3])
@pytest.mark.parametrize("sections", [16, 13], ids=["whole bytes", "odd bits"])
def test_it_counts_each_frames_errors(sections, points):
    code, rng = Code(sections, 8, 1.0), np.random.default_rng(1)
    sent = rng.integers(0, 2, (24, code.message_bits), np.uint8)
    wrong = rng.random(sent.shape) < 0.02
    top, counter = gr.top_block(), gr_sparc.error_counter_b(code, points)
    for port, bits in enumerate((sent, sent ^ wrong)):
        top.connect(blocks.vector_source_b(np.packbits(bits).tolist()), (counter, port))
    rates, said = blocks.vector_sink_f(points), statuses(top, counter)
    top.connect(counter, rates)
    top.run()

    errors = wrong.sum(axis=1)
    assert [(each["bit_errors"], each["ok"]) for each in said()] == [(n, n == 0) for n in errors]
    totals = {"frames": 24, "frame_errors": np.count_nonzero(errors)}
    assert counter.counts() == totals | {"bits": sent.size, "bit_errors": errors.sum()}
    rounds = errors.reshape(-1, points)
    expected = rounds.cumsum(axis=0) / np.arange(1, len(rounds) + 1)[:, None] / code.message_bits
    assert rates.data() == pytest.approx(expected.ravel())


@pytest.mark.parametrize("sections", [64, 61], ids=["whole bytes", "odd bits"])
def test_it_keeps_in_step_when_the_decoder_drops_more_than_a_buffer_holds(sections):
    code, frames = Code(sections, 8, 0.5, crc=Crc(0x97)), 4000
    sent = np.random.default_rng(2).integers(0, 2, (frames, code.message_bits), np.uint8)
    gains = np.ones(frames)
    gains[3] = gains[10:3990] = 0
    top, counter = gr.top_block(), gr_sparc.error_counter_b(code)
    source, mute = blocks.vector_source_b(np.packbits(sent).tolist()), blocks.multiply_cc()
    hold = blocks.repeat(gr.sizeof_gr_complex, code.length)
    decoder = gr_sparc.decoder_cb(code, failed="drop")
    top.connect(source, gr_sparc.encoder_bc(code), mute, decoder, (counter, 1))
    top.connect(blocks.vector_source_c(gains.tolist()), hold, (mute, 1))
    top.connect(source, counter)
    said = statuses(top, counter)
    top.run()

    assert [each["ok"] for each in said()] == [bool(gain) for gain in gains]
    assert counter.counts()["bits"] == gains.sum() * code.message_bits
    assert counter.counts()["bit_errors"] == 0 and said()[0]["snr_db"] > 20


def test_a_frame_under_a_byte_is_refused():
    with pytest.raises(ValueError, match="4 bits"):
        gr_sparc.error_counter_b(Code(2, 4, 0.5))
