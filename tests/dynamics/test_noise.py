import json

import numpy as np
import pytest
from support import TINY, TINY_TAIL, difference, problem_of

import h2pdist
from h2pdist.config import derive
from h2pdist.config.advice import advice
from h2pdist.config.stability import HARMLESS_GROWTH, Stability
from h2pdist.dynamics import initial
from h2pdist.dynamics.propagator import Propagator
from h2pdist.parallel.layout import BlockLayout

INFRARED = {
    "system": {"species": "H"},
    "pulse": {"wavelength": "800 nm", "intensity": "1.1e14 W/cm^2", "envelope": "sin2", "duration": "4 cycles"},
    "basis": {"l2_max": 24},
    "grid": {"electron_surface": "52 bohr"},
    "spectrum": {"electron_energy": {"min": "3 eV", "max": "20 eV", "points": 35}},
}


def growth_of_noise(problem):
    """The logarithm of the norm that white noise has after the middle cycle of the pulse."""
    space, period = problem.space, 2 * np.pi / problem.laser.strongest.frequency
    layout = BlockLayout(space.channels.block_edges, *space.shape[1:])
    steps = round(period / problem.step)
    propagator = Propagator(
        initial.run_hamiltonian(problem),
        layout,
        problem.laser,
        np.full(1, -0.5),
        problem.step,
        steps,
        1,
        problem.scheme,
    )
    propagator.sweep.occupy(1)
    state = np.random.default_rng(0).normal(size=space.shape) + 0j
    state /= np.linalg.norm(state)
    propagator.advance(state, -period / 2, first=False)
    return np.log(np.vdot(state, state).real)


def test_noise_does_not_grow_at_the_derived_step():
    problem = problem_of(INFRARED)
    assert problem.input.time.scheme == "damped" and growth_of_noise(problem) < 0


@pytest.mark.parametrize(("scheme", "step"), [("ark4", 0.1), ("damped", 1.6)])
def test_where_noise_grows_the_bound_holds_and_draws_a_warning(scheme, step):
    problem = problem_of(INFRARED, {"time.scheme": scheme, "time.step": f"{step} au"})
    assert HARMLESS_GROWTH / 4 < growth_of_noise(problem) < Stability(problem.physics).growth(problem.scheme, step)
    assert any("lets noise grow" in warning for warning in advice(problem))


def test_a_derived_step_that_fails_is_halved_and_the_run_says_so(tmp_path, monkeypatch, capsys):
    source = INFRARED | {"basis": {"l2_max": 6}}
    monkeypatch.setattr(derive, "_scheme_and_step", lambda physics: ("damped", physics.given.time.step or 1.6))
    result = h2pdist.run(source, tmp_path / "halved")
    assert "Notice: the derived step was unstable" in capsys.readouterr().out
    assert json.loads((result.folder / "run.json").read_text())["resolved"]["time"] == result.input["time"]
    h2pdist.run(result.folder / "resolved.toml", tmp_path / "straight")
    assert result.input["time"]["step"] != "1.6 au"
    assert difference(result.folder, tmp_path / "straight", "electron/density") < 1e-12
    with pytest.raises(h2pdist.NumericsError, match="norm grew"):
        h2pdist.run(source, tmp_path / "given", {"time.step": "1.6 au"})


@pytest.mark.parametrize("nuclei", ["aligned", "free"])
def test_the_split_sheds_nothing_from_a_level(tmp_path, monkeypatch, nuclei):
    faint = {"pulse.intensity": "1e-6 W/cm^2", "system.nuclear_mass": 1836, "system.nuclei": nuclei}
    faint |= {"time.step": "0.4 au", "time.end": "25 au"}

    def false_signal(name):
        summary = h2pdist.run(TINY_TAIL, tmp_path / name, faint).summary
        return max(summary["ionization"]["yield"], summary["dissociation"]["yield"])

    assert false_signal("settled") < 1e-13
    monkeypatch.setattr(initial, "settled", lambda problem, hamiltonian, level: level)
    assert false_signal("exact") > 1e-11


def test_single_precision_gives_the_same_spectrum_and_names_its_noise(tmp_path, tiny_run):
    h2pdist.run(TINY, tmp_path / "strong", {"time.precision": "single"})
    assert 0 < difference(tmp_path / "strong", tiny_run) < 1e-4
    faint = h2pdist.run(TINY, tmp_path / "faint", {"time.precision": "single", "pulse.intensity": "1e8 W/cm^2"})
    assert any('time.precision = "double"' in warning for warning in faint.summary["warnings"])


def test_only_a_long_run_with_a_large_enough_yield_is_made_in_single_precision():
    chosen = [problem_of(name).input.time.precision for name in ("converged-400nm", "demo", "paper-791nm")]
    assert chosen == ["single", "double", "double"]
