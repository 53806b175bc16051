"""H + p: the amplitude of each state of the atom, from the protons' surface and from what has not yet reached it.

After the run, each electronic state moves on its own curve, so the wave that will still arrive at the surface follows
from that curve's R-matrix. The run need not wait for it. Beyond the surface, WKB carries the phases to infinity.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from h2pdist.config.problem import Problem
from h2pdist.dynamics.excited import Kind
from h2pdist.model.curves import exact_energy
from h2pdist.parallel import world
from h2pdist.storage.surface import SurfaceData
from h2pdist.tsurff.neutral import AtomFilter
from h2pdist.tsurff.remainder import Curves, block_amplitudes
from h2pdist.tsurff.signals import Clock

_NEGLIGIBLE = 1e-6  # of all atoms, in one state and J
_FAR = 60.0  # bohr between the nuclei, beyond which the 1s curves are flat
_POLARIZABILITY = 4.5  # of H(1s)


class Atom(NamedTuple):
    """One electronic state, by its rank at the surface among those of its kind."""

    kind: Kind
    rank: int

    @property
    def shell(self) -> int:
        """The principal quantum number n: each parity of one Lambda has n - Lambda states in it."""
        return self.kind[0] + (math.isqrt(8 * self.rank + 1) + 1) // 2


class Outgoing(NamedTuple):
    """The wave at infinity, per root of a hartree: values[KER, J] for each of the `rotations`."""

    atom: Atom
    rotations: np.ndarray
    values: np.ndarray


class Fragments:
    """Making it reads the protons' surface, and is collective."""

    def __init__(
        self, problem: Problem, data: SurfaceData, atoms: AtomFilter, clock: Clock, curves: dict[Kind, Curves]
    ) -> None:
        self._problem, self._atoms, self._clock, self._curves = problem, atoms, clock, curves
        self._mass, self._grid = problem.particles.nuclear_mass, problem.space.proton
        body = atoms.hamiltonian.attraction.body
        self._first_labels = {kind: body.table[[rows[0] for rows in body.kinds[kind]], 0] for kind in curves}
        self._samples, self._signals = world.together(lambda: self._read_surface(data))
        self._inside = {}
        for kind, signals in self._signals.items():
            on_surface = world.total(signals[:, :, self._samples == problem.samples - 1, 0].sum(axis=2))
            self._inside[kind] = curves[kind].amplitudes.copy()
            self._inside[kind][-1] = on_surface * math.sqrt(self._grid.closed_weights[-1])

    @property
    def on_surface(self) -> float:
        """The probability at the end in the inner half of the surface's own point, which no stored state holds."""
        return float(sum((abs(inside[-1]) ** 2).sum() for inside in self._inside.values()))

    def _read_surface(self, data: SurfaceData) -> tuple[np.ndarray, dict[Kind, np.ndarray]]:
        """This rank's samples, and for each kind [state, block, sample, value or slope]."""
        hamiltonian, taken = self._atoms.hamiltonian, [np.arange(0)]
        parts = {kind: [np.zeros((*c.amplitudes.shape[1:], 0, 2), complex)] for kind, c in self._curves.items()}
        for run in data.runs_of_rank():
            for samples, values in data.chunks("proton", run):
                in_length_gauge, loose = self._atoms.split(values, self._clock.drive[samples])
                for kind, curves in self._curves.items():
                    parts[kind].append(block_amplitudes(hamiltonian, kind, curves.at_surface, loose))
                if loose is not in_length_gauge:
                    self._replace_1s({kind: found[-1] for kind, found in parts.items()}, in_length_gauge, samples)
                taken.append(np.arange(samples.start, samples.stop))
        samples, signals = np.concatenate(taken), {kind: np.concatenate(found, axis=2) for kind, found in parts.items()}
        for kind in self._kinds_of_1s:
            signals[kind][0] *= self._stark_phases[samples, None]
        return samples, signals

    @cached_property
    def _kinds_of_1s(self) -> list[Kind]:
        return [kind for kind in ((0, 0), (0, 1)) if kind in self._curves]

    def _replace_1s(self, signals: dict[Kind, np.ndarray], in_length_gauge: np.ndarray, samples: slice) -> None:
        """In the field, H(1s) is at rest in the length gauge about its own nucleus, at z = +-r1 cos(theta1)."""
        hamiltonian, kinds = self._atoms.hamiltonian, self._kinds_of_1s
        pair = [
            block_amplitudes(hamiltonian, kind, self._curves[kind].at_surface, in_length_gauge)[0] for kind in kinds
        ]
        labels = np.concatenate([self._first_labels[kind] for kind in kinds])
        upper = np.maximum.outer(labels, labels)
        cosine = upper / np.sqrt(abs(4.0 * upper**2 - 1)) if self._problem.physics.nuclei_turn else 1.0
        cosines, directions = np.linalg.eigh(cosine * (abs(labels[:, None] - labels) == 1))
        kick = self._problem.particles.electron_mass * self._clock.drive[samples] * self._grid.surface
        turned = np.exp(-1j * np.outer(cosines, kick))[:, :, None] * np.tensordot(directions.T, np.concatenate(pair), 1)
        for kind, part in zip(kinds, np.split(np.tensordot(directions, turned, 1), [len(pair[0])]), strict=False):
            signals[kind][0] = part

    @cached_property
    def _stark_phases(self) -> np.ndarray:
        """What H(1s) gains from each sample to the end. The Hamiltonian lacks A², so the atom lies lower by that."""
        problem, clock = self._problem, self._clock
        # One damped pole, which has the static polarizability and the free electron's limit.
        squared = _POLARIZABILITY * problem.laser.strongest.frequency**2
        response = 1 + squared * (1 - squared) / ((1 - squared) ** 2 + 0.01)
        scale = problem.particles.electron_mass * problem.particles.coupling**2 / 2
        gained = response * scale * problem.laser.integral(clock.times, power=2)
        return np.exp(1j * (gained[-1] - gained))

    def outgoing(self, energies: np.ndarray) -> Iterator[list[Outgoing]]:
        """This rank's share of the states, at these KER. The two 1s states come together, since they interfere."""
        weights = self._clock.interval * np.where(self._samples == self._problem.samples - 1, 0.5, 1.0)
        held = {}
        for kind, signals in self._signals.items():
            crossed = (signals[..., 0].conj() * signals[..., 1]).imag @ weights / (2 * self._mass)
            held[kind] = abs(world.total(crossed)) + (abs(self._inside[kind]) ** 2).sum(axis=0)
        floor = _NEGLIGIBLE * sum(part.sum() for part in held.values())
        atoms = [Atom(kind, rank) for kind, part in held.items() for rank in np.flatnonzero((part > floor).any(axis=1))]
        groups = [[atom for atom in atoms if atom.shell == 1], *([atom] for atom in atoms if atom.shell > 1)]

        times, transforms = self._clock.times[self._samples], {}
        phases = np.exp(1j * np.outer(energies, times))
        for index, group in enumerate(groups):
            for atom in group:
                blocks = np.flatnonzero(held[atom.kind][atom.rank] > floor)
                shifted = weights * np.exp(1j * self._threshold(atom) * times)
                signals = self._signals[atom.kind][atom.rank, blocks] * shifted[:, None]
                transform = world.total(np.tensordot(phases, signals, (1, 1)))
                if index % world.size == world.rank:
                    transforms[atom] = blocks, transform
        for group in world.share(groups):
            yield [self._at_infinity(atom, energies, *transforms[atom]) for atom in group]

    def _threshold(self, atom: Atom) -> float:
        return self._problem.particles.dissociation_limit / atom.shell**2

    def _at_infinity(self, atom: Atom, energies: np.ndarray, blocks: np.ndarray, transform: np.ndarray) -> Outgoing:
        """transform[KER, block, value or slope] is the time integral up to the end of the run."""
        particles, grid, r1 = self._problem.particles, self._grid, self._grid.frozen_points[: self._grid.inside + 1]
        # A clamped atom's energy lacks the part of the reduced mass that the nuclear motion adds.
        curve = self._curves[atom.kind].energies[:, atom.rank] + 0.5 / r1 + particles.electron_mass / 2 / atom.shell**2
        rotations = self._first_labels[atom.kind][blocks] * self._problem.physics.nuclei_turn
        at_end = 1j * np.exp(1j * (energies + self._threshold(atom)) * self._clock.times[-1])
        values = np.empty((len(energies), len(blocks)), complex)
        for column, (block, rotation) in enumerate(zip(blocks, rotations, strict=True)):
            barrier = (rotation * (rotation + 1) - atom.kind[0] ** 2) / (4 * self._mass)
            potential = curve + barrier / r1**2
            poles, vectors = linalg.eigh(grid.closed_stiffness / (4 * self._mass) + np.diag(potential))
            edge = vectors[-1] / math.sqrt(grid.closed_weights[-1])
            green = edge / (energies[:, None] - poles)
            response, (value, slope) = green @ edge / (4 * self._mass), transform[:, column].T
            to_come = at_end * (green @ (self._inside[atom.kind][:, atom.rank, block] @ vectors))
            momentum = np.sqrt(4 * self._mass * np.maximum(energies - potential[-1], 0))
            arriving = (value + response * slope + to_come) / (1 + 1j * momentum * response)
            phase = self._phase_beyond(atom, energies, curve[-1], barrier)
            values[:, column] = arriving * np.sqrt(momentum / (4 * np.pi * self._mass)) * np.exp(1j * phase)
        return Outgoing(atom, rotations, values)

    def _phase_beyond(self, atom: Atom, energies: np.ndarray, at_surface: float, barrier: float) -> np.ndarray:
        """Over that of a free wave. Excited atoms have a dipole, so their curves fall as 1 / r1²."""
        r1, weights, curves = self._outer_rule
        curve = curves[atom.kind[1]] if atom.shell == 1 else at_surface * (self._grid.surface / r1) ** 2
        momenta = np.sqrt(4 * self._mass * np.maximum(energies[:, None] - curve - barrier / r1**2, 0))
        return (momenta - np.sqrt(4 * self._mass * energies)[:, None]) @ weights

    @cached_property
    def _outer_rule(self) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        """Radii and weights from the surface to infinity, and both 1s curves there."""
        nodes, weights = np.polynomial.legendre.leggauss(48)
        r1, mass = 2 * self._grid.surface / (nodes + 1), self._problem.particles.electron_mass
        near = np.minimum(2 * r1, _FAR)
        curves = [(exact_energy(near, parity, mass) + 1 / near + mass / 2) * (near < _FAR) for parity in (0, 1)]
        return r1, weights * r1 / (nodes + 1), curves
