"""The peak limiter: what an amplifier, a neighbour and a receiver see of a loud burst."""

import numpy as np
import pytest
from gnuradio import blocks, gr
from helpers.link import CODE, random_pdus, receive
from hypothesis import given, settings
from hypothesis import strategies as st

import gr_sparc
from benchmarks.common.peaks import envelope, matched_filter, neighbour_db
from benchmarks.common.situations import USUAL
from gr_sparc import link
from gr_sparc.design.backoff import best_backoff_db
from gr_sparc.link.backoff import PRESET_BACKOFFS_DB

CLIPPED = gr_sparc.Code.preset("clip-0.8-128")


def sent(code=CODE, sps=4, count=8, **keywords):
    transmitter = link.Transmitter(code, sps, **keywords)
    return [transmitter.burst(pdu) for pdu in random_pdus(count, 4)]


@settings(max_examples=30)
@given(
    st.integers(2, 9),
    st.floats(0, 12) | st.just("auto"),
    st.sampled_from([CODE, gr_sparc.Code(32, 16, 0.3), CLIPPED]),
)
def test_the_peak_holds_between_samples_and_the_band_stays_clean(sps, backoff_db, code):
    samples = np.concatenate(sent(code, sps, backoff_db=backoff_db))
    assert envelope(samples, sps).max() <= 1
    assert neighbour_db(samples, sps) > 45


@pytest.mark.parametrize("backoff_db", [0, 3, 6, 8, 10, 20])
def test_a_number_gives_about_the_power_that_clipping_gave(backoff_db):
    linear = np.concatenate(sent(backoff_db=60)) * 10 ** ((60 - backoff_db) / 20)
    clipped = np.mean(np.minimum(abs(linear), 1) ** 2)
    gain_db = 10 * np.log10(
        np.mean(abs(np.concatenate(sent(backoff_db=backoff_db))) ** 2) / clipped
    )
    assert -0.7 < gain_db < 0.05


@pytest.mark.parametrize("backoff_db", [2, "auto"])
@pytest.mark.parametrize("code", [CODE, CLIPPED], ids=["Gaussian", "8-PSK"])
def test_preamble_and_codeword_keep_one_gain(code, backoff_db):
    linear, limited = (
        np.array([matched_filter(burst, 4)[8:] for burst in sent(code, backoff_db=each)])
        for each in (60, backoff_db)
    )
    preamble, codeword = (
        np.vdot(linear[:, part], limited[:, part]).real
        / np.vdot(linear[:, part], linear[:, part]).real
        for part in (slice(0, 192), slice(192, -30))
    )
    assert preamble == pytest.approx(codeword, rel=0.03)


@pytest.mark.parametrize("sps", [2, 5])
@pytest.mark.parametrize("backoff_db", ["auto", 5, 9])
def test_a_dc_free_burst_stays_dc_free(sps, backoff_db):
    for burst in sent(gr_sparc.Code.preset("dc-free"), sps, 3, backoff_db=backoff_db):
        assert abs(burst.sum(dtype=complex)) < 1e-4 * np.linalg.norm(burst)
        assert not burst[-16 * sps :].any() and envelope(burst, sps).max() <= 1


@pytest.mark.parametrize(
    ("preset", "peak_snr_db"),
    [
        ("standard", 8.4),
        ("dense", 15.3),
        ("robust", 4.3),
        ("ortho-1.6-1242", 8.1),
        ("ortho-3-1242", 15.2),
        ("ortho-0.8-128", 4.0),
        ("clip-1.6-1242", 6.3),
        ("clip-0.8-128", 2.0),
        ("clip-0.25-32", -3.3),
    ],
)
def test_auto_reaches_where_the_default_does_not(preset, peak_snr_db):
    code, rng = gr_sparc.Code.preset(preset), np.random.default_rng(1)

    def packets(backoff_db, count):
        bursts = sent(code, 2, count, backoff_db=backoff_db)
        pieces = [USUAL.apply(burst, 2, peak_snr_db, rng)[0] for burst in bursts]
        return receive(np.concatenate(pieces), code).counts["packets"]

    assert packets("auto", 30) >= 29
    assert packets(10, 5) == 0


@pytest.mark.parametrize("preset", ["clip-0.8-32", "clip-0.25-32"])
def test_the_ends_of_short_bursts_keep_the_next_channel_clear(preset):
    samples = np.concatenate(sent(gr_sparc.Code.preset(preset), 8, 50, backoff_db="auto"))
    assert neighbour_db(samples, 8) > 46


def test_auto_drives_a_sturdier_code_harder():
    codes = [gr_sparc.Code(200, 64, 0.5), gr_sparc.Code.preset("paper-high", seed=5)]
    assert best_backoff_db(codes[0]) < 0 and 3 < best_backoff_db(codes[1]) < 6
    assert best_backoff_db(gr_sparc.Code(1000, 512, 5.0)) == 10  # it never decodes


def test_the_back_off_kept_for_each_preset_is_the_one_that_the_model_finds():
    presets = {name: gr_sparc.Code.preset(name) for name in gr_sparc.Code.preset_names()}
    assert {name: best_backoff_db(code) for name, code in presets.items()} == PRESET_BACKOFFS_DB


@pytest.mark.parametrize("level", [0, 30, np.nan])
def test_the_framer_bounds_whatever_it_is_given(level):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c(level * CODE.encode([0] * CODE.message_bits))
    top.connect(source, gr_sparc.framer_cc(CODE, backoff_db="auto"), sink)
    top.run()
    assert len(sink.data()) == link.burst_samples(CODE) and not (np.abs(sink.data()) > 1).any()


def test_another_word_is_refused():
    with pytest.raises(ValueError, match="'auto'.*'max'"):
        link.Transmitter(CODE, backoff_db="max")


@pytest.mark.parametrize("sps", [2, 4])
def test_cancelling_only_around_the_peaks_gives_the_same_signal(sps):
    """At 8 samples a symbol the whole burst is searched for peaks. At 8 dB it has about 30."""
    by_parts, whole = (np.array(sent(sps=each, backoff_db=8)) for each in (sps, 8))
    assert abs(whole).max() > 0.99
    np.testing.assert_allclose(by_parts, whole[:, :: 8 // sps], atol=1e-5)
