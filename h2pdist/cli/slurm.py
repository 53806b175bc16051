"""SLURM scripts, with cores, memory and time from the plan. Whatever the user typed stays text in them."""

import math
import os
import re
import shlex
import sys
from argparse import Namespace
from importlib import resources
from pathlib import Path
from typing import Any

from h2pdist import api
from h2pdist.config.consistency import require, require_dynamics
from h2pdist.config.reader import read_input
from h2pdist.parallel.console import clock, warn

_LONGEST = 12 * 3600  # seconds for one submission; a longer run requeues itself
_SHORTEST = 10 * 60
_MEMORY_MARGIN, _TIME_MARGIN = 1.5, 2.0


def job_script(options: Namespace) -> str:
    name = options.name or Path(options.input).stem
    output = options.output or os.path.join("runs", Path(options.input).stem)
    runs = [(output, options.overrides)]
    if options.scan:
        key, *values = options.scan
        require(values and "=" not in key, '--scan needs a key and then its values: --scan pulse.cep "0 deg" "90 deg".')
        folders = [os.path.join(output, f"{index}-{_plain(value)}") for index, value in enumerate(values)]
        runs = [(folder, [*options.overrides, f"{key}={value}"]) for folder, value in zip(folders, values, strict=True)]
    for _, overrides in runs:
        require_dynamics(read_input(options.input, overrides))
    ranks = options.ranks or max(api.plan(options.input, overrides)["ranks"] for _, overrides in runs)
    plans = [api.plan(options.input, overrides, ranks=ranks) for _, overrides in runs]
    for plan in plans:
        for warning in plan["warnings"]:
            warn(warning)

    expected = max(plan["seconds"] for plan in plans) * (0.3 if options.stage == "spectra" else 1)
    minutes = math.ceil((options.walltime or min(max(_TIME_MARGIN * expected, _SHORTEST), _LONGEST)) / 60)
    margin = min(max(60 * minutes // 20, 10), 300)
    directives: dict[str, Any] = {
        "job-name": _plain(name),
        "ntasks": ranks,
        "mem-per-cpu": f"{math.ceil(_MEMORY_MARGIN * max(plan['memory_per_rank_bytes'] for plan in plans) / 2**20)}M",
        "time": clock(60 * minutes),
        "output": "%x-%A_%a.log" if options.scan else "%x-%j.log",
        "open-mode": "append",
    }
    if options.stage != "spectra":
        # SLURM may send it a minute early, which would be most of a short job.
        directives |= {"requeue": None} | ({"signal": f"B:USR1@{margin}"} if minutes >= 5 else {})
    if options.scan:
        directives["array"] = f"0-{len(runs) - 1}"
    for flag in "partition", "account":
        if value := getattr(options, flag):
            require(
                re.fullmatch(r"[\w.,@+-]+", value, re.ASCII), f"--{flag}: {value!r} is not a name that SLURM takes."
            )
            directives[flag] = value

    commands = [_arguments(options, folder, overrides, 60 * minutes - margin) for folder, overrides in runs]
    cases = [
        "case $SLURM_ARRAY_TASK_ID in",
        *(f"    {index}) {line} ;;" for index, line in enumerate(commands)),
        "esac",
    ]
    fields = {
        "DIRECTIVES": "\n".join(f"#SBATCH --{k}" + ("" if v is None else f"={v}") for k, v in directives.items()),
        "FOLDER": shlex.quote(os.getcwd()),
        "PROGRAM": shlex.join([sys.executable, "-m", "h2pdist"]),
        "ARGUMENTS": "\n".join(cases if options.scan else commands),
    }
    template = resources.files("h2pdist.cli").joinpath("templates/job.sh").read_text("utf-8")
    return re.sub(r"@([A-Z]+)@", lambda match: fields[match[1]], template).rstrip()


def _arguments(options: Namespace, folder: str, overrides: list[str], walltime: int) -> str:
    if options.stage == "spectra":
        settings = [f"--set={override}" for override in overrides if override.startswith("spectrum.")]
        words = ["spectra", *settings, "--", folder]
    else:
        settings = [f"--set={override}" for override in overrides]
        words = [options.stage, f"--output={folder}", f"--walltime={walltime}", *settings, "--", options.input]
    return f"arguments=({shlex.join(words)})"


def _plain(text: str) -> str:
    """For #SBATCH lines, which have no quoting to rely on, and for folder names."""
    return re.sub(r"[^\w.+-]+", "_", text, flags=re.ASCII).strip("_.-")[:60] or "h2pdist"
