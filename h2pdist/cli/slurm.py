"""SLURM scripts, with cores, memory and time from the plan. Whatever the user typed stays text in them."""

import math
import os
import re
import shlex
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

from h2pdist import api
from h2pdist.config.consistency import require_dynamics
from h2pdist.config.reader import read_input
from h2pdist.config.schema import Input
from h2pdist.convergence.study import Study
from h2pdist.ensemble import total
from h2pdist.ensemble.members import is_ensemble, members_of, stand_ins
from h2pdist.errors import require
from h2pdist.parallel.console import clock, warn
from h2pdist.storage.folder import Folder

_LONGEST = 12 * 3600  # seconds for one submission; a longer run requeues itself
_SHORTEST = 10 * 60
_MEMORY_MARGIN, _TIME_MARGIN = 1.5, 2.0


class _Task(NamedTuple):
    input: str
    folder: str
    overrides: list[str]


def job_script(options: Namespace) -> str:
    output = options.output or os.path.join("runs", Path(options.input).stem)
    runs = [_Task(options.input, output, options.overrides)]
    if options.scan:
        key, *values = options.scan
        require(values and "=" not in key, '--scan needs a key and then its values: --scan pulse.cep "0 deg" "90 deg".')
        folders = [os.path.join(output, f"{index}-{_signed(value)}") for index, value in enumerate(values)]
        runs = [
            _Task(options.input, folder, [*options.overrides, f"{key}={value}"])
            for folder, value in zip(folders, values, strict=True)
        ]
    for run in runs:
        require_dynamics(read_input(run.input, run.overrides))
        for warning in api.plan(run.input, run.overrides, ranks=1)["warnings"]:
            warn(warning)
    given = read_input(runs[0].input, runs[0].overrides)
    if is_ensemble(given) and not options.scan:
        return _ensemble_script(given, Folder(output), options)
    return _script(runs, options.stage, bool(options.scan), options)


def _ensemble_script(given: Input, folder: Folder, options: Namespace) -> str:
    """Writes the members' inputs, which the array's tasks read."""
    _scheduler_directives(options)
    members = members_of(given)
    total.require_free_for_a_sum(folder)
    folders = [total.member_folder(folder, member) for member in members]
    for member, own in zip(members, folders, strict=True):
        own.problem_for(member.input)
    inputs = total.write_member_inputs(folder, members)
    if not folder.summary.exists():
        total.write_listing(folder, [own.path for own in folders], [member.weight for member in members])
    tasks = [_Task(str(path), str(own.path), []) for path, own in zip(inputs, folders, strict=True)]
    closing = "\n# When all tasks are done, `h2pdist run` with the same input and folder sums them."
    planned = [tasks[index] for index in sorted(set(stand_ins(members)))]
    return _script(tasks, options.stage, True, options, planned) + closing


def convergence_script(options: Namespace) -> str:
    """Writes the refined inputs, which the array's tasks read."""
    _scheduler_directives(options)
    base = Folder(options.output)
    given = base.input_from(options.input, options.overrides)
    study = Study(given, base, options.only, options.levels)
    tasks = [(given, _Task(options.input, options.output, options.overrides))]
    tasks += [
        (run, _Task(str(study.input_file(name)), str(study.folder(name).path), [])) for name, run in study.runs.items()
    ]
    left = [task for run, task in tasks if not (folder := Folder(task.folder)).has_results_of(folder.problem_for(run))]
    require(left, f"Every run in {options.output} is finished. Repeat the command without --job for the report.")
    study.write_inputs()
    return (
        _script(left, "run", True, options) + "\n# When all tasks are done, `h2pdist converge` without --job reports."
    )


def _script(runs: list[_Task], stage: str, is_array: bool, options: Namespace, planned: Sequence[_Task] = ()) -> str:
    """The resources are those of the costliest of the `planned` runs, by default of all."""
    planned = planned or runs
    ranks = options.ranks or max(api.plan(run.input, run.overrides)["ranks"] for run in planned)
    plans = [api.plan(run.input, run.overrides, ranks=ranks) for run in planned]
    expected = max(plan["seconds"] for plan in plans) * (0.3 if stage == "spectra" else 1)
    minutes = math.ceil((options.walltime or min(max(_TIME_MARGIN * expected, _SHORTEST), _LONGEST)) / 60)
    if options.walltime and options.walltime < min(expected / 2, _SHORTEST):
        warn(
            f"--walltime gives each submission {options.walltime:g} seconds, and the plan expects {clock(expected)} in "
            f"all. A bare number is seconds here, but minutes for sbatch: for minutes, write {options.walltime:g}m."
        )
    margin = min(max(60 * minutes // 20, 10), 300)
    directives: dict[str, Any] = {
        "job-name": _plain(options.name or Path(options.input).stem),
        "ntasks": ranks,
        "mem-per-cpu": f"{math.ceil(_MEMORY_MARGIN * max(plan['memory_per_rank_bytes'] for plan in plans) / 2**20)}M",
        "time": clock(60 * minutes),
        "output": "%x-%A_%a.log" if is_array else "%x-%j.log",
        "open-mode": "append",
    }
    # SLURM may send it a minute early, which would be most of a short job.
    directives |= {"requeue": None} | ({"signal": f"B:USR1@{margin}"} if minutes >= 5 else {})
    if is_array:
        directives["array"] = f"0-{len(runs) - 1}"
    directives |= _scheduler_directives(options)

    commands = [_arguments(run, stage, 60 * minutes - margin) for run in runs]
    cases = [
        "case $SLURM_ARRAY_TASK_ID in",
        *(f"    {index}) {line} ;;" for index, line in enumerate(commands)),
        "esac",
    ]
    fields = {
        "DIRECTIVES": "\n".join(f"#SBATCH --{k}" + ("" if v is None else f"={v}") for k, v in directives.items()),
        "FOLDER": shlex.quote(os.getcwd()),
        "PROGRAM": shlex.join([sys.executable, "-m", "h2pdist"]),
        "ARGUMENTS": "\n".join(cases if is_array else commands),
    }
    template = resources.files("h2pdist.cli").joinpath("templates/job.sh").read_text("utf-8")
    return re.sub(r"@([A-Z]+)@", lambda match: fields[match[1]], template).rstrip()


def _scheduler_directives(options: Namespace) -> dict[str, str]:
    given = {flag: value for flag in ("partition", "account") if (value := getattr(options, flag))}
    for flag, value in given.items():
        require(re.fullmatch(r"[\w.,@+-]+", value, re.ASCII), f"--{flag}: {value!r} is not a name that SLURM takes.")
    return given


def _arguments(run: _Task, stage: str, walltime: int) -> str:
    source, folder, overrides = run
    if stage == "spectra":
        settings = [f"--set={override}" for override in overrides if override.startswith("spectrum.")]
        words = ["spectra", f"--walltime={walltime}", *settings, "--", folder]
    else:
        settings = [f"--set={override}" for override in overrides]
        words = [stage, f"--output={folder}", f"--walltime={walltime}", *settings, "--", source]
    return f"arguments=({shlex.join(words)})"


def _signed(value: str) -> str:
    return "-" * value.lstrip("\"' ").startswith(("-", "−")) + _plain(value)


def _plain(text: str) -> str:
    """For #SBATCH lines, which have no quoting to rely on, and for folder names."""
    return re.sub(r"[^\w.+-]+", "_", text, flags=re.ASCII).strip("_.-")[:60] or "h2pdist"
