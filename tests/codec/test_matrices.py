import numpy as np
import pytest
from helpers.codes import FAMILIES, SHIFTED, any_code, noise, small_codes, transmit
from hypothesis import given, settings

from gr_sparc import Circulant, Code, Decoder, Dft, reference, simd
from gr_sparc.codec.matrices import draws
from gr_sparc.codec.matrices.circulant import perfect_sequence


def test_the_generator_is_splitmix64():
    # Seed 0, stream 0 starts from state 0, for which SplitMix64's output is well known.
    assert draws.words(0, 0, 2).tolist() == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]
    np.testing.assert_array_equal(draws.words(7, 3, 5, first=4), draws.words(7, 3, 9)[4:])


@settings(max_examples=60)
@given(small_codes())
def test_adjoint_identity(code):
    entries = code.total_sections * code._geometry.section_reals
    beta = np.random.default_rng(0).normal(size=entries).astype(np.float32)
    z = noise((code.length,), 1, 1)
    product, correlations = np.empty_like(z), np.empty_like(beta)
    for target in simd.targets():
        with simd.using(target):
            code._native_matrix.forward(beta, product)
            code._native_matrix.adjoint(z, correlations)
        tolerance = 1e-5 * np.linalg.norm(product) * np.linalg.norm(z)
        assert np.vdot(z, product).real == pytest.approx(beta @ correlations, abs=float(tolerance))


@pytest.mark.parametrize(
    "code",
    [
        Code(4, 2, 0.5, Dft(1)),
        Code(9, 64, 1.0, "dft", psk=4),
        Code(40, 16, 160 / (16 * 300), "circulant"),
        Code(50, 256, 0.5, "circulant", psk=4),
    ],
    ids=["smallest dft", "complex dft", "300 block rows", "long columns"],
)
@pytest.mark.parametrize("density", [1, 0.01])
@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_products_are_exact_at_any_scale_and_density(code, density, scale):
    matrix, random = reference.design_matrix(code), np.random.default_rng(0)
    entries = code.total_sections * code._geometry.section_reals
    beta = scale * random.normal(size=entries) * (random.permutation(entries) < density * entries)
    beta, z = beta.astype(np.float32), np.float32(scale) * noise((code.length,), 1, 1)
    expected = matrix @ beta, (matrix.conj().T @ z).real
    product, correlations = np.empty_like(z), np.empty_like(beta)
    for target in simd.targets():
        with simd.using(target):
            code._native_matrix.forward(beta, product)
            code._native_matrix.adjoint(z, correlations)
        for found, exact in zip((product, correlations), expected, strict=True):
            np.testing.assert_allclose(found, exact, rtol=0, atol=1e-6 * abs(exact).max())


@pytest.mark.parametrize("matrix", FAMILIES, ids=str)
@pytest.mark.parametrize("coupling", [None, (2, 4)])
def test_columns_have_unit_norm(matrix, coupling):
    norms = np.linalg.norm(
        reference.design_matrix(any_code(24, 32, 0.5, matrix, coupling=coupling)), axis=0
    )
    if matrix == "gaussian":
        assert np.mean(norms**2) == pytest.approx(1, abs=0.02)
    else:
        np.testing.assert_allclose(norms, 1, atol=1e-6)


@pytest.mark.parametrize("size", [2**bits for bits in range(1, 13)])
def test_leading_rows_have_perfect_autocorrelation(size):
    row = perfect_sequence(size)
    np.testing.assert_allclose(abs(row), 1)
    autocorrelation = np.fft.ifft(abs(np.fft.fft(row)) ** 2)
    np.testing.assert_allclose(autocorrelation[1:], 0, atol=1e-9)


@pytest.mark.parametrize("sections", [20, 21, 3])
@pytest.mark.parametrize("size", [16, 32])
@pytest.mark.parametrize("family", ["circulant", *SHIFTED], ids=str)
def test_circulant_rows_and_columns_sum_to_zero(sections, size, family):
    matrix = reference.design_matrix(Code(sections, size, 0.7, family))
    np.testing.assert_allclose(matrix.sum(axis=0), 0, atol=1e-9)
    np.testing.assert_allclose(matrix.sum(axis=1), 0, atol=1e-9)


@pytest.mark.parametrize(
    ("preset", "overrides"),
    [("paper-low", {"matrix": "circulant"}), ("dc-free", {}), ("dc-free-fast", {})],
)
def test_circulant_codewords_sum_to_zero(preset, overrides):
    code = Code.preset(preset, **overrides)
    bits, _ = transmit(code, 10, 20)
    bits[0], bits[1] = 0, 1
    assert code.dc_free and code.length % code.section_size == 0
    sums = code.encode(bits).sum(axis=1, dtype=complex)
    assert abs(sums).max() < 1e-4 * np.sqrt(code.length)


def test_dc_free_is_claimed_only_when_exact():
    assert Code.preset("paper-low", matrix="circulant").length == 5632
    assert not Code.preset("paper-low").dc_free
    assert not Code.preset("paper-coupled-low", matrix="circulant").dc_free
    whole_bands = Code(40, 16, 1.0, "circulant", coupling=(2, 4))
    assert whole_bands.dc_free
    assert abs(whole_bands.encode(np.ones(160)).sum()) < 1e-4


@pytest.mark.parametrize(
    ("shifts", "block_rows"),
    [
        ({}, 4),
        ({"sections_per_transform": 8}, 4),
        ({"sections_per_transform": 2**31}, 8),  # a single transform decodes badly on fewer
    ],
    ids=str,
)
def test_own_leading_row_and_phases(shifts, block_rows):
    zadoff_chu = 3 * np.exp(1j * np.pi * np.arange(64) ** 2 / 64)
    row_phases, rate = [1, -1, 1j, -1j] * (block_rows // 4), 3 / block_rows
    own = Circulant(zadoff_chu, row_phases, section_phases=[1, -1] * 16, **shifts)
    code = Code(32, 64, rate, own)
    bits, received = transmit(code, 9, 5)
    assert code.dc_free and code != Code(32, 64, rate, "circulant")
    np.testing.assert_allclose(code.encode(bits[0]), reference.encode(code, bits[0]), atol=1e-5)
    np.testing.assert_array_equal(Decoder(code).decode(received).bits, bits)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"leading_row": np.ones(64)}, "correlates by 1.00"),
        ({"leading_row": np.zeros(64)}, "peaks at 0"),
        ({"leading_row": perfect_sequence(32)}, "32 values, but this code needs 64"),
        ({"leading_row": [1, np.nan]}, "nan"),
        ({"row_phases": [1, 1, 1, -1]}, "sum to 2"),
        ({"row_phases": [0, 1.57, 3.14, 4.71]}, "magnitude 1"),
        ({"section_phases": [1, -1]}, "needs 32"),
        ({"sections_per_transform": 0}, "sections_per_transform.* 0"),
        ({"sections_per_transform": "all"}, "sections_per_transform.* 'all'"),
        ({"sections_per_transform": 8, "rows_per_shift": 0}, "rows_per_shift.* 0"),
        ({"rows_per_shift": 2}, "give sections_per_transform"),
    ],
)
def test_bad_circulant_parts(options, message):
    with pytest.raises(ValueError, match=message):
        Code(32, 64, 0.75, Circulant(**options))


@pytest.mark.parametrize("options", [{}, {"psk": 4, "rate": 1.125}, {"coupling": (2, 3)}])
def test_own_matrix(options):
    entries = noise((160, 30 * 16), 5.0, 2)
    code = Code(**{"sections": 30, "section_size": 16, "rate": 0.75, "matrix": entries, **options})
    bits, received = transmit(code, 12, 20)
    assert np.mean(abs(code.encode(bits)) ** 2) == pytest.approx(1, abs=0.06)
    np.testing.assert_array_equal(Decoder(code).decode(received).bits, bits)
    if not options:
        scale = np.sqrt(480) / np.linalg.norm(entries.astype(complex))
        np.testing.assert_allclose(reference.design_matrix(code), entries * scale, atol=1e-6)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        (np.ones((160, 7)), "needs 480 columns"),
        (np.ones((90, 480)), "90 rows"),
        (np.ones(480), r"shape \(480,\)"),
        (np.eye(160, 480), "column 160"),
        (np.full((160, 480), np.inf), "inf"),
    ],
)
def test_bad_own_matrix(entries, message):
    with pytest.raises(ValueError, match=message):
        Code(30, 16, 0.75, entries)


@pytest.mark.parametrize("choice", [0, "every", 1.5])
def test_bad_dft_construction(choice):
    with pytest.raises(ValueError, match=str(choice)):
        Dft(choice)


@pytest.mark.parametrize("matrix", ["hadamard", "dft", "circulant", *SHIFTED, Dft("all")], ids=str)
@pytest.mark.parametrize("bit", [0, 1])
def test_a_constant_message_looks_like_any_other(matrix, bit):
    code = Code(256, 128, 1.2, matrix)
    power = abs(code.encode(np.full(code.message_bits, bit))) ** 2
    assert power.mean() == pytest.approx(1, abs=0.15)
    assert power.max() < 20
