"""What the monitor counts. tests/project/test_examples.py runs its window."""

import numpy as np
import pmt
import pytest

from gr_sparc.blocks.monitor import _Tally

PACKET = pmt.cons(pmt.to_pmt({"snr_db": 7.5, "iterations": 4}), pmt.to_pmt(np.zeros(3, np.uint8)))


@pytest.mark.parametrize(
    ("messages", "received", "lost"),
    [
        (
            [
                PACKET,
                {"event": "failed"},
                {"event": "shed"},
                {"event": "missing", "count": 5},
                PACKET,
            ],
            2,
            5,
        ),
        (
            [
                {"event": "failed"},
                {"event": "missing", "count": 1},
                {"event": "missing", "count": 2},
            ],
            0,
            3,
        ),
        ([{"ok": True}, {"ok": False}, {"ok": True}], 2, 1),
        ([{"event": "swapped_iq"}, "a word", 3, {}], 0, 0),
    ],
)
def test_each_loss_counts_once(messages, received, lost):
    tally = _Tally()
    for message in messages:
        tally.take(message if message is PACKET else pmt.to_pmt(message))
    assert (tally.received, tally.lost) == (received, lost)
    assert tally.latest["loss"] == pytest.approx(100 * lost / max(received + lost, 1))
