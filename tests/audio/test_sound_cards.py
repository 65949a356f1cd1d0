"""tx, rx and the modem on a mock sound card."""

import os
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers.commands import COMMAND, gr_sparc, in_a_folder_with_a_file, succeed  # noqa: F401

pytest.importorskip("gr_sparc.link")

from audio.mock_card import card_library, plug_in  # noqa: E402, F401
from audio.sounds import BAND, events_in, first_packets, hiss, side_by_side, sound  # noqa: E402
from gnuradio import blocks, gr  # noqa: E402

from gr_sparc import Code, link  # noqa: E402
from gr_sparc.radio.devices import sound_card  # noqa: E402
from gr_sparc.radio.devices.sound_card import open_sound_card  # noqa: E402
from gr_sparc.radio.resampling import from_link  # noqa: E402

ASKED = replace(BAND, sample_rate=48000)
DENSEST = Code.preset("ortho-3-1242")
PACKETS = [b"one", b"two", b"three"]
# Through ALSA's converter, the second would be 2300 ppm off and the third 2000.
CARDS = [
    ("card", {"rate": 44100}),
    ("plugged", {"rate": 22050}),
    ("plugged", {"rate": 44100, "period": 256}),
    ("card", {"rate": 96000, "channels": 4, "bits": 32}),
]


def microphone(device):
    return open_sound_card(f"audio:{device}", ASKED, transmit=False)


@pytest.mark.parametrize("device, kind", CARDS)
def test_a_card_with_one_rate_plays_at_the_right_speed(plug_in, device, kind):  # noqa: F811
    card = plug_in(speed=20, **kind)
    radio, flowgraph = open_sound_card(f"audio:{device}", ASKED, transmit=True), gr.top_block()
    assert f"rate {kind['rate']}" in radio.settings
    burst = np.pad(link.Transmitter(DENSEST).burst(b"dense"), (500, 3000))
    filters = from_link(radio.band, driven_hard=False)
    flowgraph.connect(blocks.vector_source_c(burst), *filters, radio.block)
    flowgraph.run()
    played = card.played()
    assert (played == played[:, :1]).all()
    [event] = events_in(played[:, :1], DENSEST, kind["rate"])
    assert event.pdu == b"dense" and abs(event.clock_ppm) < 10 and event.snr_db > 25


@pytest.mark.parametrize("device, kind", CARDS)
def test_a_card_with_one_rate_is_heard_at_the_right_speed(plug_in, device, kind):  # noqa: F811
    audio = np.zeros((3 * kind["rate"], kind.get("channels", 1)))
    burst = sound([b"dense"], DENSEST, kind["rate"])
    audio[: len(burst), -1] = burst
    plug_in(audio, speed=10, **kind)
    [event] = first_packets(microphone(device), 1, DENSEST)
    assert event.pdu == b"dense" and abs(event.clock_ppm) < 10 and event.snr_db > 25


@pytest.mark.parametrize("right", [1, -1, 0])
def test_a_loud_stereo_card_of_32_bits_is_heard_once(plug_in, right):  # noqa: F811
    left = sound(PACKETS)
    left *= 0.95 / abs(left).max()
    audio = side_by_side(left, right * left)
    plug_in(audio + hiss(audio.shape), rate=8000, channels=2, bits=32, speed=10)
    events = first_packets(microphone("card"), 3)
    assert [event.pdu for event in events] == PACKETS
    assert min(event.snr_db for event in events) > 25


def test_rx_takes_a_file_from_a_mono_card_that_alsa_makes_stereo(plug_in):  # noqa: F811
    Path("in").write_bytes(b"Hello")
    plug_in(rate=8000, speed=2)
    succeed(gr_sparc("tx in --to audio:plugged --preset ortho-1.6-128"))
    printed = succeed(gr_sparc("rx --from audio:plugged --output out --timeout 60"))
    assert "2 channels" in printed and Path("out").read_bytes() == b"Hello"


def test_a_rate_that_cannot_hold_the_signal_is_refused(plug_in):  # noqa: F811
    plug_in(rate=8000)
    status, printed = gr_sparc("tx in --to audio:card --offset 10k")
    assert status == 2 and "audio:card has a rate of 8000, which is too low" in printed


def test_a_card_that_is_not_there_is_named(plug_in):  # noqa: F811
    plug_in()
    status, printed = gr_sparc("rx --from audio:none --output out")
    assert status == 2 and "no sound card could be opened at audio:none (No such file" in printed


def test_without_alsa_the_rate_is_left_to_the_sound_system(plug_in, monkeypatch):  # noqa: F811
    plug_in(rate=44100)
    assert sound_card.nearest_rate("card", 48000, transmit=False) == 44100
    monkeypatch.setattr(sound_card, "_ALSA_LIBRARY", "libasound-that-is-not-loaded.so")
    assert sound_card.nearest_rate("card", 48000, transmit=False) == 48000


def test_an_unplugged_card_ends_every_command_with_the_reason(plug_in):  # noqa: F811
    plug_in(rate=8000, unplugged_after=0.5)
    silent, kept_open = os.pipe()
    lines = ["rx --output out --from", "modem --from", "tx in --to", "modem --to"]
    options = {"stdin": silent, "stderr": subprocess.PIPE, "text": True}
    runs = [subprocess.Popen([*COMMAND, *line.split(), "audio:card"], **options) for line in lines]
    try:
        for run in runs:
            last = run.communicate(timeout=120)[1].splitlines()[-1]
            assert run.returncode == 2 and "audio:card" in last and "No such device" in last, last
    finally:
        for run in runs:
            run.kill()
        os.close(silent)
        os.close(kept_open)
