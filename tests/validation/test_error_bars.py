import numpy as np
import pytest
from support import launch

import h2pdist
from h2pdist.convergence.measures import integrated_difference
from h2pdist.convergence.series import RADIAL_KEYS

pytestmark = pytest.mark.validation

MOLECULE = {
    "system": {"nuclear_mass": 100},
    "pulse": {"photon_energy": "45 eV", "intensity": "1e15 W/cm^2", "fwhm": "2 cycles"},
    "basis": {"j_max": 2, "projection_max": 2, "l2_max": 7},
    "grid": {"electron_surface": "14 bohr", "proton_surface": "3 bohr"},
    "spectrum": {
        "nuclear_energy": {"min": "4 eV", "max": "28 eV", "points": 13},
        "electron_energy": {"min": "8 eV", "max": "40 eV", "points": 17},
    },
}


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    finer = {"basis.l2_max": 19, "basis.j_max": 3, "grid.electron_surface": "24 bohr", "grid.proton_refinement": 1.3}
    return h2pdist.run(MOLECULE, tmp_path_factory.mktemp("truth"), finer)


@pytest.mark.parametrize("coarse", ["basis.l2_max=3", "basis.projection_max=0", "grid.electron_refinement=0.3"])
def test_converge_finds_what_is_coarse_in_a_molecule(tmp_path, truth, coarse):
    report = h2pdist.converge(MOLECULE, tmp_path, [coarse])
    ratios = {
        name: found["error"] / abs(found["value"] - truth.summary["ionization"][name])
        for name, found in report["summary"]["ionization"].items()
        if name in ("yield", "mean_ker_ev")
    }
    true_error = integrated_difference(h2pdist.load(tmp_path)["joint/density"], truth["joint/density"])
    print("Error bars over true errors:", coarse, report["spectrum_error"] / true_error, ratios)
    assert report["raise_next"] == coarse.partition("=")[0]
    assert 0.6 < report["spectrum_error"] / true_error < 1.7 and 0.6 < ratios["yield"] < 1.7


def test_few_rotations_give_the_radial_errors_of_the_whole_basis(tmp_path):
    wide = {"basis.j_max": 11, "basis.projection_max": 4, "basis.l2_max": 5}
    wide |= {"system.nuclear_mass": 1836, "pulse.intensity": "2e16 W/cm^2"}
    few = h2pdist.converge(MOLECULE, tmp_path, wide)["parameters"]
    whole = h2pdist.converge(MOLECULE, tmp_path, wide, only=RADIAL_KEYS)["parameters"]
    ratios = {key: few[key]["spectrum_error"] / whole[key]["spectrum_error"] for key in RADIAL_KEYS}
    print(ratios)
    assert all(few[key]["few_rotations"] and 0.7 < ratio < 1.4 for key, ratio in ratios.items())


def ridges(result):
    """The total energy of each ridge that the window holds, and its distance from the nearest sharing line."""
    nuclear, electron, joint = (result[f"joint/{name}"] for name in ("nuclear_energy", "electron_energy", "density"))
    total, lines = nuclear[:, None] + electron, result["joint/sharing_energy"]
    photon, mean_ker = lines[1] - lines[0], result.summary["ionization"]["mean_ker_ev"]
    found = []
    for line in lines[(lines > mean_ker + electron[0] + 1) & (lines < mean_ker + electron[-1])]:
        centre = line
        for _ in range(30):  # a centroid that finds the ridge wherever it lies
            weights = joint * np.exp(-(((total - centre) / (0.2 * photon)) ** 2))
            centre = (weights * total).sum() / weights.sum()
        found.append((centre, centre - line))
    return np.array(found).T


def test_the_ridges_at_400_nm_lie_one_photon_apart(tmp_path):
    launch("run", "converged-400nm", "-o", tmp_path, ranks=2, timeout=3600)
    result = h2pdist.load(tmp_path)
    assert not result.summary["warnings"] and result.summary["ionization"]["surface_error"] < 0.02
    centres, offsets = ridges(result)
    print(np.diff(centres), offsets)
    assert len(centres) >= 3 and np.diff(centres) == pytest.approx(1239.842 / 400, rel=0.02)
