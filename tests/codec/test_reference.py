"""The C++ against the NumPy reference, on every SIMD target that this CPU has."""

from itertools import islice

import numpy as np
import pytest
from helpers.codes import FAMILIES, small_codes, transmit
from hypothesis import given, settings

from gr_sparc import Code, Crc, Decoder, reference, simd

every_target = pytest.mark.parametrize("target", simd.targets())


def on_every_target():
    for target in simd.targets():
        with simd.using(target):
            yield target


@every_target
def test_a_target_can_be_chosen(target):
    with simd.using(target):
        assert simd.target() == target
    assert simd.target() == simd.targets()[0]


@settings(max_examples=60)
@given(small_codes())
def test_encoder(code):
    bits, _ = transmit(code, 10, 1)
    expected = reference.encode(code, bits[0])
    for target in on_every_target():
        np.testing.assert_allclose(code.encode(bits[0]), expected, atol=2e-5, err_msg=target)


@pytest.mark.parametrize("matrix", FAMILIES[:3])
@pytest.mark.parametrize("preset", ["paper-high", "paper-coupled-low"])
def test_encoder_at_full_size(preset, matrix):
    code = Code.preset(preset, matrix=matrix)
    bits, _ = transmit(code, 10, 1)
    expected = reference.encode(code, bits[0])
    for target in on_every_target():
        np.testing.assert_allclose(code.encode(bits[0]), expected, atol=5e-5, err_msg=target)


@pytest.mark.parametrize("matrix", FAMILIES, ids=str)
@pytest.mark.parametrize(
    "shape",
    [
        {},
        {"psk": 2, "section_size": 8},
        {"psk": 4, "section_size": 16, "power": np.linspace(2, 1, 60)},
        {"coupling": (3, 7), "rate": 0.8},
    ],
    ids=["plain", "bpsk", "qpsk", "coupled"],
)
def test_amp_follows_the_equations(matrix, shape):
    code = Code(60, 32, 1.1, matrix).replace(**shape)
    _, (received,) = transmit(code, 3.5, 1)
    steps = list(islice(reference.amp(code, received), 5))
    expected_bits = reference.decode(code, received, iterations=[3])
    for target in on_every_target():
        trace = Decoder(code, max_iterations=5).noise_trace(received)[1:]
        assert len(trace) >= 3
        expected = [step.tau2 for step in steps[: len(trace)]]
        np.testing.assert_allclose(trace, expected, rtol=2e-3, err_msg=target)
        bits = Decoder(code, max_iterations=3).decode(received).bits
        np.testing.assert_array_equal(bits, expected_bits, err_msg=target)


@pytest.mark.parametrize("psk", [1, 4])
@pytest.mark.parametrize("arrangement", ["bit-plane", "section"])
@pytest.mark.parametrize("again", [False, True])
def test_the_papers_list_decoder(arrangement, again, psk):
    code = Code(70, 32 // psk, 0.9, crc=Crc(0x2F, 20, arrangement=arrangement), psk=psk)
    _, frames = transmit(code, 2.5, 8)
    changed = 0
    for received in frames:
        plain = Decoder(code, "amp").decode(received)
        for target in on_every_target():
            result = Decoder(code, "bit-list", 8, again).decode(received)
            rounds = [plain.iterations, result.iterations - plain.iterations]
            if target == simd.targets()[0]:
                rounds = [count for count in rounds if count]
                expected = reference.decode(code, received, "bit-list", 8, rounds)
            np.testing.assert_array_equal(result.bits, expected)
        changed += (result.bits != plain.bits).any()
    assert changed >= 2


@every_target
def test_section_list_decodes_on_every_target(target):
    code = Code.preset("standard")
    bits, received = transmit(code, 2.9, 4)
    with simd.using(target):
        result = Decoder(code).decode(received)
    assert result.ok.all()
    np.testing.assert_array_equal(result.bits, bits)


def test_a_large_matrix_is_refused():
    with pytest.raises(ValueError, match="smaller code"):
        reference.design_matrix(Code.preset("paper-low"))
