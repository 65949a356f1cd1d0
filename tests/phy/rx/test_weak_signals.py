"""The SNR that bursts are given, and the receiver at the lowest rates."""

import numpy as np
import pytest
from helpers.link import bursts_of, noise, random_pdus, receive

from benchmarks.common.channel import Channel, mean_bit_energy
from gr_sparc import Code, link

STANDARD, SHORT = Code.preset("standard"), Code.preset("short")
SYMBOL_POWER = 0.1  # at the default back-off
UNDECODED = {"max_iterations": 1, "refinements": 0}


def at_snr(code, snr_db, count, **impairments):
    channel, rng = Channel(**impairments), np.random.default_rng(1)
    bursts = bursts_of(random_pdus(count, link.payload_bytes(code)), code, channel.sps)
    energy = SYMBOL_POWER * channel.sps
    return np.concatenate([channel.apply(burst, energy, snr_db, rng)[0] for burst in bursts])


def every_burst(heard, key):
    bursts = heard.metadata + [each for each in heard.status if each["event"] == "failed"]
    return np.array([each[key] for each in sorted(bursts, key=lambda each: each["sample"])])


def test_a_burst_has_the_same_channel_snr_whether_it_decodes_or_not():
    samples = at_snr(STANDARD, 5.5, 5)
    good, failed = receive(samples, STANDARD), receive(samples, STANDARD, **UNDECODED)
    assert (good.counts["packets"], failed.counts["failed"]) == (5, 5)
    assert list(every_burst(good, "channel_snr_db")) == list(every_burst(failed, "channel_snr_db"))


@pytest.mark.parametrize(
    ("code", "snr_db", "count", "impairments", "spread_db"),
    [
        (STANDARD, 4, 60, {}, 0.15),
        (STANDARD, -2, 60, {}, 0.28),
        (STANDARD, 20, 20, {"quantised": False}, 0.15),
        (STANDARD, 4, 60, {"echo_db": -10}, 0.15),
        (SHORT, 5, 200, {"sps": 4}, 0.36),
    ],
    ids=["threshold", "hopeless", "strong", "echo", "behind the decimator's filter"],
)
def test_the_channel_snr_is_unbiased_and_tight(code, snr_db, count, impairments, spread_db):
    samples = at_snr(code, snr_db, count, **impairments)
    heard = receive(samples, code, sps=impairments.get("sps", 2), **UNDECODED)
    errors = every_burst(heard, "channel_snr_db") - snr_db
    assert len(errors) == count and abs(errors.mean()) < 0.08 and errors.std() < spread_db


def test_noise_that_a_narrow_filter_has_taken_from_beside_the_band_is_not_believed():
    samples = np.concatenate(bursts_of(random_pdus(40, 100), STANDARD))
    spectrum = np.fft.fft(samples + np.sqrt(SYMBOL_POWER / 10**0.4) * noise(len(samples)))
    spectrum[np.abs(np.fft.fftfreq(len(samples))) > 0.32] = 0
    heard = receive(np.fft.ifft(spectrum), STANDARD, **UNDECODED)
    assert every_burst(heard, "channel_snr_db").mean() == pytest.approx(4, abs=0.15)


def test_no_burst_is_missed_or_mistimed_where_a_quarter_of_a_bit_stops_decoding():
    code = Code(160, 64, 0.25)
    heard = receive(at_snr(code, -6.5, 300, max_clock_ppm=0), code, **UNDECODED)
    assert heard.counts["failed"] == 300
    assert np.abs(every_burst(heard, "clock_offset_ppm")).max() < 100


@pytest.mark.parametrize(("rate", "snr_db"), [(1.4, 2.2), (0.8, -1.3)])
def test_a_burst_at_the_shannon_limit_is_found_inside_one_that_was_cut_off(rate, snr_db):
    code, count = Code(640, 64, rate), 200
    cut = at_snr(code, 10, count).reshape(count, -1)[:, :1500]
    samples = np.hstack([cut, at_snr(code, snr_db, count).reshape(count, -1)]).ravel()
    counts = receive(samples, code, **UNDECODED).counts
    assert counts["failed"] + counts["packets"] == 2 * count


@pytest.mark.parametrize("edge", [0.33, 0.5], ids=["behind a narrow filter", "in white noise"])
def test_a_weak_burst_is_found_after_a_cut_although_a_gain_control_keeps_the_power(edge):
    code, count, cut = Code(160, 64, 0.25), 100, 3500
    bursts = np.array(bursts_of(random_pdus(count, link.payload_bytes(code)), code))
    spectrum = np.fft.fft(np.sqrt(SYMBOL_POWER / 10**0.2) * noise(bursts.size))
    spectrum[np.abs(np.fft.fftfreq(bursts.size)) > edge] = 0
    weak = bursts + np.fft.ifft(spectrum).reshape(bursts.shape)
    weak *= np.sqrt(SYMBOL_POWER / np.mean(abs(weak) ** 2))
    pairs = np.hstack([bursts[::-1, :cut], weak])
    starts = every_burst(receive(pairs.ravel(), code), "sample")
    assert np.count_nonzero(abs(starts % pairs.shape[1] - cut) < 4) == count


def test_the_lowest_rate_decodes_near_its_threshold():
    code = Code.preset("soft-0.25-128")
    heard = receive(at_snr(code, 0.4 + 10 * np.log10(code.rate), 50), code)
    assert heard.counts["packets"] >= 47


@pytest.mark.parametrize(("preset", "ebn0_db"), [("ortho-0.8-32", 6.2), ("ortho-0.25-32", 4.8)])
def test_packets_of_20_bytes_arrive_with_all_energy_charged_to_them(preset, ebn0_db):
    code, rng, pdus = Code.preset(preset), np.random.default_rng(2), random_pdus(400, 20)
    bursts = bursts_of(pdus, code, 2)
    energy = mean_bit_energy(bursts, pdus)
    air = np.concatenate([Channel().apply(burst, energy, ebn0_db, rng)[0] for burst in bursts])
    heard = receive(air, code).pdus
    assert set(heard) <= set(pdus) and len(heard) >= 396
