import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers.codes import (
    FAMILIES,
    SHIFTED,
    any_code,
    changed,
    is_warned_of,
    noise,
    small_codes,
    transmit,
)
from hypothesis import assume, example, given, settings

from gr_sparc import Code, Crc, Decoder, design_code
from gr_sparc.simulation.frames import draw_frame

PAPER = Code.preset("paper-low")
MEDIUM = Code(200, 64, 1.2, crc=Crc(0x97, 100), psk=4)
METHODS = ["amp", "bit-list", "section-list"]


def frame_errors(result, bits):
    return (result.bits != bits).any(axis=1)


def test_defaults_suit_the_code():
    assert Decoder(PAPER).method == "section-list"
    assert Decoder(PAPER.replace(crc=Crc(0x97, arrangement="section"))).method == "bit-list"
    assert Decoder(PAPER.replace(crc=None)).method == "amp"
    assert pickle.loads(pickle.dumps(Decoder(PAPER, "bit-list", again=True))).again


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("ebn0_db", [8, 40, np.inf])
def test_one_frame(method, ebn0_db):
    (bits,), (received,) = transmit(PAPER, ebn0_db, 1)
    result = Decoder(PAPER, method).decode(received)
    np.testing.assert_array_equal(result.bits, bits)
    assert result.ok and 0 < result.iterations < 12
    assert result.noise_variance == pytest.approx(PAPER.noise_variance(ebn0_db), rel=0.05, abs=1e-9)


@pytest.mark.parametrize("matrix", FAMILIES, ids=str)
@pytest.mark.parametrize("psk", [1, 2, 4])
@pytest.mark.parametrize("coupling", [None, (3, 6)])
def test_section_list_beats_amp_on_every_kind_of_code(matrix, psk, coupling):
    code = Code(120, 64 // psk, 0.75, matrix, Crc(0x97, 60), coupling=coupling, psk=psk)
    bits, received = transmit(code, 3.6, 12)
    assert frame_errors(Decoder(code, "amp").decode(received), bits).sum() >= 3
    assert frame_errors(Decoder(code).decode(received), bits).sum() <= 1


def test_each_method_decodes_deeper_than_the_last():
    bits, received = transmit(PAPER, 2.7, 40)
    amp, bit_list, section_list = (
        frame_errors(Decoder(PAPER, method).decode(received), bits).sum() for method in METHODS
    )
    assert amp == 40 and 10 <= bit_list <= 32 and section_list <= 1


def test_algebra_finds_errors_without_a_list():
    code = Code(560, 64, 1.4, crc=Crc(0xD175, 280), psk=4)
    bits, received = transmit(code, 2.7, 200)
    assert frame_errors(Decoder(code, "amp").decode(received), bits).sum() >= 194
    assert frame_errors(Decoder(code, list_size=1).decode(received), bits).sum() <= 4


@pytest.mark.parametrize("method", METHODS)
def test_ok_can_be_trusted_through_the_waterfall(method):
    accepted = wrong = 0
    for ebn0_db in (1.5, 2.0, 2.5, 3.0, 4.0):
        bits, received = transmit(MEDIUM, ebn0_db, 150, seed=int(10 * ebn0_db))
        result = Decoder(MEDIUM, method).decode(received)
        accepted += result.ok.sum()
        wrong += (result.ok & frame_errors(result, bits)).sum()
    assert accepted > 100 and wrong <= 3


@pytest.mark.parametrize(
    "code", [MEDIUM, MEDIUM.replace(crc=None), MEDIUM.replace(coupling=(3, 8))]
)
def test_junk_is_not_ok_and_harms_no_later_frame(code):
    _, (good,) = transmit(code, 8, 1)
    hiss = noise(good.shape, 1, 0)
    spoilt = [np.where(np.arange(code.length) == 9, bad, good) for bad in (np.nan, np.inf, 1e30)]
    junk = [
        0 * good,
        1 + 0 * good,
        *spoilt,
        *(scale * hiss for scale in (1e-20, 0.1, 1, 1e5, 1e17)),
    ]
    for method in METHODS if code.crc else ["amp"]:
        expected = Decoder(code, method).decode(good)
        result = Decoder(code, method).decode([frame for bad in junk for frame in (bad, good)])
        assert expected.ok and result.ok[1::2].all()
        assert not result.ok[0::2].any() and result.iterations[0::2].max() < 40
        assert (result.bits[1::2] == expected.bits).all()
        assert (result.iterations[1::2] == expected.iterations).all()
        assert np.isnan(result.noise_variance[4])


@settings(max_examples=60)
@given(small_codes(with_crc=True))
def test_any_code_survives_any_level(code):
    bits, received = transmit(code, 15, 1)
    frames = np.vstack([received * scale for scale in (1, 0.05, 1e4, -1, 1j)])
    result = Decoder(code, list_size=256).decode(frames)
    assert set(np.unique(result.bits)) <= {0, 1}
    assert not (result.ok[0] and frame_errors(result, bits)[0])


@settings(max_examples=60)
@given(small_codes(with_crc=True))
@example(any_code(16, 4, 0.5, SHIFTED[0], Crc(0x97, 3, layout="consecutive"), psk=1, seed=1))
def test_any_code_that_can_decode_does_so_at_high_snr(code):
    # The rate is set by all the sections, and a check of a few bits cannot earn an ok.
    assume(code.crc.width >= 8 and code.total_sections < 200)  # more may not fit a dense matrix
    code = changed(code, rate=0.4 * code.sections / code.total_sections)
    if is_warned_of(code):
        return
    bits, received = transmit(code, 25, 4)
    result = Decoder(code).decode(received)
    assert result.ok.all() and not frame_errors(result, bits).any()


@pytest.mark.parametrize("psk", [2, 4])
def test_the_smallest_circulant_sections_have_no_floor(psk):
    code = Code(40, 4, 0.28, "circulant", Crc(0x97, 20), psk=psk, seed=2)
    bits, received = transmit(code, 25, 500)
    assert not frame_errors(Decoder(code).decode(received), bits).any()


def test_a_very_high_rate_seldom_stalls():
    code = design_code(5.5, 4000, outer="crc")
    bits, received = transmit(code, 13.5, 1000)
    assert frame_errors(Decoder(code).decode(received), bits).sum() <= 12  # 30 in fixed point


def test_threads_change_nothing():
    _, received = transmit(MEDIUM, 2.0, 24)
    decoder = Decoder(MEDIUM)
    alone = decoder.decode(received)
    together = Decoder(MEDIUM, threads=3).decode(received)
    for field in ("bits", "ok", "iterations", "noise_variance"):
        np.testing.assert_array_equal(getattr(together, field), getattr(alone, field))
    with ThreadPoolExecutor(3) as pool:
        shared = [result.bits for result in pool.map(decoder.decode, received)]
    np.testing.assert_array_equal(shared, alone.bits)


@pytest.mark.parametrize("method", METHODS)
def test_max_iterations_bounds_the_work(method):
    _, received = transmit(PAPER, 2.2, 3)
    decoder = Decoder(PAPER, method, again=method == "bit-list", max_iterations=4)
    result = decoder.decode(received)
    assert result.iterations.tolist() == [4] * 3 and not result.ok.any()


def test_the_last_iteration_ends_in_a_full_search_whose_guesses_are_kept():
    bits, received = transmit(PAPER, 2.7, 20)
    result = Decoder(PAPER, max_iterations=6).decode(received)
    # AMP's own decisions are wrong in every frame here, and so is a short list's in most.
    right = ~frame_errors(result, bits)
    assert right.sum() >= 5 and (right & ~result.ok).any()


def faded(code, ebn0_db, frames):
    """Rayleigh fading that moves within a frame: the bits, the equalised samples, the weights."""
    bits, codewords = transmit(code, np.inf, frames)
    gains = np.repeat(noise((frames, -(-code.length // 20)), 1, 5), 20, axis=1)[:, : code.length]
    return (
        bits,
        codewords + noise(codewords.shape, code.noise_variance(ebn0_db), 6) / gains,
        abs(gains) ** 2,
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "code", [MEDIUM, MEDIUM.replace(matrix="circulant"), MEDIUM.replace(coupling=(3, 8))]
)
def test_weights_decode_through_fading_at_any_scale(code, method):
    bits, received, weights = faded(code, 7.5, 20)
    decoder = Decoder(code, method)
    assert frame_errors(decoder.decode(received), bits).sum() >= 7
    result = decoder.decode(received, weights=weights)
    assert frame_errors(result, bits).sum() <= 1 and result.ok.sum() >= 17
    np.testing.assert_array_equal(
        decoder.decode(received, weights=1e-200 * weights.astype(float)).bits, result.bits
    )


@pytest.mark.parametrize("code", [MEDIUM, MEDIUM.replace(coupling=(3, 8))])
def test_an_erased_sample_may_hold_anything(code):
    bits, received = transmit(code, 9, 5)
    kept = np.arange(code.length) // (code.length // 10) != 4  # a whole row block, if coupled
    result = Decoder(code).decode(np.where(kept, received, np.nan), weights=kept)
    assert result.ok.all() and not frame_errors(result, bits).any()
    assert not Decoder(code).decode(received, weights=0 * kept).ok.any()


@pytest.mark.parametrize(
    "name",
    [
        "short",
        "soft-1.6-128",
        "ortho-1.6-128",
        "ortho-3-128",
        "ortho-0.25-32",
        "paper-high",
        "clip-1.6-128",
        "clip-0.25-32",
    ],
)
@pytest.mark.parametrize(
    ("share", "ratio"), [(0.002, 1e12), (0.05, 1e4), (0.5, 1e4), (0.1, 1e30), (0.6, 1e50)]
)
def test_true_weights_of_any_range_do_no_harm(name, share, ratio):
    code, rng = Code.preset(name), np.random.default_rng(4)
    bits, clean = transmit(code, np.inf, 8)
    weights = np.where(rng.random(clean.shape) < share, ratio, 1)
    for ebn0_db in (9, 20):
        received = clean + noise(clean.shape, code.noise_variance(ebn0_db), 4) / np.sqrt(weights)
        result = Decoder(code).decode(received, weights=weights)
        assert result.ok.all() and not frame_errors(result, bits).any()


@pytest.mark.parametrize(("name", "ebn0_db"), [("fast", 3), ("soft-0.25-128", 1.5)])
@pytest.mark.parametrize("period", [2, 4])
def test_nor_do_weights_in_a_regular_pattern(name, ebn0_db, period):
    code = Code.preset(name)
    bits, clean = transmit(code, np.inf, 10)
    weights = np.where(np.arange(code.length) % period, 1, 100)
    received = clean + noise(clean.shape, code.noise_variance(ebn0_db), 4) / np.sqrt(weights)
    assert not frame_errors(Decoder(code).decode(received, weights=weights), bits).any()


@pytest.mark.parametrize("snr_db", [6, 12, 30, 60])
def test_the_first_quarter_of_a_low_rate_frame_is_enough_at_any_snr(snr_db):
    code = Code.preset("soft-0.25-128")
    bits, received = transmit(code, snr_db + 6, 6)
    result = Decoder(code).decode(received, weights=np.arange(code.length) < code.length / 4)
    assert not frame_errors(result, bits).any()


@pytest.mark.parametrize("name", ["standard", "fast", "dc-free-fast", "soft-1.6-128", "ortho-deep"])
@pytest.mark.parametrize("snr_db", [40, 60, 80])
def test_a_high_snr_is_reported_truly(name, snr_db):
    code = Code.preset(name)
    _, (received,) = transmit(code, snr_db - 10 * np.log10(code.rate), 1)
    variance = Decoder(code).decode(received).noise_variance
    assert -10 * np.log10(variance) == pytest.approx(snr_db, abs=0.5)


def test_equal_weights_change_nothing():
    _, received = transmit(MEDIUM, 3, 20)
    plain, weighted = (
        Decoder(MEDIUM).decode(received, weights=each) for each in (None, [3] * MEDIUM.length)
    )
    np.testing.assert_array_equal(weighted.bits, plain.bits)
    np.testing.assert_allclose(weighted.noise_variance, plain.noise_variance, rtol=1e-3)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (np.ones(5), r"shape \(5,\)"),
        (np.ones((2, MEDIUM.length)), "2 rows"),
        (-np.ones(MEDIUM.length), "-1"),
        (np.full(MEDIUM.length, np.nan), "nan"),
    ],
)
def test_bad_weights(weights, message):
    with pytest.raises(ValueError, match=message):
        Decoder(MEDIUM).decode(np.zeros((3, MEDIUM.length)), weights=weights)


def test_any_layout_of_samples():
    bits, received = transmit(MEDIUM, 6, 3)
    decoder = Decoder(MEDIUM)
    for form in (received.astype(complex), np.asfortranarray(received), received.astype(">c8")):
        np.testing.assert_array_equal(decoder.decode(form).bits, bits)
    assert decoder.decode(received[:0]).bits.shape == (0, MEDIUM.message_bits)
    with pytest.raises(ValueError, match=r"shape \(3, 1332\)"):
        decoder.decode(received[:, 1:])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "list"}, "not 'list'"),
        ({"list_size": 0}, "not 0"),
        ({"list_size": 10**9}, "not 1000000000"),
        ({"again": True}, "bit-list"),
        ({"again": "no"}, "not 'no'"),
        ({"threads": 0}, "threads"),
        ({"max_iterations": -1}, "not -1"),
        ({"code": "standard"}, "Code.preset"),
        ({"code": PAPER.replace(crc=None), "method": "bit-list"}, "no CRC"),
    ],
)
def test_bad_settings(keywords, message):
    with pytest.raises(ValueError, match=message):
        Decoder(**{"code": PAPER, **keywords})


def test_ok_can_be_trusted_at_low_rate():
    # Here all four sections of a neighbouring word are often wrong at once.
    code = Code(90, 512, 0.5, crc=Crc(0x97, 45), psk=4)
    bits, received = transmit(code, 0.8, 400)
    result = Decoder(code, list_size=1024).decode(received)
    assert result.ok.sum() > 150 and (result.ok & frame_errors(result, bits)).sum() <= 2


def test_an_easy_frame_is_not_accepted_too_early():
    # After one iteration, a neighbour of this message looks likelier than the message itself.
    code = Code(64, 64, 0.8, "dft", Crc(0x97, 32), seed=3)
    data = np.frombuffer(np.random.default_rng(0).bytes(999), np.uint8)
    bits = np.unpackbits(data[7 * 48 : 8 * 48])
    received = code.encode(bits) + noise((300, code.length), code.noise_variance(15), 1)
    assert not frame_errors(Decoder(code).decode(received), bits).any()


@pytest.mark.parametrize(("ebn0_db", "index"), [(3.5, 1440), (2.3, 382)])
def test_a_chance_word_is_not_confirmed(ebn0_db, index):
    """In these frames, a short search finds a valid word six sections from the truth."""
    code = Code.preset("standard")
    bits, received, _ = draw_frame(code, ebn0_db, 2026, index)
    np.testing.assert_array_equal(Decoder(code).decode(received).bits, bits)


@pytest.mark.parametrize("index", [21214, 27387, 31120, 33579])
def test_outdated_beliefs_are_not_searched(index):
    """Midway through the second iteration of these frames, half of the beliefs are far behind."""
    code = Code(256, 64, 1.2, crc=Crc(0x97, 128))
    bits, received, _ = draw_frame(code, 7.5, 1, index)
    np.testing.assert_array_equal(Decoder(code).decode(received).bits, bits)


def test_a_weak_crc_still_improves_the_guess():
    code = Code(32, 16, 1.0, crc=Crc(0x3, 32))
    bits, received = transmit(code, 4, 1000)
    bit_list, section_list = (Decoder(code, method).decode(received) for method in METHODS[1:])
    assert frame_errors(section_list, bits).sum() <= frame_errors(bit_list, bits).sum()
    assert (
        frame_errors(section_list, bits).sum()
        < frame_errors(Decoder(code, "amp").decode(received), bits).sum()
    )
    assert (
        section_list.ok.sum() > 100
        and (section_list.ok & frame_errors(section_list, bits)).sum() <= 10
    )


def test_a_code_larger_than_the_caches():
    code = PAPER.replace(sections=10_000)
    (bits,), (received,) = transmit(code, 2.6, 1)
    result = Decoder(code).decode(received)
    assert result.ok and (result.bits == bits).all()
