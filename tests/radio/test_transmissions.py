"""The sender's transmissions: their lead, their numbers, and who is told that they have left."""

import subprocess
import threading
import time

import numpy as np
import pytest
from helpers.commands import COMMAND, gr_sparc, in_a_folder_with_a_file, succeed  # noqa: F401
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import wavfile

from gr_sparc import Code

link = pytest.importorskip("gr_sparc.link")

from gr_sparc.radio.band import Band  # noqa: E402
from gr_sparc.radio.receiving.receiver import Receiver  # noqa: E402
from gr_sparc.radio.sending.read_ahead import ReadAhead  # noqa: E402
from gr_sparc.radio.sending.sender import Outgoing, Sender  # noqa: E402
from gr_sparc.radio.sending.transmissions import lead  # noqa: E402

CODE = Code.preset("ortho-0.8-32")
BURST = link.burst_samples(CODE, 2)
PLAIN, AUDIO = Band(3600, 1800, 2), Band(48000, 1800, 2, 1500, real=True)


def new_sender(**keywords):
    return Sender([CODE], 10, lambda _: None, **keywords)


def recorded(packets, station, band=PLAIN):
    blocks = []
    station.to_recording(packets, band, lambda block: blocks.append(block.copy()), may_hang=False)
    return np.concatenate(blocks)


def events_in(samples, codes=(CODE,)):
    blocks = iter([samples.astype(np.complex64)])
    return list(filter(None, Receiver(codes, {"threads": 1}).from_samples(blocks, PLAIN)))


def pause(seconds):
    yield None
    time.sleep(seconds)
    yield None


@pytest.mark.parametrize(
    ("flags", "seconds"), [("", 0.3), ("--tx-delay 1250", 1.25), ("--rate 8k", 0.3)]
)
def test_audio_has_one_lead_for_all_of_a_files_bursts(flags, seconds):
    succeed(gr_sparc(f"tx in --to led.wav --audio {flags}"))
    succeed(gr_sparc(f"tx in --to bare.wav --audio --tx-delay 0 {flags * ('rate' in flags)}"))
    (rate, led), (_, bare) = wavfile.read("led.wav"), wavfile.read("bare.wav")
    assert (len(led) - len(bare)) / rate == pytest.approx(seconds, abs=1e-3)
    sound = led[round(0.03 * rate) : round(seconds * rate)].astype(float)
    tenths = [part.std() for part in np.array_split(sound, 10)]
    assert 20 * np.log10(tenths / bare.std()) == pytest.approx(0, abs=1)
    power = abs(np.fft.rfft(sound * np.hanning(len(sound)))) ** 2
    outside = abs(np.fft.rfftfreq(len(sound), 1 / rate) - 1500) > 1150
    assert power[outside].sum() < 1e-5 * power.sum()


@pytest.mark.parametrize("delay", ["-1", "nan", "10001"])
def test_a_delay_that_cannot_be_is_refused(delay):
    status, printed = gr_sparc(f"tx in --to led.wav --audio --tx-delay {delay}")
    assert status == 2 and "--tx-delay" in printed


def test_a_pause_brings_a_new_lead_of_the_length_that_is_set_by_then():
    station = new_sender(tx_delay=0.3)

    def packets():
        yield from [Outgoing(b"a"), Outgoing(b"b")]
        station.tx_delay = 0.5
        yield from pause(1)
        yield Outgoing(b"c")

    events = events_in(recorded(packets(), station))
    assert [event.pdu for event in events] == [b"a", b"b", b"c"]
    starts = np.diff([0, *(event.time for event in events)])
    assert starts == pytest.approx([540 + 8, BURST / 2, BURST / 2 + 128 + 900], abs=9)


def test_packets_that_come_while_the_sound_plays_share_its_lead():
    def packets():
        for _ in range(3):
            yield Outgoing(b"a")
            yield from pause(0.15)

    assert len(recorded(packets(), new_sender(tx_delay=10))) == 36000 + 3 * BURST


def test_tx_starts_at_random_into_a_pipe():
    command = [*COMMAND, "tx", "in", "--to", "-", "--format", "cf32"]
    samples = np.frombuffer(subprocess.run(command, capture_output=True).stdout, np.complex64)
    assert events_in(samples, [Code.preset("ortho-1.6-1242")])[0].sequence > 0


@settings(max_examples=20, deadline=None)
@given(st.integers(1, 9000), st.integers(2, 9), st.floats(0, 30))
def test_a_lead_has_its_length_and_no_higher_peak_than_its_burst(symbols, sps, backoff_db):
    burst = link.Transmitter(CODE, sps, backoff_db=backoff_db).burst(b"a")
    samples = np.concatenate(list(lead(symbols, sps, burst)))
    assert len(samples) == symbols * sps and abs(samples).max() <= 1.01 * abs(burst).max()


@pytest.mark.parametrize("snr_db", [8, 50])
def test_no_part_of_a_lead_costs_a_packet_or_makes_an_event(snr_db):
    rng, station, parts = np.random.default_rng(1), link.Transmitter(CODE), []
    for kept in [0, 1, 10, 30, *rng.integers(1, 1080, 24), 1080, 9000]:
        burst = station.burst(b"hello")
        whole = np.concatenate(list(lead(4500, 2, burst)))
        parts += [np.zeros(2000), whole[len(whole) - kept :], burst]
    samples = np.concatenate(parts)
    noise = rng.standard_normal(2 * len(samples)).view(complex) * 10 ** (-(10 + snr_db) / 20)
    events = events_in(samples + noise, [CODE, Code.preset("ortho-1.6-1242")])
    assert [(event.name, event.overlaps) for event in events] == [("packet", 0)] * 30


def test_a_sender_tells_the_numbers_under_which_its_packets_are_heard():
    told = []
    packets = [Outgoing(b"first"), Outgoing(bytes(100)), Outgoing(b"short")]
    telling = [
        each._replace(on_numbered=lambda number, pdu=each.pdu: told.append((number, pdu)))
        for each in packets
    ]
    own, others = (
        [(event.sequence, event.pdu) for event in events_in(samples)]
        for samples in (
            recorded(each, new_sender(random_start=True)) for each in (telling, packets)
        )
    )
    assert own == told and len(own) == len(others) == 3 and not set(others) & set(told)
    assert events_in(recorded(packets, new_sender()))[0].sequence == 0


def test_a_packet_is_called_sent_only_when_all_of_it_is_written():
    written, told = [], []
    packets = [Outgoing(b"a", on_sent=lambda: told.append(sum(written))) for _ in range(3)]

    def write(block):
        time.sleep(0.01)
        written.append(len(block))

    new_sender().to_recording(packets, AUDIO, write, may_hang=False)
    ends = 0.3 + np.arange(1, 4) * BURST / 3600
    assert len(told) == 3 and all(told >= ends * 48000)


def test_reading_ahead_drains_on_request_and_passes_errors_on():
    ahead, drained = ReadAhead(), threading.Event()

    def made():
        yield Outgoing(b"a")
        ahead.drain()
        drained.set()
        raise OSError("the disk has gone")

    packets = ahead.of(made())
    first = next(filter(None, packets))
    assert first.pdu == b"a" and next(packets) is None and not drained.is_set()
    first.on_sent()
    with pytest.raises(OSError, match="the disk has gone"):
        list(packets)
    assert drained.is_set()
