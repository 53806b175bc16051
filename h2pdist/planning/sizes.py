"""Counts of a problem, without building its operators."""

from functools import cached_property

import numpy as np

from h2pdist.basis.radial import PROTON_ORDER
from h2pdist.config.problem import Problem
from h2pdist.config.quadrature import electron_axis, nuclear_axis
from h2pdist.config.schema import known


class Sizes:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.channels, self.electron_points, self.proton_points = problem.space.shape
        self.coefficients = self.channels * self.electron_points * self.proton_points
        self.is_lab = problem.input.basis.frame == "lab"
        self.l2_max: int = known(problem.input.basis.l2_max)
        self.links = len(problem.channels.chain.lowest)
        self.energies = len(nuclear_axis(problem.physics).energies), len(electron_axis(problem.physics).energies)

    @cached_property
    def waves(self) -> int:
        """Channels of definite l1 and l2 at the surfaces."""
        first, _, l2 = self.problem.channels.table.T
        if self.problem.physics.fixed_angle is not None:
            return len(self.problem.channels.waves.l2)
        if self.is_lab:
            return self.channels + len(self.problem.channels.block_edges)
        pairs = np.unique(np.stack([first, l2]), axis=1)
        return int((pairs.min(axis=0) + 1).sum() * (1 + 1.5 / (first.max() + 1) + 1.5 / (self.l2_max + 1)))

    @cached_property
    def multipole_entries(self) -> int:
        """Of the attraction's matrices at one point (r2, r1)."""
        if self.problem.physics.is_atom or self.problem.physics.explodes:
            return 0
        projections = self.l2_max if self.is_lab else min(known(self.problem.input.basis.projection_max), self.l2_max)
        return sum((self.l2_max + 1 - projection) ** 2 // 2 + 1 for projection in range(projections + 1))

    @cached_property
    def occupied(self) -> np.ndarray:
        """The points r1 in use at each sample, if the fastest protons start when the field rises."""
        problem, physics = self.problem, self.problem.physics
        if not physics.nuclei_move or not problem.input.time.empty_below:
            return np.full(problem.samples, self.proton_points)
        start = problem.start
        if problem.input.pulse and not problem.input.initial.franck_condon:
            start += max(0.25 * (min(pulse.peak_time for pulse in problem.laser.pulses) - start), 75)  # fitted to runs
        speed = 1.1 * np.sqrt(physics.fastest_protons / physics.particles.nuclear_mass)
        front = physics.level.reach_at_start(18.0)[1] + speed * np.maximum(problem.times - start - 0.3 / speed, 0)
        elements = np.searchsorted(problem.space.proton.edges, front)
        return np.where(front < problem.space.proton.edges[-2], elements * PROTON_ORDER, self.proton_points)
