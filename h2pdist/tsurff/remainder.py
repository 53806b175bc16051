"""What is still inside region B at the end: bound molecules, and atoms that have not yet reached the surface."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from h2pdist.basis.products import real_product
from h2pdist.config.problem import Problem
from h2pdist.dynamics.excited import BoundStates, Kind, LocalStates, follow, overlaps
from h2pdist.dynamics.initial import find_initial_state
from h2pdist.dynamics.levels import GroundManifold
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.parallel import world
from h2pdist.storage.formats import partial_path
from h2pdist.storage.states import read_state, write_state
from h2pdist.tsurff.neutral import AtomFilter


class Curves(NamedTuple):
    """The electronic states of one kind that are bound at the protons' surface, and the atoms on their way to it."""

    at_surface: LocalStates
    energies: np.ndarray  # [r1, state], up to the surface
    amplitudes: np.ndarray  # [r1, state, block]


class Remainder(NamedTuple):
    bound: float
    dissociating: float
    levels: dict[tuple[int, int], float]  # by (v, J)
    curves: dict[Kind, Curves]


def analyse_remainder(problem: Problem, atoms: AtomFilter, initial: Path, final: Path) -> Remainder:
    if problem.physics.explodes:
        return Remainder(0.0, 0.0, {}, {})
    hamiltonian, (channels, inside, points), grid = atoms.hamiltonian, problem.space.inner_shape, problem.space.proton
    everything = slice(None)
    share = range(*(min(grid.inside + 1, grid.size) * np.array([world.rank, world.rank + 1]) // world.size).tolist())
    own = slice(min(share.start, points), min(share.stop, points))
    state, other = np.zeros((2, channels, inside, own.stop - own.start), complex)
    read_state(final, problem.channels, everything, state, own.start)
    survived = {}
    for level, path in _initial_levels(problem, initial):
        read_state(path, problem.channels, everything, other, own.start)
        survival = complex(world.total(np.vdot(other, state)))
        other *= survival
        state -= other
        survived[level], other[:] = abs(survival) ** 2, 0
    if not problem.physics.nuclei_move:
        return Remainder(sum(survived.values()) + _excited(atoms, share, state, other)[0], 0.0, {}, {})

    manifold = GroundManifold(hamiltonian, points)
    on_curve = np.zeros(manifold.energies.shape, complex)
    on_curve[own] = manifold.project(state, everything, own)
    state -= manifold.expand(on_curve[own], everything, own)
    levels, unbound = _split_levels(problem, manifold, world.total(on_curve))
    for level, population in survived.items():
        levels[level] = levels.get(level, 0.0) + population
    other[:] = manifold.expand(unbound[own], everything, own)
    excited, curves = _excited(atoms, share, state, other)
    return Remainder(sum(levels.values()), float(np.vdot(unbound, unbound).real) + excited, levels, curves)


def _initial_levels(problem: Problem, initial: Path) -> Iterator[tuple[tuple[int, int], Path]]:
    """Each (v, J) and the file of its exact state, whose small non-adiabatic part must not pass for dissociation."""
    given = problem.input.initial
    if problem.physics.is_stationary:
        yield (given.v, given.J), initial
    for part in given.superposition or ():
        alone = Problem(problem.input.changed(initial={"superposition": None, "v": part.v, "J": part.J}))
        channels, state, _ = find_initial_state(alone)
        scratch = world.on_root(lambda: partial_path(initial))
        write_state(scratch, "", channels, state.layout.own.start, state.values, {})
        yield (part.v, part.J), scratch
        world.on_root(scratch.unlink)


def _split_levels(
    problem: Problem, manifold: GroundManifold, on_curve: np.ndarray
) -> tuple[dict[tuple[int, int], float], np.ndarray]:
    """The population of each bound level, and on_curve[r1, state] without them."""
    populations = {}
    for sector in np.unique(manifold.sectors).tolist():
        levels = manifold.levels(sector)
        is_bound = levels.energies < problem.particles.dissociation_limit
        vectors, rotors = levels.vectors[:, :, is_bound], levels.rotor[is_bound].tolist()
        amplitudes = np.tensordot(on_curve[:, levels.states], vectors, 2)
        on_curve[:, levels.states] -= vectors @ amplitudes
        for index, rotor in enumerate(rotors):
            level = rotors[:index].count(rotor), problem.channels.rotation_of(sector, rotor)
            populations[level] = float(abs(amplitudes[index]) ** 2)
    return populations, on_curve


def _excited(
    atoms: AtomFilter, share: range, state: np.ndarray, ground: np.ndarray
) -> tuple[float, dict[Kind, Curves]]:
    """The probability of `state` in all bound electronic states, and the curves of it and `ground` together."""
    terms, total, curves = atoms.hamiltonian.attraction, 0.0, {}
    for kind in terms.body.kinds:
        states = BoundStates(atoms.hamiltonian, atoms.adiabatic, kind)
        count = len(states.at_surface.energies)
        if not count:
            continue
        found, here = [], states.at(share.start) if share else states.at_surface
        for index, point in enumerate(share):
            amplitudes = np.zeros((len(here.energies), len(terms.body.kinds[kind]), 2), complex)
            if index < state.shape[2]:
                both = np.stack([state[:, :, index], ground[:, :, index]], axis=2)
                amplitudes = block_amplitudes(atoms.hamiltonian, kind, here, both)
            total += float((abs(amplitudes[here.energies < 0, :, 0]) ** 2).sum())
            following = states.at(min(point + 1, states.last))
            found.append((here.energies, amplitudes.sum(axis=2), overlaps(following, here)))
            here = following
        energies, parts, steps = zip(*(entry for of_rank in world.gathered(found) for entry in of_rank), strict=True)
        indices, signs = follow(list(steps[:-1]), count)
        curves[kind] = Curves(
            states.at_surface,
            np.array([values[own] for values, own in zip(energies, indices, strict=True)]),
            np.array([values[own] for values, own in zip(parts, indices, strict=True)]) * signs[:, :, None],
        )
    return float(world.total(total)), curves


def block_amplitudes(hamiltonian: Hamiltonian, kind: Kind, states: LocalStates, values: np.ndarray) -> np.ndarray:
    """[state, block, ...] from values[channel, r2, ...]"""
    terms, (_, waves, inside) = hamiltonian.attraction, states.vectors.shape
    body = real_product(terms.to_kind[kind], values[:, :inside]).reshape(waves, -1, inside, *values.shape[2:])
    flat = np.moveaxis(body, 1, 2).reshape(waves * inside, -1, *values.shape[2:])
    return real_product(states.vectors.reshape(-1, waves * inside), flat)
