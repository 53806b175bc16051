import pytest
from support import PAPER_BASIS

import h2pdist

CONVERGED = {"basis": {"l2_max": 40, "projection_max": 2}}


def initial_state(folder, source, *overrides):
    return h2pdist.ground(source, folder, overrides).summary["initial_state"]


def test_the_papers_basis_aligns_the_ground_state(tmp_path):
    """The values are those of an independent calculation in the same basis."""
    summary = h2pdist.ground(PAPER_BASIS, tmp_path).summary
    assert summary["initial_state"]["energy"] == pytest.approx(-0.59277, abs=1e-4)
    assert summary["initial_state"]["mean_distance"] == pytest.approx(2.040, abs=0.003)
    assert summary["initial_state"]["cos2_nuclei"] == pytest.approx(0.87, abs=0.01)
    assert "aligns" in summary["warnings"][0]


def test_clamped_nuclei_sit_at_the_minimum_of_their_curve(tmp_path):
    state = initial_state(tmp_path, PAPER_BASIS, "system.nuclei=clamped")
    assert state["energy"] == pytest.approx(-0.59941, abs=1e-4)
    assert state["mean_distance"] == pytest.approx(1.971, abs=0.005)


def test_with_every_m_the_ground_state_is_isotropic(tmp_path):
    state = initial_state(tmp_path, PAPER_BASIS, "basis.m_max=8", "basis.multipole_max=16")
    assert state["energy"] == pytest.approx(-0.59567, abs=1e-4)
    assert state["cos2_nuclei"] == pytest.approx(1 / 3, abs=1e-8)


def test_levels_have_their_published_energies(tmp_path):
    ground = initial_state(tmp_path / "00", CONVERGED)
    assert ground["energy"] == pytest.approx(-0.597139063, abs=5e-5)
    assert ground["mean_distance"] == pytest.approx(2.0639, abs=1e-3)
    for v, j, exact, cos2 in [(0, 1, -0.596873739, 3 / 5), (0, 2, -0.596345205, 11 / 21), (1, 0, -0.587155679, 1 / 3)]:
        level = initial_state(tmp_path / f"{v}{j}", CONVERGED, f"initial.v={v}", f"initial.J={j}")
        assert level["energy"] - ground["energy"] == pytest.approx(exact + 0.597139063, rel=1e-3)
        assert level["cos2_nuclei"] == pytest.approx(cos2, abs=1e-4)
    assert initial_state(tmp_path / "d", CONVERGED, "system.species=D2+")["energy"] == pytest.approx(
        -0.598788784, abs=5e-5
    )


def test_both_frames_find_the_same_excited_level(tmp_path):
    level = {"initial": {"v": 2, "J": 3}}
    lab = initial_state(tmp_path / "lab", level | {"basis": {"l1_max": 7, "m_max": 4, "l2_max": 4}})
    molecular = initial_state(tmp_path / "molecular", level | {"basis": {"projection_max": 3, "l2_max": 4}})
    assert lab["energy"] == pytest.approx(molecular["energy"], abs=1e-9)
