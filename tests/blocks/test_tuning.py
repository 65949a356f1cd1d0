"""List size and the bound on iterations change while a flowgraph runs."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu

import gr_sparc
from gr_sparc import Code, Decoder

CODE = Code.preset("short")
PAPER = {"method": "bit-list"}


def noisy(samples, variance):
    noise = np.random.default_rng(3).standard_normal(2 * samples.size).view(complex)
    return (samples.ravel() + noise * np.sqrt(variance / 2)).astype(np.complex64)


def codewords(ebn0_db):
    bits = np.random.default_rng(4).integers(0, 2, (20, CODE.message_bits))
    return noisy(CODE.encode(bits), CODE.noise_variance(ebn0_db)).reshape(20, -1)


def verdicts(block, samples, changes):
    """Plays the samples once after each change, all in one run."""
    top, store = gr.top_block(), blocks.message_debug()
    if isinstance(block, gr_sparc.async_decoder):
        entrance, port, ports = block, "in", ["out"]
    else:
        entrance, port, ports = pdu.pdu_to_tagged_stream(gr.types.complex_t), "pdus", ["status"]
        entrance.set_min_output_buffer(4 * len(samples[0]))
        top.connect(entrance, block)
        if isinstance(block, gr_sparc.packet_rx):
            ports.append("out")
        else:
            top.connect(block, blocks.null_sink(1))
    for each in ports:
        top.msg_connect(block, each, store, "store")
    top.start()
    try:
        for done, change in enumerate(changes, 1):
            change()
            for row in samples:
                entrance._post(pmt.intern(port), pmt.cons(pmt.PMT_NIL, pmt.to_pmt(row)))
            deadline = time.monotonic() + 30
            while store.num_messages() < done * len(samples) and time.monotonic() < deadline:
                time.sleep(0.01)
    finally:
        top.stop()
        top.wait()
    said = [pmt.to_python(store.get_message(k)) for k in range(store.num_messages())]
    return [each[0] if isinstance(each, tuple) else each for each in said]


@pytest.mark.parametrize("kind", ["decoder_cb", "async_decoder"])
def test_a_codec_block_decodes_as_its_latest_settings_do(kind):
    block, samples = getattr(gr_sparc, kind)(CODE, **PAPER, list_size=1, threads=2), codewords(3)
    changes = [
        lambda: None,
        lambda: block.set_list_size(None),
        lambda: block.set_max_iterations(2.0),
    ]
    settings = [{"list_size": 1}, {}, {"max_iterations": 2}]
    expected = [Decoder(CODE, **PAPER, **each).decode(samples) for each in settings]
    said = verdicts(block, samples, changes)
    assert expected[0].ok.sum() < expected[1].ok.sum() > expected[2].ok.sum()
    assert [each["ok"] for each in said] == [ok for each in expected for ok in each.ok]


def test_packet_rx_follows_too():
    block = gr_sparc.packet_rx(CODE, refinements=0, max_iterations=1)
    burst = np.pad(gr_sparc.link.Transmitter(CODE).burst(b"x"), (0, 20_000))
    changes = [lambda: None, lambda: block.set_max_iterations(None)]
    first, second = verdicts(block, [noisy(burst, 0.2 / 10**0.65)], changes)
    assert (first["event"], first["iterations"]) == ("failed", 1) and second["sequence"] == 0


def test_a_bad_value_changes_nothing(caplog):
    block = gr_sparc.decoder_cb(CODE, list_size=8)
    with pytest.raises(ValueError, match="list_size must be"):
        block.set_list_size(0)
    block.set_list_size(2.5, warn=True)
    block.set_max_iterations(9)
    assert "not 2.5" in caplog.text and block._decoders[0].list_size == 8
