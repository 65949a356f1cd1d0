"""What the decoder of orthogonal and clipped layers owes to its 16 bits and to its shortcuts."""

import numpy as np
import pytest
from helpers.codes import noise, on_every_target, transmit

from gr_sparc import Code, Decoder, Ldpc

THRESHOLDS_DB = {
    "ortho-1.6-1242": 2.0,
    "ortho-3-128": 6.1,
    "ortho-0.8-32": 1.5,
    "clip-0.8-128": 1.0,
    "clip-0.25-32": 0.6,
}


def three_layers(symbols, lift):
    each, checks = {1: (21, 33), 4: (20, 32), 16: (160, 256)}[lift]
    sections, size = 3 * each - checks, symbols // 4
    rate = sections * (symbols.bit_length() - 1) / (each * size)
    return Code(sections, size, rate, "orthogonal", psk=4, outer=Ldpc(checks))


@pytest.mark.parametrize("lift", [1, 4, 16])
@pytest.mark.parametrize("symbols", [8, 16, 32, 64, 128, 256])
def test_every_shape_of_kernel_decodes_alike_on_every_target(symbols, lift):
    code = three_layers(symbols, lift)
    assert code._family.lift == lift
    bits, received = transmit(code, 3 + 48 / symbols, 2)
    errors = []
    for target in on_every_target():
        result = Decoder(code).decode(received, trace=True)
        assert (result.bits == bits).all(), target
        errors.append([trace.expected_section_errors[0] for trace in result.trace])
    np.testing.assert_allclose(errors, [errors[0]] * len(errors), rtol=0.1, atol=0.05)


def test_rounding_does_not_drift_over_hundreds_of_iterations():
    """If it did, the late perturbations would save no frames."""
    code = Code.preset("ortho-3-128")
    bits, received = transmit(code, 5.9, 1500)
    early, late = (
        (Decoder(code, max_iterations=most).decode(received).bits != bits).any(axis=1).sum()
        for most in (100, None)
    )
    assert late < 0.8 * early


@pytest.mark.parametrize("ebn0_db", [20, 40, 60, 80])
def test_noise_below_the_rounding_errors_is_still_measured(ebn0_db):
    code = Code.preset("ortho-0.8-1242")
    result = Decoder(code).decode(transmit(code, ebn0_db, 3)[1])
    np.testing.assert_allclose(result.noise_variance, code.noise_variance(ebn0_db), rtol=0.04)


def test_an_impulse_far_above_the_signal_overflows_nothing():
    code = Code.preset("ortho-0.8-1242")
    (bits,), (received,) = transmit(code, 12, 1)
    received[1234] += 40
    result = Decoder(code).decode(received)
    assert result.ok and (result.bits == bits).all()
    expected = code.noise_variance(12) + 40**2 / code.length
    assert result.noise_variance == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(("name", "threshold_db"), THRESHOLDS_DB.items())
def test_noise_and_inverted_frames_end_soon(name, threshold_db):
    code = Code.preset(name)
    decoder, frames = Decoder(code), 2 + 20_000 // code.length
    easy = decoder.decode(transmit(code, threshold_db + 1.5, frames)[1]).iterations.mean()
    like_signal = 1 + code.noise_variance(threshold_db)
    hopeless = [noise((frames, code.length), power, seed=2) for power in (1, like_signal)]
    hopeless += [-transmit(code, threshold_db + margin, frames)[1] for margin in (1.5, 20)]
    for received in hopeless:
        result = decoder.decode(received)
        assert not result.ok.any()
        assert result.iterations.mean() < 10 * easy


def test_the_test_for_inversion_leaves_no_trace_in_the_next_frame():
    code = Code.preset("ortho-0.8-128")
    _, received = transmit(code, 0.5, 40)
    alone = Decoder(code).decode(received)
    mixed = np.stack([-transmit(code, 5, 40)[1], received], axis=1).reshape(80, -1)
    np.testing.assert_array_equal(Decoder(code).decode(mixed).iterations[1::2], alone.iterations)


@pytest.mark.parametrize("threads", [1, 3])
def test_batches_give_what_single_frames_give(threads):
    code = Code.preset("clip-0.8-32")
    _, received = transmit(code, 1, 250)
    options = {"weights": np.linspace(1, 2, code.length), "soft": True, "trace": True}
    together, single = Decoder(code, threads=threads).decode(received, **options), Decoder(code)
    for k, frame in enumerate(received):
        alone = single.decode(frame, **options)
        assert (alone.ok, alone.iterations) == (together.ok[k], together.iterations[k])
        np.testing.assert_array_equal(alone.llr, together.llr[k])
        np.testing.assert_array_equal(alone.trace.noise_variance, together.trace[k].noise_variance)


def test_samples_that_are_jammed_by_ten_decades_do_not_coarsen_the_rest():
    code = Code.preset("ortho-1.6-128")
    bits, received = transmit(code, 20, 30)
    received[:, :60] = noise((30, 60), 1e10 * code.noise_variance(20), seed=3)
    weights = np.r_[np.full(60, 1e-10), np.ones(code.length - 60)]
    np.testing.assert_array_equal(Decoder(code).decode(received, weights=weights).bits, bits)


def test_a_tier_40_db_below_the_first_decodes():
    power = np.repeat([1, 1e-2, 1e-4], 64)
    code = Code(144, 4, 2.25, "orthogonal", power=power, psk=4, outer=Ldpc(48, tiers=3))
    bits, received = transmit(code, 46, 10)
    result = Decoder(code).decode(received)
    assert result.ok.all() and (result.bits == bits).all()
