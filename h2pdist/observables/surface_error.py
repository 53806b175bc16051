"""The error that the electron's surface causes, from the spectrum on a second sphere inside it."""

import math

import numpy as np

from h2pdist.config.derive import difference_in_errors
from h2pdist.config.problem import Problem
from h2pdist.config.quadrature import Axis
from h2pdist.observables.distributions import joint_spectrum
from h2pdist.tsurff.amplitudes import Amplitudes

SURFACE_TOLERANCE = 0.05
_MOST_POINTS = 20, 160  # of the nuclear and the electron's energy. A sample of the spectrum is enough for a misfit


def surface_error(problem: Problem, inner: Amplitudes, joint: np.ndarray, nuclear: Axis, electron: Axis) -> float:
    """The misfit that `joint`, from the outer sphere, is expected to have. Collective."""
    rows, columns = (_sample(size, most) for size, most in zip(joint.shape, _MOST_POINTS, strict=True))
    other = joint_spectrum(inner, nuclear.energies[rows], electron.energies[columns], "Second sphere")
    weights, own = np.outer(nuclear.weights[rows], electron.weights[columns]), joint[rows, columns]
    ratio = problem.spheres["electron"].radius / problem.spheres["inner"].radius
    misfit = (weights * abs(other - own)).sum() / max((weights * own).sum(), 1e-300)
    return float(misfit / difference_in_errors(ratio))


def _sample(size: int, most: int) -> slice:
    stride = math.ceil(size / most)
    return slice(stride // 2, None, stride)


def surface_warnings(problem: Problem, error: float | None) -> list[str]:
    if error is None or error <= SURFACE_TOLERANCE:
        return []
    enough = 10 * math.ceil(problem.space.electron.surface * math.sqrt(2 * error / SURFACE_TOLERANCE) / 10)
    return [
        f"The electron's surface causes an error of about {error:.0%} in the spectrum: raise grid.electron_surface to "
        f"{enough} bohr."
    ]
