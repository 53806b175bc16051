import numpy as np
import pytest
from support import HARTREE, misfit, problem_of

import h2pdist
from h2pdist.storage.states import read_state

# One photon takes light nuclei to 2p sigma_u.
WEAK = {
    "system": {"nuclear_mass": 200},
    "pulse": {"photon_energy": "11 eV", "intensity": "1e12 W/cm^2", "fwhm": "3 cycles"},
    "basis": {"j_max": 1, "projection_max": 1, "l2_max": 7, "contact_correction": True},
    "grid": {"electron_surface": "16 bohr", "taper_start": "13 bohr", "proton_surface": "4.5 bohr"},
    "time": {"end": "180 au"},
    "spectrum": {"nuclear_energy": {"points": 9}, "electron_energy": {"min": "3 eV", "points": 9}},
}
ALIGNED = WEAK | {"system": {"nuclear_mass": 200, "nuclei": "aligned"}}
# A second colour sends half of the fragments back to 1s sigma_g, at the same KER.
TWO_COLOURS = [
    {"photon_energy": "11 eV", "intensity": "3e12 W/cm^2", "fwhm": "2 cycles"},
    {"photon_energy": "2 eV", "intensity": "1e13 W/cm^2", "fwhm": "0.5 cycles", "delay": "45 au", "cep": "30 deg"},
]


@pytest.fixture(scope="module")
def weak(tmp_path_factory):
    return h2pdist.run(WEAK, tmp_path_factory.mktemp("weak"))


def test_one_photon_dissociates_along_the_field_and_conserves_energy(weak):
    found, summary = weak.summary["dissociation"], weak.summary
    assert found["yield_1s_u"] == pytest.approx(found["yield"], rel=0.01)
    assert found["yield"] == pytest.approx(1 - summary["bound"]["probability"], rel=0.02)
    assert found["cos2_nuclei"] == pytest.approx(3 / 5, abs=2e-3) and abs(found["asymmetry"]) < 1e-3
    centre = 11 + (summary["initial_state"]["energy"] + 0.5 / (1 + 1 / 200)) * HARTREE
    assert found["mean_ker_ev"] == pytest.approx(centre, abs=0.3)  # the cross section varies across the band
    assert summary["ionization"]["yield"] < 1e-3 * found["yield"]
    assert weak["bound/population"].sum() == pytest.approx(summary["bound"]["probability"], rel=1e-12)


def test_the_spectrum_does_not_depend_on_how_far_the_atoms_have_come(tmp_path, weak):
    early = h2pdist.run(WEAK, tmp_path, {"time.end": "100 au"})
    assert early.summary["flux"]["neutral"] < 0.8 * weak.summary["flux"]["neutral"]
    assert misfit(early["dissociation/angular"], weak["dissociation/angular"]) < 0.025  # of the order of 1 / M


def test_fast_fragments_keep_the_direction_of_the_bond(tmp_path):
    """From J = 1, the waves J = 0 and 2 must add up to cos^4."""
    result = h2pdist.run(WEAK, tmp_path, {"initial.J": 1, "basis.j_max": 2, "time.end": "115 au"})
    assert result.summary["dissociation"]["cos2_nuclei"] == pytest.approx(5 / 7, abs=0.01)
    assert result["bound/population"][0, result["bound/J"].tolist().index(1)] > 0.99


@pytest.mark.validation
def test_a_perpendicular_transition_leaves_n_2_across_the_field(tmp_path):
    result = h2pdist.run(
        WEAK, tmp_path, {"pulse.photon_energy": "18 eV", "pulse.fwhm": "8 cycles", "time.end": "150 au"}
    )
    found, across = result.summary["dissociation"], result["dissociation/angular_n2"].sum(axis=0)
    assert found["yield_n2"] > 0.8 * found["yield"] and across[0] < 0.05 * across[45]
    centre = 18 + (result.summary["initial_state"]["energy"] + 1 / 8) * HARTREE
    assert result["dissociation/energy"][result["dissociation/density_n2"].argmax()] == pytest.approx(centre, abs=0.5)


@pytest.mark.validation
def test_the_asymmetry_is_where_the_electron_has_left_the_proton(tmp_path):
    grid = {"electron_surface": "24 bohr", "taper_start": "20 bohr", "proton_surface": "13 bohr"}
    source = ALIGNED | {"pulse": TWO_COLOURS, "grid": grid, "basis": {"l2_max": 15, "contact_correction": True}}
    result, problem = h2pdist.run(source, tmp_path, {"time.end": "230 au"}), problem_of(source)
    state, r1 = np.empty(problem.space.inner_shape, complex), problem.space.proton.points.real
    read_state(tmp_path / "final.h5", problem.channels, slice(None), state)
    fragments = state[:, :, r1[: state.shape[2]] > 4]
    cosine = np.vdot(fragments, np.tensordot(problem.channels.cosine.toarray(), fragments, 1)).real
    wanted = -cosine / np.vdot(fragments, fragments).real
    assert abs(wanted) > 0.15 and result.summary["dissociation"]["asymmetry"] == pytest.approx(wanted, abs=0.03)


@pytest.mark.validation
def test_atoms_that_cross_the_surface_in_the_field_keep_their_spectrum(tmp_path):
    dressing = {"photon_energy": "2 eV", "intensity": "6e12 W/cm^2", "envelope": "sin2", "duration": "2 cycles"}
    basis = {"l2_max": 11, "contact_correction": True}
    source = WEAK | {
        "pulse": [WEAK["pulse"], dressing | {"delay": "160 au"}],
        "basis": basis,
        "time": {"end": "260 au", "step": "0.3 au"},
    }
    grid = {"system.nuclei": "aligned", "grid.electron_surface": "20 bohr", "grid.taper_start": "17 bohr"}
    grid |= {"grid.proton_surface": "6.5 bohr"}
    dressed = h2pdist.run(source, tmp_path / "dressed", grid)
    plain = h2pdist.run(source | {"pulse": WEAK["pulse"]}, tmp_path / "plain", grid)
    fast = plain["dissociation/energy"] > 5  # the second pulse makes slow fragments of its own
    assert misfit(dressed["dissociation/density"][fast], plain["dissociation/density"][fast]) < 0.04
    assert any("fluence still to come" in warning for warning in dressed.summary["warnings"])


def test_a_narrow_window_draws_a_warning_and_leaves_the_yield(tmp_path):
    result = h2pdist.run(ALIGNED, tmp_path, {"spectrum.dissociation_energy.max": "8 eV", "time.end": "90 au"})
    assert any("spectrum.dissociation_energy" in warning for warning in result.summary["warnings"])
    wide = h2pdist.spectra(tmp_path, {"spectrum.dissociation_energy.max": "20 eV"}).summary
    assert wide["dissociation"]["yield"] == result.summary["dissociation"]["yield"]
    assert not any("spectrum.dissociation_energy" in warning for warning in wide["warnings"])


def test_bound_dissociated_and_ionized_add_up_to_one(tmp_path):
    pulse = {"wavelength": "100 nm", "intensity": "3e14 W/cm^2", "fwhm": "3 cycles"}
    source = {"system": {"nuclei": "aligned"}, "pulse": pulse, "basis": {"l2_max": 4, "contact_correction": True}}
    summary = h2pdist.run(source | {"grid": {"electron_surface": "32 bohr"}}, tmp_path).summary
    parts = summary["bound"]["probability"], summary["dissociation"]["yield"], summary["ionization"]["yield"]
    assert min(parts) > 0.01 and sum(parts) == pytest.approx(1, abs=1e-3)
