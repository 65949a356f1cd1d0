import os

import pytest

from gr_sparc.support.cores import one_core, usable_cores


def test_one_core_holds_for_its_context_only():
    before = usable_cores()
    with one_core():
        assert usable_cores() == 1
    assert usable_cores() == before


def test_a_system_without_affinities(monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity")
    assert usable_cores() == os.cpu_count()
    with pytest.raises(OSError, match="one core"), one_core():
        pass
