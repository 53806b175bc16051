"""From distributions in atomic units to the datasets of spectra.h5 and the numbers of summary.json."""

from typing import Any

import numpy as np

from h2pdist.basis.directions import per_solid_angle
from h2pdist.config.problem import Problem
from h2pdist.config.quadrature import Axis
from h2pdist.model.units import HARTREE_EV
from h2pdist.observables.distributions import Distributions
from h2pdist.observables.ratios import peak_position, relative_difference
from h2pdist.storage.results import Dataset

_ANGLES = np.linspace(0, 180, 181)


def spectrum_datasets(
    found: Distributions, nuclear: np.ndarray, electron: np.ndarray, turning: bool
) -> dict[str, Dataset]:
    """An atom, whose `nuclear` axis has one point, gets the electron's entries only."""
    ker, energy = nuclear * HARTREE_EV, electron * HARTREE_EV
    datasets = _particle("electron", energy, found.electron_moments / HARTREE_EV)
    if len(nuclear) > 1:
        axes = ("joint/nuclear_energy", "joint/electron_energy")
        joint, alone = found.joint / HARTREE_EV**2, found.joint_electron_first / HARTREE_EV**2
        datasets |= {
            axes[0]: Dataset(ker, "eV"),
            axes[1]: Dataset(energy, "eV"),
            "joint/density": Dataset(joint, "1/eV^2", axes),
            "joint/density_without_d": Dataset(alone, "1/eV^2", axes),
            "joint/path_difference": Dataset(relative_difference(joint, alone), "1", axes),
            "ker/energy": Dataset(ker, "eV"),
            "ker/density": Dataset(2 * found.nuclear_moments[:, 0] / HARTREE_EV, "1/eV", ("ker/energy",)),
        }
        datasets |= _particle("proton", ker / 2, 2 * found.nuclear_moments / HARTREE_EV)
        for name in () if turning else ("angle", "order", "angular", "anisotropy"):
            del datasets[f"proton/{name}"]
    return datasets


def sharing_lines(problem: Problem, initial_energy: float, highest: float) -> dict[str, Dataset]:
    """E_N + E_e = N omega + E0 - Up for each N up to the total energy `highest`: of one level in one pulse."""
    pulse, particles, physics = problem.laser.strongest, problem.particles, problem.physics
    if len(problem.input.pulse) != 1 or not physics.nuclei_move or not physics.is_stationary:
        return {}
    threshold = pulse.ponderomotive_energy * particles.electron_mass * particles.coupling**2 - initial_energy
    photons = np.arange(np.ceil(threshold / pulse.frequency), (highest + threshold) / pulse.frequency).astype(int)
    totals = (photons * pulse.frequency - threshold) * HARTREE_EV
    return {
        "joint/sharing_photons": Dataset(photons, "1"),
        "joint/sharing_energy": Dataset(totals, "eV", ("joint/sharing_photons",)),
    }


def _particle(name: str, energy: np.ndarray, moments: np.ndarray) -> dict[str, Dataset]:
    order = np.arange(moments.shape[1])
    anisotropy = np.divide(moments, moments[:, :1], out=np.zeros_like(moments), where=moments[:, :1] > 0)
    axis, angle, degree = (f"{name}/{axis}" for axis in ("energy", "angle", "order"))
    return {
        axis: Dataset(energy, "eV"),
        angle: Dataset(_ANGLES, "deg"),
        degree: Dataset(order, "1"),
        f"{name}/density": Dataset(2 * moments[:, 0], "1/eV", (axis,)),
        f"{name}/angular": Dataset(per_solid_angle(moments, _ANGLES), "1/(eV sr)", (axis, angle)),
        f"{name}/anisotropy": Dataset(anisotropy, "1", (axis, degree)),
    }


def ionization_summary(found: Distributions, nuclear: Axis, electron: Axis) -> dict[str, Any]:
    """From the distributions on all energies of both axes. A peak is read off the stored points."""
    total = float(nuclear.weights @ found.joint @ electron.weights)
    summary: dict[str, Any] = {"yield": total}
    particles = [("electron", "electron", electron, found.electron_moments)]
    particles += [("ker", "nuclei", nuclear, found.nuclear_moments)] * (len(nuclear.energies) > 1)
    for energy_name, angle_name, axis, moments in particles:
        density, second = 2 * moments[:, 0], axis.weights @ moments[:, 2] if moments.shape[1] > 2 else 0.0
        mean, peak = axis.weights @ (axis.energies * density), peak_position(axis.window, density[axis.stored])
        summary[f"mean_{energy_name}_ev"] = float(mean / total * HARTREE_EV) if total else None
        summary[f"peak_{energy_name}_ev"] = peak * HARTREE_EV if total else None
        summary[f"cos2_{angle_name}"] = float(1 / 3 + 4 / 15 * second / total) if total else None
    return summary
