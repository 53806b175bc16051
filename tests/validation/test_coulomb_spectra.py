"""Spectra that the Coulomb tail decides, on default grids and steps."""

import pytest
from support import HARTREE, misfit

import h2pdist

pytestmark = pytest.mark.validation


@pytest.mark.parametrize(
    ("wavelength", "intensity", "wanted"),
    [(400, 5e13, 0.0349035), (400, 3e14, 0.845208), (800, 1.108702e14, 0.0438754), (800, 3e14, 0.721737)],
)
def test_the_yield_of_hydrogen_is_that_of_trecx(tmp_path, wavelength, intensity, wanted):
    """The values are the column ion_proj_le10_pe in the folder scan_hydrogen of the repository LupoLab/optmat.

    They are one minus the levels up to n = 10, so they count higher levels as ionized. The density is continuous
    through the threshold, so those levels hold its value there times the energy that they span.
    """
    pulse = {"wavelength": f"{wavelength} nm", "intensity": f"{intensity} W/cm^2", "envelope": "gaussian"}
    result = h2pdist.run({"system": {"species": "H"}, "pulse": pulse | {"fwhm": "15 fs"}}, tmp_path)
    ionized, high_levels = result.summary["ionization"]["yield"], result["electron/density"][0] * HARTREE / 2 / 10.5**2
    print(ionized, high_levels, result.summary["total"])
    assert ionized + high_levels == pytest.approx(wanted, rel=0.015) and not result.summary["warnings"]


BONDS = {
    # distance, wavelength, intensity, cycles, l2_max, highest electron energy, and the yield
    "short": (2.5, 400, 8.3e13, 5, 12, 15, 3.1113e-5),
    "long": (7, 400, 5.9e13, 5, 16, 15, 7.531e-3),
}


@pytest.mark.parametrize("bond", BONDS)
def test_clamped_nuclei_agree_with_a_large_box_and_know_their_error(tmp_path, bond):
    """The yields are from a model-written solver with no surface, whose box of 1,050 bohr holds every electron."""
    distance, wavelength, intensity, cycles, l2_max, highest, wanted = BONDS[bond]
    source = {
        "system": {"nuclei": "clamped", "distance": f"{distance} bohr"},
        "pulse": {"wavelength": f"{wavelength} nm", "intensity": f"{intensity} W/cm^2", "fwhm": f"{cycles} cycles"},
        "basis": {"l2_max": l2_max, "contact_correction": False},
        "spectrum": {"electron_energy": {"min": "0.1 eV", "max": f"{highest} eV", "points": 150}},
    }
    default = h2pdist.run(source, tmp_path / "default")
    assert default.summary["ionization"]["yield"] == pytest.approx(wanted, rel=0.02)

    near, far = (h2pdist.run(source, tmp_path / str(r), [f"grid.electron_surface={r} bohr"]) for r in (20, 200))
    assert misfit(default["electron/density"], far["electron/density"]) < 0.02
    true_error = misfit(near["electron/density"], far["electron/density"])
    print(default.summary["ionization"], near.summary["ionization"]["surface_error"], true_error)
    assert 0.5 < near.summary["ionization"]["surface_error"] / true_error < 2


@pytest.mark.parametrize("nuclei", ["aligned", "free"])
def test_a_negligible_field_gives_no_false_signal(tmp_path, nuclei):
    pulse = {"wavelength": "400 nm", "intensity": "1e6 W/cm^2", "fwhm": "5 cycles"}
    summary = h2pdist.run({"system": {"nuclei": nuclei}, "pulse": pulse}, tmp_path).summary
    print(summary["ionization"]["yield"], summary["dissociation"]["yield"])
    assert abs(summary["ionization"]["yield"]) < 1e-13 and abs(summary["dissociation"]["yield"]) < 1e-13
