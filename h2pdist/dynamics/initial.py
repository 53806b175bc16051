"""The initial state of a problem, and the Hamiltonians before and during the run."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from h2pdist.basis.channels import Channels
from h2pdist.basis.radial import FixedPoint, RadialGrid
from h2pdist.basis.space import Space
from h2pdist.config.problem import Problem
from h2pdist.config.schema import known
from h2pdist.dynamics.eigenstate import State, find_level
from h2pdist.dynamics.packets import franck_condon_packet, superposition
from h2pdist.dynamics.settling import settled
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.parallel import world


class InitialState(NamedTuple):
    channels: Channels
    state: State
    properties: dict[str, float]


def run_hamiltonian(problem: Problem) -> Hamiltonian:
    return _hamiltonian(problem, problem.space, problem.physics.charge)


def _hamiltonian(problem: Problem, space: Space, charge: float) -> Hamiltonian:
    basis, physics = problem.input.basis, problem.physics
    multipole_max = 0 if physics.is_atom else known(basis.multipole_max)
    taper_start, contact = problem.input.grid.taper_start, bool(basis.contact_correction and charge > 0)
    return Hamiltonian(space, problem.particles, physics.nuclei_move, charge, multipole_max, taper_start, contact)


def find_initial_state(problem: Problem) -> InitialState:
    physics, initial, space = problem.physics, problem.input.initial, problem.space
    channels, points = problem.initial_sector(problem.channels), 1
    if physics.nuclei_move:
        elements = max(int(np.searchsorted(space.proton.edges, physics.level.reach_at_start(20.0)[1])), 1)
        points = min(elements * space.proton.order - 1, space.proton.inside)

    def field_free(
        sector: Channels, electron: RadialGrid = space.electron, proton: RadialGrid = space.proton
    ) -> Hamiltonian:
        return _hamiltonian(problem, Space(sector, electron, proton), problem.particles.centres)

    def clamped_at(r1: float) -> Hamiltonian:
        # With an element edge on the cusp, the curve is smooth enough to find its minimum.
        edges = space.electron.edges.copy()
        edges[1 + np.argmin(abs(edges[1:-1] - 1.0))] = r1
        return field_free(channels, problem.electron_grid(sorted(edges)), FixedPoint(r1))

    def level(sector: Hamiltonian, v: int, rotation: int) -> State:
        exact = find_level(sector, points, v, rotation)
        return settled(problem, sector, exact) if physics.nuclei_move and problem.input.pulse else exact

    if physics.is_atom or physics.nuclei_move or problem.input.system.distance:
        hamiltonian = field_free(channels)
    else:
        lowest = optimize.minimize_scalar(
            lambda r1: find_level(clamped_at(r1), 1, 0, initial.J).energy,
            bounds=(0.7, 1.3),
            method="bounded",
            options={"xatol": 5e-5},
        )
        hamiltonian = clamped_at(lowest.x)
    if initial.franck_condon:
        state = franck_condon_packet(hamiltonian, points, initial.J)
    elif initial.superposition:
        state = superposition(channels, field_free, level, points, initial.superposition, problem.start - physics.birth)
    else:
        state = level(hamiltonian, initial.v, initial.J)
    space = hamiltonian.space
    edges = [space.electron.unresolved(state.values.transpose(0, 2, 1)), space.proton.unresolved(state.values)]
    properties = dict(zip(("electron_grid_edge", "proton_grid_edge"), world.total(edges).tolist(), strict=True))
    return InitialState(
        channels, state, {"energy": state.energy} | _nuclear_properties(hamiltonian, state) | properties
    )


def _nuclear_properties(hamiltonian: Hamiltonian, state: State) -> dict[str, float]:
    if hamiltonian.particles.centres == 1:
        return {}
    space, (_, inside, points) = hamiltonian.space, state.layout.shape
    r1 = space.proton.points[:points].real
    density = world.total((abs(state.values) ** 2).sum(axis=(0, 1)))
    cosine = space.channels.nuclear_cosine()
    cos2, rotation = 0.0, 0.0
    # One point r2 at a time, so that no rank holds the whole state.
    for r2 in range(inside):
        shell = state.layout.all_channels(state.values[:, r2])
        if r2 % world.size == world.rank:
            cos2 += float((abs(cosine @ shell) ** 2).sum())
            rotation += np.vdot(shell, space.channels.rotation @ shell * hamiltonian.inertia[:points]).real
    radial = np.vdot(state.values, state.values @ hamiltonian.radial_nuclear[:points, :points]).real
    cos2, nuclear_energy = world.total([cos2, rotation + radial]).tolist()
    return {"mean_distance": float(2 * density @ r1), "cos2_nuclei": cos2, "nuclear_energy": nuclear_energy}
