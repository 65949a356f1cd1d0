"""Headers and reassembly, fed with frames straight from the specification."""

import subprocess

import numpy as np
import pytest
from gnuradio import blocks, gr
from helpers import air_format
from helpers.link import random_pdus, run_chain
from hypothesis import given
from hypothesis import strategies as st

import gr_sparc

FRAME_BYTES = 32
RANDOM = 5_000_000  # a first number
CODE = gr_sparc.Code(64, 16, 1.0)


def reassemble(frames):
    stream = np.frombuffer(b"".join(frames) + b"cut", np.uint8)
    return run_chain(stream, gr_sparc.depacketiser_b(CODE))


def frames_of(pdu, sequence=0):
    return air_format.frames(FRAME_BYTES, pdu, sequence)


@given(st.lists(st.binary(max_size=70), max_size=6), st.integers(0, 2**24 - 1), st.data())
def test_exactly_the_pdus_whose_frames_all_arrive_are_delivered(pdus, sequence, data):
    arrived, whole = [], []
    for pdu in pdus:
        frames = frames_of(pdu, sequence)
        sequence += len(frames)
        kept = [frame for frame in frames if data.draw(st.integers(0, 4))]
        arrived += kept
        whole += [pdu] * (kept == frames)
    assert reassemble(arrived).pdus == whole


headers = st.tuples(
    st.sampled_from([0, 1, 2, 3, 2**23, 2**24 - 1]),
    st.sampled_from([0, 20, 21, 36, 37, 65535]),
    st.sampled_from([0, 1, 2, 3276, 3277, 65535]),
)


@given(st.lists(headers, max_size=12))
def test_headers_that_lie_never_make_up_a_split_pdu(fields):
    fields = list(dict.fromkeys(fields))  # a frame that comes twice may be a double
    heard = reassemble([air_format.frame(FRAME_BYTES, b"x" * 20, *each) for each in fields])
    single = [b"x" * length for _, length, piece in fields if length <= 20 and piece == 0]
    assert heard.pdus == single


@pytest.mark.parametrize("byte", [0, 5, 20, 31])
def test_one_wrong_bit_fails_the_frame(byte):
    frame = bytearray(frames_of(b"hello")[0])
    frame[byte] ^= 0x10
    heard = reassemble([frame])
    assert (heard.pdus, heard.events) == ([], ["failed"])


def test_a_frame_of_zeros_fails():
    assert reassemble([bytes(FRAME_BYTES)]).events == ["failed"]


def test_a_gap_is_reported_across_the_wrap_of_the_sequence():
    heard = reassemble(frames_of(b"a", 2**24 - 2) + frames_of(b"b", 3))
    (gap,) = heard.status
    assert (gap["event"], gap["sequence"], gap["count"]) == ("missing", 2**24 - 1, 4)
    assert heard.counts["missing"] == 4


def test_a_sender_that_restarts_is_no_gap():
    heard = reassemble(frames_of(b"a", 500) + frames_of(b"b", 0) + frames_of(b"b", 0))
    assert (heard.pdus, heard.events) == ([b"a", b"b", b"b"], [])


@given(
    st.sets(st.integers(1, 300).map(lambda n: 200 * n), max_size=3),
    st.sets(st.integers(4, 400).map(lambda n: 20_000 * n), max_size=3),
    st.data(),
)
def test_senders_that_take_turns_are_no_gap(counted, random, data):
    sequences = [0, *counted, *random]
    everyone = list(range(len(sequences)))
    turns = [
        *data.draw(st.permutations(everyone)),
        *data.draw(st.lists(st.sampled_from(everyone), max_size=10)),
        *everyone,
    ]
    frames = []
    for sender in turns:
        for _ in range(data.draw(st.integers(1, 5))):
            frames += frames_of(b"x", sequences[sender])
            sequences[sender] += 1
    heard = reassemble(frames)
    assert (len(heard.pdus), heard.events) == (len(frames), [])


def test_a_gap_is_found_between_another_senders_turns():
    order = [0, 1, 5000, 5001, 2, 5, 5002, 5003]
    heard = reassemble([frames_of(b"x", sequence)[0] for sequence in order])
    assert [(each["sequence"], each["count"]) for each in heard.status] == [(3, 2)]


@pytest.mark.parametrize("later", [1, 1200])
def test_a_long_gap_is_reported_once_nobody_fills_it(later):
    order = [0, *range(500, 500 + later)]
    heard = reassemble([*(frames_of(b"x", sequence)[0] for sequence in order), bytes(FRAME_BYTES)])
    assert heard.events == (["missing", "failed"] if later > 1000 else ["failed", "missing"])
    assert heard.counts["missing"] == 499


@given(
    st.lists(st.binary(max_size=70), min_size=1, max_size=6), st.integers(2**16, 2**23), st.data()
)
def test_copies_of_frames_change_nothing_wherever_they_come(pdus, sequence, data):
    frames = []
    for pdu in pdus:
        frames += frames_of(pdu, sequence + len(frames))
    stream = []
    for count, frame in enumerate(frames, 1):
        stream += [frame, *data.draw(st.lists(st.sampled_from(frames[:count]), max_size=3))]
    heard = reassemble(stream)
    assert (heard.pdus, heard.events, heard.counts["frames"]) == (pdus, [], len(frames))


@pytest.mark.parametrize("in_the_echo", [False, True])
@pytest.mark.parametrize("lost", range(3))
def test_an_echo_may_bring_a_lost_piece_and_its_loss_is_told_once(lost, in_the_echo):
    frames = [
        *frames_of(b"a", RANDOM),
        *frames_of(bytes(50), RANDOM + 1),
        *frames_of(b"b", RANDOM + 4),
    ]
    holed = frames[: 1 + lost] + frames[2 + lost :]
    heard = reassemble(holed + (frames if in_the_echo else holed))
    assert heard.pdus == [b"a", b"b", *[bytes(50)] * in_the_echo]
    assert (heard.counts["missing"], heard.counts["incomplete"]) == (1, 1)


def test_a_long_gap_after_a_random_start_is_reported_at_once_and_late_frames_make_none():
    order = [0, 500, 100, 105, 501]
    heard = reassemble([*(frames_of(b"x", RANDOM + n)[0] for n in order), bytes(FRAME_BYTES)])
    assert (heard.events, heard.counts["missing"], len(heard.pdus)) == (
        ["missing", "failed"],
        499,
        5,
    )


def test_the_memory_of_frames_is_bounded():
    frames = [frames_of(b"", RANDOM + n)[0] for n in range(2**16 + 1)]
    top, receiver = gr.top_block(), gr_sparc.depacketiser_b(CODE)
    top.connect(blocks.vector_source_b([*b"".join([*frames, frames[1], frames[0]])]), receiver)
    top.run()
    assert receiver.counts()["packets"] == len(frames) + 1


def test_pieces_from_before_and_after_a_restart_are_not_joined():
    before, after = (frames_of(pdu) for pdu in random_pdus(2, 30))
    heard = reassemble([before[0], after[1]])
    assert (heard.pdus, heard.events) == ([], ["incomplete"])


@pytest.mark.parametrize("lost", range(3))
def test_a_pdu_that_lacks_a_piece_is_reported_once(lost):
    frames = frames_of(bytes(50), sequence=9)
    del frames[lost]
    incomplete = [each for each in reassemble(frames).status if each["event"] == "incomplete"]
    assert [each["sequence"] for each in incomplete] == [9]


def test_a_newer_version_is_named_and_not_read():
    heard = reassemble([air_format.frame(FRAME_BYTES, b"hello", 0, 5, version=3)])
    assert (heard.pdus, heard.events, heard.status[0]["version"]) == ([], ["unsupported"], 3)


@given(
    st.lists(st.lists(st.binary(max_size=140), max_size=3), max_size=4),
    st.integers(0, 2**24 - 1),
    st.data(),
)
def test_exactly_the_lists_whose_frames_all_arrive_are_delivered(lists, sequence, data):
    arrived, whole = [], []
    for pdus in lists:
        frames = air_format.shared_frames([FRAME_BYTES] * 30, pdus, sequence)
        sequence += len(frames)
        kept = [frame for frame in frames if data.draw(st.integers(0, 15))]
        arrived += kept
        whole += pdus * (kept == frames)
    assert reassemble(arrived).pdus == whole


@pytest.mark.parametrize("content", [b"\1a\2b", b"\1a\x80", b"\x80\x80\x80\0"])
def test_a_malformed_list_delivers_nothing(content):
    heard = reassemble([air_format.frame(FRAME_BYTES, content, 0, len(content), version=2)])
    assert (heard.pdus, heard.events) == ([], ["failed"])


@pytest.mark.parametrize("first", [0, RANDOM])
@pytest.mark.parametrize("again", [[2, 6], [1, 4, 6]])
def test_frames_that_are_sent_again_make_no_gap(first, again):
    order = [0, 1, 3, 4, 5, 7, *again, 8]
    assert reassemble([frames_of(b"x", first + n)[0] for n in order]).counts["missing"] == 2


def test_the_fuzzer_finds_no_fault():
    done = subprocess.run(["fuzz_packets", "20000"], capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.endswith(" frames, no fault\n"), done.stdout
