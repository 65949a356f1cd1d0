import math

import numpy as np
import pytest

from gr_sparc import Code, Crc, Decoder, power, state_evolution
from gr_sparc.design.section_table import section_table


def noisy_codewords(code, ebn0_db, frames, seed):
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (frames, code.message_bits))
    noise = rng.standard_normal((frames, code.length, 2)) @ [1, 1j]
    return code.encode(bits) + noise * math.sqrt(code.noise_variance(ebn0_db) / 2)


@pytest.mark.parametrize(("size", "psk"), [(2, 1), (64, 1), (32, 2), (2, 4), (16, 4)])
@pytest.mark.parametrize("snr", [0.3, 3.0, 7.0])
def test_the_table_matches_monte_carlo_of_the_papers_expectation(size, psk, snr):
    trials = 20_000
    observed = np.random.default_rng(1).standard_normal((trials, size, 2)) @ [1, 1j] / math.sqrt(2)
    observed[:, 0] += math.sqrt(snr)
    phases = np.exp(2j * np.pi * np.arange(psk) / psk)
    posterior = np.exp(2 * math.sqrt(snr) * (observed[..., None] * phases.conj()).real)
    posterior /= posterior.sum(axis=(1, 2), keepdims=True)
    shortfall = 1 - (posterior[:, 0] @ phases).real
    wrong = posterior.reshape(trials, -1).argmax(axis=1) != 0

    table = section_table(size, psk)
    for predicted, sample in ((table.mmse(snr), shortfall), (table.error_rate(snr), wrong)):
        assert predicted == pytest.approx(sample.mean(), abs=4 * sample.std() / math.sqrt(trials))


def test_the_table_is_accurate_far_into_the_tail():
    snr = np.array([1.0, 10.0, 40.0])
    two_orthogonal_signals = [math.erfc(math.sqrt(value / 2)) / 2 for value in snr]
    assert section_table(2, 1).error_rate(snr) == pytest.approx(two_orthogonal_signals, rel=1e-3)


@pytest.mark.parametrize(
    ("code", "ebn0_db"),
    [
        (Code(1000, 256, 1.4), 3.0),
        (Code(1000, 256, 1.4, psk=2), 3.0),
        (Code(1000, 256, 2.4, psk=4, power=power.exponential(1000, 2.4, 6.0)), 5.5),
        (Code(1200, 256, 1.6, psk=4, coupling=(3, 8), power=np.linspace(1.3, 1, 1200)), 3.5),
    ],
    ids=["flat", "2-psk", "4-psk exponential", "coupled with powers"],
)
def test_state_evolution_tracks_the_decoder(code, ebn0_db):
    steps = 4
    decoder = Decoder(code, method="amp", max_iterations=steps)
    measured = [decoder.noise_trace(y)[:steps] for y in noisy_codewords(code, ebn0_db, 40, seed=2)]
    predicted = state_evolution.evolve(code, ebn0_db).tau2[:steps]
    assert predicted[-1].mean() < 0.8 * predicted[0].mean()
    assert np.mean(measured, axis=0) == pytest.approx(predicted, rel=0.06)


def test_large_m_is_all_or_nothing():
    # Flat power decodes at once if P / L > R tau^2 ln 2 / L, and otherwise never starts.
    code = Code(1000, 512, 1.0)
    edge_db = -10 * math.log10(1 / math.log(2) - 1)
    assert state_evolution.evolve(code, edge_db + 0.01, large_m=True).section_error_rate == 0
    assert state_evolution.evolve(code, edge_db - 0.01, large_m=True).section_error_rate == 1


@pytest.mark.parametrize(("large_m", "rate"), [(False, 3.1), (True, 2.0)])
def test_coupling_decodes_a_rate_at_which_flat_power_stalls(large_m, rate):
    plain, coupled = Code(1000, 512, rate), Code(1000, 512, rate, coupling=(6, 40))
    assert state_evolution.evolve(plain, 9.0, large_m=large_m).section_error_rate > 0.5
    evolution = state_evolution.evolve(coupled, 9.0, large_m=large_m)
    assert evolution.tau2.shape[1] == 45
    assert evolution.section_error_rate < 1e-6


def test_the_threshold_falls_with_an_outer_code_and_with_a_looser_target():
    plain = Code(1000, 512, 1.6)
    protected = plain.replace(crc=Crc(0x97, group=100))
    assert state_evolution.threshold(protected) < state_evolution.threshold(plain) - 1
    assert state_evolution.threshold(protected, 0.3) < state_evolution.threshold(protected) - 0.1


def test_a_code_that_always_stalls_has_no_threshold():
    assert state_evolution.threshold(Code(1000, 512, 4.0)) == math.inf


def test_bad_arguments_are_named():
    code = Code(100, 16, 1.0)
    with pytest.raises(ValueError, match="ebn0_db"):
        state_evolution.evolve(code, math.nan)
    with pytest.raises(ValueError, match="frame_error_rate"):
        state_evolution.threshold(code, 0)
