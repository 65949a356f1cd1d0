"""Narrow channels: the search, a known error, a satellite's drift, and audio."""

from pathlib import Path

import numpy as np
import pytest
from helpers.commands import (  # noqa: F401
    CONTENT,
    assert_received,
    gr_sparc,
    in_a_folder_with_a_file,
    noise,
    receive,
    succeed,
    transmitted,
)
from helpers.link import random_pdus
from helpers.link import receive as receive_packets
from scipy import signal
from scipy.io import wavfile

from benchmarks.common import satellite
from gr_sparc import Code, link

CODE = Code.preset("ortho-0.8-128")


def test_bursts_anywhere_in_the_search_come_once_and_tell_their_frequency():
    rng, pdus = np.random.default_rng(1), random_pdus(61, 116)
    offsets = np.linspace(-6000, 6000, 61)  # which has the channels' centres and edges
    for snr_db in (1.5, 40):
        samples = satellite.heard(CODE, pdus, 1000, 16, snr_db, rng, offsets=offsets)
        for air in (samples, samples.conj()):
            heard = receive_packets(air, CODE, sps=16, search=6000, sample_rate=16_000)
            assert heard.pdus == pdus and not set(heard.events) - {"swapped_iq"}
            found = [16_000 * each["frequency_offset"] for each in heard.metadata]
            assert np.allclose(found, offsets, atol=5)


def test_a_long_burst_is_not_found_again_by_its_pilots_next_door():
    code, pdus = Code.preset("standard"), random_pdus(8, 1230)
    offsets = np.linspace(-15e3, 15e3, 8)
    samples = satellite.heard(code, pdus, 9600, 6, 25, np.random.default_rng(2), offsets=offsets)
    heard = receive_packets(samples, code, sps=6, search=20e3, sample_rate=57_600)
    assert heard.pdus == pdus and heard.events == []


@pytest.mark.parametrize(("symbol_rate", "sps"), [(1200, 20), (9600, 4)])
@pytest.mark.parametrize("preset", ["ortho-0.8-128", "soft-0.8-128"])
def test_a_satellites_pass_is_received_1_db_above_the_threshold(preset, symbol_rate, sps):
    code, pdus = Code.preset(preset), random_pdus(40, 116)
    times = 300 * np.linspace(-1, 1, 40) ** 3  # most of them where the drift is steep
    samples = satellite.heard(code, pdus, symbol_rate, sps, 1.3, np.random.default_rng(3), times)
    heard = receive_packets(samples, code, sps=sps, search=10e3, sample_rate=symbol_rate * sps)
    assert heard.pdus == pdus


def test_a_burst_of_four_seconds_is_followed_through_the_steepest_drift():
    code, pdus = Code.preset("soft-0.25-1242"), random_pdus(4, 1230)
    times = np.linspace(-8, 4, 4)
    samples = satellite.heard(code, pdus, 9600, 4, -3, np.random.default_rng(4), times)
    assert receive_packets(samples, code, sps=4, search=4e3, sample_rate=38_400).pdus == pdus


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"search": 100}, "give sample_rate too"),
        ({"search": -1, "sample_rate": 1e4}, "search must be a number"),
        ({"search": 4e3, "sample_rate": 1e4}, "has room for 1875 Hz; raise sps"),
    ],
)
def test_a_search_that_cannot_be_made_is_refused(keywords, words):
    with pytest.raises(ValueError, match=words):
        link.packet_rx(CODE, **keywords)


@pytest.mark.parametrize("flags", ["--search 12k", "--search 50k", "--ppm -25 --freq 437M"])
def test_rx_finds_a_narrow_signal_that_is_off_tune(flags):
    rates = "--symbol-rate 9600 --rate 48k"
    sent = transmitted(rates)
    samples = sent * np.exp(2j * np.pi * 11e3 / 48e3 * np.arange(len(sent))) + noise(
        len(sent), 0.05
    )
    assert receive(samples, f"--output out {rates}")[0] == 1
    assert_received(receive(samples, f"--output out {rates} {flags}"))


def test_rx_follows_a_drift_with_no_flag():
    Path("in").write_bytes(CONTENT[:90])
    sent = transmitted("--symbol-rate 1200 --preset ortho-0.8-128")
    drifting = sent * np.exp(1j * np.pi * 150 * (np.arange(len(sent)) / 2400) ** 2)
    assert_received(
        receive(drifting + noise(len(sent), 0.1), "--output out --symbol-rate 1200"), CONTENT[:90]
    )


def audio(flags=""):
    succeed(gr_sparc(f"tx in --to sent.wav --audio --force {flags}"))
    rate, samples = wavfile.read("sent.wav")
    assert samples.ndim == 1
    return rate, samples / 32768


def test_audio_fits_a_voice_channel():
    rate, samples = audio("--backoff auto")
    hertz, powers = signal.welch(samples, rate, nperseg=4096)
    assert rate == 48_000 and powers[(hertz < 300) | (hertz > 2700)].sum() < 1e-4 * powers.sum()


@pytest.mark.parametrize(
    ("rate", "mistuning", "ppm", "mirrored"),
    [(8000, 100, 200, False), (44_100, -100, -200, True), (48_000, 100, -200, True)],
)
def test_audio_crosses_an_ssb_radio_with_no_flags(rate, mistuning, ppm, mirrored):
    _, sent = audio(f"--rate {rate}")
    analytic = signal.hilbert(np.pad(sent, (1000, -(len(sent) + 1000) % 2**15)))
    turn = 2j * np.pi * np.arange(len(analytic)) / rate
    shifted = (analytic.conj() * np.exp(3000 * turn) if mirrored else analytic) * np.exp(
        mistuning * turn
    )
    heard = signal.resample(shifted.real, round(len(shifted) * (1 + ppm * 1e-6)))
    heard += noise(len(heard), 0.1 * rate / 1800 / 2 / 10).real + 0.1  # an SNR of 10 dB, and DC
    voice = signal.butter(4, (300, 2700), "bandpass", fs=rate, output="sos")
    wavfile.write("heard.wav", rate, (signal.sosfilt(voice, heard) * 5000 + 300).astype(np.int16))
    outcome = gr_sparc("rx --from heard.wav --audio --output out")
    assert_received(outcome)
    assert ("opposite sidebands" in outcome[1]) == mirrored


def test_audio_may_be_one_side_of_a_stereo_file_or_have_no_header():
    rate, sent = audio("--rate 8k")
    wavfile.write("stereo.wav", rate, np.c_[0 * sent, sent].astype(np.float32))
    assert_received(gr_sparc("rx --from stereo.wav --audio --output out"))
    (sent * 32767).astype("<i2").tofile("audio.raw")
    assert_received(gr_sparc("rx --from audio.raw --audio --rate 8k --output out --force"))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tx in --to a.cf32 --audio", "end the name a.cf32 in .wav"),
        ("tx in --to a.wav --audio --symbol-rate 3k", "reaches below 0 Hz"),
        ("tx in --to a.wav --audio --rate 4k", "does not fit"),
        ("tx in --to a.wav --audio --freq 7M", "--freq does not apply"),
        ("rx --from sent.wav --output out", "give --audio"),
        ("rx --from sent.cf32 --audio --output out", "is not a WAV file"),
        ("rx --from sent.cf32 --ppm 5 --output out", "for --ppm, give --freq too"),
        ("rx --from sent.cf32 --ppm 500 --freq 1G --output out", "from -200 to 200"),
        ("rx --from sent.cf32 --symbol-rate 100 --search 9k --output out", "at 100 Bd"),
    ],
)
def test_bad_flags(line, words):
    audio("--rate 8k")
    transmitted()
    status, printed = gr_sparc(line)
    assert status == 2 and words in printed
