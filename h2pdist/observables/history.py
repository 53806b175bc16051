"""What happened in region B against time: the norm, the bond length, and snapshots of the protons."""

from pathlib import Path

import numpy as np

from h2pdist.basis.directions import per_solid_angle
from h2pdist.config.problem import Problem
from h2pdist.config.schema import known
from h2pdist.storage.formats import Damaged
from h2pdist.storage.results import Dataset
from h2pdist.storage.snapshots import read_snapshot
from h2pdist.storage.surface import SurfaceData

_ANGLES = np.linspace(0, 180, 91)


def history_datasets(problem: Problem, data: SurfaceData) -> dict[str, Dataset]:
    axis = ("history/time",)
    datasets = {axis[0]: Dataset(data.history["time"], "au"), "history/norm": Dataset(data.history["norm"], "1", axis)}
    if problem.input.pulse:
        laser = problem.laser
        frequency = max(max(pulse.frequency, pulse.highest_frequency / 2) for pulse in laser.pulses)
        fine = np.linspace(laser.start, laser.end, 201 + int(5 * (laser.end - laser.start) * frequency))
        datasets["pulse/time"] = Dataset(fine, "au")
        datasets["pulse/vector_potential"] = Dataset(laser.vector_potential(fine), "au", ("pulse/time",))
    if problem.physics.nuclei_move:
        datasets["history/mean_distance"] = Dataset(data.history["mean_distance"], "bohr", axis)
    return datasets


def snapshot_datasets(problem: Problem, folder: Path) -> tuple[dict[str, Dataset], list[str]]:
    """The datasets, and warnings. A lost snapshot does not touch the spectra, so it does not stop them."""
    found, warnings = {}, []
    for samples in problem.snapshot_samples:
        try:
            found[problem.times[samples - 1]] = read_snapshot(folder, samples)
        except Damaged as error:
            warnings.append(f"{error.path} is missing or damaged, so that one of snapshots.times is left out.")
    if not found:
        return {}, warnings
    grid = problem.space.proton
    per_bohr = np.array(list(found.values())) / grid.closed_weights[: grid.inside, None]
    axes = ("snapshots/time", "snapshots/shell", "snapshots/radius", "snapshots/angle")
    return {
        axes[0]: Dataset(np.array(list(found)), "au"),
        axes[1]: Dataset(np.array(known(problem.input.snapshots.shells)), "bohr"),
        axes[2]: Dataset(grid.points[: grid.inside].real, "bohr"),
        axes[3]: Dataset(_ANGLES, "deg"),
        "snapshots/density": Dataset(per_solid_angle(per_bohr, _ANGLES), "1/(bohr sr)", axes),
    }, warnings
