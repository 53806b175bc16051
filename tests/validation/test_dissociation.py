import numpy as np
import pytest
from support import launch, misfit, problem_of, written

import h2pdist

pytestmark = pytest.mark.validation


def run_on_two_ranks(source, folder):
    launch("run", written(source, folder.with_suffix(".toml")), "-o", folder, ranks=2, timeout=3600)
    return h2pdist.load(folder)


def three_fates(source, folder):
    summary = run_on_two_ranks(source, folder).summary
    parts = summary["bound"]["probability"], summary["dissociation"]["yield"], summary["ionization"]["yield"]
    print(parts, sum(parts), summary["dissociation"]["yield_in_window"], summary["warnings"])
    return parts


def test_bound_dissociated_and_ionized_add_up_to_one(tmp_path):
    pulse = {"wavelength": "100 nm", "intensity": "3e14 W/cm^2", "fwhm": "4 cycles"}
    parts = three_fates({"pulse": pulse}, tmp_path / "run")
    assert min(parts) > 0.01 and sum(parts) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("v", "wavelength", "intensity", "cycles", "wanted", "ker"),
    [(0, 110, 1e11, 6, 9.33e-4, 8.625), (6, 400, 1e10, 5, 1.743e-3, 1.861)],
)
def test_weak_fields_dissociate_as_first_order_theory_says(tmp_path, v, wavelength, intensity, cycles, wanted, ker):
    """From 1s sigma_g to 2p sigma_u on the exact curves, by a model-written program that shares no code with this."""
    pulse = {"wavelength": f"{wavelength} nm", "intensity": f"{intensity} W/cm^2", "fwhm": f"{cycles} cycles"}
    summary = run_on_two_ranks({"initial": {"v": v}, "pulse": pulse}, tmp_path / "run").summary
    print(summary)
    assert summary["dissociation"]["yield"] == pytest.approx(wanted, rel=0.01)
    assert summary["dissociation"]["mean_ker_ev"] == pytest.approx(ker, abs=0.005)
    assert summary["ionization"]["yield"] < 1e-3 * wanted


@pytest.mark.parametrize(("wavelength", "intensity"), [(400, 5.9e13), (791, 7.7e13)])
def test_the_contact_correction_brings_the_yield_at_8_bohr_closer_to_that_of_a_large_basis(
    tmp_path, wavelength, intensity
):
    pulse = {"wavelength": f"{wavelength} nm", "intensity": f"{intensity} W/cm^2", "fwhm": "2 cycles"}
    source = {"system": {"nuclei": "clamped", "distance": "8 bohr"}, "pulse": pulse}
    bases = {"l2_max": 16}, {"l2_max": 16, "contact_correction": True}, {"l2_max": 40}
    bare, corrected, large = (
        h2pdist.run(source | {"basis": basis}, tmp_path / str(number)).summary["ionization"]["yield"]
        for number, basis in enumerate(bases)
    )
    print(bare, corrected, large)
    assert corrected == pytest.approx(large, rel=0.07) and bare > 1.25 * large


def test_a_table_gives_the_spectra_of_its_pulse_with_every_default(tmp_path):
    source = {"system": {"nuclei": "aligned"}}
    pulse = {"wavelength": "100 nm", "intensity": "1e13 W/cm^2", "fwhm": "3 cycles"}
    laser = problem_of(source | {"pulse": pulse}, {"time.wing_cut": 0}).laser
    times = np.linspace(laser.start, laser.end, 600)
    field = (laser.vector_potential(times - 1e-4) - laser.vector_potential(times + 1e-4)) / 2e-4
    np.savetxt(tmp_path / "field.csv", np.transpose([times, field]), "%.7g", ",", header="t (au),E (au)")
    wanted = h2pdist.run(source | {"pulse": pulse}, tmp_path / "formula")
    table = {"pulse": {"table": str(tmp_path / "field.csv")}, "spectrum": wanted.input["spectrum"]}
    found = h2pdist.run(source | table, tmp_path / "table")
    misfits = [misfit(found[name], wanted[name]) for name in ("joint/density", "dissociation/density")]
    print(misfits)
    assert max(misfits) < 1e-5
