"""Regions D, I and DI, from the stored files alone, to spectra.h5 and summary.json."""

from typing import Any

import numpy as np

from h2pdist.config.problem import Problem
from h2pdist.dynamics.initial import run_hamiltonian
from h2pdist.errors import NumericsError
from h2pdist.observables.balance import balance_warnings, noise_warnings
from h2pdist.observables.dissociation import fragment_results, fragment_warnings, level_datasets
from h2pdist.observables.distributions import accumulate
from h2pdist.observables.edges import edge_warnings, lost_norm_warnings
from h2pdist.observables.history import history_datasets, snapshot_datasets
from h2pdist.observables.partial_waves import PartialWaves
from h2pdist.observables.spectra import ionization_summary, sharing_lines, spectrum_datasets
from h2pdist.observables.threshold import tiles_from_threshold
from h2pdist.parallel import checks, world
from h2pdist.stages.summary import initial_summary, write_summary
from h2pdist.storage.folder import Folder
from h2pdist.storage.patches import PatchStore
from h2pdist.storage.results import Dataset, add_datasets, new_results
from h2pdist.storage.states import shared_numbers, verify_state
from h2pdist.storage.surface import SurfaceData
from h2pdist.tsurff.amplitudes import Amplitudes
from h2pdist.tsurff.flux import measure_flux, until_the_end
from h2pdist.tsurff.fragments import Fragments
from h2pdist.tsurff.neutral import AtomFilter
from h2pdist.tsurff.remainder import analyse_remainder


def energy_axes(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    spectrum, distance = problem.input.spectrum, problem.input.system.distance
    repulsion = np.array([1 / distance if distance else 0.0])  # clamped nuclei keep it
    nuclear = spectrum.nuclear_energy.axis() if problem.physics.nuclei_move else repulsion
    return nuclear, spectrum.electron_energy.axis()


def compute_spectra(problem: Problem, folder: Folder) -> None:
    with PatchStore(folder.path) as store:
        summary, datasets = _evaluate(problem, folder, store if problem.input.spectrum.amplitudes else None)

        def write() -> None:
            with new_results(folder.spectra, problem.to_toml()) as file:
                add_datasets(file, datasets)
                folder.set_derived_aside()
                folder.summary.unlink(missing_ok=True)  # a kill must not leave the old one beside the new spectra

        world.on_root(write)
    write_summary(folder, summary)
    checks.return_free_memory()


def _evaluate(problem: Problem, folder: Folder, store: PatchStore | None) -> tuple[dict[str, Any], dict[str, Dataset]]:
    for path in folder.initial, folder.final:
        verify_state(path)
    data, atoms = SurfaceData(folder.surface, problem.samples), AtomFilter(problem, run_hamiltonian(problem))
    amplitudes = Amplitudes(problem, data, atoms, folder.path)
    flux = measure_flux(problem, data, atoms, amplitudes.clock)
    remainder = analyse_remainder(problem, atoms, folder.initial, folder.final)

    nuclear, electron = energy_axes(problem)
    labels = amplitudes.labels(electron)
    waves, (l1_max, _, l2_max) = PartialWaves(labels, nuclear, electron, store), labels.max(axis=0).tolist()
    faded_flux = float(flux.ionizing @ amplitudes.clock.taper**2)
    if problem.input.pulse and not electron[0]:
        tiles = tiles_from_threshold(amplitudes, nuclear, electron, faded_flux)
    else:
        tiles = amplitudes.tiles(nuclear, electron, "Spectra")
    found = accumulate(waves.passing(tiles), nuclear, electron, l1_max, l2_max)
    if not np.isfinite(found.joint).all():
        raise NumericsError("The spectrum holds a NaN. Lower the windows' max in [spectrum], or time.step.")
    ionization = ionization_summary(found, nuclear, electron)
    noise = noise_warnings(faded_flux, until_the_end(flux.neutral) + remainder.dissociating)
    balance = noise or balance_warnings(problem, amplitudes, nuclear, electron, ionization["yield"], faded_flux)
    edges = edge_warnings(problem, flux, data.peak_populations, amplitudes.clock, ionizes=not noise)

    summary: dict[str, Any] = initial_summary(problem, shared_numbers(folder.initial))
    datasets, lost = snapshot_datasets(problem, folder.surface)
    summary["warnings"] += balance + edges + lost
    if problem.input.system.nuclei == "aligned":
        ionization["cos2_nuclei"] = 1.0
    summary["ionization"] = ionization
    summary["flux"] = {"ionized": faded_flux, "electron_surface": float(flux.electron.sum())}
    if problem.physics.nuclei_move:
        summary["flux"] |= {"proton_surface": float(flux.proton.sum()), "neutral": float(flux.neutral.sum())}
        summary["dissociation"] = {"yield": until_the_end(flux.neutral) + remainder.dissociating}
    if remainder.curves:
        fragments = Fragments(problem, data, atoms, amplitudes.clock, remainder.curves)
        j_max = int(atoms.hamiltonian.attraction.body.table[:, 0].max()) if problem.physics.nuclei_turn else None
        energies = problem.input.spectrum.dissociation_energy.axis()
        numbers, spectra = fragment_results(fragments.outgoing(energies), energies, j_max)
        summary["dissociation"] = {"yield": summary["dissociation"]["yield"] + fragments.on_surface} | numbers
        summary["warnings"] += fragment_warnings(summary["dissociation"])
        datasets |= spectra | level_datasets(remainder.levels)
    summary["bound"] = {"probability": remainder.bound}
    dissociated = summary.get("dissociation", {}).get("yield", 0.0)
    summary["total"] = {"probability": remainder.bound + dissociated + ionization["yield"]}
    if problem.input.pulse:
        summary["warnings"] += lost_norm_warnings(flux, data.history["norm"][-1])

    datasets |= spectrum_datasets(found, nuclear, electron, problem.physics.nuclei_turn)
    datasets |= waves.datasets() | history_datasets(problem, data)
    datasets |= sharing_lines(problem, summary["initial_state"]["energy"], nuclear[-1] + electron[-1])
    return summary, datasets
