import numpy as np
import pytest
from support import HARTREE, TINY, figures_of, misfit, problem_of

import h2pdist
from h2pdist.dynamics.adiabatic import Adiabatic
from h2pdist.dynamics.initial import run_hamiltonian

WEAK = {"photon_energy": "45 eV", "intensity": "1e11 W/cm^2", "fwhm": "3 cycles"}
FAR = {"electron_surface": "40 bohr"}
CLAMPED = {
    "system": {"nuclei": "clamped", "distance": "2 bohr"},
    "pulse": WEAK,
    "basis": {"l2_max": 5, "projection_max": 1, "j_max": 1, "contact_correction": False},
    "spectrum": {"electron_energy": {"min": "3 eV", "max": "45 eV", "points": 43}},
}


@pytest.fixture(scope="module")
def at(tmp_path_factory):
    angles = "0 deg", "30 deg", "90 deg", "averaged"
    return {angle: h2pdist.run(CLAMPED, tmp_path_factory.mktemp("c"), {"system.angle": angle}) for angle in angles}


def test_one_photon_mixes_the_parallel_and_the_perpendicular_spectrum_by_the_angle(at):
    along, across = at["0 deg"]["electron/density"], at["90 deg"]["electron/density"]
    assert across.sum() > 5 * along.sum() and not at["0 deg"].summary["warnings"]
    assert misfit(at["30 deg"]["electron/density"], 0.75 * along + 0.25 * across) < 1e-4
    assert misfit(at["averaged"]["electron/density"], (along + 2 * across) / 3) < 1e-4
    assert at["30 deg"].summary["initial_state"]["cos2_nuclei"] == pytest.approx(0.75)


@pytest.mark.validation
def test_the_average_over_directions_is_that_of_single_angles(tmp_path, at):
    nodes, weights = np.polynomial.legendre.leggauss(9)
    runs = [
        h2pdist.run(CLAMPED, tmp_path / str(x), {"system.angle": f"{np.arccos(x)} rad"}).folder for x in abs(nodes[4:])
    ]
    total = h2pdist.combine(runs, tmp_path / "sum", weights=weights[4:] * [1, 2, 2, 2, 2])
    assert misfit(total["electron/angular"], at["averaged"]["electron/angular"]) < 1e-3


def test_the_default_basis_gives_a_long_bond_its_exact_excited_states():
    """The contact correction is fitted to the lowest state of each parity, so only the next ones test it.

    The exact energies are those of Fernández and Garcia, ChemistrySelect (2021).
    """
    problem = problem_of({"system": {"nuclei": "clamped", "distance": "10 bohr"}, "pulse": WEAK, "grid": FAR})
    states = Adiabatic(run_hamiltonian(problem))
    found = [states.molecular((0, parity), 0, 2).energies[1] for parity in (0, 1)]
    assert problem.input.basis.contact_correction and found == pytest.approx([-0.27311744, -0.20058575], abs=1e-4)


@pytest.mark.validation
def test_heavy_aligned_nuclei_ionize_like_clamped_ones(tmp_path):
    source = CLAMPED | {"basis": {"l2_max": 5, "contact_correction": True}}
    system = {"nuclei": "aligned", "nuclear_mass": 40000}
    aligned = h2pdist.run(source | {"system": system, "grid": {"proton_surface": "1.5 bohr"}}, tmp_path / "aligned")
    distance = f"{aligned.summary['initial_state']['mean_distance']} bohr"
    clamped = h2pdist.run(source, tmp_path / "clamped", {"system.distance": distance})
    assert misfit(aligned["electron/angular"], clamped["electron/angular"]) < 0.07  # the bond still spreads by 5%
    binding = 1 / aligned.summary["initial_state"]["mean_distance"] - clamped.summary["initial_state"]["energy"]
    assert clamped.summary["ionization"]["mean_electron_ev"] == pytest.approx(45 - binding * HARTREE, abs=0.5)
    assert aligned.summary["ionization"]["cos2_nuclei"] == 1 and "proton/angular" not in aligned
    assert figures_of(clamped.folder) == {"electron", "electron-angular", "history", "partial-waves", "pulse"}


@pytest.mark.parametrize(
    ("basis", "is_on", "is_warned"),
    [({}, True, False), ({"l2_max": 12}, False, True), ({"l2_max": 12, "contact_correction": False}, False, False)],
)
def test_the_contact_correction_is_on_unless_a_basis_is_given_and_is_never_lost_silently(basis, is_on, is_warned):
    plan = h2pdist.plan(TINY | {"basis": basis})
    assert plan["input"]["basis"]["contact_correction"] is is_on
    assert any("basis.contact_correction is off" in warning for warning in plan["warnings"]) is is_warned


def test_the_summary_repeats_that_the_contact_correction_was_left_out(tiny_run):
    assert any("contact_correction is off" in warning for warning in h2pdist.load(tiny_run).summary["warnings"])


def test_converge_refines_only_what_a_reduced_model_has(tmp_path):
    report = h2pdist.converge(
        CLAMPED, tmp_path, {"system.angle": "90 deg"}, only=["j_max", "projection_max", "proton_surface"]
    )
    assert list(report["parameters"]) == ["basis.projection_max"] and report["spectrum_error"] < 1e-3


def test_the_average_over_directions_is_isotropic_whichever_frame_is_named(tmp_path):
    overrides = {"system.angle": "averaged", "basis.frame": "lab"}
    state = h2pdist.ground(CLAMPED | {"basis": {"l2_max": 2}}, tmp_path, overrides).summary["initial_state"]
    assert state["cos2_nuclei"] == pytest.approx(1 / 3)
