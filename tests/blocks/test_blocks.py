"""encoder_bc, decoder_cb and awgn_channel in real flowgraphs."""

import numpy as np
import pmt
import pytest
from blocks.flows import (
    FRAME_BYTES,
    RAGGED,
    WHOLE,
    codewords,
    flow,
    messages,
    noise,
    random_bytes,
    tag,
    tags_of,
    wait_until,
)
from gnuradio import blocks, gr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import gr_sparc
from gr_sparc import Code

SOFT = Code(20, 16, 0.5, outer=gr_sparc.Ldpc(8, spare_bits=3))


@settings(max_examples=25)
@given(
    code=st.sampled_from([WHOLE, RAGGED, Code(1, 8, 0.25), Code(3, 16, 0.5), SOFT]),
    size=st.integers(1, 300),
    piece=st.sampled_from([1, 7, 4096]),
    threads=st.integers(1, 3),
)
def test_any_stream_comes_through_padded_to_whole_frames(code, size, piece, threads):
    data = random_bytes(size)
    sent = codewords(code, data)
    encoded = flow(data, gr_sparc.encoder_bc(code), piece=piece)
    np.testing.assert_array_equal(np.array(encoded.data(), np.complex64), sent.ravel())

    decoded = flow(sent, gr_sparc.decoder_cb(code, threads=threads), piece=piece)
    padded_size = -(-len(sent) * code.message_bits // 8)
    assert bytes(decoded.data()) == data.tobytes().ljust(padded_size, b"\0")


def test_frames_longer_than_any_buffer():
    code = Code(110_001, 32, 0.9)
    assert code.message_bits // 8 > 65536
    data = random_bytes(100_000)
    sink = flow(data, gr_sparc.encoder_bc(code), gr_sparc.decoder_cb(code))
    assert bytes(sink.data())[: data.size] == data.tobytes()


def test_an_empty_stream_ends():
    sink = flow(random_bytes(0), gr_sparc.encoder_bc(RAGGED), gr_sparc.decoder_cb(RAGGED))
    assert sink.data() == []


def test_a_cut_off_last_frame_is_not_delivered():
    data = random_bytes(3 * FRAME_BYTES)
    sink = flow(codewords(WHOLE, data).ravel()[:-1], gr_sparc.decoder_cb(WHOLE))
    assert bytes(sink.data()) == data[: 2 * FRAME_BYTES].tobytes()


@pytest.mark.parametrize(
    "keywords",
    [
        {"threads": 4},
        {"method": "amp", "max_iterations": 3},
        {"method": "bit-list", "list_size": 8, "again": True, "threads": 2},
    ],
)
def test_the_block_gives_what_the_decoder_gives_in_order(keywords):
    sent = codewords(WHOLE, random_bytes(200 * FRAME_BYTES))
    levels = np.resize([0.3, 0.3, 0.9, 2.0], (200, 1))  # quick, slow and failing frames
    received = (sent + levels * noise(sent.shape)).astype(np.complex64)
    expected = gr_sparc.Decoder(WHOLE, **keywords).decode(received)
    assert 0 < expected.ok.sum() < 200

    decoder, status = gr_sparc.decoder_cb(WHOLE, **keywords), blocks.message_debug()
    sink = flow(received, decoder, status=status)

    assert bytes(sink.data()) == np.packbits(expected.bits).tobytes()
    reports = messages(status)
    snr_db = -10 * np.log10(expected.noise_variance)
    for key, values in {
        "ok": expected.ok,
        "iterations": expected.iterations,
        "snr_db": snr_db,
    }.items():
        offsets, tagged = zip(*tags_of(sink, key), strict=True)
        assert offsets == tuple(range(0, 200 * FRAME_BYTES, FRAME_BYTES))
        np.testing.assert_allclose(np.array(tagged, float), values, atol=1e-4)
        assert tuple(report[key] for report in reports) == tagged
    assert [(r["frame"], r["sample"]) for r in reports] == [
        (i, i * WHOLE.length) for i in range(200)
    ]
    assert (decoder.frames(), decoder.failed_frames()) == (200, 200 - expected.ok.sum())


@pytest.mark.parametrize("rubbish", [0, np.nan, np.inf, noise((WHOLE.length,))], ids=range(4))
def test_a_bad_frame_is_marked_or_dropped_and_harms_no_other(rubbish):
    data = random_bytes(3 * FRAME_BYTES).reshape(3, -1)
    received = codewords(WHOLE, data)
    received[1] = rubbish

    marked = flow(received, gr_sparc.decoder_cb(WHOLE))
    assert [ok for _, ok in tags_of(marked, "ok")] == [True, False, True]
    np.testing.assert_array_equal(np.reshape(marked.data(), (3, -1))[::2], data[::2])

    status = blocks.message_debug()
    dropped = flow(received, gr_sparc.decoder_cb(WHOLE, failed="drop"), status=status)
    assert bytes(dropped.data()) == data[::2].tobytes()
    assert [report["ok"] for report in messages(status)] == [True, False, True]


@pytest.mark.parametrize("level", [0, 0.01, 0.1, 0.5, np.nan])
def test_a_frame_without_a_codeword_has_a_low_and_finite_snr(level):
    ((_, snr_db),) = tags_of(
        flow(level * noise((WHOLE.length,)), gr_sparc.decoder_cb(WHOLE)), "snr_db"
    )
    assert -100 <= snr_db < -10


def test_a_relay_passes_on_only_its_own_verdict():
    received = codewords(WHOLE, random_bytes(3 * FRAME_BYTES))
    first_hop = gr_sparc.decoder_cb(WHOLE), gr_sparc.encoder_bc(WHOLE)
    sink = flow(received, *first_hop, gr_sparc.awgn_channel(WHOLE, -10), gr_sparc.decoder_cb(WHOLE))
    assert [ok for _, ok in tags_of(sink, "ok")] == [False] * 3
    assert len(tags_of(sink, "iterations")) == len(tags_of(sink, "snr_db")) == 3


def test_dropping_a_frame_keeps_later_bytes_whole():
    data = random_bytes(RAGGED.message_bits)  # eight frames
    received = codewords(RAGGED, data)
    received[[1, 2, 7]] = 0
    good = np.repeat(received.any(axis=1), RAGGED.message_bits)
    expected = (data & np.packbits(good))[np.packbits(good) != 0]

    sink = flow(received, gr_sparc.decoder_cb(RAGGED, failed="drop"))
    assert bytes(sink.data()) == expected.tobytes()


@pytest.mark.parametrize("piece", [50, 4096])
def test_a_frame_start_tag_realigns(piece):
    data = random_bytes(4 * FRAME_BYTES).reshape(4, -1)
    first, second, third, fourth = codewords(WHOLE, data)
    stream = np.concatenate([noise((17,)), first, second[:100], third, fourth])
    starts = [17, 17 + WHOLE.length + 100]

    status = blocks.message_debug()
    tags = [tag(start, "frame_start", pmt.PMT_T) for start in starts]
    sink = flow(stream, gr_sparc.decoder_cb(WHOLE), tags=tags, status=status, piece=piece)

    assert bytes(sink.data()) == data[[0, 2, 3]].tobytes()
    assert [report["skipped_samples"] for report in messages(status)] == [17, 100, 0]


def test_the_encoders_tags_restore_whole_bytes_after_lost_samples():
    data = random_bytes(RAGGED.message_bits)
    lost = blocks.skiphead(gr.sizeof_gr_complex, 2 * RAGGED.length + 5)
    sink = flow(data, gr_sparc.encoder_bc(RAGGED), lost, gr_sparc.decoder_cb(RAGGED))
    assert bytes(sink.data())[1:] == data[3 * RAGGED.message_bits // 8 + 1 :].tobytes()


@pytest.mark.parametrize("code", [WHOLE, RAGGED, Code(50, 64, 2.9)], ids=lambda code: code.length)
def test_users_tags_stay_in_their_frame_and_come_back_on_their_byte(code):
    data = random_bytes(400)
    tags = [tag(offset, "mine", pmt.from_long(offset)) for offset in range(data.size)]

    between = tags_of(flow(data, gr_sparc.encoder_bc(code), tags=tags), "mine")
    assert [(sample // code.length, byte) for sample, byte in between] == [
        (8 * byte // code.message_bits, byte) for byte in range(data.size)
    ]
    chain = gr_sparc.encoder_bc(code), gr_sparc.decoder_cb(code, threads=2)
    assert tags_of(flow(data, *chain, tags=tags), "mine") == [(i, i) for i in range(data.size)]


def test_the_channel_adds_white_gaussian_noise_of_the_right_power():
    count = 1_000_000
    sink = flow(np.ones(count, np.complex64), gr_sparc.awgn_channel(WHOLE, 3.0, seed=1))
    added = (np.array(sink.data()) - 1) / np.sqrt(WHOLE.noise_variance(3.0) / 2)
    values = added.view(float)

    assert abs(values.var() - 1) < 4 * np.sqrt(2 / values.size)
    edges = np.concatenate([[-np.inf], np.linspace(-4.2, 4.2, 85), [np.inf]])
    expected = values.size * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(values, edges)[0], expected).pvalue > 1e-3
    correlation = np.fft.irfft(np.abs(np.fft.rfft(values)) ** 2) / values.size
    assert np.abs(correlation[1:]).max() < 6.5 / np.sqrt(values.size)


def test_the_noise_depends_on_the_seed_alone():
    def drawn(seed, piece):
        channel = gr_sparc.awgn_channel(WHOLE, 0, seed)
        return flow(np.zeros(5000, np.complex64), channel, piece=piece).data()

    assert drawn(1, 4096) == drawn(1, 33) != drawn(2, 4096)


def test_the_channel_can_be_adjusted_while_it_runs():
    channel = gr_sparc.awgn_channel(WHOLE, 0.0)
    probe = blocks.probe_signal_c()
    flowgraph = gr.top_block()
    flowgraph.connect(blocks.null_source(gr.sizeof_gr_complex), channel, probe)
    flowgraph.start()
    wait_until(lambda: probe.level() != 0)
    channel.set_ebn0_db(np.inf)
    wait_until(lambda: probe.level() == 0)
    flowgraph.stop()
    flowgraph.wait()
    assert channel.ebn0_db() == np.inf


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: gr_sparc.encoder_bc("standard"), "'standard'"),
        (lambda: gr_sparc.decoder_cb(None), "None"),
        (lambda: gr_sparc.decoder_cb(WHOLE, threads=0), "threads"),
        (lambda: gr_sparc.decoder_cb(WHOLE, method="viterbi"), "viterbi"),
        (lambda: gr_sparc.decoder_cb(WHOLE, failed="hide"), "hide"),
        (lambda: gr_sparc.async_encoder(3), "3"),
        (lambda: gr_sparc.async_decoder(WHOLE, failed="hide"), "hide"),
        (lambda: gr_sparc.awgn_channel(WHOLE, np.nan), "nan"),
        (lambda: gr_sparc.awgn_channel(WHOLE, 3, seed=-1), "-1"),
        (lambda: gr_sparc.awgn_channel(WHOLE, 3).set_ebn0_db(-1000), "-1000"),
    ],
)
def test_bad_arguments_are_named(make, named):
    with pytest.raises(ValueError, match=named):
        make()
