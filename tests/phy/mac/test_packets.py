"""Headers and reassembly, fed with frames straight from the specification."""

import subprocess

import numpy as np
import pytest
from helpers import air_format
from helpers.link import random_pdus, run_chain
from hypothesis import given
from hypothesis import strategies as st

import gr_sparc

FRAME_BYTES = 32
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
    st.lists(st.integers(20, 2**22), min_size=1, max_size=4, unique_by=lambda n: n // 200),
    st.data(),
)
def test_senders_that_take_turns_are_no_gap(starts, data):
    sequences = [0, *(200 * (start // 200 + 1) for start in starts)]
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
    heard = reassemble([air_format.frame(FRAME_BYTES, b"hello", 0, 5, version=2)])
    assert (heard.pdus, heard.events, heard.status[0]["version"]) == ([], ["unsupported"], 2)


def test_the_fuzzer_finds_no_fault():
    done = subprocess.run(["fuzz_packets", "20000"], capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.endswith(" frames, no fault\n"), done.stdout
