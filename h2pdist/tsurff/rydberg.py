"""Rydberg states that are wider than the box. They cross the electron's surface, but are not ionized.

Their probability is the net flux through that surface at negative electron energies. It counts as excited atoms: as
bound if no nuclei move, and otherwise as dissociation into H* + p.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from h2pdist.basis.directions import PolarDensity
from h2pdist.config.problem import Problem
from h2pdist.config.quadrature import Axis, all_nuclear_energies
from h2pdist.parallel import world
from h2pdist.tsurff.amplitudes import Amplitudes
from h2pdist.tsurff.flux import Flux, until_the_end
from h2pdist.tsurff.waves import ElectronWaves, radial_waves, regular_waves

_WIDE_QUIVER = 0.2  # of the surface's radius
_LEAKAGE = 0.04  # hartree. The end of the run and the protons' surface blur the energy by less than this


class Rydberg(NamedTuple):
    faded: float  # what crossed, weighted like the spectrum as the run fades out
    late: float  # the rest
    nuclear_energies: np.ndarray
    moments: np.ndarray  # [nuclear energy, L] of the former, as in `Distributions`

    @property
    def probability(self) -> float:
        return self.faded + self.late


def _leakage(problem: Problem, depth: float) -> float:
    """How far below the tail's depth the flux is counted.

    No wave exists there that follows the field, so it also holds the sidebands of free electrons, one photon down.
    """
    if not problem.physics.nuclei_move:  # only the end of the run blurs the energy, and by less than the depth
        return min(_LEAKAGE, depth)
    return min(_LEAKAGE, problem.laser.strongest.frequency / 3) if problem.input.pulse else _LEAKAGE


def escaped_rydberg_states(problem: Problem, amplitudes: Amplitudes, flux: Flux) -> Rydberg:
    """Collective."""
    depth = problem.physics.tail_charge / problem.space.electron.surface
    if depth <= 0:
        return Rydberg(0.0, 0.0, np.zeros(1), np.zeros((1, 1)))
    nuclear = all_nuclear_energies(problem.physics)
    outward, inward = _moments(problem, amplitudes, nuclear, radial_waves, depth + _leakage(problem, depth))
    estimates = [outward - inward]
    if problem.laser.quiver_amplitude > _WIDE_QUIVER * problem.space.electron.surface:
        # Radial waves then also pick up fast electrons that quiver along the sphere. Regular waves do not, but they
        # count again each state that returns and rings. Either fault adds, so the smaller estimate is the better.
        estimates.append(_moments(problem, amplitudes, nuclear, regular_waves, depth)[0])
    moments = min(estimates, key=lambda estimate: nuclear.weights @ estimate[:, 0])
    late = until_the_end(flux.stranded * (1 - amplitudes.clock.taper**2))
    return Rydberg(float(2 * nuclear.weights @ moments[:, 0]), late, nuclear.energies, moments)


def _moments(
    problem: Problem, amplitudes: Amplitudes, nuclear: Axis, kind: Callable[..., ElectronWaves], span: float
) -> np.ndarray:
    """[outward or inward, nuclear energy, L], integrated over the electron's energies from -span to zero."""
    # Enough nodes for the beat of two signals that lie half the run apart.
    nodes, weights = np.polynomial.legendre.leggauss(8 + int(span * (problem.times[-1] - problem.start) / 6))
    roots = np.sqrt(np.tile(weights, 2) * span / 2)
    outward, inward = (PolarDensity(int(problem.channels.waves.l1.max()), len(nuclear.energies)) for _ in range(2))
    for tile in amplitudes.tiles_of_region_i(nuclear.energies, span * (nodes - 1) / 2, kind, "Rydberg states"):
        weighted = (tile.values * roots[tile.electron]).transpose(2, 0, 1, 3)
        turn = max(len(nodes) - tile.electron.start, 0)
        for density, part in (outward, weighted[..., :turn]), (inward, weighted[..., turn:]):
            if part.size:
                density.add(tile.nuclear, tile.m, tile.l1, part)
    return world.total(np.array([outward.moments(), inward.moments()]))
