"""What is still inside region B at the end: bound molecules, and atoms that have not yet reached the surface."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from h2pdist.config.problem import Problem
from h2pdist.dynamics.adiabatic import Adiabatic
from h2pdist.dynamics.levels import GroundManifold
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.parallel import world
from h2pdist.storage.states import read_state, shared_numbers
from h2pdist.tsurff.signals import real_product

_NEGLIGIBLE = 1e-3  # the most that skipped points and kinds of states hold together, over the excited probability


class Remainder(NamedTuple):
    bound: float
    dissociating: float


def analyse_remainder(problem: Problem, hamiltonian: Hamiltonian, initial: Path, final: Path) -> Remainder:
    if problem.physics.explodes:
        return Remainder(0.0, 0.0)
    channels, inside, _ = problem.space.inner_shape
    points, everything = int(shared_numbers(final)["points"]), slice(None)
    own = slice(*(points * np.array([world.rank, world.rank + 1]) // world.size).tolist())
    state, start = np.empty((2, channels, inside, own.stop - own.start), complex)
    for path, target in (final, state), (initial, start):
        read_state(path, problem.channels, everything, target, own.start)
    # The initial level is known exactly. Its small non-adiabatic part must not pass for dissociation.
    survival = complex(world.total(np.vdot(start, state)))
    start *= survival
    state -= start
    del start
    adiabatic = Adiabatic(hamiltonian)
    if not problem.physics.nuclei_move:
        return Remainder(abs(survival) ** 2 + _bound_electron(adiabatic, hamiltonian, state, own.start), 0.0)

    manifold = GroundManifold(hamiltonian, points)
    on_curve = np.zeros(manifold.energies.shape, complex)
    on_curve[own] = manifold.project(state, everything, own)
    state -= manifold.expand(on_curve[own], everything, own)
    on_curve = world.total(on_curve)
    bound, unbound = abs(survival) ** 2, 0.0
    for sector in np.unique(manifold.sectors).tolist():
        levels = manifold.levels(sector)
        populations = abs(np.tensordot(on_curve[:, levels.states], levels.vectors, 2)) ** 2
        is_bound = levels.energies < problem.particles.dissociation_limit
        bound, unbound = bound + populations[is_bound].sum(), unbound + populations[~is_bound].sum()
    return Remainder(float(bound), float(unbound) + _bound_electron(adiabatic, hamiltonian, state, own.start))


def _bound_electron(adiabatic: Adiabatic, hamiltonian: Hamiltonian, state: np.ndarray, first_point: int) -> float:
    """The probability in all bound electronic states, summed over ranks."""
    terms = hamiltonian.attraction
    total, points = world.total([np.vdot(state, state).real, state.shape[2]])
    floor = _NEGLIGIBLE * total / (points * len(terms.body.kinds))

    def at_point(index: int) -> float:
        body = real_product(terms.to_body, state[:, :, index])
        groups = adiabatic.body_bound_states(first_point + index, lambda rows: np.linalg.norm(body[rows]) ** 2 > floor)
        return sum((abs(group.amplitudes(body)) ** 2).sum() for group in groups)

    return float(world.total(float(sum(map(at_point, range(state.shape[2]))))))
