"""`gr-sparc presets`, and the figures that it shares with `design`."""

import pytest
from helpers.commands import gr_sparc, succeed

from benchmarks.codes.ship_curves import figures_text
from benchmarks.common.stored import preset_curve
from gr_sparc import Code, state_evolution
from gr_sparc.codec import preset_figures, presets


def table(flags=""):
    lines = succeed(gr_sparc(f"presets {flags}")).split("\n\n")[0].splitlines()[1:]
    return {name: cells for name, *cells in map(str.split, lines)}


def test_the_shipped_figures_are_those_that_were_measured():
    assert preset_figures.STORED.read_text() == figures_text(), "run benchmarks.codes.ship_curves"


def test_it_lists_the_recommended_codes_and_on_request_all():
    assert tuple(table()) == presets.RECOMMENDED
    rows = table("--all")
    assert sorted(rows) == Code.preset_names()
    rate, size, ebn0_db, snr_db, peak_snr_db, _ = map(float, rows[presets.DEFAULT])
    assert ebn0_db == pytest.approx(preset_curve(presets.DEFAULT).threshold(), abs=0.051)
    assert (rate, size) == (1.6, 1242) and snr_db == pytest.approx(ebn0_db + 2.04, abs=0.1)
    assert 2 < peak_snr_db - snr_db < 5 and rows["standard"][4] == "-"


def test_the_papr_is_that_of_noise_or_none():
    assert preset_figures.papr_db(Code.preset("paper-low")) == pytest.approx(8.39, abs=0.15)
    assert preset_figures.papr_db(Code.preset("clip-0.8-128")) == 0


def test_design_answers_for_a_preset_without_a_trial(monkeypatch):
    monkeypatch.delattr(state_evolution, "threshold")
    printed = succeed(gr_sparc(f"design --preset {presets.DEFAULT}"))
    measured = preset_curve(presets.DEFAULT).threshold()
    assert f"measured threshold   Eb/N0 {measured:.2f} dB" in printed and "PAPR" in printed
