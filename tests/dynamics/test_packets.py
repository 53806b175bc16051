import numpy as np
import pytest
from support import TINY

import h2pdist
from h2pdist.model.parent import franck_condon_factors

FAINT = {"photon_energy": "45 eV", "intensity": "1e6 W/cm^2", "fwhm": "2 cycles"}
ALIGNED = TINY | {
    "system": {"nuclei": "aligned"},
    "pulse": FAINT,
    "basis": {"l2_max": 6, "contact_correction": True},
    "grid": {"electron_surface": "16 bohr", "taper_start": "13 bohr"},
    "time": {"end": "20 au"},
}


@pytest.mark.parametrize("species", ["H2+", "D2+"])
def test_the_packet_fills_the_levels_as_a_calculation_on_one_curve_says(tmp_path, species):
    result = h2pdist.run(ALIGNED, tmp_path, {"initial.franck_condon": "packet", "system.species": species})
    wanted = franck_condon_factors(result.input["system"]["nuclear_mass"])
    assert result["bound/population"][:13, 0] == pytest.approx(wanted[:13], abs=6e-4)  # that curve errs by 1 / M
    assert result.summary["dissociation"]["yield"] == pytest.approx(1 - wanted.sum(), abs=1e-3)
    assert result.summary["total"]["probability"] == pytest.approx(1, abs=1e-5)


def test_the_packet_has_the_bond_length_of_h2_in_either_frame(tmp_path):
    """In a Morse level, <R> - Re is 3 omega_e x_e / (2 a omega_e), to first order."""
    for name, basis in ("lab", {"l1_max": 5, "m_max": 4, "l2_max": 4}), ("molecular", {"l2_max": 4}):
        source = {"initial": {"franck_condon": "packet", "J": 1}, "basis": basis}
        state = h2pdist.ground(source, tmp_path / name).summary["initial_state"]
        assert state["mean_distance"] == pytest.approx(1.4010 + 1.5 * 126.5 / 4401.2 / 1.028, abs=2e-3)
        assert state["cos2_nuclei"] == pytest.approx(3 / 5, abs=1e-3)


def test_the_delay_counts_from_the_birth_to_the_peak(tmp_path):
    def distances(delay):
        overrides = {"initial.franck_condon": "packet", "initial.delay": f"{delay} au", "system.nuclear_mass": 200}
        result = h2pdist.run(ALIGNED, tmp_path / str(delay), overrides)
        return np.interp([35, 45], result["history/time"] + delay, result["history/mean_distance"])

    assert distances(30) == pytest.approx(distances(50), rel=1e-4) and distances(30)[0] > 1.8


def test_a_packet_born_where_the_field_is_zero_and_a_is_not_stays_bound(tmp_path):
    pulse = {
        "wavelength": "800 nm",
        "intensity": "1e13 W/cm^2",
        "envelope": "sin2",
        "duration": "1 cycles",
        "cep": "90 deg",
    }
    source = ALIGNED | {
        "pulse": pulse,
        "initial": {"franck_condon": "packet", "delay": "0 au"},
        "time": {"end": "60 au"},
    }
    summary = h2pdist.run(source, tmp_path).summary
    assert any("initial.delay" in warning for warning in summary["warnings"])
    assert summary["bound"]["probability"] == pytest.approx(franck_condon_factors(1836.15).sum(), abs=2e-3)


@pytest.mark.validation
def test_a_superposition_keeps_its_populations_and_beats_with_its_phase(tmp_path):
    phase, delay = 1.0, 25
    levels = [{"v": 0, "amplitude": 2}, {"v": 1, "amplitude": 1, "phase": f"{phase} rad"}]
    source = ALIGNED | {"system": {"nuclei": "aligned", "nuclear_mass": 100}, "time": {"end": "170 au"}}
    result = h2pdist.run(source | {"initial": {"superposition": levels, "delay": f"{delay} au"}}, tmp_path / "both")
    assert result["bound/population"][:2, 0] == pytest.approx([0.8, 0.2], abs=1e-3)
    assert result.summary["dissociation"]["yield"] < 1e-7 and not list(result.folder.glob(".level*"))
    low, high = (h2pdist.ground(source, tmp_path / str(v), {"initial.v": v}).summary["initial_state"] for v in (0, 1))
    beat = np.cos((high["energy"] - low["energy"]) * (result["history/time"] + delay) - phase)
    swing = result["history/mean_distance"] - 0.8 * low["mean_distance"] - 0.2 * high["mean_distance"]
    assert swing.max() > 0.2 and swing == pytest.approx(swing.max() * beat, abs=0.003)


@pytest.mark.parametrize("basis", [{"j_max": 2, "l2_max": 2}, {"l1_max": 4, "m_max": 2, "l2_max": 2}])
def test_rotational_levels_interfere(tmp_path, basis):
    source = {"initial": {"superposition": [{"v": 0}, {"v": 0, "J": 2}]}, "basis": basis}
    found = h2pdist.ground(source, tmp_path).summary["initial_state"]["cos2_nuclei"]
    assert found == pytest.approx((1 / 3 + 11 / 21) / 2 + 2 / (3 * np.sqrt(5)), abs=1e-3)
