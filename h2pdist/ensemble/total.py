"""The folder of a sum. It holds results only, and may be made again from its members at any time."""

import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomli_w

from h2pdist.config.problem import Problem
from h2pdist.config.reader import validated
from h2pdist.ensemble.adding import merged_warnings, summed_datasets, summed_summary
from h2pdist.ensemble.focus import TARGETS, focal_weights
from h2pdist.ensemble.members import Member
from h2pdist.errors import InputError, require
from h2pdist.result import Result
from h2pdist.storage.folder import Folder, differences, write_json
from h2pdist.storage.formats import versions, write_text
from h2pdist.storage.results import add_datasets, new_results


def member_folder(folder: Folder, member: Member) -> Folder:
    return Folder(folder.members / member.name)


def stored_members(folder: Folder) -> list[dict[str, Any]]:
    """Empty unless the folder holds a sum."""
    try:
        return list(json.loads(folder.summary.read_text(encoding="utf-8"))["members"])
    except (OSError, ValueError, KeyError, TypeError):
        return []


def require_free_for_a_sum(folder: Folder) -> None:
    found = next(filter(os.path.exists, [folder.record, *folder.results()]), None)
    require(
        not found or stored_members(folder) and not os.path.exists(folder.record),
        f"{found} exists, and is not part of a sum. Choose another folder with -o.",
    )


def write_member_inputs(folder: Folder, members: Sequence[Member]) -> list[Path]:
    """For the tasks of a job array, and for `converge`."""
    paths = [folder.members / f"{member.name}.toml" for member in members]
    try:
        folder.members.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise folder.unusable(error) from error
    for path, member in zip(paths, members, strict=True):
        write_text(path, tomli_w.dumps(member.input.as_tables()))
    return paths


def scan_weights(sources: Sequence[Path], target: str) -> list[float]:
    """Of runs that differ in their intensity alone."""
    require(target in TARGETS, f"--focus: {target!r} is not one of {', '.join(TARGETS)}.")
    inputs = [_finished(source).input for source in sources]
    require(
        not any("member" in tables for tables in inputs),
        "--focus takes single runs. For a mixture, add [focus] to its input.",
    )
    physics, intensities = [], []
    for source, tables in zip(sources, inputs, strict=True):
        problem = Problem(validated(tables))
        require(problem.input.pulse, f"--focus: {source} has no pulse.")
        fields = [pulse.peak_field for pulse in problem.laser.pulses]
        shapes = [
            pulse.as_table() | {"intensity": field / fields[0]}
            for pulse, field in zip(problem.input.pulse, fields, strict=True)
        ]
        physics.append({"system": tables["system"], "initial": tables["initial"], "pulse": shapes})
        intensities.append(fields[0] ** 2)
        other = next(differences(physics[0], physics[-1], ()), None)
        require(not other, f"--focus: {source} differs from {sources[0]} in more than the intensity: {other}.")
    require(
        1 < len(sources) == len({f"{value:.9g}" for value in intensities}),
        "--focus needs two or more runs, each at another intensity.",
    )
    return list(focal_weights(intensities, target).tolist())


def _finished(source: Path) -> Result:
    result = Result(source)
    require(result.names, f"{source} has no spectra yet. Finish it with `h2pdist run`.")
    return result


def is_summed(folder: Folder, sources: Sequence[Path], weights: Sequence[float]) -> bool:
    """Whether the folder holds this very sum, made after each of its parts."""
    stored = {(folder.path / member["folder"]).resolve(): member["weight"] for member in stored_members(folder)}
    if len(stored) != len(sources) or not folder.spectra.exists() or "ionization" not in Result(folder.path).summary:
        return False
    return all(
        math.isclose(stored.get(source.resolve(), -1), weight)
        and Folder(source).spectra.stat().st_mtime_ns < folder.spectra.stat().st_mtime_ns
        for source, weight in zip(sources, weights, strict=True)
    )


def write_sum(folder: Folder, sources: Sequence[Path], weights: Sequence[float]) -> None:
    """The weights are scaled to add up to 1."""
    require(sources, "Name at least one run to sum.")
    require(len(weights) == len(sources), f"--weights: give one for each of the {len(sources)} runs.")
    require(
        all(math.isfinite(weight) and weight >= 0 for weight in weights) and 0 < sum(weights) < math.inf,
        "--weights must be zero or more, and not all zero.",
    )
    runs, weights = list(map(_finished, sources)), [weight / sum(weights) for weight in weights]
    require(
        len({"joint/density" in run for run in runs}) == 1,
        "These runs mix moving nuclei with fixed ones, so their spectra do not add. Sum each kind on its own.",
    )
    require_free_for_a_sum(folder)
    if folder.path.resolve() in [source.resolve() for source in sources]:
        raise InputError(f"{folder.path} is itself a part of this sum. Choose another folder with -o.")
    datasets = summed_datasets(runs, weights)
    summary = summed_summary(runs, weights, datasets) | {"warnings": merged_warnings(runs, weights)}
    inputs = [{"weight": weight, "input": run.input} for run, weight in zip(runs, weights, strict=True)]
    listing = write_listing(folder, sources, weights)
    with new_results(folder.spectra, tomli_w.dumps({"member": inputs})) as file:
        add_datasets(file, datasets)
    write_json(folder.summary, listing | summary)


def write_listing(folder: Folder, sources: Sequence[Path], weights: Sequence[float]) -> dict[str, Any]:
    """The summary of a sum that has no spectra yet. An earlier sum moves aside."""
    members = [
        {"folder": os.path.relpath(source.resolve(), folder.path.resolve()), "weight": weight}
        for source, weight in zip(sources, weights, strict=True)
    ]
    listing = versions() | {"members": members}
    try:
        folder.path.mkdir(parents=True, exist_ok=True)
        folder.set_results_aside()
    except OSError as error:
        raise folder.unusable(error) from error
    write_json(folder.summary, listing | {"warnings": []})
    return listing
