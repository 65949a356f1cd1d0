"""Format 1 of the air interface is frozen, and docs/reference/air-format.md describes it."""

import numpy as np
import pytest
from helpers import ROOT, air_format
from helpers.link import CODE, random_pdus, receive

import gr_sparc
from gr_sparc import link

SPECIFICATION = (ROOT / "docs" / "reference" / "air-format.md").read_text()


@pytest.mark.parametrize(
    ("code", "sps", "backoff_db"),
    [
        (CODE, 2, 13),
        (CODE, 5, 20),
        (gr_sparc.Code(51, 32, 0.5), 4, 13),
        (gr_sparc.Code(64, 16, 0.25), 8, 13),
    ],
    ids=["plain", "quiet", "spare bits and a longer sync word", "the longest sync word"],
)
def test_the_transmitter_sends_what_the_specification_says(code, sps, backoff_db):
    transmitter, sequence = link.Transmitter(code, sps, backoff_db=backoff_db), 0
    room = link.payload_bytes(code)
    for size in (0, 1, room, room + 1, 2 * room - 4, 2 * room - 3):
        (pdu,) = random_pdus(1, size)
        frames = air_format.frames(code.message_bits // 8, pdu, sequence)
        sequence += len(frames)
        expected = [air_format.burst(code, frame, sps, backoff_db) for frame in frames]
        np.testing.assert_allclose(transmitter.burst(pdu), np.concatenate(expected), atol=1e-5)


@pytest.mark.parametrize("sps", [2, 5])
def test_at_the_default_back_off_only_the_peaks_differ_from_the_specified_sum(sps):
    transmitter, differing = link.Transmitter(CODE, sps), []
    for sequence, pdu in enumerate(random_pdus(20)):
        (frame,) = air_format.frames(CODE.message_bits // 8, pdu, sequence)
        differing.append(
            abs(transmitter.burst(pdu) - air_format.burst(CODE, frame, sps, 10)) > 2e-3
        )
    assert 0 < np.mean(differing) < 0.005


@pytest.mark.parametrize("backoff_db", [10, 3])
def test_the_receiver_decodes_the_second_transmitter(backoff_db):
    (pdu,) = random_pdus(1, 400)
    frames = air_format.frames(CODE.message_bits // 8, pdu, sequence=2**24 - 1)
    heard = receive(
        np.concatenate([air_format.burst(CODE, frame, 2, backoff_db) for frame in frames])
    )
    assert heard.pdus == [pdu]
    assert heard.status == []


def test_the_specification_quotes_true_test_vectors():
    digits = "".join(str(2 * (s.real < 0) + (s.imag < 0)) for s in air_format.sync_word(1))
    assert digits[:64] in SPECIFICATION and digits[64:] in SPECIFICATION
    assert air_format.frame(20, b"hello", 7, 5).hex(" ") in SPECIFICATION
