import numpy as np
import pytest
from support import HARTREE, TINY, difference, hydrogen_one_photon, problem_of

import h2pdist

WEAK = {"photon_energy": "45 eV", "intensity": "1e10 W/cm^2", "fwhm": "4 cycles"}
MOLECULE = {
    "system": {"nuclear_mass": 200},
    "pulse": WEAK,
    "grid": {"electron_surface": "14 bohr", "proton_surface": "3.5 bohr"},
    "spectrum": {"nuclear_energy": {"points": 31}, "electron_energy": {"min": "2 eV", "max": "50 eV", "points": 41}},
}


def test_one_photon_ionizes_hydrogen_with_its_exact_cross_section(tmp_path):
    source = {"system": {"species": "H"}, "pulse": WEAK | {"photon_energy": "30 eV"}}
    result, pulse = h2pdist.run(source, tmp_path), problem_of(source).laser
    wanted = hydrogen_one_photon(pulse, result["electron/energy"] / HARTREE)
    assert abs(result["electron/density"] * HARTREE - wanted).max() < 0.005 * wanted.max()
    assert result.summary["ionization"]["cos2_electron"] == pytest.approx(3 / 5, abs=1e-4)


@pytest.fixture(scope="module")
def molecular(tmp_path_factory):
    return h2pdist.run(
        MOLECULE | {"basis": {"j_max": 3, "projection_max": 3, "l2_max": 3}}, tmp_path_factory.mktemp("m")
    )


def test_both_frames_give_the_same_spectrum(tmp_path, molecular):
    h2pdist.run(MOLECULE | {"basis": {"l1_max": 6, "m_max": 3, "l2_max": 3}}, tmp_path)
    for name in "joint/density", "proton/angular", "electron/angular":
        print(name, difference(tmp_path, molecular.folder, name))
        assert difference(tmp_path, molecular.folder, name) < 1e-6


def test_the_spectrum_adds_up_to_the_flux_and_conserves_energy(molecular):
    ionization, initial = molecular.summary["ionization"], molecular.summary["initial_state"]
    assert ionization["yield"] == pytest.approx(molecular.summary["flux"]["ionized"], rel=0.01)
    total = ionization["mean_ker_ev"] + ionization["mean_electron_ev"]
    assert total == pytest.approx(45 + initial["energy"] * HARTREE, abs=1.0)  # the cross section falls across the band


@pytest.mark.parametrize("particle", ["electron", "proton"])
def test_one_photon_from_j_zero_gives_one_plus_beta_p2(molecular, particle):
    energy, angle = molecular[f"{particle}/energy"], np.radians(molecular[f"{particle}/angle"])
    beta = molecular[f"{particle}/anisotropy"][molecular[f"{particle}/density"].argmax()]
    assert abs(beta[2]) > 0.1 and abs(np.delete(beta, [0, 2])).max() < 1e-3
    over_angles = molecular[f"{particle}/angular"] @ np.sin(angle) * 2 * np.pi * angle[1]
    integral = (over_angles[1:] + over_angles[:-1]) / 2 @ np.diff(energy)
    assert integral == pytest.approx(molecular.summary["ionization"]["yield"], rel=1e-3)


def test_the_flux_check_tells_a_narrow_window_from_a_fault(tmp_path):
    source = {"system": {"species": "H"}, "pulse": WEAK}
    narrow = h2pdist.run(source, tmp_path / "narrow", ["spectrum.electron_energy.max=30 eV"])
    assert "above spectrum.electron_energy.max" in narrow.summary["warnings"][0]
    wide = h2pdist.spectra(narrow.folder, ["spectrum.electron_energy.max=48 eV"])
    assert not any("flux through the surfaces" in warning for warning in wide.summary["warnings"])
    aliased = h2pdist.run(source, tmp_path / "aliased", ["time.substeps=60"])
    assert any("numerical fault" in warning for warning in aliased.summary["warnings"])


def test_atoms_are_counted_as_dissociation_and_never_as_ionization(tmp_path):
    pulse = {"photon_energy": "11 eV", "intensity": "1e11 W/cm^2", "fwhm": "4 cycles"}
    source = TINY | {"pulse": pulse, "system": {"nuclear_mass": 300}, "time": {"end": "75 au"}, "spectrum": {}}
    summary = h2pdist.run(source, tmp_path, ["grid.proton_surface=3 bohr", "time.step=0.2 au"]).summary
    dissociation = summary["dissociation"]["yield"]
    assert 0.05 < summary["flux"]["neutral"] / dissociation < 0.95  # some have left, and some are still inside
    assert dissociation == pytest.approx(1 - summary["bound"]["probability"], rel=0.01)
    assert summary["ionization"]["yield"] < 1e-3 * dissociation


def test_flux_at_the_edge_of_the_basis_draws_a_warning(tiny_run, molecular):
    assert any("basis.l2_max" in warning for warning in h2pdist.load(tiny_run).summary["warnings"])
    assert not any("basis.j_max" in warning for warning in molecular.summary["warnings"])
