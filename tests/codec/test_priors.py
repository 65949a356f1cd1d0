"""With priors, `ok` and the LLRs can be trusted as they can without."""

import numpy as np
import pytest
from helpers.codes import noise, small_codes, transmit
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

from gr_sparc import Code, Decoder

PLAIN_LAYERS = Code(128, 8, rate=0.625, psk=4, matrix="orthogonal")


def scattered(bits, share):
    return (np.random.default_rng(1).random(bits.shape) < share) * (30 - 60.0 * bits)


def leading(bits, share):
    return (np.arange(bits.shape[1]) < share * bits.shape[1]) * (30 - 60.0 * bits)


def noisy(bits, mean):
    """True LLRs of another look at the bits."""
    return np.random.default_rng(1).normal(mean * (1 - 2.0 * bits), np.sqrt(2 * mean))


def on(preset, *arguments, matrix=None, **keywords):
    code = Code.preset(preset, matrix=matrix) if matrix else Code.preset(preset)
    return Decoder(code, *arguments, **keywords)


# Each Eb/N0 lies within the waterfall that those priors give.
WATERFALLS = {
    "layers, 32 bytes": (on("ortho-0.8-32"), scattered, 0.9, -7.5, 100),
    "layers, 128 bytes": (on("ortho-0.8-128"), scattered, 0.97, -10, 60),
    "layers, short CRC": (on("ortho-1.6-128"), leading, 0.9, -6.2, 60),
    "two tiers": (on("ortho-3-128"), leading, 0.9, 0.2, 50),
    "two tiers, soft priors": (on("ortho-3-128"), noisy, 7.7, -3, 50),
    "layers, 1242 bytes": (on("ortho-1.6-1242"), scattered, 0.99, -11, 20),
    "clipped, 32 bytes": (on("clip-0.8-32"), scattered, 0.9, -7.5, 100),
    "clipped, short CRC": (on("clip-1.6-128"), leading, 0.9, -5.8, 60),
    "clipped, soft priors": (on("clip-0.25-32"), noisy, 7.7, -8, 60),
    "clipped, 1242 bytes": (on("clip-1.6-1242"), scattered, 0.99, -14.5, 60),
    "amp": (on("short", "amp"), scattered, 0.3, 2.6, 100),
    "bit-list": (on("short", "bit-list"), scattered, 0.9, -1.5, 150),
    "again": (on("short", "bit-list", again=True, matrix="circulant"), noisy, 7.7, -1, 150),
    "section-list": (on("short", matrix="dft"), scattered, 0.7, -1.3, 100),
    "ldpc": (on("soft-0.8-128"), scattered, 0.97, -11.5, 40),
}


@pytest.mark.parametrize("case", WATERFALLS.values(), ids=WATERFALLS)
def test_ok_frames_are_right_and_failed_ones_promise_their_errors(case):
    decoder, inform, amount, ebn0_db, frames = case
    bits, received = transmit(decoder.code, ebn0_db, frames)
    result = decoder.decode(received, priors=inform(bits, amount), soft=True)
    assert (result.bits == bits)[result.ok].all()
    assert 0.1 < result.ok.mean() < 0.95
    llr, sent = result.llr[~result.ok], bits[~result.ok]
    assert expit(-abs(llr)).sum() == pytest.approx(((llr < 0) != sent).sum(), rel=0.4)


def test_rivals_are_weighed_with_the_weights():
    decoder = on("short", "bit-list")
    bits, clean = transmit(decoder.code, 100, 150)
    weights = np.random.default_rng(2).exponential(size=clean.shape)
    received = clean + noise(clean.shape, decoder.code.noise_variance(-1), 0) / np.sqrt(weights)
    result = decoder.decode(received, weights=weights, priors=scattered(bits, 0.9))
    assert (result.bits == bits)[result.ok].all() and result.ok.mean() > 0.4


def test_a_frame_with_a_close_rival_is_not_ok_and_its_llrs_name_the_bit():
    code = Code.preset("short")
    bits = np.zeros((2, code.message_bits), np.uint8)
    bits[1, 100] = 1
    first, second = code.encode(bits)
    apart = second - first
    received = first + noise(first.shape, 0.4, 1)
    received -= apart * np.vdot(apart, received - first - 0.48 * apart) / np.vdot(apart, apart)
    priors = np.where(np.arange(code.message_bits) == 100, 0, 30)
    result = Decoder(code, "bit-list").decode(received, priors=priors, soft=True)
    exact = np.sum(abs(received - second) ** 2) - np.sum(abs(received - first) ** 2)
    assert not result.ok and result.llr[100] == pytest.approx(exact / 0.4, abs=0.5)
    assert (np.delete(result.llr, 100) == 30).all()


@settings(max_examples=25)
@given(
    small_codes()
    | st.sampled_from([PLAIN_LAYERS, Code.preset("ortho-0.8-32"), Code.preset("clip-0.8-32")]),
    st.floats(0, 40),
    st.floats(0.3, 0.99),
    st.integers(0, 31),
)
def test_no_ok_frame_contradicts_a_known_bit_even_a_false_one(code, ebn0_db, share, false_bit):
    bits, received = transmit(code, ebn0_db, 2)
    priors = scattered(bits, share)
    priors[:, false_bit] = 60.0 * bits[:, false_bit] - 30
    result = Decoder(code).decode(received, priors=priors, soft=True)
    for decided in (result.bits, result.llr < 0):
        assert (decided == (priors < 0))[priors != 0].all()


@pytest.mark.parametrize(
    "preset", ["short", "soft-0.8-128", "ortho-0.8-32", "ortho-3-128", "clip-1.6-128"]
)
def test_the_samples_overrule_priors_that_are_wrong_but_not_sure(preset):
    code = Code.preset(preset)
    bits, received = transmit(code, 10, 5)
    priors = scattered(bits, 0.9)
    priors[:, ::100] = 16.0 * bits[:, ::100] - 8
    result = Decoder(code).decode(received, priors=priors)
    assert result.ok.all() and (result.bits == bits).all()
