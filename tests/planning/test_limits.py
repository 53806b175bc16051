import shutil

import pytest
from support import TINY

import h2pdist


def test_a_run_too_large_for_the_memory_is_refused_before_it_starts(tmp_path, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "1000")
    with pytest.raises(h2pdist.InputError, match="Not enough memory"):
        h2pdist.run("paper-400nm", tmp_path / "out", {"basis.l1_max": 40, "basis.l2_max": 30, "basis.m_max": 20})
    assert not (tmp_path / "out").exists()


def test_a_run_too_large_for_the_disk_is_refused_before_it_starts(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: shutil._ntuple_diskusage(10**6, 0, 10**6))
    with pytest.raises(h2pdist.InputError, match="Not enough disk"):
        h2pdist.run("demo", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_plan_knows_the_disk_that_a_run_fills(tiny_run):
    used = sum(path.stat().st_size for path in tiny_run.rglob("*.h5"))
    assert h2pdist.plan(TINY)["disk_bytes"] == pytest.approx(used, rel=0.3)
