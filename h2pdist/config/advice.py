"""Warnings about the physics that can be given before the run. Each names the key to change."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from h2pdist.config import derive, grids
from h2pdist.config.problem import Problem
from h2pdist.config.schema import Basis, Input, known
from h2pdist.config.stability import Stability
from h2pdist.model.ark import SCHEMES
from h2pdist.model.units import HARTREE_EV, INTENSITY_W_CM2

_SLACK = 1.15  # how far a given value may pass the derived one before it draws a warning
_HARMFUL_GROWTH = 150.0  # the true growth can reach 40% of the bound, and e^60 lifts any noise into view


def advice(problem: Problem) -> list[str]:
    rules = [_alignment, _faint_pulses]
    if problem.input.pulse or problem.input.explosion:
        rules += [_surfaces, _electron_grid, _timing, _vector_potential, _birth]
    if problem.physics.nuclei_move:
        rules += [_proton_grid]
    return [warning for rule in rules for warning in rule(problem)]


def omission_advice(given: Input) -> list[str]:
    """What only the input as it was typed can show."""
    if given.system.species == "H" or given.basis.contact_correction is not None or given.basis == Basis():
        return []
    return [
        "basis.contact_correction is off, because [basis] is given without it. The bond is then too short and too "
        "hard to break: set it to true, or to false if you want this very basis."
    ]


def initial_state_advice(problem: Problem, properties: dict[str, Any]) -> list[str]:
    """What only the computed state can show."""
    warnings = []
    if problem.physics.nuclei_move and properties["energy"] >= problem.particles.dissociation_limit:
        warnings.append(
            "The initial state lies above the dissociation limit, so it is held only by a barrier or by the grid: "
            "lower initial.v or initial.J, or raise basis.l2_max."
        )
    for name in ("electron", "proton"):
        if properties.get(f"{name}_grid_edge", 0) > 1e-4:
            warnings.append(
                f"The initial state reaches the highest momentum that the {name} grid carries: raise "
                f"grid.{name}_refinement."
            )
    return warnings


def _alignment(problem: Problem) -> Iterator[str]:
    basis, rotation = problem.input.basis, problem.physics.rotation
    if rotation > 0:
        yield f"The initial level has M = 0, so with initial.J = {rotation} it is aligned, not an isotropic ensemble."
    if basis.frame == "lab" and not problem.physics.is_atom:
        even_l2 = known(basis.l2_max) // 2 * 2
        for key, needed in ("m_max", even_l2), ("l1_max", even_l2 + rotation):
            if getattr(basis, key) < needed and (key == "m_max" or rotation or known(basis.m_max) < even_l2):
                yield (
                    f"basis.{key} = {getattr(basis, key)} cuts the initial state unevenly, and so aligns it with the "
                    f'field. Raise it to {needed}, or use basis.frame = "molecular".'
                )


def _faint_pulses(problem: Problem) -> Iterator[str]:
    for pulse in problem.input.pulse:
        intensity = (pulse.intensity or math.inf) * INTENSITY_W_CM2
        if 100 <= intensity < 1e5:
            yield (
                f"pulse.intensity is only {intensity:.6g} W/cm^2. Text that is pasted from a PDF loses its "
                "superscripts, so that 10^14 becomes 1014: if a power of ten was meant, write it as 1e14."
            )


def _surfaces(problem: Problem) -> Iterator[str]:
    grid, quiver = problem.input.grid, problem.laser.quiver_amplitude
    for key in "electron_surface", "taper_start":
        if (getattr(grid, key) or math.inf) < quiver:
            yield (
                f"grid.{key} ({getattr(grid, key):g} bohr) lies inside the quiver amplitude ({quiver:.1f} bohr), so "
                f"electrons that would return are lost. Raise it to {3 * quiver:.0f} bohr or more."
            )
            break
    key, name = ("taper_start", "taper") if grid.taper_start else ("electron_surface", "electron's surface")
    if problem.physics.nuclei_move and problem.input.pulse and getattr(grid, key) < known(grid.proton_surface) + 5:
        yield (
            f"The {name} reaches the atoms that dissociation leaves, so their electrons may count as ionized: keep "
            f"grid.{key} at least 5 bohr beyond grid.proton_surface."
        )


def _excess(edges: list[float], momenta: np.ndarray, phase: float) -> float:
    return float((np.diff(edges) * momenta).max() / phase)


def _electron_grid(problem: Problem) -> Iterator[str]:
    edges, energy = known(problem.input.grid.electron_edges), derive.carried_energy(problem.physics)
    excess = _excess(edges, grids.electron_momentum(problem.physics, energy, np.array(edges[1:])), grids.ELECTRON_PHASE)
    if excess > _SLACK:
        yield (
            f"The electron grid cannot carry electrons of {energy * HARTREE_EV:.0f} eV: its elements are {excess:.1f} "
            "times too long. Raise grid.electron_refinement, or lower spectrum.electron_energy.max."
        )


def _proton_grid(problem: Problem) -> Iterator[str]:
    edges = np.array(known(problem.input.grid.proton_edges))
    momenta = grids.proton_momentum(problem.physics, (edges[1:] + edges[:-1]) / 2)
    excess = _excess(edges.tolist(), momenta, grids.PROTON_PHASE)
    if excess > 1.03:
        yield (
            f"The proton grid cannot carry the momenta that the protons reach: its elements are {excess:.2f} times too "
            "long. It may trap the wave packet and fake a low KER. Raise grid.proton_refinement, or lower "
            "grid.proton_element."
        )
    wall = grids.proton_wall(problem.physics)
    if edges[0] > wall + 0.1:
        yield f"grid.proton_edges cuts the initial state: start it at {wall} bohr or less."


def _timing(problem: Problem) -> Iterator[str]:
    physics, scheme = problem.physics, problem.input.time.scheme or "ark4"
    accurate, longest = derive.accurate_step(physics, scheme), derive.longest_sample_interval(physics)
    if problem.step > 1.3 * accurate:
        yield f"time.step ({problem.step:g} au) is too long for these energies: use {accurate:.2g} au or less."
    stability = Stability(physics)
    if stability.growth(problem.scheme, problem.step) > _HARMFUL_GROWTH:
        stable = stability.stable_step(SCHEMES["damped"], problem.step)
        yield (
            f"time.step ({problem.step:g} au) lets noise grow in this field, which fakes fast electrons: use "
            f'{stable:.2g} au or less, with time.scheme = "damped".'
        )
    if problem.sample_interval > longest:
        yield (
            f"Samples {problem.sample_interval:.2f} au apart alias the window, which allows {longest:.2f} au: lower "
            "time.sample_every or time.substeps, or the windows' max."
        )
    if known(problem.input.time.end) < derive.exit_time(physics):
        yield (
            f"The run ends before the window's slowest electrons have left: raise time.end to "
            f"{math.ceil(derive.default_end(physics))} au, or raise spectrum.electron_energy.min."
        )


def _vector_potential(problem: Problem) -> Iterator[str]:
    laser = problem.laser
    if problem.input.pulse:
        # Between two pulses it is zero too, but the run would miss the second.
        left = np.linspace(min(problem.times[-1], laser.end), laser.end, 2000)
        last = abs(laser.vector_potential(left)).max()
        if last > 1e-6 * laser.amplitude:
            yield (
                f"The vector potential is still {last / laser.amplitude:.1e} of its peak when the run ends, which "
                f"shifts every momentum and fakes dissociation: raise time.end to {math.ceil(laser.end)} au."
            )


def _birth(problem: Problem) -> Iterator[str]:
    laser = problem.laser
    share = laser.envelope(np.array(problem.start)) / (laser.amplitude or 1.0)
    if problem.input.initial.franck_condon and share > 0.05:
        yield (
            f"initial.delay puts the packet's birth inside the pulse, at {share:.0%} of its peak field. The sudden "
            "start excites the electron, which may outweigh a small yield: raise it, unless that is the experiment."
        )
