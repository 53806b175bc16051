"""Every bound electronic state at every point r1, followed from the protons' surface inwards.

They are solved at a few anchors. In between, the states of the four nearest anchors are an almost complete basis.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from h2pdist.dynamics.adiabatic import Adiabatic, with_fixed_signs
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.parallel import world

Kind = tuple[int, int]

_ANCHOR_SPACING = 0.15  # in the root of r1
_DEPENDENT = 1e-12


class LocalStates(NamedTuple):
    energies: np.ndarray
    vectors: np.ndarray  # [state, l2, r2]


class BoundStates:
    """Of one kind. Making it is collective."""

    def __init__(self, hamiltonian: Hamiltonian, adiabatic: Adiabatic, kind: Kind) -> None:
        self._hamiltonian, self._kind = hamiltonian, kind
        grid, inside = hamiltonian.space.proton, hamiltonian.space.electron.inside
        roots = np.sqrt(grid.frozen_points[: grid.inside + 1])
        wanted = np.linspace(roots[0], roots[-1], int(np.ptp(roots) / _ANCHOR_SPACING) + 2)
        self._anchors = np.unique(abs(roots - wanted[:, None]).argmin(axis=1))
        found = world.shared_map(lambda point: adiabatic.molecular(kind, point), self._anchors.tolist())
        self._seeds = [states.vectors for states in found]
        self._kinetic = hamiltonian.radial_kinetic[:inside, :inside].real
        self._bases: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self.last = len(roots) - 1
        self.at_surface = LocalStates(found[-1].energies, found[-1].vectors)

    def at(self, point: int) -> LocalStates:
        """All that are bound, and at least as many as at the surface."""
        if point == self.last:
            return self.at_surface
        basis, kinetic = self._basis(
            max(min(int(np.searchsorted(self._anchors, point)) - 2, len(self._anchors) - 4), 0)
        )
        flat = basis.reshape(-1, basis.shape[2])
        potential = self._hamiltonian.electronic_potential(self._kind, point)
        energies, weights = np.linalg.eigh(kinetic + flat.T @ (potential @ basis).reshape(flat.shape))
        count = max(int((energies < 0).sum()), len(self.at_surface.energies))
        vectors = (flat @ weights[:, :count]).reshape(*basis.shape[:2], -1).transpose(2, 1, 0)
        return LocalStates(energies[:count], with_fixed_signs(vectors))

    def _basis(self, first: int) -> tuple[np.ndarray, np.ndarray]:
        """[r2, l2, function], and the kinetic energy between the functions."""
        if first not in self._bases:
            seeds = np.concatenate([*self._seeds[first : first + 4], self.at_surface.vectors]).transpose(2, 1, 0)
            flat = seeds.reshape(-1, seeds.shape[2])
            norms, mixing = linalg.eigh(flat.T @ flat)
            flat = linalg.qr(flat @ mixing[:, norms > _DEPENDENT], mode="economic")[0]
            basis = flat.reshape(*seeds.shape[:2], -1)
            self._bases = {first: (basis, flat.T @ np.tensordot(self._kinetic, basis, 1).reshape(flat.shape))}
        return self._bases[first]


def overlaps(outer: LocalStates, inner: LocalStates) -> np.ndarray:
    return np.tensordot(outer.vectors, inner.vectors, ((1, 2), (1, 2)))


def follow(steps: list[np.ndarray], count: int) -> tuple[np.ndarray, np.ndarray]:
    """Index and sign [point, state] of the surface's states, from the `overlaps` of each point with the one before."""
    indices, signs = [np.arange(count)], [np.ones(count)]
    for step in reversed(steps):
        own = step[indices[-1]]
        rows, columns = optimize.linear_sum_assignment(-abs(own))
        indices.append(columns)
        signs.append(signs[-1] * np.where(own[rows, columns] < 0, -1, 1))
    return np.array(indices[::-1]), np.array(signs[::-1])
