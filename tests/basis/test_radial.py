import numpy as np
import pytest
from scipy import linalg
from support import problem_of

from h2pdist.basis.radial import electron_grid


def test_the_grid_has_the_levels_of_hydrogen():
    grid = electron_grid([0, 2, 6, 12, 20, 30, 42], 0.6, [6, 3])
    levels = np.sort(linalg.eigvals(grid.stiffness.toarray() / 2 - np.diag(1 / grid.points)).real)
    assert levels[:3] == pytest.approx([-1 / 2, -1 / 8, -1 / 18], abs=1e-6)


def reflection(grid, k):
    """Of a wave from a source in the first element, judged by its value and slope at the surface."""
    wave = linalg.solve(grid.stiffness.toarray() - k * k * np.eye(grid.size), np.eye(grid.size)[2])
    value, slope = grid.surface_functionals @ wave
    return abs((1j * k * value - slope) / (1j * k * value + slope))


@pytest.mark.parametrize("preset", ["demo", "paper-400nm", "explosion"])
def test_derived_absorbers_reflect_almost_nothing(preset):
    problem = problem_of(preset)
    fastest = np.sqrt(2 * problem.input.spectrum.electron_energy.max)
    assert max(reflection(problem.space.electron, k) for k in np.linspace(0.25, fastest, 9)) < 0.01
    assert max(reflection(problem.space.proton, k) for k in np.linspace(12, 55, 9)) < 0.01
