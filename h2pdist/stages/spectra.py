"""Regions D, I and DI, from the stored files alone, to spectra.h5 and summary.json."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from h2pdist.config.problem import Problem
from h2pdist.config.quadrature import electron_axis, nuclear_axis
from h2pdist.dynamics.excited import LocalStates
from h2pdist.dynamics.initial import run_hamiltonian
from h2pdist.errors import NumericsError
from h2pdist.observables.balance import Balance, balance_warnings, noise_warnings, total_warnings
from h2pdist.observables.dissociation import fragment_results, fragment_warnings, level_datasets
from h2pdist.observables.distributions import DistributionSums
from h2pdist.observables.edges import edge_warnings, lost_norm_warnings
from h2pdist.observables.history import history_datasets, snapshot_datasets
from h2pdist.observables.partial_waves import PartialWaves
from h2pdist.observables.spectra import ionization_summary, sharing_lines, spectrum_datasets
from h2pdist.observables.surface_error import surface_error, surface_warnings
from h2pdist.parallel import checks, world
from h2pdist.stages.propagate import Options
from h2pdist.stages.summary import initial_summary, write_summary
from h2pdist.storage.folder import Folder
from h2pdist.storage.formats import Damaged
from h2pdist.storage.journal import Journal
from h2pdist.storage.patches import PatchStore
from h2pdist.storage.results import Dataset, add_datasets, new_results
from h2pdist.storage.states import shared_numbers, verify_state
from h2pdist.storage.surface import SurfaceData
from h2pdist.tsurff.amplitudes import Amplitudes
from h2pdist.tsurff.flux import Flux, measure_flux, until_the_end
from h2pdist.tsurff.fragments import Fragments
from h2pdist.tsurff.neutral import AtomFilter
from h2pdist.tsurff.remainder import Curves, Remainder, analyse_remainder
from h2pdist.tsurff.rydberg import Rydberg, escaped_rydberg_states


def compute_spectra(problem: Problem, folder: Folder, options: Options) -> None:
    records = Flux, Remainder, Curves, LocalStates, Rydberg
    journal = Journal(
        folder.unfinished_spectra, problem.to_toml(), options.budget, options.checkpoint_interval, records
    )
    try:
        summary, datasets = _evaluate(problem, folder, journal)

        def write() -> None:
            with new_results(folder.spectra, problem.to_toml()) as file:
                add_datasets(file, datasets)
                folder.set_derived_aside()
                folder.summary.unlink(missing_ok=True)  # a kill must not leave the old one beside the new spectra

        world.on_root(write)
    except (Damaged, NumericsError):
        journal.discard()
        raise
    write_summary(folder, summary)
    journal.discard()
    checks.return_free_memory()


class _Report(NamedTuple):
    """What the parts of this stage add to."""

    summary: dict[str, Any]
    datasets: dict[str, Dataset]


def _evaluate(problem: Problem, folder: Folder, journal: Journal) -> _Report:
    for path in folder.initial, folder.final:
        verify_state(path)
    data, atoms = SurfaceData(folder.surface, problem.samples), AtomFilter(problem, run_hamiltonian(problem))
    amplitudes = {sphere: Amplitudes(problem, data, atoms, folder.path, sphere) for sphere in problem.spheres}
    clock = amplitudes["electron"].clock
    flux = journal.part("flux", lambda: measure_flux(problem, data, atoms, clock))
    remainder = journal.part("remainder", lambda: analyse_remainder(problem, atoms, folder.initial, folder.final))
    rydberg = journal.part("rydberg", lambda: escaped_rydberg_states(problem, amplitudes["electron"], flux))

    snapshots, lost_snapshots = snapshot_datasets(problem, folder.surface)
    summary = initial_summary(problem, folder, shared_numbers(folder.initial))
    report = _Report(summary, snapshots | history_datasets(problem, data))
    _add_ionization(report, problem, amplitudes, journal)
    ionized = float(flux.ionizing @ clock.taper**2) - rydberg.faded
    summary["flux"] = {"ionized": ionized, "electron_surface": float(flux.electron.sum())}
    summary["flux"]["rydberg"] = rydberg.probability
    bound, dissociated, fragment_faults = remainder.bound, 0.0, []
    if problem.physics.nuclei_move:
        summary["flux"] |= {"proton_surface": float(flux.proton.sum()), "neutral": float(flux.neutral.sum())}
        summary["dissociation"] = {"yield": until_the_end(flux.neutral) + remainder.dissociating + rydberg.probability}
        if remainder.curves:
            fragments = Fragments(problem, data, atoms, clock, remainder.curves)
            _add_fragments(report, problem, fragments, rydberg)
            report.datasets.update(level_datasets(remainder.levels))
            fragment_faults = fragment_warnings(summary["dissociation"], rydberg, abs(ionized))
        dissociated = summary["dissociation"]["yield"]
    else:
        bound += rydberg.probability
    found, error = summary["ionization"]["yield"], summary["ionization"]["surface_error"]
    summary["bound"], summary["total"] = {"probability": bound}, {"probability": bound + dissociated + found}

    balance = Balance(found, ionized, rydberg.faded, dissociated, error)
    noise = noise_warnings(problem, balance)
    faults = noise or balance_warnings(problem, amplitudes["electron"], balance)
    summary["warnings"] += faults + ([] if noise else surface_warnings(problem, error))
    summary["warnings"] += edge_warnings(problem, flux, data.peak_populations, clock, ionizes=not noise)
    summary["warnings"] += lost_snapshots + fragment_faults
    if problem.input.pulse:
        lost_norm = lost_norm_warnings(flux, data.history["norm"][-1])
        is_explained = faults and not noise
        summary["warnings"] += lost_norm or ([] if is_explained else total_warnings(summary["total"]["probability"]))
    return report


def _add_ionization(report: _Report, problem: Problem, amplitudes: dict[str, Amplitudes], journal: Journal) -> None:
    outer, nuclear, electron = amplitudes["electron"], nuclear_axis(problem.physics), electron_axis(problem.physics)
    labels = outer.labels(electron.energies)
    l1_max, _, l2_max = labels.max(axis=0).tolist()
    store = PatchStore(journal.folder) if problem.input.spectrum.amplitudes else None
    waves, sums = PartialWaves(labels, nuclear, electron, store), DistributionSums(nuclear, electron, l1_max, l2_max)
    share = partial(journal.shared, "tiles", sums=[*sums.arrays, waves.probability])
    for tile in outer.tiles(nuclear.energies, electron.energies, "Spectra", share):
        waves.add(tile)
        sums.add(tile)
    found = sums.total()
    if not np.isfinite(found.joint).all():
        raise NumericsError("The spectrum holds a NaN. Lower the windows' max in [spectrum], or time.step.")
    numbers = ionization_summary(found, nuclear, electron) | {"surface_error": None}
    if "inner" in amplitudes:
        estimate = partial(surface_error, problem, amplitudes["inner"], found.joint, nuclear, electron)
        numbers["surface_error"] = journal.part("surface_error", estimate)
    if problem.input.system.nuclei == "aligned":
        numbers["cos2_nuclei"] = 1.0
    report.summary["ionization"] = numbers

    stored, highest = found.on_windows(nuclear, electron), nuclear.window[-1] + electron.window[-1]
    report.datasets.update(spectrum_datasets(stored, nuclear.window, electron.window, problem.physics.nuclei_turn))
    report.datasets.update(
        waves.datasets() | sharing_lines(problem, report.summary["initial_state"]["energy"], highest)
    )


def _add_fragments(report: _Report, problem: Problem, fragments: Fragments, rydberg: Rydberg) -> None:
    j_max = int(problem.channels.body_frame[0].table[:, 0].max()) if problem.physics.nuclei_turn else None
    energies = problem.input.spectrum.dissociation_energy.axis()
    numbers, datasets = fragment_results(fragments.outgoing(energies), energies, j_max, rydberg)
    report.summary["dissociation"]["yield"] += fragments.on_surface
    report.summary["dissociation"] |= numbers
    report.datasets.update(datasets)
