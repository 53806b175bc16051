"""Small problems, and ways to start the program as a user would."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import tomli_w
from matplotlib.image import imread

import h2pdist
from h2pdist.config.derive import resolve
from h2pdist.config.problem import Problem
from h2pdist.config.reader import read_input

ROOT = Path(__file__).resolve().parent.parent
SCRIPTS = ROOT / "tests" / "scripts"
HARTREE = 27.211386245988
ENVIRONMENT = dict(os.environ) | {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
}

# Nuclei so light that both surfaces see flux within a few dozen atomic units.
TINY = {
    "system": {"nuclear_mass": 100},
    "pulse": {"photon_energy": "45 eV", "intensity": "2e15 W/cm^2", "fwhm": "2 cycles"},
    "basis": {"j_max": 2, "projection_max": 1, "l2_max": 3},
    "grid": {"electron_surface": "12 bohr", "taper_start": "9 bohr", "proton_surface": "3 bohr"},
    "time": {"end": "45 au", "step": "0.15 au"},
    "spectrum": {
        "nuclear_energy": {"min": "4 eV", "max": "28 eV", "points": 13},
        "electron_energy": {"min": "5 eV", "max": "40 eV", "points": 15},
    },
}
TINY_TAIL = TINY | {"grid": {"electron_surface": "14 bohr", "proton_surface": "3 bohr"}}
SPECTRA_FIGURES = {"joint", "ker", "proton", "electron", "proton-angular", "electron-angular", "paths"}
SPECTRA_FIGURES |= {"dissociation", "dissociation-angular", "levels"}
TINY_LAB = TINY | {"basis": {"l1_max": 2, "m_max": 1, "l2_max": 2}}
PAPER_BASIS = {"system": {"nuclear_mass": 1836}, "basis": {"l1_max": 8, "l2_max": 8, "m_max": 2, "multipole_max": 8}}


def problem_of(source, overrides=()):
    return Problem(resolve(read_input(source, overrides)))


def written(tables, path):
    path.write_text(tomli_w.dumps(tables))
    return path


def command(*arguments, ranks=0, script=None):
    """With ranks = 0, there is no mpirun."""
    program = [SCRIPTS / script] if script else ["-m", "h2pdist"]
    launcher = ["mpirun", "-n", ranks] if ranks else []
    return [str(word) for word in (*launcher, sys.executable, *program, *arguments)]


def launch(*arguments, ranks=0, script=None, status=0, env=None, cwd=None, timeout=280):
    words = command(*arguments, ranks=ranks, script=script)
    done = subprocess.run(
        words, env=ENVIRONMENT | (env or {}), cwd=cwd, capture_output=True, text=True, timeout=timeout
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


def array_tasks(script):
    """The arguments of each task. Their time limit is dropped, since it counts from the start of the process."""
    tasks = map(shlex.split, re.findall(r"\d\) arguments=\((.*)\) ;;", script))
    return [[word for word in task if not word.startswith("--walltime")] for task in tasks]


def difference(folder, reference, name="joint/density"):
    """The largest difference of two spectra, over the peak."""
    found, wanted = h2pdist.load(folder)[name], h2pdist.load(reference)[name]
    return abs(found - wanted).max() / wanted.max()


def misfit(found, wanted):
    return np.abs(found - wanted).sum() / wanted.sum()


def hydrogen_one_photon(laser, energies):
    """The spectrum of first-order theory, from the exact cross section. All is in atomic units."""
    k, omega = np.sqrt(2 * np.maximum(energies, 1e-9)), energies + 0.5
    times, spacing = np.linspace(laser.start, laser.end, 2001, retstep=True)
    coulomb = np.exp(-4 * np.arctan(k) / k) / (1 - np.exp(-2 * np.pi / k))
    cross_section_times_c = 2**9 * np.pi**2 / 3 * (0.5 / omega) ** 4 * coulomb
    field = omega * spacing * abs(np.exp(1j * np.outer(omega, times)) @ laser.vector_potential(times))
    return cross_section_times_c * field**2 / (4 * np.pi**2 * omega)


def figures_of(folder):
    """Draws them all, checks that each picture shows something, and returns their names."""
    paths = h2pdist.plot(folder)
    for path in paths:
        assert path.read_bytes().startswith(b"%PDF") if path.suffix == ".pdf" else imread(path)[..., :3].std() > 0.05
    return {path.stem for path in paths}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
