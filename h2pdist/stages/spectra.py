"""Regions D, I and DI, from the stored files alone, to spectra.h5 and summary.json."""

from typing import Any

import numpy as np

from h2pdist.config.problem import Problem
from h2pdist.config.quadrature import electron_axis, nuclear_axis
from h2pdist.dynamics.initial import run_hamiltonian
from h2pdist.errors import NumericsError
from h2pdist.observables.balance import balance_warnings, flux_uncertainty, noise_warnings, total_warnings
from h2pdist.observables.dissociation import fragment_results, fragment_warnings, level_datasets
from h2pdist.observables.distributions import accumulate
from h2pdist.observables.edges import edge_warnings, lost_norm_warnings
from h2pdist.observables.history import history_datasets, snapshot_datasets
from h2pdist.observables.partial_waves import PartialWaves
from h2pdist.observables.spectra import ionization_summary, sharing_lines, spectrum_datasets
from h2pdist.observables.surface_error import surface_error, surface_warnings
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
from h2pdist.tsurff.rydberg import escaped_rydberg_states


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

    rydberg = escaped_rydberg_states(problem, amplitudes, flux)

    nuclear, electron = nuclear_axis(problem.physics), electron_axis(problem.physics)
    labels, windows = amplitudes.labels(electron.energies), (nuclear.window, electron.window)
    waves, (l1_max, _, l2_max) = PartialWaves(labels, nuclear, electron, store), labels.max(axis=0).tolist()
    tiles = amplitudes.tiles(nuclear.energies, electron.energies, "Spectra")
    found = accumulate(waves.passing(tiles), nuclear, electron, l1_max, l2_max)
    if not np.isfinite(found.joint).all():
        raise NumericsError("The spectrum holds a NaN. Lower the windows' max in [spectrum], or time.step.")
    ionization, error = ionization_summary(found, nuclear, electron), None
    if "inner" in problem.spheres:
        inner = Amplitudes(problem, data, atoms, folder.path, "inner")
        error = surface_error(problem, inner, found.joint, nuclear, electron)
    faded_flux = float(flux.ionizing @ amplitudes.clock.taper**2) - rydberg.faded
    dissociated = until_the_end(flux.neutral) + remainder.dissociating + rydberg.probability
    noise = noise_warnings(faded_flux, dissociated)
    uncertainty = flux_uncertainty(faded_flux, rydberg.faded, error)
    balance = noise or balance_warnings(problem, amplitudes, windows, ionization["yield"], faded_flux, uncertainty)
    edges = edge_warnings(problem, flux, data.peak_populations, amplitudes.clock, ionizes=not noise)

    summary: dict[str, Any] = initial_summary(problem, folder, shared_numbers(folder.initial))
    datasets, lost = snapshot_datasets(problem, folder.surface)
    summary["warnings"] += balance + edges + lost + ([] if noise else surface_warnings(problem, error))
    if problem.input.system.nuclei == "aligned":
        ionization["cos2_nuclei"] = 1.0
    summary["ionization"] = ionization | {"surface_error": error}
    summary["flux"] = {"ionized": faded_flux, "electron_surface": float(flux.electron.sum())}
    summary["flux"]["rydberg"] = rydberg.probability
    if problem.physics.nuclei_move:
        summary["flux"] |= {"proton_surface": float(flux.proton.sum()), "neutral": float(flux.neutral.sum())}
        summary["dissociation"] = {"yield": dissociated}
    if remainder.curves:
        fragments = Fragments(problem, data, atoms, amplitudes.clock, remainder.curves)
        j_max = int(atoms.hamiltonian.attraction.body.table[:, 0].max()) if problem.physics.nuclei_turn else None
        energies = problem.input.spectrum.dissociation_energy.axis()
        numbers, spectra = fragment_results(fragments.outgoing(energies), energies, j_max, rydberg)
        summary["dissociation"] = {"yield": dissociated + fragments.on_surface} | numbers
        summary["warnings"] += fragment_warnings(summary["dissociation"], rydberg)
        datasets |= spectra | level_datasets(remainder.levels)
    bound = remainder.bound + (0.0 if problem.physics.nuclei_move else rydberg.probability)
    summary["bound"] = {"probability": bound}
    dissociated = summary.get("dissociation", {}).get("yield", 0.0)
    summary["total"] = {"probability": bound + dissociated + ionization["yield"]}
    if problem.input.pulse:
        lost_norm = lost_norm_warnings(flux, data.history["norm"][-1])
        summary["warnings"] += lost_norm or ([] if balance else total_warnings(summary["total"]["probability"]))

    datasets |= spectrum_datasets(found.on_windows(nuclear, electron), *windows, problem.physics.nuclei_turn)
    datasets |= waves.datasets() | history_datasets(problem, data)
    datasets |= sharing_lines(problem, summary["initial_state"]["energy"], windows[0][-1] + windows[1][-1])
    return summary, datasets
