"""Takes the neutral fragments, H + p, out of the protons' surface data. They are dissociation, not ionization."""

from functools import cached_property

import numpy as np

from h2pdist.basis.products import real_product
from h2pdist.config.derive import flight_time
from h2pdist.config.problem import Problem
from h2pdist.dynamics.adiabatic import Adiabatic, States
from h2pdist.operators.gauge import Gauge
from h2pdist.operators.hamiltonian import Hamiltonian


class AtomFilter:
    """In the velocity gauge, a tightly bound electron carries the factor exp(-i m beta A z); a Rydberg one does not."""

    def __init__(self, problem: Problem, hamiltonian: Hamiltonian) -> None:
        self._problem, self.hamiltonian = problem, hamiltonian
        self.adiabatic = Adiabatic(hamiltonian)
        charge, surface = problem.physics.tail_charge, problem.space.electron.surface
        # In the tail, the box turns the dense Rydberg states and the continuum into one ladder with this spacing.
        self.level_spacing = np.pi / flight_time(0.0, charge, surface) if charge > 0 else 0.0

    @cached_property
    def _bound(self) -> list[States]:
        if self._problem.physics.explodes:
            return []
        return self.adiabatic.bound_states(self._problem.space.proton.inside, self.level_spacing / 2)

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
        _project_out(self._bound, free, self.level_spacing)
        return free.transpose(0, 2, 3, 1)

    def for_region_d(self, values: np.ndarray, drive: np.ndarray) -> np.ndarray:
        """Scattering states do not see excited atoms, and removing those of the box would spoil slow electrons."""
        if not self.level_spacing:
            return self.remove(values, drive)
        free = self.split(values, drive)[1]
        if not drive.any():  # as in the field, so that it does not matter which samples come together
            _project_out(self._tight, free)
        return free.transpose(0, 2, 3, 1)


def _project_out(groups: list[States], values: np.ndarray, spacing: float = 0.0) -> None:
    """A level stands for the energies within half the `spacing`, and keeps the share of them that lies above zero."""
    for channels, energies, vectors in groups:
        if len(vectors):
            flat, inside = vectors.reshape(len(vectors), -1), vectors.shape[2]
            part = values[channels, :inside]
            amplitudes = real_product(flat, part.reshape(flat.shape[1], -1))
            if spacing:
                amplitudes *= 1 - np.sqrt(np.clip(0.5 + energies / spacing, 0, 1))[:, None]
            values[channels, :inside] = part - real_product(flat.T, amplitudes).reshape(part.shape)
