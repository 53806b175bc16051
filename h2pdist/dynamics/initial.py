"""The initial state of a problem, and the Hamiltonians before and during the run."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from h2pdist.basis.channels import Channels
from h2pdist.basis.radial import FixedPoint
from h2pdist.basis.space import Space
from h2pdist.config.problem import Problem
from h2pdist.config.schema import known
from h2pdist.dynamics.eigenstate import Eigenstate, find_level
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.parallel import world


class InitialState(NamedTuple):
    channels: Channels
    state: Eigenstate
    properties: dict[str, float]


def run_hamiltonian(problem: Problem) -> Hamiltonian:
    return _hamiltonian(problem, problem.space, problem.physics.charge)


def _hamiltonian(problem: Problem, space: Space, charge: float) -> Hamiltonian:
    multipole_max = 0 if problem.physics.is_atom else known(problem.input.basis.multipole_max)
    taper_start = known(problem.input.grid.taper_start)
    return Hamiltonian(space, problem.particles, problem.physics.nuclei_move, charge, multipole_max, taper_start)


def find_initial_state(problem: Problem) -> InitialState:
    physics, initial = problem.physics, problem.input.initial
    channels = problem.initial_sector(problem.channels)

    def solve(space: Space, points: int) -> tuple[Hamiltonian, Eigenstate]:
        hamiltonian = _hamiltonian(problem, space, problem.particles.centres)
        return hamiltonian, find_level(hamiltonian, points, initial.v, initial.J)

    def clamped_at(r1: float) -> tuple[Hamiltonian, Eigenstate]:
        # With an element edge on the cusp, the curve is smooth enough to find its minimum.
        edges = problem.space.electron.edges.copy()
        edges[1 + np.argmin(abs(edges[1:-1] - 1.0))] = r1
        return solve(Space(channels, problem.electron_grid(sorted(edges)), FixedPoint(r1)), 1)

    if physics.is_atom or physics.nuclei_move:
        grid, points = problem.space.proton, 1
        if physics.nuclei_move:
            elements = max(int(np.searchsorted(grid.edges, physics.level.reach(20.0)[1])), 1)
            points = min(elements * grid.order - 1, grid.inside)
        hamiltonian, state = solve(Space(channels, problem.space.electron, grid), points)
    else:
        lowest = optimize.minimize_scalar(
            lambda r1: clamped_at(r1)[1].energy, bounds=(0.7, 1.3), method="bounded", options={"xatol": 5e-5}
        )
        hamiltonian, state = clamped_at(lowest.x)
    space = hamiltonian.space
    edges = [space.electron.unresolved(state.values.transpose(0, 2, 1)), space.proton.unresolved(state.values)]
    properties = dict(zip(("electron_grid_edge", "proton_grid_edge"), world.total(edges).tolist(), strict=True))
    return InitialState(
        channels, state, {"energy": state.energy} | _nuclear_properties(hamiltonian, state) | properties
    )


def _nuclear_properties(hamiltonian: Hamiltonian, state: Eigenstate) -> dict[str, float]:
    if hamiltonian.particles.centres == 1:
        return {}
    space, (channels, inside, points) = hamiltonian.space, state.layout.shape
    r1 = space.proton.points[:points].real
    density = world.total((abs(state.values) ** 2).sum(axis=(0, 1)))
    cosine = space.channels.nuclear_cosine()
    cos2, rotation = 0.0, 0.0
    # One point r2 at a time, so that no rank holds the whole state.
    for r2 in range(inside):
        shell = np.zeros((channels, points), complex)
        shell[state.layout.own] = state.values[:, r2]
        shell = world.total(shell)
        if r2 % world.size == world.rank:
            cos2 += float((abs(cosine @ shell) ** 2).sum())
            rotation += np.vdot(shell, space.channels.rotation @ shell * hamiltonian.inertia[:points]).real
    radial = np.vdot(state.values, state.values @ hamiltonian.radial_nuclear[:points, :points]).real
    cos2, nuclear_energy = world.total([cos2, rotation + radial]).tolist()
    return {"mean_distance": float(2 * density @ r1), "cos2_nuclei": cos2, "nuclear_energy": nuclear_energy}
