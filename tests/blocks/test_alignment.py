"""decoder_cb behind stock blocks that move the signal against its tags."""

import itertools
import re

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
from gnuradio import blocks, channels, filter, gr, pdu
from helpers.codes import FAMILIES
from hypothesis import given, settings
from hypothesis import strategies as st

import gr_sparc
from gr_sparc import Code, Crc

SAMPLE = gr.sizeof_gr_complex
LENGTH = WHOLE.length


def channel_model(taps=(1,), frequency=0.0, block_tags=False):
    return [channels.channel_model(0.1, frequency, 1.0, taps, 1, block_tags)]


def rrc_pair(moves_tags=False):
    taps = np.array(filter.firdes.root_raised_cosine(1, 4, 1, 0.35, 45))
    taps /= np.linalg.norm(taps)
    matched = filter.fir_filter_ccf(4, taps)
    matched.declare_sample_delay(44 * moves_tags)
    return [filter.interp_fir_filter_ccf(4, taps), matched]


def vectors(size):
    return [blocks.stream_to_vector(SAMPLE, size), blocks.vector_to_stream(SAMPLE, size)]


def no_tags():
    return [blocks.tag_gate(SAMPLE)]


def delay(samples):
    return [blocks.delay(SAMPLE, samples)]


def frames_of(code, count, seed=0):
    data = random_bytes(count * code.message_bits // 8, seed)
    return data, codewords(code, data)


def start_tags(starts):
    return [tag(start, "frame_start", pmt.from_uint64(i)) for i, start in enumerate(starts)]


def shifted(samples, shift):
    """Late by `shift` samples, or early if it is negative."""
    return np.concatenate([noise((max(shift, 0),), 9), samples.ravel()[max(-shift, 0) :]])


def decode(samples, code=WHOLE, tags=(), piece=4096, **keywords):
    decoder, status = gr_sparc.decoder_cb(code, **keywords), blocks.message_debug()
    sink = flow(samples, decoder, tags=tags, status=status, piece=piece)
    return bytes(sink.data()), messages(status), decoder


@pytest.fixture
def logged(capfd):
    """Gives the lines logged since the last call that hold some words."""

    def logged(words):
        return [line for line in "".join(capfd.readouterr()).splitlines() if words in line]

    return logged


@pytest.mark.parametrize(("code", "threads"), [(WHOLE, 1), (RAGGED, 4)], ids=["whole", "ragged"])
@pytest.mark.parametrize(
    ("between", "findings"),
    [
        (channel_model, ["3 samples before their frame_start tags"]),
        (lambda: channel_model(block_tags=True), ["3 samples before the count"]),
        (rrc_pair, ["11 samples after their frame_start tags"]),
        (lambda: no_tags() + rrc_pair(), ["11 samples after the count"]),
        (lambda: rrc_pair(moves_tags=True), []),
        (lambda: vectors(7), ["counted instead"]),
        (lambda: vectors(64), ["counted instead"]),
        (lambda: vectors(1024), ["counted instead"]),
        (lambda: delay(300), []),
        (lambda: no_tags() + delay(64), ["64 samples after the count"]),
        (lambda: channel_model() + vectors(64), ["3 samples before", "counted instead"]),
        (lambda: delay(20) + vectors(64), ["20 samples after", "counted instead"]),
    ],
    ids=range(12),
)
def test_no_frame_is_lost_behind_stock_blocks(between, findings, code, threads, logged):
    data, _ = frames_of(code, 40)
    decoder = gr_sparc.decoder_cb(code, threads=threads, failed="drop")
    sink = flow(data, gr_sparc.encoder_bc(code), *between(), decoder)

    # The last frames may never leave a vector or a filter.
    assert bytes(sink.data()).startswith(data[: 37 * code.message_bits // 8].tobytes())
    said = logged("realigned")
    assert len(said) == len(findings)
    assert all(finding in line for finding, line in zip(findings, said, strict=True))
    assert (decoder.searches(), decoder.failed_frames()) == (len(findings), 0)


@pytest.mark.parametrize("count", [1, 5])
@pytest.mark.parametrize("between", [channel_model, rrc_pair])
def test_the_last_frame_comes_through_though_its_end_stays_in_a_filter(between, count):
    data, _ = frames_of(WHOLE, count)
    sink = flow(data, gr_sparc.encoder_bc(WHOLE), *between(), gr_sparc.decoder_cb(WHOLE))
    assert bytes(sink.data()) == data.tobytes()


def test_a_last_frame_that_is_too_short_to_decode_is_left_out():
    data, sent = frames_of(WHOLE, 3)
    sent[2] += 1.2 * noise((LENGTH,))
    decoded, reports, _ = decode(shifted(sent, 5)[:-200])
    assert decoded == data[: 2 * FRAME_BYTES].tobytes() and len(reports) == 2


@settings(max_examples=40)
@given(
    matrix=st.sampled_from(FAMILIES),
    psk=st.sampled_from([1, 2, 4]),
    coupling=st.sampled_from([None, (2, 3)]),
    crc=st.sampled_from([None, Crc(0x97, group=32)]),
    rate=st.sampled_from([0.25, 0.5]),
    shift=st.sampled_from([-64, 64]) | st.integers(-64, 64),
    tagged=st.booleans(),
    threads=st.integers(1, 3),
)
def test_any_code_is_found_at_any_shift(matrix, psk, coupling, crc, rate, shift, tagged, threads):
    code = Code(64, 16, rate, matrix=matrix, psk=psk, coupling=coupling, crc=crc)
    data, sent = frames_of(code, 4)
    tags = start_tags(range(0, sent.size, code.length)) if tagged else []
    decoded, reports, decoder = decode(shifted(sent, shift), code, tags, threads=threads)

    assert [r["sample"] for r in reports] == [max(0, shift + i * code.length) for i in range(4)]
    assert decoded == data.tobytes()
    assert decoder.skipped_samples() == reports[0]["skipped_samples"] == max(0, shift)
    assert decoder.searches() == (shift != 0)


@pytest.mark.parametrize(
    ("preset", "ebn0_db"),
    [("short", 2.0), ("robust", 0.9), ("dense", 4.6), ("paper-coupled-low", 2.2)],
)
def test_below_the_threshold_it_gives_what_a_decoder_that_knows_the_start_gives(preset, ebn0_db):
    code = Code.preset(preset)
    _, sent = frames_of(code, 10)
    received = (sent + code.noise_variance(ebn0_db) ** 0.5 * noise(sent.shape)).astype(np.complex64)
    expected = gr_sparc.Decoder(code).decode(received)
    assert not expected.ok.all()

    decoded, reports, decoder = decode(shifted(received, 37), code, threads=2)
    assert decoded == np.packbits(expected.bits).tobytes()
    assert [report["ok"] for report in reports] == list(expected.ok)
    assert decoder.searches() == 1


def test_at_most_two_frames_are_lost_where_one_frame_may_not_show_its_start():
    code, lost = Code.preset("short"), []
    for seed in range(30):
        stream = shifted(frames_of(code, 4, seed)[1], 64)
        stream += code.noise_variance(3.0) ** 0.5 * noise(stream.shape, 100 + seed)
        lost.append(sum(report["sample"] % code.length != 64 for report in decode(stream, code)[1]))
    assert 1 <= max(lost) <= 2


@pytest.mark.parametrize("shift", [-3, 11, 64])
@pytest.mark.parametrize(
    ("preset", "ebn0_db"),
    [
        ("ortho-1.6-1242", 2.5),
        ("ortho-3-128", 8),
        ("ortho-0.8-32", 4),
        ("clip-1.6-1242", 2.6),
        ("clip-0.8-1242", 0.8),
        ("clip-0.25-1242", -0.2),
        ("clip-1.6-128", 4.5),
        ("clip-0.25-32", 3),
    ],
)
def test_layers_are_found_by_their_second_frame(preset, ebn0_db, shift):
    code = Code.preset(preset)
    data, sent = frames_of(code, 5)
    stream = shifted(sent, shift)
    stream += code.noise_variance(ebn0_db) ** 0.5 * noise(stream.shape, 7)
    decoded, _, decoder = decode(stream, code)
    assert len(decoded) == data.size and decoder.searches() <= 2
    assert decoded.endswith(data[code.message_bits // 8 :].tobytes())


@pytest.mark.parametrize("slip", [-64, -1, 1, 64])
def test_a_slip_in_mid_stream_is_followed(slip):
    data, sent = frames_of(WHOLE, 60)
    stream = np.concatenate([sent[:30].ravel(), shifted(sent[30:], slip)])
    decoded, _, decoder = decode(stream, threads=3)
    assert decoded == data.tobytes() and decoder.searches() == 1


def test_tags_that_were_set_aside_still_help_after_lost_samples():
    data, sent = frames_of(WHOLE, 30)
    lost = np.s_[10 * LENGTH + 100 : 12 * LENGTH + 300]
    starts = np.arange(30) * LENGTH
    starts = np.concatenate([starts[:11], starts[13:] - (lost.stop - lost.start)])
    tags = start_tags(np.round(starts / 64).astype(int) * 64)
    decoded, _, _ = decode(np.delete(sent, lost), tags=tags, failed="drop")
    assert decoded.startswith(data[: 10 * FRAME_BYTES].tobytes())
    assert decoded.endswith(data[13 * FRAME_BYTES :].tobytes())


def test_a_false_tag_just_before_a_true_one_is_no_realignment(logged):
    data, sent = frames_of(WHOLE, 2)
    tags = start_tags([LENGTH - 20, LENGTH, 2 * LENGTH])
    decoded, _, decoder = decode(shifted(sent, LENGTH), tags=tags)
    assert decoded == data.tobytes() and decoder.skipped_samples() == LENGTH
    assert logged("realigned") == []


def test_users_tags_come_back_on_their_byte_after_a_realignment():
    data, _ = frames_of(RAGGED, 8)
    tags = [tag(offset, "mine", pmt.from_long(offset)) for offset in range(data.size)]
    chain = gr_sparc.encoder_bc(RAGGED), *rrc_pair(), gr_sparc.decoder_cb(RAGGED, threads=2)
    assert tags_of(flow(data, *chain, tags=tags), "mine") == [(i, i) for i in range(data.size)]


RUBBISH = {
    "noise": noise((LENGTH,)),
    "real noise": noise((LENGTH,)).real,
    "half silent": noise((LENGTH,)) * (np.arange(LENGTH) > LENGTH // 2),
    "tone": np.exp(0.3j * np.arange(LENGTH)),
    "impulse": 1e6 * (np.arange(LENGTH) == 200),
    "huge": 1e30 * noise((LENGTH,)),
    "nan": np.nan,
}


@pytest.mark.parametrize("kind", RUBBISH)
def test_a_frame_of_rubbish_does_not_move_a_good_alignment(kind, logged):
    _, sent = frames_of(WHOLE, 12)
    sent[1::2] = RUBBISH[kind]
    _, reports, _ = decode(sent)
    assert [(r["sample"], r["ok"]) for r in reports] == [
        (i * LENGTH, i % 2 == 0) for i in range(12)
    ]
    assert logged("sparc_decoder") == []


def test_frames_that_fail_in_noise_are_not_searched():
    _, sent = frames_of(WHOLE, 100)
    _, _, decoder = decode(sent + 0.93 * noise(sent.shape))
    assert 20 < decoder.failed_frames() < 100 and decoder.searches() == 0


def test_the_search_backs_off_on_noise_and_is_back_when_a_signal_comes():
    data, sent = frames_of(WHOLE, 10)
    stream = np.concatenate([np.zeros(300 * LENGTH + 20), sent.ravel()])
    decoded, _, decoder = decode(stream + 0.5 * noise(stream.shape), failed="drop")
    assert decoded == data.tobytes()
    # Frames 1, 2, 3, 5, 9, 17, 33, then 65, 97, ... 289, and the signal's first.
    assert decoder.searches() == 7 + 8 + 1


def test_no_input_makes_it_search_more_than_one_frame_in_sixteen():
    levels = np.resize([1, 3], (320, 1))
    _, _, decoder = decode(levels * noise((320, LENGTH)))
    assert 320 // 32 < decoder.searches() <= 8 + 320 // 16


@settings(max_examples=25)
@given(
    pieces=st.lists(
        st.tuples(st.integers(-300, 600), st.none() | st.integers(-300, 300), st.booleans()),
        min_size=1,
        max_size=8,
    ),
    threads=st.integers(2, 4),
    piece=st.sampled_from([13, 500]),
)
def test_any_gaps_and_tags_give_one_result_with_every_sample_accounted_for(pieces, threads, piece):
    stream, starts = np.zeros(0), []
    for frame, (gap, tag_error, heard) in zip(frames_of(WHOLE, 8)[1], pieces, strict=False):
        if tag_error is not None:
            starts.append(max(0, stream.size + gap + tag_error))
        stream = np.concatenate([stream, shifted(frame if heard else noise((LENGTH,)), gap)])
    tags = start_tags(starts)

    decoded, reports, _ = decode(stream, tags=tags)
    assert decode(stream, tags=tags, threads=threads, piece=piece)[:2] == (decoded, reports)
    for before, report in itertools.pairwise(reports):
        assert report["sample"] > before["sample"] or before["sample"] == 0
        if before["sample"] > 0:
            gap = report["sample"] - before["sample"] - LENGTH
            assert report["skipped_samples"] == max(0, gap)


def test_a_search_does_not_wait_for_more_samples():
    source, decoder = pdu.pdu_to_tagged_stream(gr.types.complex_t), gr_sparc.decoder_cb(WHOLE)
    flowgraph = gr.top_block()
    flowgraph.connect(source, decoder, blocks.null_sink(1))
    flowgraph.start()
    frame = pmt.init_c32vector(LENGTH, noise((LENGTH,)).tolist())
    source._post(pmt.intern("pdus"), pmt.cons(pmt.make_dict(), frame))
    wait_until(decoder.failed_frames)
    flowgraph.stop()
    flowgraph.wait()
    assert decoder.searches() == 1


def test_samples_that_are_thrown_away_are_counted_and_logged_in_few_lines(logged):
    _, sent = frames_of(WHOLE, 150)
    stream = np.pad(sent, ((0, 0), (10, 0)))
    _, reports, decoder = decode(stream, tags=start_tags(range(10, stream.size, LENGTH + 10)))
    assert decoder.skipped_samples() == sum(r["skipped_samples"] for r in reports) == 1500
    totals = [int(re.search(r"(\d+) samples", line)[1]) for line in logged("thrown away")]
    assert totals == [10, 100, 1000, 1500]


def test_tags_that_cut_every_frame_are_not_silent(logged):
    _, reports, decoder = decode(noise((5000,)), tags=start_tags(range(0, 5000, 100)))
    assert reports == [] and decoder.skipped_samples() > 5000 - 2 * LENGTH
    assert logged("thrown away")


def test_a_start_that_keeps_moving_is_followed_and_logged_ten_times(logged):
    data, sent = frames_of(WHOLE, 30)
    decoded, _, _ = decode(np.pad(sent, ((0, 0), (2, 0))))
    assert decoded == data.tobytes() and len(logged("realigned")) == 10


@pytest.mark.parametrize(
    ("channel", "lines"),
    [
        ({}, 0),
        ({"taps": [0.1]}, 1),
        ({"taps": [1 + 1j]}, 1),
        ({"taps": [-1]}, 1),
        ({"frequency": 0.01}, 1),
    ],
    ids=str,
)
def test_a_wrong_gain_or_phase_gets_one_line_of_advice(channel, lines, logged):
    data, _ = frames_of(WHOLE, 40)
    flow(data, gr_sparc.encoder_bc(WHOLE), *channel_model(**channel), gr_sparc.decoder_cb(WHOLE))
    assert len(logged("needs the synchroniser")) == lines


def test_a_new_run_forgets_the_alignment():
    data, sent = frames_of(WHOLE, 3)
    decoder = gr_sparc.decoder_cb(WHOLE)
    tags = start_tags(range(0, sent.size, LENGTH))
    flow(shifted(sent, 9), decoder, tags=tags)
    assert (decoder.searches(), decoder.skipped_samples()) == (1, 9)
    assert bytes(flow(sent, decoder, tags=tags).data()) == data.tobytes()
    assert (decoder.searches(), decoder.skipped_samples()) == (0, 0)
