"""Element edges from the momenta that each grid must carry."""

import math

import numpy as np

from h2pdist.config.physics import Physics
from h2pdist.config.schema import MAX_ELEMENTS
from h2pdist.errors import InputError
from h2pdist.model.bond import repulsive_curve

# The phase that a wave may gain across one element. Beyond it, a row of elements reflects the wave like a crystal.
ELECTRON_PHASE = 10.0
PROTON_PHASE = 26.0


def electron_momentum(physics: Physics, energy: float, r2: np.ndarray) -> np.ndarray:
    """The largest canonical momentum, at r2, of electrons that end with this energy."""
    return np.sqrt(2 * energy + 2 * physics.particles.centres / np.maximum(r2, 1.0)) + physics.laser.amplitude / 2


def proton_momentum(physics: Physics, r1: np.ndarray) -> np.ndarray:
    exploding = physics.fastest_protons - 0.5 / np.maximum(r1, 0.01)
    kinetic = np.maximum(np.maximum(exploding, physics.fastest_atoms - repulsive_curve(r1)), 0)
    return np.maximum(np.sqrt(4 * physics.particles.nuclear_mass * kinetic), 1.3 * physics.level.momentum)


def electron_edges(physics: Physics, surface: float, l2_max: int, energy: float, refinement: float) -> list[float]:
    """Fine where the nuclei put cusps, which partial waves resolve to r / l2_max, and wide outside."""
    r2 = np.linspace(0, surface, 2001)
    core = 2.0 if physics.is_atom else min(3 / math.sqrt(l2_max + 1), 1.0)
    width = core * np.maximum(1, r2 / max(1.5, physics.turning_points[1]) ** 0.5 / 1.5**0.5)
    width = np.minimum(width, ELECTRON_PHASE / electron_momentum(physics, energy, r2))
    return with_edge_on_nuclei(physics, _equal_shares(r2, refinement / width, "grid.electron_surface"))


def with_edge_on_nuclei(physics: Physics, edges: list[float]) -> list[float]:
    """Polynomials follow the cusp of clamped nuclei far better when it lies on an edge."""
    edges = list(edges)
    if physics.given.system.distance and len(edges) > 2:
        edges[1 + int(np.argmin(abs(np.array(edges[1:-1]) - physics.fixed_r1)))] = physics.fixed_r1
    return edges


def proton_wall(physics: Physics) -> float:
    """The grid starts where the repulsion has left nothing of the wave function."""
    return max(round(physics.level.reach(9.0)[0], 2), 0.1)


def proton_edges(physics: Physics, surface: float, refinement: float) -> list[float]:
    r1 = np.linspace(proton_wall(physics), surface, 2001)
    # The bound electron's own structure in r1 limits the elements of very light nuclei.
    density = np.maximum(proton_momentum(physics, r1) / PROTON_PHASE, 0.4)
    return _equal_shares(r1, refinement * density, "grid.proton_surface")


def equal_proton_edges(physics: Physics, surface: float, element: float) -> list[float]:
    r1 = np.array([proton_wall(physics), surface])
    return _equal_shares(r1, np.full(2, 1 / element), "grid.proton_element")


def _equal_shares(radii: np.ndarray, density: np.ndarray, key: str) -> list[float]:
    """Edges between which the integral of `density` is equal, and at most 1."""
    integral = np.concatenate([[0], np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(radii))])
    count = max(math.ceil(integral[-1] - 1e-9), 1)
    if count > MAX_ELEMENTS:
        raise InputError(f"{key}: this input needs {count} elements, above the limit of {MAX_ELEMENTS}. Check it.")
    inner = np.interp(np.linspace(0, integral[-1], count + 1), integral, radii)[1:-1]
    return [float(radii[0]), *np.round(inner, 4).tolist(), float(radii[-1])]
