import pytest
from support import HARTREE, ROOT, launch

import h2pdist

pytestmark = pytest.mark.validation


def test_the_explosion_has_yield_one_and_conserves_energy(tmp_path):
    launch("run", "explosion", "-o", tmp_path, ranks=2, timeout=1800)
    summary = h2pdist.load(tmp_path).summary
    print(summary)
    assert 0.99 < summary["ionization"]["yield"] < 1.02
    wanted = summary["initial_state"]["nuclear_energy"] * HARTREE
    assert summary["ionization"]["mean_ker_ev"] == pytest.approx(wanted, rel=0.005)
    assert len(summary["warnings"]) == 1


def test_hydrogen_agrees_with_scid_tdse(tmp_path):
    """SCID-TDSE (Patchkovskii and Muller) projected on Coulomb waves in a box of 360 bohr, with l <= 11."""
    pulse = {"wavelength": "400 nm", "intensity": "1e14 W/cm^2", "envelope": "sin2", "duration": "4 cycles"}
    window = {"electron_energy": {"min": "2 eV", "max": "20 eV", "points": 181}}
    found = h2pdist.run({"system": {"species": "H"}, "pulse": pulse, "spectrum": window}, tmp_path).summary[
        "ionization"
    ]
    assert found["yield"] == pytest.approx(5.5163e-3, rel=0.01)
    assert found["mean_electron_ev"] == pytest.approx(4.8995, abs=0.02)


@pytest.mark.parametrize(
    ("name", "wanted", "within", "ker"),
    [
        ("demo", 8.0797e-4, 0.002, 14.041),
        ("fixed-200nm", 3.5716e-3, 0.003, 12.19),
        ("fixed-400nm", 1.3659e-6, 0.01, 10.72),
    ],
)
def test_spectra_agree_with_a_separate_solver(tmp_path, name, wanted, within, ker):
    """A model-written 6D solver in the molecular frame, which shares no code with this one."""
    launch(
        "run",
        name if name == "demo" else ROOT / f"benchmarks/inputs/{name}.toml",
        "-o",
        tmp_path,
        ranks=2,
        timeout=3600,
    )
    found = h2pdist.load(tmp_path).summary["ionization"]
    assert found["yield"] == pytest.approx(wanted, rel=within)
    assert found["mean_ker_ev"] == pytest.approx(ker, abs=0.01)


@pytest.mark.parametrize("points", [45, 240, 300, 375, 480])
def test_a_coarse_proton_grid_gives_a_warning_or_the_right_yield(tmp_path, points):
    overrides = {"grid.proton_surface": "12.5 bohr", "grid.proton_element": f"{12.5 * 15 / points} bohr"}
    overrides |= {"basis.l1_max": 2, "basis.l2_max": 2, "spectrum.electron_energy.points": 226}
    summary = h2pdist.run("explosion", tmp_path, overrides).summary
    is_warned = any("proton grid" in warning for warning in summary["warnings"])
    print(summary["ionization"], is_warned)
    assert is_warned or summary["ionization"]["yield"] == pytest.approx(1, abs=0.02)
