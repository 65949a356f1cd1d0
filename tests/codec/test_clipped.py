"""Clipped layers: the signal of constant modulus, and the decoder that knows the clipping."""

import json
from itertools import islice

import numpy as np
import pytest
from helpers.codes import noise, on_every_target, transmit
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

from gr_sparc import Code, Decoder, Ldpc, design_code, power, reference, state_evolution
from gr_sparc.cli import main
from gr_sparc.reference.chips import chip_propagation
from gr_sparc.reference.encoder import entries_and_signs, symbols_of
from gr_sparc.reference.matrix import chips_of

PRESETS = [name for name in Code.preset_names() if name.startswith("clip-")]
CODE = Code.preset("clip-0.8-128")


def clipped(each, symbols, checks, psk=4, seed=0, **options):
    """Two layers of `each` sections, of which `checks` are check sections."""
    outer = Ldpc(checks, **options)
    sections = 2 * each - checks - outer.crc_sections
    bits = sections * (symbols.bit_length() - 1) - outer.spare_bits
    rate = bits / (each * symbols // 4)
    return Code(sections, symbols // psk, rate, "clipped", psk=psk, seed=seed, outer=outer)


@st.composite
def clipped_codes(draw):
    each = draw(st.sampled_from([32, 35, 44, 80]))
    return clipped(
        each,
        symbols=draw(st.sampled_from([8, 16, 32, 64, 128, 256])),
        checks=each * 6 // 5 // 4 * 4,
        psk=draw(st.sampled_from([2, 4])),
        seed=draw(st.integers(0, 2**64 - 1)),
        spare_bits=draw(st.integers(0, 2)),
        crc_sections=draw(st.integers(0, 3)),
    )


# One for each lift, which has kernels of its own. The first two leave a vector partly empty.
LIFTS = {
    1: clipped(91, 16, 80, crc_sections=2),
    4: clipped(172, 8, 200, crc_sections=3),
    16: clipped(96, 32, 96, crc_sections=1, spare_bits=2),
}
each_lift = pytest.mark.parametrize("code", LIFTS.values(), ids=LIFTS)


def test_the_examples_have_every_lift():
    assert [code._family.lift for code in LIFTS.values()] == list(LIFTS)


@settings(max_examples=25)
@given(clipped_codes())
def test_the_encoder_is_the_references_and_its_frames_decode(code):
    (bits,), (received,) = transmit(code, 10, 1)
    np.testing.assert_allclose(code.encode(bits), reference.encode(code, bits), atol=1e-6)
    assert Code.from_dict(json.loads(json.dumps(code.to_dict()))) == code
    for target in on_every_target():
        result = Decoder(code).decode(received)
        assert result.ok, target
        np.testing.assert_array_equal(result.bits, bits, err_msg=target)


@pytest.mark.parametrize("name", PRESETS)
def test_every_cpu_sends_the_same_eight_points(name):
    code = Code.preset(name)
    (bits,), _ = transmit(code, 0, 1)
    assert len({code.encode(bits).tobytes() for _ in on_every_target()}) == 1
    points = np.unique(code.encode(bits))
    assert code.constant_modulus and len(points) == 8
    np.testing.assert_allclose(points**8, -1, atol=1e-6)


@each_lift
def test_the_operator_is_two_orthonormal_bases_before_the_clipping(code):
    A = reference.design_matrix(code)
    for basis in np.split(np.vstack([A.real, A.imag]), 2, axis=1):
        np.testing.assert_allclose(basis.T @ basis, np.eye(2 * code.length), atol=1e-9)
    (bits,), (received,) = transmit(code, 0, 1)
    entries, signs = entries_and_signs(code, symbols_of(code, bits))
    beta = np.zeros((code.total_sections, code._geometry.section_reals))
    beta[range(len(beta)), entries] = signs * np.sqrt(code.length * code.power)
    unclipped = code.operator() @ beta.ravel()
    np.testing.assert_allclose(unclipped / abs(unclipped), code.encode(bits), atol=1e-5)
    np.testing.assert_allclose(code.operator().H @ received, A.conj().T @ received, atol=1e-4)


def test_a_section_has_one_chip_in_each_span_of_the_frame():
    code = Code.preset("clip-1.6-128")
    samples, _, _ = chips_of(code, code._family)
    assert (np.sort(4 * samples // code.length, axis=1) == range(4)).all()


@each_lift
@pytest.mark.parametrize("propagating", [False, True])
def test_the_decoder_is_the_references(code, propagating):
    _, (received,) = transmit(code, 2.5, 1, seed=1)
    steps = {
        each: [step.tau2[0] for step in islice(chip_propagation(code, received, each), 3)]
        for each in (False, True)
    }
    apart = abs(steps[True][-1] - steps[False][-1])  # what two rounds of the checks have done
    for target in on_every_target():
        decoder = Decoder(code, "bp" if propagating else "amp", max_iterations=3)
        found = decoder.decode(received, trace=True).trace.noise_variance
        np.testing.assert_allclose(found, steps[propagating], atol=apart / 4, err_msg=target)


def test_the_reference_decodes_too():
    (bits,), (received,) = transmit(LIFTS[1], 4, 1)
    for method, decodes in (("amp", False), ("bp", True)):
        assert (
            reference.decode(LIFTS[1], received, method, iterations=[12]) == bits
        ).all() == decodes


def test_without_an_outer_code_it_needs_more_signal_and_knows_when_it_has_it():
    plain = Code(256, 8, 1.25, "clipped", psk=4)
    for ebn0_db, decodes in ((2, False), (12, True)):
        bits, received = transmit(plain, ebn0_db, 10)
        result = Decoder(plain).decode(received)
        assert (result.ok == decodes).all()
        assert ((result.bits == bits).all(axis=1) == decodes).all()


def test_the_list_and_the_perturbations_save_frames_that_have_stalled():
    code = Code.preset("clip-1.6-128")
    bits, received = transmit(code, 2.6, 3000)
    stalled, saved = (
        (Decoder(code, max_iterations=most).decode(received).bits != bits).any(axis=1).sum()
        for most in (60, None)
    )
    assert saved < 0.8 * stalled


@pytest.mark.parametrize("code", [CODE, LIFTS[1]], ids=["whole vectors", "padded"])
def test_a_frame_does_not_depend_on_those_before_it(code):
    _, received = transmit(code, 0.3, 16)
    received[3], weights = np.nan, np.random.default_rng(0).uniform(0.9, 1, code.length)
    decoder = Decoder(code)
    decoder.decode(received[0], weights=weights)
    together = decoder.decode(received)
    assert 0 < together.ok.sum() < 15
    for frame, bits in zip(received, together.bits, strict=True):
        np.testing.assert_array_equal(Decoder(code).decode(frame).bits, bits)


@pytest.mark.parametrize("name", ["clip-1.6-1242", "clip-0.25-128"])
@pytest.mark.parametrize("ebn0_db", [3, 10, 30, 80])
def test_it_measures_the_noise(name, ebn0_db):
    code = Code.preset(name)
    result = Decoder(code).decode(transmit(code, ebn0_db, 10)[1])
    np.testing.assert_allclose(result.noise_variance, code.noise_variance(ebn0_db), rtol=0.06)


@pytest.mark.parametrize("gain", [0.6, 0.8, 1.3])
def test_a_gain_that_is_somewhat_off_does_no_harm(gain):
    bits, received = transmit(CODE, 4, 20)
    np.testing.assert_array_equal(Decoder(CODE).decode(gain * received).bits, bits)


def test_weights_ride_out_fading_and_a_blanked_stretch():
    bits, _ = transmit(CODE, 0, 30)
    gains = noise((30, CODE.length), 1, seed=4)
    faded = CODE.encode(bits) + noise(gains.shape, CODE.noise_variance(4.5), seed=5) / gains
    faded[:, 100:200], gains[:, 100:200] = 100, 0
    assert not Decoder(CODE).decode(faded).ok.any()
    result = Decoder(CODE).decode(faded, weights=abs(gains) ** 2)
    assert result.ok.all() and (result.bits == bits).all()


@pytest.mark.parametrize("name", ["clip-0.25-32", "clip-0.8-32", "clip-1.6-128"])
@pytest.mark.parametrize("level", [0, 1e-30, 0.3, 1, 1.5, 3, 1e18, np.nan, np.inf])
def test_noise_and_other_psk_are_never_ok(name, level):
    code = Code.preset(name)
    junk = noise((20, code.length), 1, seed=3)
    junk[10:] = code.replace(seed=99).encode(transmit(code, 0, 10)[0])
    with np.errstate(invalid="ignore"):
        assert not Decoder(code).decode(level * junk).ok.any()


@pytest.mark.parametrize("name", PRESETS)
def test_a_repeated_byte_has_the_spectrum_of_a_random_message(name):
    code = Code.preset(name)
    messages = np.unpackbits(np.tile(np.uint8(range(256))[:, None], code.message_bits // 8), 1)
    peaks, usual = (
        signal.periodogram(code.encode(bits), detrend=False, return_onesided=False)[1].max(axis=1)
        for bits in (messages, transmit(code, 0, 256)[0])
    )
    assert stats.ks_2samp(peaks, usual).pvalue > 1e-4
    assert peaks.max() < 1.5 * usual.max()


@pytest.mark.parametrize("bit", [0, 1])
def test_a_regular_message_has_the_error_rate_of_a_random_one(bit):
    code = Code.preset("clip-0.8-32")
    bits, received = transmit(code, 0.5, 1000)
    regular = np.full_like(bits, bit)
    decoder = Decoder(code, max_iterations=30)
    usual = (decoder.decode(received).bits != bits).any(axis=1).sum()
    same_noise = received - code.encode(bits) + code.encode(regular)
    assert usual > 150
    assert (decoder.decode(same_noise).bits != regular).any(axis=1).sum() == pytest.approx(
        usual, rel=0.25
    )


@settings(max_examples=40)
@given(st.floats(0.25, 2), st.integers(128, 400) | st.integers(128, 12_000), st.integers(0, 99))
def test_any_rate_and_size_gets_a_design_that_decodes(rate, message_bits, seed):
    code = design_code(rate, message_bits, matrix="clipped", seed=seed)
    assert code.rate == pytest.approx(rate, rel=0.03)
    assert message_bits <= code.message_bits <= 1.02 * message_bits + 64
    bits = np.random.default_rng(seed).integers(0, 2, (20, code.message_bits))
    np.testing.assert_array_equal(Decoder(code).decode(code.encode(bits)).bits, bits)


def test_the_command_designs_one_and_has_no_state_evolution_to_plot(tmp_path, capsys):
    arguments = ["design", "--rate", "1", "--message-bits", "512", "--matrix", "clipped"]
    assert main([*arguments, "--output", str(tmp_path / "code.json")]) == 0
    assert Code.load(tmp_path / "code.json") == design_code(1, 512, matrix="clipped")
    assert "all of magnitude 1" in capsys.readouterr().out
    assert main([*arguments, "--plot", str(tmp_path / "code.png")]) != 0
    assert "leave out --plot" in capsys.readouterr().err


def test_a_trace_is_plotted_without_a_prediction(tmp_path):
    trace = Decoder(CODE).decode(transmit(CODE, 2, 1)[1], trace=True).trace
    state_evolution.plot_trace(CODE, 2, trace, tmp_path / "trace.svg")
    picture = (tmp_path / "trace.svg").read_text()
    assert "this decoder" in picture and "state evolution" not in picture


def test_so_is_a_waterfall(tmp_path):
    files = ["--output", str(tmp_path / "a.json"), "--plot", str(tmp_path / "a.svg")]
    assert (
        main(["simulate", "--preset", "clip-0.8-32", "--ebn0", "1", "--frames", "20", *files]) == 0
    )
    assert "clip-0.8-32" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: CODE.replace(power=np.linspace(1, 2, 328)), "same power; use power=None"),
        (lambda: clipped(64, 16, 64, tiers=2), "cannot have 2 tiers; use tiers=1"),
        (lambda: Code.preset("ortho-0.8-128", matrix="clipped"), "do not fill 2 layers"),
        (lambda: CODE.replace(outer=Ldpc(100, spare_bits=1, crc_sections=3)), r"checks=120\)"),
        (lambda: Code.from_dict(CODE.to_dict() | {"version": 3}), "such a code is version 4"),
        (lambda: design_code(2.5, matrix="clipped"), "use rate=2,"),
        (lambda: Decoder(CODE, "section-list"), "cannot decode clipped layers; use 'bp'"),
        (lambda: state_evolution.evolve(CODE, 2), "no state evolution; measure a frame"),
        (lambda: power.linear_programme(CODE), "design_code"),
    ],
)
def test_what_cannot_work_is_refused_with_a_remedy(make, message):
    with pytest.raises(ValueError, match=message):
        make()
