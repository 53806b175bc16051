import numpy as np
import pytest
from support import TINY, problem_of

import h2pdist
from h2pdist.config.advice import advice
from h2pdist.config.problem import Problem


@pytest.mark.parametrize("seed", range(12))
def test_derived_values_draw_no_warning_and_read_back_exactly(seed):
    random = np.random.default_rng(seed)
    pulse = {"wavelength": f"{random.uniform(20, 800)} nm", "intensity": f"{10 ** random.uniform(10, 14.3)} W/cm2"}
    pulse |= {"fwhm": f"{random.uniform(1, 8)} cycles", "envelope": ["cos8", "sin2"][seed % 2]}
    species = ["H2+", "D2+", "H"][seed % 3]
    initial = {"v": int(random.integers(8)) * (species != "H")}
    problem = problem_of({"pulse": pulse, "system": {"species": species}, "initial": initial})
    assert advice(problem) == []
    assert Problem.from_toml(problem.to_toml()).input == problem.input
    assert problem_of(problem.input.as_tables()).input == problem.input


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["pulse.wavelength=1600 nm", "pulse.intensity=1e14 W/cm2", "time.end=900 au"], "inside the quiver amplitude"),
        (["grid.electron_refinement=0.4"], "electron grid cannot carry"),
        (["grid.proton_refinement=0.3", "system.nuclear_mass=1836"], "proton grid cannot carry"),
        (["time.sample_every=20"], "alias the window"),
        (["spectrum.electron_energy.min=0 eV"], "before the window's slowest electrons"),
        (["time.end=5 au"], "vector potential is still"),
        (["initial.J=1"], "it is aligned"),
        (["time.step=0.6 au"], "time.step"),
    ],
)
def test_each_unsafe_setting_draws_its_warning(overrides, words):
    assert not any(words in warning for warning in advice(problem_of(TINY)))
    assert any(words in warning for warning in advice(problem_of(TINY, overrides)))


@pytest.mark.parametrize("points", [45, 240, 300, 375])
def test_proton_grids_that_trap_an_explosion_draw_a_warning(points):
    grid = {"grid.proton_surface": "12.5 bohr", "grid.proton_element": f"{12.5 * 15 / points} bohr"}
    assert any("proton grid cannot carry" in warning for warning in h2pdist.plan("explosion", grid)["warnings"])


@pytest.mark.parametrize("name", h2pdist.presets())
def test_a_preset_pins_no_grid_and_explains_its_warnings(name):
    text = h2pdist.presets()[name]
    assert "\n[grid]" not in text and "\n[time]" not in text
    for warning in h2pdist.plan(name)["warnings"]:
        assert warning.split()[0] in text
