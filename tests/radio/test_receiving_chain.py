"""The blocks around packet_rx: what conditions its input, and the inbox for its events."""

import time
from contextlib import closing

import numpy as np
import pytest
from helpers.commands import gr_sparc, succeed
from hypothesis import given
from hypothesis import strategies as st

pytest.importorskip("gr_sparc.link")

from gnuradio import blocks, gr  # noqa: E402

from gr_sparc import Code  # noqa: E402
from gr_sparc.blocks.native import blocks_module  # noqa: E402
from gr_sparc.radio.band import Band  # noqa: E402
from gr_sparc.radio.conditioning import without_wild_samples  # noqa: E402
from gr_sparc.radio.devices import Radio  # noqa: E402
from gr_sparc.radio.python_blocks import SampleSink, SampleSource  # noqa: E402
from gr_sparc.radio.receiving import channels  # noqa: E402
from gr_sparc.radio.receiving.receiver import Receiver  # noqa: E402
from gr_sparc.recordings.formats import open_recording  # noqa: E402
from gr_sparc.recordings.recording import BLOCK_SAMPLES  # noqa: E402

NOISE = np.random.default_rng(3).standard_normal(80_000, np.float32).view(np.complex64)
WILD = st.floats(min_value=1024, width=32) | st.floats(max_value=-1024, width=32) | st.just(np.nan)
BAND = Band(2e6, 1e6, 2)
PACKETS, BOUND = 600, 10


@given(WILD, st.integers(0, 20_000), st.integers(100, 9000))
def test_no_sample_moves_the_estimate_of_dc(wild, position, call_size):
    samples, pieces = NOISE + np.complex64(5 - 3j), []
    samples[position] = wild
    source, sink = SampleSource(iter([samples])), SampleSink(lambda x: pieces.append(x.copy()))
    flowgraph, remover = gr.top_block(), blocks_module().DcRemoverBlock(20_000)
    remover.set_max_noutput_items(call_size)
    flowgraph.connect(source, remover, sink)
    flowgraph.run()
    cleaned = np.concatenate(pieces)
    errors = np.abs(np.delete(cleaned - NOISE, position))
    assert errors.max() < 0.5 and errors[-1000:].max() < 0.05


@given(st.dictionaries(st.integers(0, 999), WILD, max_size=16))
def test_wild_samples_are_zeroed_and_no_others(wild):
    samples, expected = NOISE[:1000].copy(), NOISE[:1000].copy()
    samples.real[list(wild)], expected.real[list(wild)] = list(wild.values()), 0
    np.testing.assert_array_equal(without_wild_samples(samples), expected)


def test_a_long_block_may_hold_more_wild_values():
    expected = np.tile(NOISE, 7)
    expected[::8000] = 0
    samples = np.where(expected == 0, np.complex64(1e6), expected)
    np.testing.assert_array_equal(without_wild_samples(samples), expected)


def test_a_short_burst_in_silence_is_not_wild():
    samples = np.concatenate([np.zeros(60_000, np.complex64), NOISE[:50]])
    np.testing.assert_array_equal(without_wild_samples(samples), samples)


@pytest.fixture
def recording(tmp_path, monkeypatch):
    monkeypatch.setattr(channels, "MAX_MESSAGES", BOUND)
    succeed(gr_sparc(f"tx --test-pattern {PACKETS} --preset short --to {tmp_path}/x.cf32"))
    return tmp_path / "x.cf32"


def test_a_recording_waits_for_a_slow_command_and_loses_nothing(recording, monkeypatch):
    answers, has_room = [], channels.Inbox.wait_for_room
    monkeypatch.setattr(
        channels.Inbox, "wait_for_room", lambda self: answers.append(has_room(self)) or answers[-1]
    )
    receiver, total = Receiver([Code.preset("short")], {}), recording.stat().st_size // 8
    with (
        open_recording(recording) as opened,
        closing(receiver.from_samples(opened.blocks(), BAND)) as events,
    ):
        first = next(events)
        # Refused more often than there are blocks, so it has asked again and again for one.
        while answers.count(False) <= 1 + total // BLOCK_SAMPLES and receiver.samples < total:
            time.sleep(0.01)
        assert receiver.samples < total
        assert [event.name for event in (first, *events) if event] == ["packet"] * PACKETS


def test_a_radios_surplus_is_counted(recording, monkeypatch):
    closed, close = [], channels.Inbox.close
    monkeypatch.setattr(channels.Inbox, "close", lambda self: (close(self), closed.append(self)))
    source = blocks.file_source(gr.sizeof_gr_complex, str(recording))
    radio = Radio("radio", source, False, BAND, "")
    with closing(Receiver([Code.preset("short")], {}).from_radio(radio)) as events:
        first = next(events)
        while not closed:
            time.sleep(0.01)
        heard = [first]
        with pytest.raises(OSError, match="radio has stopped"):
            for event in events:
                heard.append(event)
    heard = list(filter(None, heard))
    kept = [event for event in heard if event.name != "dropped"]
    assert len(kept) <= BOUND + 1
    dropped = sum(event.count for event in heard if event.name == "dropped")
    assert dropped == closed[0].dropped >= PACKETS - BOUND - 1
