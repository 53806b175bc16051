import numpy as np
import pytest
from scipy import integrate, special
from support import HARTREE, TINY_TAIL, hydrogen_one_photon, misfit, problem_of

import h2pdist

# One photon, whose band reaches from the Rydberg states into the continuum.
THRESHOLD = {
    "system": {"species": "H"},
    "pulse": {"photon_energy": "13.6 eV", "intensity": "1e11 W/cm^2", "fwhm": "8 cycles"},
    "basis": {"l2_max": 2},
    "spectrum": {"electron_energy": {"min": "0 eV", "max": "4 eV", "points": 21}},
}
STRONG = {
    "system": {"species": "H"},
    "pulse": {"wavelength": "400 nm", "intensity": "1.5e14 W/cm^2", "envelope": "flat-top", "duration": "7 cycles"},
    "basis": {"l2_max": 10},
    "spectrum": {"electron_energy": {"min": "0.5 eV", "max": "25 eV", "points": 99}},
}


@pytest.fixture(scope="module")
def threshold(tmp_path_factory):
    return h2pdist.run(THRESHOLD, tmp_path_factory.mktemp("threshold"))


def test_the_density_at_threshold_is_finite_and_exact(threshold):
    wanted = hydrogen_one_photon(problem_of(THRESHOLD).laser, threshold["electron/energy"] / HARTREE)
    assert wanted[0] == wanted.max() and threshold["electron/energy"][0] == 0
    assert abs(threshold["electron/density"] * HARTREE - wanted).max() < 0.02 * wanted.max()


def test_rydberg_states_that_leave_the_box_are_bound_and_not_ionized(threshold):
    laser, summary = problem_of(THRESHOLD).laser, threshold.summary
    energies = np.linspace(0, 4 / HARTREE, 201)
    wanted = integrate.simpson(hydrogen_one_photon(laser, energies), x=energies)
    assert summary["flux"]["electron_surface"] > 1.4 * wanted and summary["warnings"] == []
    assert [summary["ionization"]["yield"], summary["flux"]["ionized"]] == pytest.approx([wanted, wanted], rel=0.02)
    assert summary["total"]["probability"] == pytest.approx(1, abs=0.1 * summary["flux"]["rydberg"])


def test_the_amplitudes_carry_the_coulomb_phase(threshold):
    """The pulse is odd in time, so one photon adds the same phase at every energy, and the p wave has sigma_1."""
    k = np.sqrt(2 * threshold["electron/energy"][1:6] / HARTREE)
    found = threshold["amplitudes/values"][1:6, threshold["amplitudes/l2"].tolist().index(1)]
    sigma = special.loggamma(2 - 1j / k).imag
    rest = found * np.exp(-1j * sigma)
    assert np.ptp(sigma) > 5 and abs(np.angle(rest / rest[0])).max() < 0.02


@pytest.mark.parametrize("points", [2, 5])
def test_the_yield_does_not_depend_on_the_points_of_the_window(tmp_path, threshold, points):
    coarse = h2pdist.run(THRESHOLD, tmp_path, {"spectrum.electron_energy.points": points})
    assert coarse["electron/density"] == pytest.approx(threshold["electron/density"][:: 20 // (points - 1)], rel=1e-6)
    for name in "yield", "mean_electron_ev":
        assert coarse.summary["ionization"][name] == pytest.approx(threshold.summary["ionization"][name], rel=3e-3)


def test_the_surface_error_is_within_a_factor_of_two_of_the_true_one_and_warns(tmp_path):
    near, middle, far = (
        h2pdist.run(STRONG, tmp_path / str(radius), {"grid.electron_surface": f"{radius} bohr"})
        for radius in (16, 30, 120)
    )
    for run, is_warned in (near, True), (middle, False):
        error = run.summary["ionization"]["surface_error"]
        assert 1 / 2 < error / misfit(run["electron/density"], far["electron/density"]) < 2
        assert any("surface causes an error" in warning for warning in run.summary["warnings"]) is is_warned


def test_a_taper_has_no_estimate_of_the_surface_error(tiny_run):
    assert h2pdist.load(tiny_run).summary["ionization"]["surface_error"] is None


def test_both_paths_join_so_that_the_surfaces_do_not_show_in_the_joint_spectrum(tmp_path):
    """Light nuclei reach the near surface together with the electron, and the far one after it."""
    source = TINY_TAIL | {"system": {"nuclei": "aligned", "nuclear_mass": 30}, "time": {}}
    source |= {"spectrum": {"electron_energy": {"min": "0 eV", "max": "30 eV", "points": 31}}}
    near, far = (
        h2pdist.run(
            source, tmp_path / str(r1), {"grid.proton_surface": f"{r1} bohr", "grid.electron_surface": "40 bohr"}
        )
        for r1 in (5, 14)
    )
    assert misfit(near["joint/density_without_d"], far["joint/density"]) > 0.15
    assert misfit(near["joint/density"], far["joint/density"]) < 0.03
    assert near.summary["ionization"]["yield"] == pytest.approx(far.summary["ionization"]["yield"], rel=5e-3)
