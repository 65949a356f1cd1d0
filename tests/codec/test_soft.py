"""Soft output, priors, traces and the matrix as an operator."""

import numpy as np
import pytest
from helpers.codes import noise, on_every_target, small_codes, transmit
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

from gr_sparc import Code, Decoder, reference, state_evolution
from gr_sparc.reference.encoder import entries_and_signs, symbols_of

# A code of each kind, and an Eb/N0 at which a good part of its frames fail.
KINDS = {
    "crc": (Code.preset("short"), 2.2),
    "plain": (Code.preset("short", crc=None), 3.0),
    "coupled": (Code.preset("short", coupling=(2, 6)), 2.8),
    "circulant": (Code.preset("short", matrix="circulant"), 2.2),
    "ldpc": (Code.preset("soft-0.8-128"), 0.5),
    "orthogonal": (Code.preset("ortho-0.8-32"), 0.3),
    "clipped": (Code.preset("clip-0.8-32"), 0.3),
    "clipped, 8 symbols": (Code.preset("clip-1.6-128"), 2.3),
    "two tiers": (Code.preset("ortho-3-128"), 5.2),
}
each_kind = pytest.mark.parametrize(("code", "ebn0_db"), KINDS.values(), ids=KINDS)


def known(bits, share, seed=0):
    chosen = np.random.default_rng(seed).random(bits.shape) < share
    return np.where(chosen, np.where(bits, -np.inf, np.inf), 0)


def test_a_long_stall_on_cyclic_shifts_leaves_the_llrs_calibrated():
    code = Code.preset("dc-free-fast")
    bits, received = transmit(code, 2.0, 40)
    result = Decoder(code, threads=2).decode(received, soft=True)
    llr, sent = result.llr[~result.ok], bits[~result.ok]
    assert len(llr) > 10
    assert expit(-abs(llr)).sum() == pytest.approx(((llr < 0) != sent).sum(), rel=0.25)


@each_kind
@pytest.mark.parametrize("lower_db", [0, 2])
def test_llrs_of_failed_frames_promise_their_bit_error_rate(code, ebn0_db, lower_db):
    bits, received = transmit(code, ebn0_db - lower_db, 20 if lower_db else 150)
    result = Decoder(code, threads=2).decode(received, soft=True)
    failed = ~result.ok
    assert failed.sum() >= 15
    promised = expit(-abs(result.llr[failed])).sum()
    for decided in (result.llr < 0, result.bits):
        assert promised == pytest.approx((decided != bits)[failed].sum(), rel=0.3)
    assert ((result.llr < 0) == result.bits)[result.ok].all() or code.outer is None


@pytest.mark.parametrize(
    ("preset", "method", "ebn0_db", "frames"),
    [("paper-low", "amp", 3.5, 40), ("short", "amp", 4.5, 1000), ("short", "bit-list", 3.2, 1200)],
)
def test_llrs_are_calibrated_with_the_papers_decoders(preset, method, ebn0_db, frames):
    code = Code.preset(preset)
    bits, received = transmit(code, ebn0_db, frames)
    result = Decoder(code, method, threads=2).decode(received, soft=True)
    llr, sent = result.llr[~result.ok], bits[~result.ok]
    assert len(llr) > 30
    assert expit(-abs(llr)).sum() == pytest.approx(((llr < 0) != sent).sum(), rel=0.3)


def test_priors_that_have_wrapped_round_are_refused():
    code = Code.preset("short")
    bits = np.ones(code.message_bits, np.uint8)
    with pytest.raises(ValueError, match="priors are uint8.*floats"):
        Decoder(code).decode(code.encode(bits), priors=30 - 60 * bits)


@each_kind
def test_the_soft_codeword_is_a_posterior_mean(code, ebn0_db):
    bits, received = transmit(code, ebn0_db - 1.5, 20)
    sent, estimate = code.encode(bits), Decoder(code).decode(received, soft=True).codeword
    error = np.mean(abs(sent - estimate) ** 2)
    # Its error is orthogonal to it, and less than that of the best linear estimate.
    assert abs(np.mean((sent - estimate) * estimate.conj())) < 0.05
    assert error < 1.03 / (1 + 1 / code.noise_variance(ebn0_db - 1.5))
    clean = Decoder(code).decode(sent[0], soft=True)
    assert np.allclose(clean.codeword, sent[0], atol=1e-4) and abs(clean.llr).min() >= 16


@each_kind
@pytest.mark.parametrize("weighted", [False, True])
def test_watching_changes_nothing(code, ebn0_db, weighted):
    _, received = transmit(code, ebn0_db, 12)
    weights = 1 + np.arange(code.length) % 3 / 4 if weighted else None
    for method in code._outer.methods():
        decoder = Decoder(code, method, again=method == "bit-list")
        watched = decoder.decode(received, weights=weights, soft=True, trace=True)
        plain = decoder.decode(received, weights=weights)
        for name in ("bits", "ok", "iterations", "noise_variance"):
            assert np.array_equal(getattr(watched, name), getattr(plain, name))
        assert [len(trace.noise_variance) for trace in watched.trace] == list(plain.iterations)
        assert plain.llr is plain.codeword is plain.trace is None


@pytest.mark.parametrize("name", ["standard", "soft-1.6-1242", "ortho-1.6-1242", "clip-1.6-1242"])
def test_a_trace_falls_to_the_noise_and_to_no_errors(name):
    code = Code.preset(name)
    trace = Decoder(code).decode(transmit(code, 2.8, 1)[1][0], trace=True).trace
    assert trace.noise_variance[-1] == pytest.approx(code.noise_variance(2.8), rel=0.08)
    assert trace.noise_variance[0] > 1.5 * trace.noise_variance[-1]
    assert trace.expected_section_errors[0] > 300 > 30 > trace.expected_section_errors[-1]
    assert trace.unsatisfied_checks[0] > 20 and trace.unsatisfied_checks[-1] == 0


def test_the_trace_of_the_papers_amp_is_noise_trace():
    code = Code.preset("short")
    decoder, (received,) = Decoder(code, "amp"), transmit(code, 3, 1)[1]
    trace = decoder.decode(received, trace=True).trace
    assert np.array_equal(trace.noise_variance, decoder.noise_trace(received)[1:, 0])


def test_one_call_plots_a_trace(tmp_path):
    code = Code.preset("short")
    traces = Decoder(code).decode(transmit(code, 3, 3)[1], trace=True).trace
    for trace in (traces, traces[0]):
        state_evolution.plot_trace(code, 3, trace, tmp_path / "trace.svg")
        assert "state evolution" in (tmp_path / "trace.svg").read_text()
    with pytest.raises(ValueError, match="trace is None; give decode"):
        state_evolution.plot_trace(code, 3, None, tmp_path / "trace.svg")


def test_with_a_third_of_its_bits_known_standard_decodes_at_1_7_db():
    code = Code.preset("standard")
    bits, received = transmit(code, 1.7, 20)
    decoder = Decoder(code, threads=2)
    informed = decoder.decode(received, priors=known(bits, 1 / 3))
    assert informed.ok.all() and (informed.bits == bits).all()
    assert not decoder.decode(received).ok.any()


@each_kind
def test_priors_help_when_right_do_nothing_when_zero_and_are_not_believed_when_wrong(code, ebn0_db):
    bits, received = transmit(code, ebn0_db, 30)
    decoder, priors = Decoder(code, threads=2), known(bits, 0.5)

    def right(priors):
        return (decoder.decode(received, priors=priors).bits == bits).all(axis=1).sum()

    assert abs(right(np.zeros(code.message_bits)) - right(None)) <= 3
    assert right(priors) >= max(right(None) + 5, 28 if code.outer else 0)
    if code.outer:
        misled = decoder.decode(received[:6], priors=-priors[:6])
        assert not (misled.ok & (misled.bits != bits[:6]).any(axis=1)).any()


@pytest.mark.parametrize("kind", ["crc", "ldpc", "orthogonal", "clipped"])
def test_soft_priors_give_calibrated_llrs_on_every_simd_target(kind):
    code, ebn0_db = KINDS[kind]
    bits, received = transmit(code, ebn0_db - 5, 12)
    priors = np.random.default_rng(1).normal(1 - 2.0 * bits, 2**0.5)  # true LLRs of another look
    for _ in on_every_target():
        llr = Decoder(code, max_iterations=10).decode(received, priors=priors, soft=True).llr
        errors = ((llr < 0) != bits).sum()
        assert errors < 0.9 * ((priors < 0) != bits).sum()
        assert expit(-abs(llr)).sum() == pytest.approx(errors, rel=0.3)


@each_kind
@pytest.mark.parametrize("size", [4, 15])
def test_what_the_llrs_add_to_the_priors_is_calibrated_too(code, ebn0_db, size):
    bits, received = transmit(code, ebn0_db - 4, 20)
    priors = np.sign(known(bits, 0.2)) * size
    result = Decoder(code).decode(received, priors=priors, soft=True)
    told = (priors != 0) & ~result.ok[:, None]
    extrinsic = (result.llr - priors)[told]
    errors = ((extrinsic < 0) != bits[told]).sum()
    assert expit(-abs(extrinsic)).sum() == pytest.approx(errors, rel=0.3)


@each_kind
@pytest.mark.parametrize("power", [0.1, 0.7])
def test_a_dropout_gives_erasures(code, ebn0_db, power):
    received = noise((3, code.length), power, 0)
    assert not Decoder(code, max_iterations=30).decode(received, soft=True).llr.any()


@settings(max_examples=25)
@given(small_codes(), st.floats(-5, 40), st.sampled_from([1e-3, 1, 1e5]))
def test_known_bits_come_back_at_any_snr_and_all_is_finite(code, ebn0_db, gain):
    bits, received = transmit(code, ebn0_db, 2)
    priors = known(bits, 0.5)
    result = Decoder(code).decode(gain * received, priors=priors, soft=True, trace=True)
    assert np.isfinite(result.llr).all() and np.isfinite(result.codeword).all()
    for decided in (result.llr < 0, result.bits):
        assert (decided == bits)[(priors != 0) & ~result.ok[:, None]].all()


@pytest.mark.parametrize("value", [0, np.nan])
def test_without_a_codeword_the_llrs_are_the_priors(value):
    code = Code.preset("short")
    priors, received = np.linspace(-5, 5, code.message_bits), np.full(code.length, value)
    result = Decoder(code).decode(received, priors=priors, soft=True, trace=True)
    assert np.allclose(result.llr, priors) and not result.codeword.any()
    assert (result.bits == (priors < 0)).all()
    assert len(result.trace.noise_variance) == 0


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"priors": np.zeros(7)}, r"priors has shape \(7,\), but this code takes \(1024,\)"),
        ({"priors": np.zeros((3, 1024))}, "priors has 3 rows; give one, or one for each of 2"),
        ({"priors": np.full(1024, np.nan)}, "priors holds nan; give 0"),
        ({"priors": np.zeros(1024, complex)}, "real numbers"),
        ({"priors": np.zeros(1024, bool)}, "real numbers"),
        ({"soft": "yes"}, "soft must be one of False, True"),
    ],
)
def test_bad_arguments(keywords, message):
    code = Code.preset("short")
    with pytest.raises(ValueError, match=message):
        Decoder(code).decode(np.ones((2, code.length)), **keywords)


@pytest.mark.parametrize("name", Code.preset_names())
def test_every_presets_operator_has_unit_columns_and_its_adjoint(name):
    operator = Code.preset(name).operator()
    z, column = noise((operator.shape[0],), 1, 0), operator.shape[1] - 3
    samples = operator @ (np.arange(operator.shape[1]) == column)
    assert np.linalg.norm(samples) == pytest.approx(1, abs=0.02)
    assert (operator.H @ z)[column] == pytest.approx(np.vdot(samples, z), abs=1e-3)


@each_kind
def test_the_operator_makes_the_codeword(code, ebn0_db):
    operator, bits = code.operator(), np.random.default_rng(0).integers(0, 2, code.message_bits)
    entries, signs = entries_and_signs(code, symbols_of(code, bits))
    beta = np.zeros(operator.shape[1]).reshape(code.total_sections, -1)
    beta[np.arange(len(beta)), entries] = signs * np.sqrt(code.length * code.power)
    product = operator @ beta.ravel()
    sent = product / abs(product) if code.constant_modulus else product
    assert np.allclose(sent, code.encode(bits), atol=1e-3)


@settings(max_examples=15)
@given(small_codes())
def test_the_operator_is_the_references_matrix_on_complex_vectors_too(code):
    operator, matrix = code.operator(), reference.design_matrix(code)
    beta, z = noise((operator.shape[1], 2), 1, 0), noise((code.length,), 1, 1)
    assert np.allclose(operator @ beta, matrix @ beta, atol=1e-3)
    assert np.allclose(operator.H @ z, matrix.conj().T @ z, atol=1e-3)
    with pytest.raises(ValueError, match="beta holds"):
        operator @ (beta * np.nan)
