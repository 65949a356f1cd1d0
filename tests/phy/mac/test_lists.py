"""Version 2 of the air format, in which PDUs share frames of mixed codes."""

import numpy as np
import pytest
from helpers import GOLDEN, air_format
from helpers.link import CODE, PAYLOAD, random_pdus, receive

from gr_sparc import Code, link
from gr_sparc.link.formats import list_bytes

SMALL = Code(64, 16, 1.0)  # with a payload of 20 bytes


@pytest.mark.parametrize(
    ("sizes", "codes"),
    [
        ([0, 9, 8], [SMALL]),
        ([20], [SMALL, CODE]),
        ([128, 0, PAYLOAD - 128 + 31], [SMALL, CODE, SMALL]),
    ],
)
def test_a_list_is_sent_as_specified_and_received(sizes, codes):
    pdus = [random_pdus(1, size)[0] for size in sizes]
    transmitter = link.Transmitter([CODE, SMALL], backoff_db=20, first_sequence=7)
    samples = transmitter.shared(pdus, codes)
    frames = air_format.shared_frames([code.message_bits // 8 for code in codes], pdus, 7)
    expected = [air_format.burst(*each, 2, 20) for each in zip(codes, frames, strict=True)]
    np.testing.assert_allclose(samples, np.concatenate(expected), atol=1e-5)
    assert transmitter.sequence == 7 + len(codes)
    heard = receive(samples, [CODE, SMALL])
    assert (heard.pdus, heard.events) == (pdus, [])
    assert {(each["sequence"], each["frames"]) for each in heard.metadata} == {(7, len(codes))}


@pytest.mark.parametrize(
    ("size", "frames", "complaint"),
    [(0, 0, "too few"), (36, 2, "too few"), (19, 2, "too many"), (65533, 1, "too long")],
)
def test_codes_that_do_not_suit_the_list_are_refused(size, frames, complaint):
    transmitter = link.Transmitter(SMALL)
    with pytest.raises(ValueError, match=complaint):
        transmitter.shared([bytes(size)], [SMALL] * frames)
    assert transmitter.sequence == 0


def test_a_length_takes_one_to_three_bytes():
    assert [list_bytes([size]) - size for size in (0, 127, 128, 16383, 16384)] == [1, 1, 2, 2, 3]


def test_the_golden_recording_is_received():
    samples = np.fromfile(GOLDEN / "air-2.cs8", np.int8).astype(np.float32).view(np.complex64)
    heard = receive(samples, [Code.preset("clip-0.8-32"), Code.preset("clip-1.6-128")])
    assert heard.pdus == [b"one", b"two", bytes(range(130)), b"", b"last"]
