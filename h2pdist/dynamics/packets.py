"""Initial states that move: the Franck-Condon wave packet, and superpositions of levels."""

from collections.abc import Callable
from functools import cache

import numpy as np

from h2pdist.basis.channels import Channels
from h2pdist.config.schema import Component
from h2pdist.dynamics.eigenstate import State
from h2pdist.dynamics.levels import GroundManifold
from h2pdist.model.parent import parent_state
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.operators.shell import shell_matrix
from h2pdist.parallel.layout import BlockLayout


def franck_condon_packet(hamiltonian: Hamiltonian, points: int, rotation: int) -> State:
    """The parent's lowest level, set down on 1s sigma_g."""
    space, manifold = hamiltonian.space, GroundManifold(hamiltonian, points)
    radial = parent_state(hamiltonian.particles.nuclear_mass, space.proton.points[:points].real)
    radial *= np.sqrt(space.proton.closed_weights[:points])
    layout = BlockLayout(space.channels.block_edges, space.electron.inside, points)
    values = manifold.expand(manifold.rotor_state(rotation) * radial[:, None] / np.linalg.norm(radial), layout.own)
    state, product = layout.new_vector(), layout.new_vector()
    layout.view(state)[:] = values
    with shell_matrix(hamiltonian, layout) as matrix:
        matrix.mult(state, product)
    energy = complex(product.dot(state)).real
    state.destroy()
    product.destroy()
    return State(energy, layout, values)


def superposition(
    channels: Channels,
    field_free: Callable[[Channels], Hamiltonian],
    find_level: Callable[[Hamiltonian, int, int], State],
    points: int,
    parts: list[Component],
    time: float,
) -> State:
    """At `time` after the instant that the phases refer to. Each level is positive in its outermost lobe."""
    hamiltonian_of = cache(lambda rotation: field_free(channels.with_rotations([rotation])))
    layout = BlockLayout(channels.block_edges, hamiltonian_of(parts[0].J).space.electron.inside, points)
    values, energy = np.zeros(layout.local_shape, complex), 0.0
    norm = np.linalg.norm([part.amplitude for part in parts])
    for part in parts:
        labels, level = (
            hamiltonian_of(part.J).space.channels.labels,
            find_level(hamiltonian_of(part.J), part.v, part.J),
        )
        profile = level.layout.all_channels(level.values.real.sum(axis=1))[labels.index((part.J, 0, 0))]
        sign = np.sign(profile[abs(profile) > 0.1 * abs(profile).max()][-1])
        factor = sign * part.amplitude / norm * np.exp(1j * (part.phase - level.energy * time))
        rows = [channels.labels.index(label) for label in labels]
        for r2 in range(layout.shape[1]):
            shell = np.zeros((len(channels), points), complex)
            shell[rows] = level.layout.all_channels(level.values[:, r2])
            values[:, r2] += factor * shell[layout.own]
        energy += float(part.amplitude / norm) ** 2 * level.energy
    return State(energy, layout, values)
