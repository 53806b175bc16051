"""The check that every run makes: the spectrum must add up to the flux through the surfaces, less the atoms."""

import numpy as np

from h2pdist.config.derive import LOWEST_ENERGY
from h2pdist.config.problem import Problem
from h2pdist.observables.distributions import joint_spectrum
from h2pdist.tsurff.amplitudes import Amplitudes

TOLERANCE = 0.01
_SURVEY_TOLERANCE = 0.03  # its grid is coarse
_OUTSIDE_TOLERANCE = 0.1  # of what lies outside: the run does not wait for those electrons, nor resolve them
_RYDBERG_TOLERANCE = 0.03  # of the Rydberg states that leave the box, whose energy is not sharp at threshold
_TOTAL_TOLERANCE = 1e-3
_NOISE_FLUX = 1e-8
_NODES = {"nuclear": (8, 26, 8), "electron": (16, 40, 14)}  # below, inside and above the window


def noise_warnings(ionized: float, dissociated: float) -> list[str]:
    """For a run that only dissociates. The checks of its ionization would fail, and blame the numerics."""
    if abs(ionized) > min(0.1 * _NOISE_FLUX, 1e-5 * dissociated) or not dissociated:
        return []
    return [
        f"The ionized flux, {ionized:.2g}, lies in the noise of the time step, so the spectra of ionization mean "
        "nothing. Those of dissociation stand. To see so small a yield, lower time.step."
    ]


def flux_uncertainty(flux: float, rydberg: float, surface_error: float | None) -> float:
    """What the surface itself leaves open. Its error has a warning of its own."""
    return min(surface_error or 0.0, 0.05) * flux + _RYDBERG_TOLERANCE * abs(rydberg)


def total_warnings(total: float) -> list[str]:
    """For a run whose other checks have all passed, each within its own tolerance."""
    if abs(total - 1) <= _TOTAL_TOLERANCE:
        return []
    return [
        f"Bound, dissociated and ionized add up to {total:.4f}. Widen the windows in [spectrum]; if that does not "
        "help, raise grid.electron_surface or lower time.step."
    ]


def balance_warnings(
    problem: Problem,
    amplitudes: Amplitudes,
    windows: tuple[np.ndarray, np.ndarray],
    found: float,
    flux: float,
    uncertainty: float,
) -> list[str]:
    """If the two differ, a coarse survey of all energies tells a narrow window from a numerical fault."""
    if abs(found - flux) <= TOLERANCE * flux + uncertainty:
        return []
    physics, (nuclear, electron), drive = problem.physics, windows, problem.laser.amplitude
    nuclear_top = max(nuclear[-1], 1.2 * physics.nuclear_reach) if physics.nuclei_move else 0.0
    # In the field, an electron of momentum p reaches the energy p² / 2 + p A.
    band = max(2 * np.pi / problem.sample_interval + LOWEST_ENERGY / 2 - nuclear_top, 0.0)
    unaliased = (np.sqrt(2 * band + drive**2) - drive) ** 2 / 2
    electron_top = max(electron[-1], min(1.5 * physics.electron_reach, unaliased))
    energies_1, parts_1 = _survey_axis(nuclear, nuclear_top, _NODES["nuclear"])
    energies_2, parts_2 = _survey_axis(electron, electron_top, _NODES["electron"])
    cells = parts_1 @ joint_spectrum(amplitudes, energies_1, energies_2, "Checking the flux") @ parts_2.T
    outside = cells.sum() - cells[1, 1]

    opening = (
        f"The spectrum holds {found:.4g}, and the flux through the surfaces, less neutral fragments, is {flux:.4g}."
    )
    allowed = TOLERANCE * flux
    if outside > 0.5 * abs(flux - found):
        allowed = _SURVEY_TOLERANCE * flux + _OUTSIDE_TOLERANCE * outside
    if abs(found + outside - flux) <= allowed + uncertainty:
        sides = {"below spectrum.electron_energy.min": cells[:, 0], "above spectrum.electron_energy.max": cells[:, 2]}
        sides |= {"below spectrum.nuclear_energy.min": cells[0], "above spectrum.nuclear_energy.max": cells[2]}
        least = min(1e-3 * flux, outside / 5)
        shares = [f"{part.sum() / flux:.1%} lies {side}" for side, part in sides.items() if part.sum() > least]
        cause = (
            f"The window is narrow: {', '.join(shares)}. Inside it the spectrum stands; `h2pdist spectra` widens it."
        )
    else:
        cause = (
            f"Only {outside:.3g} lies outside the window, so this is a numerical fault: do not trust the spectrum. "
            "Raise time.end, grid.electron_refinement, basis.l2_max or the surfaces, or lower time.sample_every."
        )
        if flux < _NOISE_FLUX and physics.nuclei_move:
            cause += " So small a flux is near the noise of the nuclear step: first lower time.substeps or time.step."
    return [f"{opening} {cause}"]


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
