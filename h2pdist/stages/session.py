"""Chains the stages in one folder: checks first, then only the work that is still to do."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from h2pdist.config.derive import resolve_amplitudes, resolve_spectrum
from h2pdist.config.physics import Physics
from h2pdist.config.problem import Problem
from h2pdist.config.reader import Overrides, validated, with_overrides
from h2pdist.config.schema import Input
from h2pdist.errors import InputError, NumericsError, Stopped, Unstable
from h2pdist.parallel import checks, interrupts, world
from h2pdist.parallel.console import say, warn, warnings_muted
from h2pdist.planning import costs, limits
from h2pdist.planning.sizes import Sizes
from h2pdist.stages.ground import ensure_initial_state
from h2pdist.stages.propagate import Options, discard_later_states, is_propagated, last_good_checkpoint, propagate
from h2pdist.stages.spectra import compute_spectra
from h2pdist.stages.summary import initial_summary, input_warnings, write_summary
from h2pdist.storage import hdf, states
from h2pdist.storage.folder import Folder, flattened
from h2pdist.storage.formats import Damaged
from h2pdist.storage.lock import FolderLock
from h2pdist.storage.results import list_results

_HALVINGS = 3
_QUIET_FIELD = 0.3  # of the peak. Noise grows for long before the norm shows it, but not in so weak a field


@contextmanager
def locked(folder: Folder) -> Iterator[None]:
    locks: list[FolderLock] = []

    def lock() -> None:
        try:
            folder.path.mkdir(parents=True, exist_ok=True)
            locks.append(FolderLock(folder.path))
            for leftover in folder.leftovers():
                leftover.unlink(missing_ok=True)
        except OSError as error:
            raise folder.unusable(error) from error

    try:
        world.on_root(lock)
        with checks.one_blas_thread():
            yield
    finally:
        for held in locks:
            held.release()


def advance(given: Input, folder: Folder, last_stage: str, options: Options) -> bool:
    """Takes the folder through "ground", "propagate" or "spectra". False if it was there already."""
    problem = world.on_root(lambda: folder.problem_for(given))
    if not world.on_root(lambda: folder.has_results_of(problem)):
        _check_resources(problem, folder, last_stage, options.threads)
    with locked(folder), interrupts.listening():
        problem = world.on_root(lambda: folder.problem_for(given))  # another run may have come first
        has_results = world.on_root(lambda: folder.has_results_of(problem))
        if has_results and last_stage == "spectra" or last_stage == "ground" and world.on_root(folder.spectra.exists):
            say(f"{folder.path} already holds this result.")
            return False
        finished = is_propagated(problem, folder)
        start = None if finished or last_stage == "ground" else last_good_checkpoint(problem, folder)
        hdf.check_collective_write(folder.path)
        if not has_results:
            world.on_root(folder.set_results_aside)
        world.on_root(lambda: folder.claim(given, problem))
        _announce(problem, folder)
        properties = ensure_initial_state(problem, folder)
        if not has_results:
            write_summary(folder, initial_summary(problem, folder, properties))
        if last_stage != "ground" and not finished:
            problem = _propagate_stably(given, problem, folder, start, options)
        if last_stage == "spectra":
            if not finished and (reason := _reason_to_stop(options)):
                raise Stopped(f"Stopped by {reason} before the spectra. Repeat the command to go on.")
            compute_spectra(problem, folder, options)
    return True


def _propagate_stably(given: Input, problem: Problem, folder: Folder, start: Path | None, options: Options) -> Problem:
    """A derived step that proves unstable is halved. Returns the problem that was solved, with its step."""
    for _ in range(0 if given.time.step else _HALVINGS):
        try:
            propagate(problem, folder, start, options)
            return problem
        except Unstable:
            # The nuclear step and the samples stay as they are, so earlier states and surface data remain valid.
            problem = Problem(problem.input.changed(time={"step": problem.step / 2, "substeps": 2 * problem.substeps}))
        start = last_good_checkpoint(problem, folder, before=problem.laser.span(_QUIET_FIELD)[0])
        world.on_root(partial(discard_later_states, folder, start))
        world.on_root(partial(folder.claim, given, problem))
        where = "its last good checkpoint" if start else "its start"
        say(
            f"Notice: the derived step was unstable. The run goes back to {where} with time.step = {problem.step:g} au."
        )
    propagate(problem, folder, start, options)
    return problem


def advance_in_turn(
    runs: Mapping[str, tuple[Input, Folder]],
    last_stage: str,
    options: Options,
    has_worked: bool = False,
    prepare: Callable[[str], None] = lambda _: None,
) -> bool:
    """Several runs, by name. Their warnings stand in their summaries."""
    with interrupts.listening():
        for number, (name, (given, folder)) in enumerate(runs.items(), 1):
            if has_worked and (reason := _reason_to_stop(options)):
                raise Stopped(f"Stopped by {reason} before the run {name}. Repeat the command to go on.")
            say(f"Run {number} of {len(runs)}: {name}")
            world.on_root(partial(prepare, name))
            try:
                with warnings_muted():
                    has_worked |= advance(given, folder, last_stage, options)
            except NumericsError as error:
                raise NumericsError(f"In the run {name}: {error}") from error
            except Stopped as stop:
                raise Stopped(f"{name}: {stop}") from None
    return has_worked


def _reason_to_stop(options: Options) -> str:
    """Of any rank."""
    return max(world.gathered(options.budget.reason_to_stop()))


def _check_resources(problem: Problem, folder: Folder, last_stage: str, threads: int) -> None:
    sizes, on_node = Sizes(problem), world.ranks_on_this_node()
    limits.check_size(sizes)
    if last_stage == "ground":
        sizes = Sizes(Problem(problem.input.model_copy(update={"pulse": []})))  # only its own sector
    checks.check_index_width(sizes.coefficients)
    world.together(lambda: limits.check_memory(sizes, world.size, on_node, threads))
    stored, scratch = costs.disk(sizes)
    needed = {"ground": 0.0, "propagate": stored, "spectra": stored + scratch}[last_stage]
    world.on_root(lambda: limits.check_disk(needed, folder.path))


def _announce(problem: Problem, folder: Folder) -> None:
    channels, electron, proton = problem.space.shape
    say(f"{channels} channels x {electron} x {proton} points, on {world.size} rank{'s' * (world.size > 1)}")
    if not problem.physics.is_atom:
        say(f"Contact correction: {'on' if problem.input.basis.contact_correction else 'off'}")
    if world.size > 1 and not hdf.is_parallel():
        say("Notice: this h5py has no MPI, so all output goes through one rank. The files are the same.")
    for warning in input_warnings(problem, folder):
        warn(warning)


def respectrum(folder: Folder, overrides: Overrides, options: Options) -> None:
    """The spectra of a finished propagation, on the windows that `overrides` give."""
    changes = flattened(with_overrides({}, overrides))
    for key in changes:
        if not key.startswith("spectrum."):
            raise InputError(f"{key}: the surface data is fixed, so only keys of [spectrum] can change here.")
    if not world.on_root(lambda: os.path.exists(folder.final)):
        raise InputError(f"{folder.path} holds no finished propagation. Start or resume it with `h2pdist run`.")
    stored = Problem.from_toml(world.on_root(lambda: states.read_input(folder.final)))
    tables = stored.input.as_tables() | {"spectrum": world.on_root(lambda: _current_windows(folder, stored))}
    changed = validated(with_overrides(tables, changes))
    for rule in resolve_spectrum, resolve_amplitudes:
        changed = changed.model_copy(update={"spectrum": rule(Physics(changed))})
    problem = Problem(changed)
    _check_resources(problem, folder, "spectra", 1)
    with locked(folder), interrupts.listening():
        compute_spectra(problem, folder, options)


def _current_windows(folder: Folder, stored: Problem) -> dict[str, Any]:
    """Those of the last spectra. Whether the amplitudes fit is decided anew, unless the user has said."""
    with suppress(Damaged):
        stored = Problem.from_toml(list_results(folder.spectra)[0])
    wanted = folder.first_given().spectrum.amplitudes if folder.record.exists() else None
    return stored.input.spectrum.model_copy(update={"amplitudes": wanted}).model_dump(exclude_none=True)
