"""Takes the neutral fragments, H + p, out of the protons' surface data. They are dissociation, not ionization."""

from functools import cached_property

import numpy as np

from h2pdist.config.problem import Problem
from h2pdist.dynamics.adiabatic import Adiabatic, States
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.tsurff.signals import real_product


class AtomFilter:
    """In the velocity gauge, a tightly bound electron carries the factor exp(-i m beta A z); a Rydberg one does not."""

    def __init__(self, problem: Problem, hamiltonian: Hamiltonian) -> None:
        self._problem, self.hamiltonian = problem, hamiltonian

    @cached_property
    def _bound(self) -> list[States]:
        if self._problem.physics.explodes:
            return []
        return Adiabatic(self.hamiltonian).bound_states(self._problem.space.proton.inside)

    @cached_property
    def _tight(self) -> list[States]:
        """The 1s states, which lie near -1/2 - 1/R."""
        limit = -0.35 - 0.5 / self._problem.space.proton.surface
        deep = [(group, group.energies < limit) for group in self._bound]
        return [States(group.channels, group.energies[keep], group.vectors[keep]) for group, keep in deep if keep.any()]

    @cached_property
    def _directions(self) -> tuple[np.ndarray, np.ndarray]:
        """Where cos(theta2) is diagonal."""
        return np.linalg.eigh(self._problem.channels.cosine.toarray())

    def remove(self, values: np.ndarray, drive: np.ndarray) -> np.ndarray:
        """values[channel, sample, value or slope, r2] without the atoms; drive[sample] is beta A."""
        free = np.ascontiguousarray(values.transpose(0, 3, 1, 2))
        if drive.any() and self._tight:
            cosines, basis = self._directions
            r2 = self._problem.space.electron.points[: free.shape[1]].real
            kick = self._problem.particles.electron_mass * drive
            gauge = np.exp(1j * cosines[:, None, None] * r2[:, None] * kick)[..., None]
            free = real_product(basis, gauge * real_product(basis.T, free))
            _project_out(self._tight, free)
            free = real_product(basis, gauge.conj() * real_product(basis.T, free))
        _project_out(self._bound, free)
        return free.transpose(0, 2, 3, 1)


def _project_out(groups: list[States], values: np.ndarray) -> None:
    for channels, _, vectors in groups:
        if len(vectors):
            flat, inside = vectors.reshape(len(vectors), -1), vectors.shape[2]
            part = values[channels, :inside]
            amplitudes = real_product(flat, part.reshape(flat.shape[1], -1))
            values[channels, :inside] = part - real_product(flat.T, amplitudes).reshape(part.shape)
