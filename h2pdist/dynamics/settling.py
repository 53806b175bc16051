"""Turns a level of the Hamiltonian into the nearest eigenstate of the run's split time step.

The two differ by terms of order step², which a run would otherwise shed at its start as false ionization and
dissociation. Without a field, the level stands still while those terms oscillate, so an average over time removes them.
"""

import numpy as np

from h2pdist.config.problem import Problem
from h2pdist.dynamics.adiabatic import Adiabatic
from h2pdist.dynamics.eigenstate import State
from h2pdist.dynamics.propagator import Propagator
from h2pdist.model.pulse import NO_LASER
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.parallel import world
from h2pdist.parallel.layout import BlockLayout

# A Kaiser window, which leaves less than 1e-6 of the probability that lies over 2 SHAPE / DURATION = 0.2 hartree away.
_DURATION, _SHAPE = 80.0, 8.0


def settled(problem: Problem, hamiltonian: Hamiltonian, level: State) -> State:
    """`hamiltonian` is the field-free one on the level's own channels. Collective."""
    space, (_, inside, points) = hamiltonian.space, level.layout.shape
    layout, curve = BlockLayout(space.channels.block_edges, *space.shape[1:]), Adiabatic(hamiltonian).ground_curve()
    propagator = Propagator(
        hamiltonian, layout, NO_LASER, curve, problem.step, problem.substeps, 1, problem.scheme, problem.channels.l1_max
    )
    propagator.sweep.occupy(points + 1)
    blocks, average = np.zeros((2, *layout.local_shape), complex)
    blocks[:, :inside, :points] = level.values
    for step, weight in enumerate(np.kaiser(max(round(_DURATION / propagator.interval), 3), _SHAPE)):
        propagator.advance(blocks, step * propagator.interval, first=step == 0)
        average += weight * np.exp(1j * level.energy * (step + 1) * propagator.interval) * blocks
    values = average[:, :inside] @ propagator.half_step[:points].T
    overlap, norm = world.total([np.vdot(level.values, values), np.vdot(values, values)])
    return level._replace(values=values * abs(overlap) / overlap / np.sqrt(norm.real))
