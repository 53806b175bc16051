import shutil

import pytest
from support import TINY

import h2pdist
from h2pdist.planning.limits import cgroup_limits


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


@pytest.mark.parametrize(
    ("line", "mount", "name", "unlimited"),
    [
        ("0::/slurm/job/step", "", "memory.max", "max"),
        ("7:memory:/slurm/job/step", "memory", "memory.limit_in_bytes", 2**63),
    ],
)
def test_the_memory_limit_of_a_parent_control_group_is_found(tmp_path, line, mount, name, unlimited):
    step = tmp_path / "sys/fs/cgroup" / mount / "slurm/job/step"
    for path, text in (
        (tmp_path / "proc/self/cgroup", f"3:cpu:/\n{line}\n"),
        (step / name, unlimited),
        (step.parent / name, 5e9),
    ):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(str(text))
    assert min(cgroup_limits(tmp_path)) == 5e9


def test_a_large_ensemble_lists_every_member_and_plans_the_costliest_exactly():
    source = {"initial": {"franck_condon": "mixture"}, "pulse": TINY["pulse"], "focus": {"points": 64}}
    members = {member["name"]: member for member in h2pdist.plan(source, ranks=1)["members"]}
    assert len(members) == 896 and sum(member["weight"] for member in members.values()) == pytest.approx(1)
    alone = h2pdist.plan({"initial": {"v": 13}, "pulse": TINY["pulse"]}, ranks=1)
    assert members["v13-J0-I1"]["coefficients"] == pytest.approx(alone["coefficients"], rel=0.15)
