"""What a station hears before it sends."""

from contextlib import ExitStack

import numpy as np
import pytest

pytest.importorskip("gr_sparc.link")

from helpers.link import CODE, bursts_of, noise, run_chain  # noqa: E402

from gr_sparc import link  # noqa: E402
from gr_sparc.radio.receiving.source import SourceSettings  # noqa: E402


def activity_after(samples, ask=True):
    receiver = link.packet_rx(CODE)
    if ask:
        assert receiver._activity() == (0, 0, False)
    run_chain(samples.astype(np.complex64), receiver)
    return receiver._activity()


def test_the_energy_has_neither_dc_nor_wild_samples_and_waits_to_be_asked_for():
    samples = noise(20_000) + 30
    samples[[5, 600, 7000]] = np.nan, np.inf, 1e30
    assert activity_after(samples) == (20_000, pytest.approx(40_000, rel=0.03), False)
    assert activity_after(samples, ask=False) == (20_000, 0, False)


@pytest.mark.parametrize(("share", "busy"), [(0.1, False), (0.9, True), (1, False)])
def test_a_burst_shows_from_its_signature_to_its_end(share, busy):
    (burst,) = bursts_of([b"x"])
    samples = burst[: int(share * len(burst))]
    assert activity_after(samples + 0.05 * noise(len(samples)))[2] == busy


def test_a_source_gives_its_activity_in_symbols(tmp_path):
    noise(40_000).tofile(path := tmp_path / "noise.cf32")
    with ExitStack() as resources:
        settings = SourceSettings(str(path), rate=2e6, symbol_rate=1e6, codes=[CODE], combine=True)
        source = settings.open(resources)
        assert source.activity() is None
        list(source.events(lambda piece: source.activity()))
    symbols, energy, burst = source.activity()
    assert (symbols, energy, burst) == (pytest.approx(2e4, 0.03), pytest.approx(4e4, 0.05), False)
