"""Regions D, I and DI, from the stored files alone, to spectra.h5 and summary.json."""

from typing import Any

import numpy as np

from h2pdist.config.problem import Problem
from h2pdist.dynamics.initial import run_hamiltonian
from h2pdist.errors import NumericsError
from h2pdist.observables.balance import check_balance
from h2pdist.observables.distributions import accumulate
from h2pdist.observables.edges import edge_warnings
from h2pdist.observables.spectra import ionization_summary, sharing_lines, spectrum_datasets
from h2pdist.parallel import world
from h2pdist.stages.summary import initial_summary, write_summary
from h2pdist.storage.folder import Folder
from h2pdist.storage.results import Dataset, add_datasets, new_results
from h2pdist.storage.states import shared_numbers, verify_state
from h2pdist.storage.surface import SurfaceData
from h2pdist.tsurff.amplitudes import Amplitudes
from h2pdist.tsurff.flux import measure_flux
from h2pdist.tsurff.neutral import AtomFilter
from h2pdist.tsurff.remainder import analyse_remainder


def energy_axes(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    spectrum = problem.input.spectrum
    nuclear = spectrum.nuclear_energy.axis() if problem.physics.nuclei_move else np.zeros(1)
    return nuclear, spectrum.electron_energy.axis()


def compute_spectra(problem: Problem, folder: Folder) -> None:
    for path in folder.initial, folder.final:
        verify_state(path)
    data, hamiltonian = SurfaceData(folder.surface, problem.samples), run_hamiltonian(problem)
    atoms = AtomFilter(problem, hamiltonian)
    amplitudes = Amplitudes(problem, data, atoms, folder.path)
    flux = measure_flux(problem, data, atoms, amplitudes.clock)
    remainder = analyse_remainder(problem, hamiltonian, folder.initial, folder.final)

    nuclear, electron = energy_axes(problem)
    limits = int(problem.channels.waves.l1.max()), amplitudes.highest_l2(electron)
    found = accumulate(amplitudes.tiles(nuclear, electron, "Spectra"), nuclear, electron, *limits)
    if not np.isfinite(found.joint).all():
        raise NumericsError("The spectrum holds a NaN. Lower the windows' max in [spectrum], or time.step.")
    ionization = ionization_summary(found, nuclear, electron)
    faded_flux = float(flux.ionizing @ amplitudes.clock.taper**2)
    balance = check_balance(problem, amplitudes, nuclear, electron, ionization["yield"], faded_flux)

    summary: dict[str, Any] = initial_summary(problem, shared_numbers(folder.initial))
    summary["warnings"] += balance.warnings + edge_warnings(problem, flux, data.peak_populations, amplitudes.clock)
    summary["ionization"] = ionization
    summary["flux"] = {"ionized": faded_flux, "electron_surface": float(flux.electron.sum())}
    if problem.physics.nuclei_move:
        summary["flux"] |= {"proton_surface": float(flux.proton.sum()), "neutral": float(flux.neutral.sum())}
        summary["dissociation"] = {"yield": float(flux.neutral.sum()) + remainder.dissociating}
    summary["bound"] = {"probability": remainder.bound}

    datasets = spectrum_datasets(found, nuclear, electron) | _history(problem, data)
    datasets |= sharing_lines(problem, summary["initial_state"]["energy"], nuclear[-1] + electron[-1])

    def write() -> None:
        with new_results(folder.spectra, problem.to_toml()) as file:
            add_datasets(file, datasets)
            folder.summary.unlink(missing_ok=True)  # a kill must not leave the old one beside the new spectra

    world.on_root(write)
    write_summary(folder, summary)


def _history(problem: Problem, data: SurfaceData) -> dict[str, Dataset]:
    times, axis = data.history["time"], ("history/time",)
    datasets = {
        axis[0]: Dataset(times, "au"),
        "history/norm": Dataset(data.history["norm"], "1", axis),
    }
    if problem.input.pulse:
        pulse = problem.pulse
        fine = np.linspace(-pulse.end, pulse.end, 201 + int(10 * pulse.end * pulse.frequency))
        datasets["pulse/time"] = Dataset(fine, "au")
        datasets["pulse/vector_potential"] = Dataset(pulse.vector_potential(fine), "au", ("pulse/time",))
    if problem.physics.nuclei_move:
        datasets["history/mean_distance"] = Dataset(data.history["mean_distance"], "bohr", axis)
    return datasets
