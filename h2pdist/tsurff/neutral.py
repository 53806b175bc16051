"""Takes the neutral fragments, H + p, out of the protons' surface data. They are dissociation, not ionization."""

from functools import cached_property

import numpy as np

from h2pdist.basis.products import real_product
from h2pdist.config.problem import Problem
from h2pdist.dynamics.adiabatic import Adiabatic, States
from h2pdist.operators.gauge import Gauge
from h2pdist.operators.hamiltonian import Hamiltonian


class AtomFilter:
    """In the velocity gauge, a tightly bound electron carries the factor exp(-i m beta A z); a Rydberg one does not."""

    def __init__(self, problem: Problem, hamiltonian: Hamiltonian) -> None:
        self._problem, self.hamiltonian = problem, hamiltonian
        self.adiabatic = Adiabatic(hamiltonian)

    @cached_property
    def _bound(self) -> list[States]:
        if self._problem.physics.explodes:
            return []
        return self.adiabatic.bound_states(self._problem.space.proton.inside)

    @cached_property
    def _tight(self) -> list[States]:
        """The 1s states, which lie near -1/2 - 1/R."""
        limit = -0.35 - 0.5 / self._problem.space.proton.surface
        deep = [(group, group.energies < limit) for group in self._bound]
        return [States(group.channels, group.energies[keep], group.vectors[keep]) for group, keep in deep if keep.any()]

    @cached_property
    def _gauge(self) -> Gauge:
        return Gauge(self._problem.space, self._problem.particles)

    def split(self, values: np.ndarray, drive: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """values[channel, sample, value or slope, r2] in the length gauge, and in the velocity gauge without H(1s).

        Both are [channel, r2, sample, value or slope]. Where drive[sample], beta A, is zero, both are one copy of it.
        """
        ordered = values.transpose(0, 3, 1, 2).copy()
        if not (drive.any() and self._tight):
            return ordered, ordered
        in_length_gauge = self._gauge.to_length(ordered, drive)
        ordered[:] = in_length_gauge
        _project_out(self._tight, ordered)
        return in_length_gauge, self._gauge.to_length(ordered, -drive)

    def remove(self, values: np.ndarray, drive: np.ndarray) -> np.ndarray:
        """values[channel, sample, value or slope, r2] without the atoms."""
        free = self.split(values, drive)[1]
        _project_out(self._bound, free)
        return free.transpose(0, 2, 3, 1)


def _project_out(groups: list[States], values: np.ndarray) -> None:
    for channels, _, vectors in groups:
        if len(vectors):
            flat, inside = vectors.reshape(len(vectors), -1), vectors.shape[2]
            part = values[channels, :inside]
            amplitudes = real_product(flat, part.reshape(flat.shape[1], -1))
            values[channels, :inside] = part - real_product(flat.T, amplitudes).reshape(part.shape)
