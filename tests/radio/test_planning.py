"""The choice of rate, filter and offset, and the gauge of a driver's queue, with no driver."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gr_sparc.radio.band import Band
from gr_sparc.radio.planning import Request, choose_bandwidth, choose_offset, choose_rate, contains
from gr_sparc.radio.queue_gauge import QueueGauge


def megahertz(*values):
    return [(value * 1e6, value * 1e6) for value in values]


# The rates that a driver lists, those that its device is good at, and its filters.
HACKRF = (
    megahertz(*range(1, 21)),
    (8e6, 20e6),
    megahertz(1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28),
)
RTL_SDR = ([(225_001, 300e3), (900_001, 3.2e6)], (1e6, 2.4e6), [(0, 8e6)])
LIME = ([(100e3, 61.44e6)], (1e6, 8e6), [(5e6, 40e6), (50e6, 130e6)])
PLUTO = ([(25e6 / 96, 61.44e6)], (1e6, 4e6), megahertz(0.2, *range(1, 11)))


def plan(device, symbol_rate, sps=2, frequency=915e6, **flags):
    rates, preferred, filters = device
    request = Request(frequency, symbol_rate, sps, **flags)
    rate = choose_rate(request, rates, preferred)
    bandwidth = choose_bandwidth(request, rate, filters)
    return rate, bandwidth, choose_offset(request, rate, bandwidth, [(24e6, 6e9)])


@given(st.sampled_from([HACKRF, RTL_SDR, LIME, PLUTO]), st.floats(3, 6.3), st.integers(2, 64))
def test_any_symbol_rate_gets_settings_that_the_device_has_and_the_signal_fits(device, log, sps):
    symbol_rate = round(10**log)
    rate, bandwidth, offset = plan(device, symbol_rate, sps)
    assert contains(device[0], rate) and contains(device[2], bandwidth)
    assert Band(rate, symbol_rate, sps, offset).span <= bandwidth
    if symbol_rate <= 500e3:
        assert offset > 0.8 * symbol_rate


@pytest.mark.parametrize(
    ("device", "symbol_rate", "flags", "expected"),
    [
        (RTL_SDR, 1e6, {}, (2e6, 1.75e6, 0)),
        (HACKRF, 9600, {}, (8e6, 6e6, 250e3)),
        (HACKRF, 1200, {}, (2e6, 1.75e6, 250e3)),
        (HACKRF, 1e6, {"offset": 0}, (8e6, 6e6, 0)),
        (HACKRF, 1e6, {"offset": -5e6}, (16e6, 12e6, -5e6)),
        (HACKRF, 1e6, {"sample_rate": 2e6}, (2e6, 1.75e6, 0)),
        (HACKRF, 1e6, {"bandwidth": 3.5e6}, (8e6, 3.5e6, 875e3)),
        (HACKRF, 1e6, {"frequency": 25e6}, (8e6, 6e6, -1.5e6)),
        (LIME, 5e6, {}, (10e6, 8.75e6, 0)),
        (PLUTO, 10e6, {}, (20e6, 17.5e6, 0)),
    ],
)
def test_flags_win_and_the_rest_fits_around_them(device, symbol_rate, flags, expected):
    assert plan(device, symbol_rate, **flags) == expected


@given(
    depth=st.integers(10**3, 10**8),
    last=st.integers(1, 10**8),
    speeds=st.lists(st.floats(0.3, 100), min_size=1, max_size=5),
)
def test_the_gauge_waits_for_the_last_sample_and_not_much_longer(depth, last, speeds):
    """The host feeds the driver at changing multiples of the sample rate."""
    rate, step = 2e6, 0.1
    gauge, taken, sent, steps, left_at = QueueGauge(rate), 0, 0, 0, math.inf
    while not gauge.has_left(last):
        offered = taken + rate * step * speeds[steps // 20 % len(speeds)]
        sent = min(sent + rate * step, offered)
        taken, steps = min(offered, sent + depth), steps + 1
        gauge.update(taken, 1000 + step * steps)
        if sent >= last:
            left_at = min(left_at, steps)
    assert sent >= last
    if min(speeds) >= 1:
        assert (steps - left_at) * step < 3 and gauge.dry_seconds == 0


def test_the_gauge_tells_when_the_host_falls_behind():
    gauge = QueueGauge(2e6)
    for second in range(11):
        gauge.update(1 + second * 1_000_000, second)
    assert 4 < gauge.dry_seconds <= 5
