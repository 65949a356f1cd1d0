"""Confidence intervals and the channel's limits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from gr_sparc import limits
from gr_sparc.simulation import intervals


def clustered(counts, per_frame=9000):
    counts = [int(count) for count in counts]
    return intervals.clustered_rate(sum(counts), sum(c * c for c in counts), len(counts), per_frame)


@pytest.mark.parametrize(("hits", "frames"), [(0, 10), (1, 1000), (37, 200), (5, 5)])
def test_proportion_is_clopper_pearson(hits, frames):
    expected = binomtest(hits, frames).proportion_ci()
    assert intervals.proportion(hits, frames) == pytest.approx((hits / frames, *expected))


@pytest.mark.parametrize(("fer", "frames"), [(1.0, 10), (0.5, 40), (0.02, 500), (0.004, 500)])
def test_clustered_interval_covers_the_true_rate(fer, frames):
    random = np.random.default_rng(1)
    cluster = 40
    counts = random.geometric(1 / cluster, (1000, frames)) * (random.random((1000, frames)) < fer)
    true_rate = fer * cluster / 9000
    covered = [low <= true_rate <= high for _, low, high in map(clustered, counts)]
    assert np.mean(covered) > 0.93


def test_clustered_interval_is_tight_when_errors_are_spread_evenly():
    counts = np.random.default_rng(2).poisson(100, 400)
    value, low, high = clustered(counts)
    assert (high - low) / value == pytest.approx(2 * 1.96 / np.sqrt(counts.sum()), rel=0.35)


@given(st.lists(st.integers(0, 9000), min_size=1, max_size=50))
def test_intervals_enclose_their_value(counts):
    value, low, high = clustered(counts)
    assert 0 <= low <= value <= high <= 1
    value, low, high = intervals.mean(sum(counts), sum(c * c for c in counts), len(counts))
    assert low <= value <= high


def test_limits_have_their_known_values():
    assert limits.shannon_ebn0_db(1e-6) == pytest.approx(-1.592, abs=1e-3)
    assert limits.shannon_ebn0_db(1) == pytest.approx(0)
    assert limits.normal_approximation_ebn0_db(9000, 5625) == pytest.approx(1.22, abs=0.01)
    assert limits.normal_approximation_ebn0_db(9000, 3000) == pytest.approx(3.88, abs=0.01)
    long_code = limits.normal_approximation_ebn0_db(16 * 10**9, 10**10)
    assert long_code == pytest.approx(limits.shannon_ebn0_db(1.6), abs=1e-3)


def test_limits_refuse_what_has_no_answer():
    with pytest.raises(ValueError, match="rate"):
        limits.shannon_ebn0_db(0)
    with pytest.raises(ValueError, match="message_bits=2"):
        limits.normal_approximation_ebn0_db(2, 1000)
