import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gr_sparc import Code, Crc, power, state_evolution


@given(
    sections=st.integers(1, 300),
    rate=st.floats(0.1, 5),
    excess_db=st.floats(0, 10),
    share_of_rate=st.floats(0, 1),
)
def test_allocations_are_positive_falling_and_sum_to_one(sections, rate, excess_db, share_of_rate):
    ebn0_db = 10 * math.log10((2**rate - 1) / rate) + excess_db
    for allocation in (
        power.flat(sections),
        power.exponential(sections, rate, ebn0_db),
        power.iterative(sections + 100, rate, ebn0_db + 1, share_of_rate * rate),
    ):
        assert allocation.sum() == pytest.approx(1)
        assert allocation.min() > 0
        assert (np.diff(allocation) < 1e-12).all()


def test_exponential_power_halves_once_per_bit_of_capacity():
    snr = 15  # A capacity of 4 bits.
    allocation = power.exponential(100, rate=3, ebn0_db=10 * math.log10(snr / 3))
    assert allocation[:-25] / allocation[25:] == pytest.approx(2)


def test_iterative_power_follows_the_papers_recursion_and_ends_flat():
    noise = 10**-0.65 / 3
    first = 3.3 * (noise + 1) * math.log(2) / 1000
    second = 3.3 * (noise + 1 - 100 * first) * math.log(2) / 1000
    allocation = power.iterative(1000, 3.0, 6.5, rate_pa=3.3, blocks=10)
    assert allocation[:100] == pytest.approx(first)
    assert allocation[100:200] == pytest.approx(second)
    assert allocation[-100:] == pytest.approx(allocation[-1])
    assert allocation[-1] > 3.3 * (noise + 100 * allocation[-1]) * math.log(2) / 1000


def test_iterative_power_is_flat_at_rate_pa_zero():
    assert power.iterative(50, 1.6, 3.0, rate_pa=0) == pytest.approx(power.flat(50))


def test_iterative_power_decodes_in_the_large_m_limit_that_it_is_designed_for():
    code = Code(1000, 512, 3.0, power=power.iterative(1000, 3.0, 6.0, rate_pa=3.01, blocks=20))
    assert state_evolution.evolve(code, 6.0, large_m=True).section_error_rate == 0


def test_paper_high_has_the_papers_allocation():
    assert Code.preset("paper-high").power == pytest.approx(power.iterative(1080, 3.0, 6.5, 3.3))


def test_the_linear_programme_beats_the_iterative_scheme():
    code = Code(1000, 512, 3.0, crc=Crc(0x97, group=100))
    ours = state_evolution.threshold(code.replace(power=power.linear_programme(code)))
    for rate_pa in (3.0, 3.3):
        theirs = code.replace(power=power.iterative(1080, 3.0, 6.0, rate_pa))
        assert ours < state_evolution.threshold(theirs) - 0.1


def test_the_linear_programme_finds_flat_power_at_low_rate():
    code = Code(500, 64, 0.5, psk=4)
    assert power.linear_programme(code) == pytest.approx(power.flat(500))


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: power.flat(0), "sections"),
        (lambda: power.exponential(10, -1, 3), "rate"),
        (lambda: power.iterative(10, 3, 6, 3.3, blocks=11), "blocks"),
        (lambda: power.iterative(1000, 3, 6, rate_pa=9), "lower rate_pa"),
        (lambda: power.linear_programme(Code(8, 4, 1.0), margin=9), "lower the margin"),
        (lambda: power.linear_programme(Code(400, 16, 1.0, coupling=(2, 4))), "uncoupled"),
    ],
)
def test_impossible_allocations_are_refused(call, named):
    with pytest.raises(ValueError, match=named):
        call()
