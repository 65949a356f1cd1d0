"""Carrier sense and the back-off, on a simulated clock."""

import math
import random

import numpy as np
import pytest

from gr_sparc.modem.access import Backoff, CarrierSense
from gr_sparc.modem.traffic import Sharing

STEP = 0.03


class Listener:
    def __init__(self, symbol_rate=1800):
        self.sense, self.rng = CarrierSense(), np.random.default_rng(1)
        self.per_step = round(symbol_rate * STEP)
        self.now = self.symbols = self.energy = 0

    def hear(self, seconds, power=1, burst=False, deaf=False):
        """Whether it finds Gaussian samples of this power busy, at each step."""
        found = []
        for energy in self.rng.gamma(self.per_step, power, round(seconds / STEP)):
            self.now += STEP
            self.symbols += self.per_step
            self.energy += energy
            self.sense.update(self.symbols, self.energy, burst, deaf, self.now)
            found.append(self.sense.is_busy(self.now))
        return found


@pytest.mark.parametrize("power", [0, 1e-9, 1, 1e6])
def test_noise_of_any_level_is_a_free_channel(power):
    assert not any(Listener().hear(600, power))


@pytest.mark.parametrize("symbol_rate", [100, 1800, 57600])
def test_a_burst_is_busy_throughout_even_below_the_noise(symbol_rate):
    listener = Listener(symbol_rate)
    listener.hear(5)
    assert all(listener.hear(200, 1.3, burst=True)) and not any(listener.hear(5))


@pytest.mark.parametrize("symbol_rate", [100, 1800, 57600])
def test_strong_energy_is_busy_and_weak_energy_is_not(symbol_rate):
    listener, lag = Listener(symbol_rate), math.ceil(128 / symbol_rate / STEP)
    listener.hear(30)
    assert all(listener.hear(10, 4)[lag:]) and not any(listener.hear(10, 1.1)[lag:])


@pytest.mark.parametrize("power", [0, 1e4], ids=["muted", "its own echo"])
def test_what_a_station_hears_while_it_sends_counts_for_nothing(power):
    listener = Listener()
    listener.hear(5)
    assert not any(listener.hear(120, power, burst=bool(power), deaf=True) + listener.hear(5))
    assert all(listener.hear(5, 4)[3:])


def test_a_steady_interferer_becomes_noise_and_a_station_above_it_is_still_heard():
    listener = Listener()
    listener.hear(200)
    assert all(listener.hear(80, 10)[3:])
    listener.hear(30, 10)
    assert not any(listener.hear(60, 10)) and all(listener.hear(5, 40)[3:])
    listener.hear(40)
    assert all(listener.hear(5, 10)[3:])


def test_a_pipe_that_pauses_within_a_burst_is_silent():
    listener = Listener()
    assert listener.hear(1, burst=True)[-1]
    listener.sense.update(listener.symbols, listener.energy, True, False, listener.now + 1)
    assert not listener.sense.is_busy(listener.now + 1)


def slots_waited(sharing, asked_in_a_slot, count=1000):
    backoff, step, now = Backoff(sharing, random.Random(2)), sharing.slot / asked_in_a_slot, 0
    for _ in range(count):
        assert not backoff.may_start(now, heard=True, keyed=True)
        start, now = now, now + step / 2
        while not backoff.may_start(now, heard=False, keyed=False):
            now += step
        yield int((now - start) / sharing.slot)


@pytest.mark.parametrize("asked_in_a_slot", [1, 7])
@pytest.mark.parametrize(("persistence", "slot"), [(0.25, 0.4), (0.5, 0.1), (1 / 16, 0.01), (1, 2)])
def test_each_slot_is_taken_with_the_persistence(persistence, slot, asked_in_a_slot):
    waited = np.array(list(slots_waited(Sharing(persistence, slot), asked_in_a_slot)))
    assert 1 / np.mean(waited + 1) == pytest.approx(persistence, rel=0.1)
    assert waited.max() <= 3 / persistence
    assert len(set(waited)) > 1 or persistence == 1


@pytest.mark.parametrize("seed", range(5))
def test_three_stations_that_always_have_packets_seldom_meet_and_share_alike(seed):
    """Fresh draws for each slot would meet in a fifth of the transmissions."""
    sharing, now, turns = Sharing(), 0, []
    backoffs = [Backoff(sharing, random.Random(3 * seed + index)) for index in range(3)]
    senders = [False, False, False]
    while len(turns) < 600:
        for backoff, sends in zip(backoffs, senders, strict=True):
            backoff.may_start(now, heard=not sends, keyed=sends)
        senders, now = [], now - sharing.slot / 2
        while not any(senders):
            now += sharing.slot
            senders = [backoff.may_start(now, heard=False, keyed=False) for backoff in backoffs]
        turns.append(senders)
    assert np.mean(np.sum(turns, axis=1) > 1) < 0.06
    assert np.mean(turns, axis=0).min() > 0.28


def test_a_channel_that_has_long_been_free_is_taken_at_once():
    backoff = Backoff(Sharing(), random.Random(3))
    assert all(backoff.may_start(step * STEP, heard=False, keyed=False) for step in range(50))
    backoff.may_start(10, heard=True, keyed=False)
    assert all(backoff.may_start(21 + step * STEP, heard=False, keyed=False) for step in range(50))


def test_without_a_slot_time_it_only_waits_for_the_channel_and_in_full_duplex_for_nothing():
    backoff = Backoff(sharing := Sharing(1 / 256, slot=0), random.Random(4))
    assert not backoff.may_start(0, heard=True, keyed=False) and backoff.may_start(
        0, heard=False, keyed=False
    )
    sharing.slot, sharing.full_duplex = 1, True
    assert backoff.may_start(1, heard=True, keyed=False) and backoff.may_start(
        1.1, heard=False, keyed=False
    )


def test_a_lone_station_does_not_back_off_from_itself_but_leaves_a_gap_after_a_long_turn():
    backoff = Backoff(Sharing(), random.Random(5))
    for second in range(50):
        assert backoff.may_start(second, heard=False, keyed=False)
        backoff.may_start(second + 0.9, heard=False, keyed=True)
    backoff.may_start(170, heard=False, keyed=True)
    assert not backoff.may_start(170.6, heard=False, keyed=False)
    assert backoff.may_start(170.8, heard=False, keyed=False)
