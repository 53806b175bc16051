"""The spectra of H + p and the populations of the bound levels, as datasets and as numbers of the summary."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from h2pdist.basis.coupling import polar_functions
from h2pdist.basis.directions import PolarDensity, per_solid_angle
from h2pdist.model.units import HARTREE_EV
from h2pdist.observables.ratios import asymmetry, peak_position, trapezoid_weights
from h2pdist.parallel import world
from h2pdist.storage.results import Dataset
from h2pdist.tsurff.fragments import Atom, Outgoing
from h2pdist.tsurff.rydberg import Rydberg

STATES = ("1s_g", "1s_u", "n2", "rest")
_ANGLES = np.linspace(0, 180, 91)
_TOLERANCE = 0.03
_THRESHOLD_BLUR = 5e-3  # of the ionized flux, since the box does not part slow electrons sharply from high atoms
_NOISE = 1e-9


def _state_of(atom: Atom) -> int:
    return atom.kind[1] if atom.shell == 1 else min(atom.shell, 3)


def fragment_results(
    groups: Iterable[list[Outgoing]], energies: np.ndarray, j_max: int | None, rydberg: Rydberg
) -> tuple[dict[str, Any], dict[str, Dataset]]:
    """Collective. Aligned nuclei have no `j_max`, and no angular distribution."""
    by_state = [PolarDensity(j_max or 0, len(energies)) for _ in STATES]
    bare_proton, sides = PolarDensity(j_max or 0, len(energies)), np.zeros((2, len(energies)))
    for group in groups:
        for atom, rotations, values in group:
            by_state[_state_of(atom)].add(slice(None), atom.kind[0], rotations, values)
        if group and group[0].atom.shell == 1:
            # The ungerade state is positive on the nucleus that the direction points to, so the difference bares it.
            rotations = np.concatenate([wave.rotations for wave in group])
            values = np.concatenate([wave.values * (-1) ** wave.atom.kind[1] for wave in group], axis=1)
            bare_proton.add(slice(None), 0, rotations, values)
            sides += _hemispheres(rotations, values) if j_max is not None else _along_axis(group)
    moments = world.total([density.moments() for density in by_state]) / HARTREE_EV
    # So far out, the electron no longer screens the protons, and their KER is that of the bare explosion.
    positive = rydberg.moments[:, : moments.shape[2]] * (rydberg.moments[:, :1] > 0) / HARTREE_EV
    for order, moment in enumerate(positive.T):
        moments[-1, :, order] += np.interp(energies, rydberg.nuclear_energies, moment, 0, 0)
    up, down = world.total(sides) / HARTREE_EV
    ker, axis, densities = energies * HARTREE_EV, ("dissociation/energy",), 2 * moments[:, :, 0]

    datasets = {axis[0]: Dataset(ker, "eV"), "dissociation/density": Dataset(densities.sum(axis=0), "1/eV", axis)}
    for name, density in zip((*STATES, "up", "down"), (*densities, up, down), strict=True):
        datasets[f"dissociation/density_{name}"] = Dataset(density, "1/eV", axis)
    datasets["dissociation/asymmetry"] = Dataset(asymmetry(up, down), "1", axis)
    weights, density = trapezoid_weights(ker), densities.sum(axis=0)
    total, in_1s = float(weights @ density), float(weights @ (up + down))
    summary: dict[str, Any] = {"yield_in_window": total}
    summary |= {f"yield_{name}": float(weights @ part) for name, part in zip(STATES, densities, strict=True)}
    summary["mean_ker_ev"] = float(weights @ (ker * density) / total) if total else None
    summary["peak_ker_ev"] = peak_position(ker, density) if total else None
    summary["asymmetry"] = float(weights @ (up - down) / in_1s) if in_1s else None
    summary["cos2_nuclei"] = 1.0
    if j_max is not None:
        axes = (axis[0], "dissociation/angle")
        datasets[axes[1]] = Dataset(_ANGLES, "deg")
        protons = world.total(bare_proton.moments()) / HARTREE_EV + moments[2:].sum(axis=0)
        for name, part in zip(("", *(f"_{state}" for state in STATES)), (protons, *moments), strict=True):
            datasets[f"dissociation/angular{name}"] = Dataset(per_solid_angle(part, _ANGLES), "1/(eV sr)", axes)
        summary["cos2_nuclei"] = float(1 / 3 + 4 / 15 * weights @ protons[:, 2] / total) if total else None
    return summary, datasets


def _hemispheres(rotations: np.ndarray, values: np.ndarray) -> np.ndarray:
    """[up or down, KER]"""
    nodes, weights = np.polynomial.legendre.leggauss(rotations.max() + 1)
    waves = (values @ polar_functions(rotations.max(), 0, side * (nodes + 1) / 2)[rotations] for side in (1, -1))
    return np.array([abs(wave) ** 2 @ weights / 2 for wave in waves])


def _along_axis(pair: list[Outgoing]) -> np.ndarray:
    return np.array([abs(sum(w.values[:, 0] * side ** w.atom.kind[1] for w in pair)) ** 2 / 2 for side in (-1, 1)])


def fragment_warnings(summary: dict[str, Any], rydberg: Rydberg, ionized: float) -> list[str]:
    """The spectrum must add up to the atoms that were counted without it. It lacks the late Rydberg states."""
    counted, found = summary["yield"], summary["yield_in_window"]
    if abs(found - counted) <= _TOLERANCE * counted + abs(rydberg.late) + _THRESHOLD_BLUR * ionized + _NOISE:
        return []
    return [
        f"The spectrum of dissociation holds {found:.4g} of a yield of {counted:.4g}. Widen "
        "spectrum.dissociation_energy or raise its points with `h2pdist spectra`. If that does not help, the rest is "
        "held in excited or very high levels: raise grid.proton_surface, or use basis.contact_correction."
    ]


def level_datasets(levels: dict[tuple[int, int], float]) -> dict[str, Dataset]:
    if not levels:
        return {}
    (vibrations, rows), (rotations, columns) = (
        np.unique(labels, return_inverse=True) for labels in zip(*levels, strict=True)
    )
    table = np.zeros((len(vibrations), len(rotations)))
    table[rows, columns] = list(levels.values())
    axes = ("bound/v", "bound/J")
    return {
        axes[0]: Dataset(vibrations, "1"),
        axes[1]: Dataset(rotations, "1"),
        "bound/population": Dataset(table, "1", axes),
    }
