"""What the monitor counts. tests/project/test_examples.py runs its window."""

import numpy as np
import pmt
import pytest

from gr_sparc.blocks.monitor import _Tally

FAILED = {"event": "failed"}


def packet(**metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.to_pmt(np.zeros(3, np.uint8)))


@pytest.mark.parametrize(
    ("messages", "received", "lost"),
    [
        ([packet(sequence=7), FAILED, {"event": "shed"}, packet(sequence=13)], 2, 5),
        (
            [
                FAILED,
                packet(sequence=7, frames=2),
                {"event": "missing", "count": 3},
                packet(sequence=12),
            ],
            3,
            4,
        ),
        ([packet(sequence=7), packet(sequence=0), packet(sequence=1)], 3, 0),
        ([packet(ok=True), packet(ok=False), FAILED | {"ok": False}], 1, 1),
        ([{"ok": True}, {"ok": False}, {"ok": True}], 2, 1),
        ([{"event": "swapped_iq"}, "a word", 3, {}], 0, 0),
    ],
)
def test_each_loss_counts_once(messages, received, lost):
    tally = _Tally()
    for message in messages:
        tally.take(pmt.to_pmt(message) if isinstance(message, dict | str | int) else message)
    assert (tally.received, tally.lost) == (received, lost)
    assert tally.latest["loss"] == pytest.approx(100 * lost / max(received + lost, 1))


def test_senders_are_counted_apart_and_a_late_frame_is_no_loss():
    tally = _Tally()
    for carrier, sequence in [(0, 0), (0.01, 9), (0, 2), (0.01, 10), (0, 1), (0, 3), (0.01, 13)]:
        tally.take(packet(sequence=sequence, frequency_offset=float(carrier)))
    assert (tally.received, tally.lost) == (7, 2)


@pytest.mark.parametrize("firsts", [(0, 500), (500, 0)])
def test_two_senders_on_one_carrier_lose_nothing_by_taking_turns(firsts):
    tally = _Tally()
    for turn in (0, 1, 2, 4):
        for first in firsts:
            tally.take(packet(sequence=first + turn))
    assert (tally.received, tally.lost) == (8, 2) and 20 <= tally.latest["loss"] < 25


def test_a_sender_that_starts_again_leaves_its_losses_counted():
    tally = _Tally()
    for sequence in (0, 200, 201, 0, 1, 2):
        tally.take(packet(sequence=sequence))
    assert (tally.received, tally.lost) == (6, 199)
