"""The check that every run makes: the spectrum must add up to the flux through the surfaces, less the atoms."""

from typing import NamedTuple

import numpy as np

from h2pdist.config.derive import LOWEST_ENERGY
from h2pdist.config.problem import Problem
from h2pdist.config.quadrature import electron_axis, nuclear_axis
from h2pdist.observables.distributions import joint_spectrum
from h2pdist.observables.surface_error import SURFACE_TOLERANCE
from h2pdist.tsurff.amplitudes import Amplitudes

TOLERANCE = 0.01
_SURVEY_TOLERANCE = 0.03  # its grid is coarse
_OUTSIDE_TOLERANCE = 0.1  # of what lies outside: the run does not wait for those electrons, nor resolve them
_RYDBERG_TOLERANCE = 0.03  # of the Rydberg states that leave the box, whose energy is not sharp at threshold
_TOTAL_TOLERANCE = 1e-3
# Ionized fluxes that rounding alone can make, and the share of the neutral fragments that may pass for ionized.
_ROUNDING_FLUX, _SINGLE_ROUNDING_FLUX, _FALSE_SHARE = 1e-15, 1e-8, 1e-5
_NODES = {"nuclear": (8, 26, 8), "electron": (16, 40, 14)}  # below, inside and above the window


class Balance(NamedTuple):
    """The probabilities that the check compares."""

    spectrum: float  # within the windows
    flux: float  # through the surfaces, less the neutral fragments and the Rydberg states
    rydberg: float
    dissociated: float
    surface_error: float | None

    @property
    def uncertainty(self) -> float:
        """What the surface itself leaves open. A large error of it has a warning of its own."""
        error = min(self.surface_error or 0.0, SURFACE_TOLERANCE)
        return error * self.flux + _RYDBERG_TOLERANCE * abs(self.rydberg)

    @property
    def holds(self) -> bool:
        return abs(self.spectrum - self.flux) <= TOLERANCE * self.flux + self.uncertainty


def noise_warnings(problem: Problem, balance: Balance) -> list[str]:
    """For a run that hardly ionizes. The other checks of its ionization would fail, and blame the numerics."""
    opening = f"The ionized flux, {balance.flux:.2g}, lies in the"
    if problem.is_single and abs(balance.flux) < _SINGLE_ROUNDING_FLUX:
        return [f'{opening} noise of single precision. To see so small a yield, set time.precision = "double".']
    if balance.holds or abs(balance.flux) > max(_ROUNDING_FLUX, min(1e-9, _FALSE_SHARE * balance.dissociated)):
        return []
    return [
        f"{opening} numerical noise, so the spectra of ionization mean nothing. The other results stand. To see a "
        "larger yield, raise pulse.intensity."
    ]


def total_warnings(total: float) -> list[str]:
    """For a run whose other checks have all passed, each within its own tolerance."""
    if abs(total - 1) <= _TOTAL_TOLERANCE:
        return []
    return [
        f"Bound, dissociated and ionized add up to {total:.4f}. Widen the windows in [spectrum]; if that does not "
        "help, lower time.step or raise the surfaces."
    ]


def balance_warnings(problem: Problem, amplitudes: Amplitudes, balance: Balance) -> list[str]:
    """If spectrum and flux differ, a coarse survey of all energies tells a narrow window from a numerical fault."""
    if balance.holds:
        return []
    physics, drive, found, flux = problem.physics, problem.laser.amplitude, balance.spectrum, balance.flux
    nuclear, electron = nuclear_axis(physics).window, electron_axis(physics).window
    nuclear_top = max(nuclear[-1], 1.2 * physics.nuclear_reach) if physics.nuclei_move else 0.0
    # In the field, an electron of momentum p reaches the energy p² / 2 + p A.
    band = max(2 * np.pi / problem.sample_interval + LOWEST_ENERGY / 2 - nuclear_top, 0.0)
    unaliased = (np.sqrt(2 * band + drive**2) - drive) ** 2 / 2
    electron_top = max(electron[-1], min(1.5 * physics.electron_reach, unaliased))
    energies_1, parts_1 = _survey_axis(nuclear, nuclear_top, _NODES["nuclear"])
    energies_2, parts_2 = _survey_axis(electron, electron_top, _NODES["electron"])
    cells = parts_1 @ joint_spectrum(amplitudes, energies_1, energies_2, "Checking the flux") @ parts_2.T
    outside = cells.sum() - cells[1, 1]

    opening = f"The spectrum holds {found:.4g}, and the flux through the surfaces, less the atoms, is {flux:.4g}."
    allowed = TOLERANCE * flux
    if outside > 0.5 * abs(flux - found):
        allowed = _SURVEY_TOLERANCE * flux + _OUTSIDE_TOLERANCE * outside
    if abs(found + outside - flux) > allowed + balance.uncertainty:
        return [
            f"{opening} Only {outside:.3g} lies outside the window, so this is a numerical fault: do not trust the "
            "spectrum. Raise time.end, grid.electron_refinement, basis.l2_max or the surfaces, or lower "
            "time.sample_every."
        ]
    sides = {"below spectrum.electron_energy.min": cells[:, 0], "above spectrum.electron_energy.max": cells[:, 2]}
    sides |= {"below spectrum.nuclear_energy.min": cells[0], "above spectrum.nuclear_energy.max": cells[2]}
    least = min(1e-3 * flux, outside / 5)
    shares = [f"{part.sum() / flux:.1%} lies {side}" for side, part in sides.items() if part.sum() > least]
    return [
        f"{opening} The window is narrow: {', '.join(shares)}. Inside it the spectrum stands; `h2pdist spectra` "
        "widens it."
    ]


def _survey_axis(window: np.ndarray, top: float, counts: tuple[int, int, int]) -> tuple[np.ndarray, np.ndarray]:
    """Energies, and weights[below or inside or above, energy]. Midpoints in momentum, which sample ridges evenly."""
    if len(window) == 1:
        return window, np.array([[0.0], [1.0], [0.0]])
    edges = np.sqrt([0, window[0], window[-1], top])
    energies, weights = [], []
    for part, (low, high, count) in enumerate(zip(edges[:-1], edges[1:], counts, strict=True)):
        if high > low:
            count = max(count, int(counts[1] * (high - low) / edges[-1]))
            roots = low + (np.arange(count) + 0.5) * (high - low) / count
            energies.append(roots**2)
            weights.append(np.outer(np.arange(3) == part, 2 * roots * (high - low) / count))
    return np.concatenate(energies), np.concatenate(weights, axis=1)
