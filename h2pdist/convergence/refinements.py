"""How each numerical parameter is refined, while every other stays as it was resolved."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from h2pdist.config import derive, grids
from h2pdist.config.consistency import FRAME_KEYS
from h2pdist.config.physics import Physics
from h2pdist.config.schema import Input, known
from h2pdist.errors import InputError

PROTON_SURFACE_STEP = 1.25


class Step(NamedTuple):
    """`tail` is the whole error over the change that this step makes, from the parameter's order of convergence."""

    input: Input
    tail: float = 1.0


class Complete(InputError):
    """The parameter causes no error, so there is nothing to refine."""


def _unless(is_complete: object, reason: str = "it cuts nothing off") -> None:
    if is_complete:
        raise Complete(reason)


def _extended(edges: list[float], surface: float, shrink: float) -> list[float]:
    count = math.ceil((surface - edges[-1]) / (edges[-1] - edges[-2]) / shrink - 1e-6)
    return [*edges, *np.round(np.linspace(edges[-1], surface, count + 1)[1:-1], 4).tolist(), surface]


def _denser(edges: list[float], derived: list[float]) -> list[float]:
    """At least as dense as the default, since a grid that traps a wave does not improve gradually."""
    count = max(math.ceil(1.25 * (len(edges) - 1)), len(derived) - 1)
    inner = np.interp(np.linspace(0, 1, count + 1), np.linspace(0, 1, len(edges)), edges)[1:-1]
    return [edges[0], *np.round(inner, 4).tolist(), edges[-1]]


def _electron_surface(given: Input) -> Step:
    grid = given.grid
    surface, edges = 1.5 * known(grid.electron_surface), known(grid.electron_edges)
    radii = {"electron_surface": surface, "taper_start": grid.taper_start and 1.5 * grid.taper_start}
    farther = given.changed(grid=radii | {"electron_edges": _extended(edges, surface, 1.0)})
    delay = max(derive.default_end(Physics(farther)) - derive.default_end(Physics(given)), 0)
    # A taper's error falls steadily as 1 / radius³.
    factor = 1 / (1 - 1.5**-3) if grid.taper_start else 1.5**2 / derive.difference_in_errors(1.5)
    return Step(farther.changed(time={"end": known(given.time.end) + delay}), factor)


def _proton_surface(given: Input) -> Step:
    _unless(not Physics(given).nuclei_move, "the nuclei do not move")
    surface = PROTON_SURFACE_STEP * known(given.grid.proton_surface)
    edges = _extended(known(given.grid.proton_edges), surface, 0.95)  # the protons still gain speed
    return Step(given.changed(grid={"proton_surface": surface, "proton_edges": edges}), 1.5)


def _raised(given: Input, **limits: int) -> Input:
    """A limit that cut nothing off rises with the others, so that it still cuts nothing."""
    old, new = given.basis, given.basis.model_copy(update=limits)
    first, middle = FRAME_KEYS[known(old.frame)]
    if Physics(given).fixed_angle is None and getattr(old, middle) >= min(getattr(old, first), known(old.l2_max)):
        limits[middle] = max(min(getattr(new, first), known(new.l2_max)), getattr(old, middle))
    if known(old.multipole_max) >= 2 * known(old.l2_max):
        limits["multipole_max"] = 2 * known(new.l2_max)
    return given.changed(basis=limits)


def _first_limit(given: Input) -> Step:
    key = FRAME_KEYS[known(given.basis.frame)][0]
    _unless(Physics(given).fixed_angle is not None, "the bond does not turn")
    _unless(not given.pulse and key == "j_max", "without a field, J is conserved")
    return Step(_raised(given, **{key: getattr(given.basis, key) + 2}))


def _middle_limit(given: Input) -> Step:
    first, key = FRAME_KEYS[known(given.basis.frame)]
    value, complete = getattr(given.basis, key), min(getattr(given.basis, first), known(given.basis.l2_max))
    physics = Physics(given)
    if physics.fixed_angle is not None:
        complete = known(given.basis.l2_max) if physics.fixed_angle else 0
    _unless(value >= complete or not given.pulse and key == "projection_max" and value >= physics.rotation)
    # A cut in m spoils even the initial state, and converges far more slowly than one in Lambda.
    return Step(given.changed(basis={key: min(value + (2 if key == "m_max" else 1), complete)}), 1.3)


def _l2_max(given: Input) -> Step:
    l2_max, is_atom = known(given.basis.l2_max), Physics(given).is_atom
    _unless(is_atom and not given.pulse, "without a field, l2 is conserved")
    if is_atom:
        return Step(_raised(given, l2_max=l2_max + 2))
    limits = {"l2_max": l2_max + 2}
    if (given.basis.l1_max or 0) >= l2_max:
        limits["l1_max"] = max(known(given.basis.l1_max), l2_max + 2)
    # The cusps at the nuclei converge as 1 / l2³. The contact correction leaves a rest that falls a little faster.
    return Step(_raised(given, **limits), 1 / (1 - ((l2_max + 0.5) / (l2_max + 2.5)) ** 3))


def _multipole_max(given: Input) -> Step:
    value, complete = known(given.basis.multipole_max), 2 * known(given.basis.l2_max)
    _unless(value >= complete)
    return Step(given.changed(basis={"multipole_max": min(value + 4, complete)}), 1.0 if value + 4 >= complete else 1.5)


def _electron_grid(given: Input) -> Step:
    physics, edges = Physics(given), known(given.grid.electron_edges)
    derived = grids.electron_edges(physics, edges[-1], known(given.basis.l2_max), derive.carried_energy(physics), 1.0)
    return Step(given.changed(grid={"electron_edges": grids.with_edge_on_nuclei(physics, _denser(edges, derived))}))


def _proton_grid(given: Input) -> Step:
    _unless(not Physics(given).nuclei_move, "the nuclei do not move")
    edges = known(given.grid.proton_edges)
    derived = grids.proton_edges(Physics(given), edges[-1], 1.0)
    return Step(given.changed(grid={"proton_edges": _denser(edges, derived)}))


def _absorber(given: Input) -> Step:
    grid = given.grid
    *finite, decay = known(grid.electron_absorber)
    keys = {
        "electron_absorber": [*finite, 2 * decay, 1.5 * decay],
        "absorber_angle": max(known(grid.absorber_angle), 0.6),
    }
    if grid.proton_absorber:
        keys["proton_absorber"] = 1.3 * grid.proton_absorber
    return Step(given.changed(grid=keys))


def _time_step(given: Input) -> Step:
    """The nuclear step and the sampling shrink with it. Its errors are of second and of fourth order."""
    return Step(given.changed(time={"step": 0.75 * known(given.time.step)}), 1 / (1 - 0.75**3))


def _end_time(given: Input) -> Step:
    physics = Physics(given)
    last_peak = max(pulse.peak_time for pulse in physics.laser.pulses)
    later = last_peak + 1.4 * (known(given.time.end) - last_peak)
    return Step(given.changed(time={"end": max(later, derive.default_end(physics))}), 1.3)


# The key that a user changes, its rule, and whether the atom has it.
RULES: dict[str, tuple[Callable[[Input], Step], bool]] = {
    "grid.electron_surface": (_electron_surface, True),
    "grid.proton_surface": (_proton_surface, False),
    "basis.l1_max": (_first_limit, False),
    "basis.j_max": (_first_limit, False),
    "basis.m_max": (_middle_limit, False),
    "basis.projection_max": (_middle_limit, False),
    "basis.l2_max": (_l2_max, True),
    "basis.multipole_max": (_multipole_max, False),
    "grid.electron_refinement": (_electron_grid, True),
    "grid.proton_refinement": (_proton_grid, False),
    "grid.electron_absorber": (_absorber, True),
    "time.step": (_time_step, True),
    "time.end": (_end_time, True),
}
