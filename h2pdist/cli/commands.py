"""What each command does, and prints."""

import json
import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

from h2pdist import api
from h2pdist.cli import checkup, slurm
from h2pdist.config.reader import preset
from h2pdist.convergence.report import describe as describe_study
from h2pdist.errors import require
from h2pdist.parallel.console import is_root, say, warn
from h2pdist.parallel.interrupts import process_age
from h2pdist.planning.report import describe
from h2pdist.result import Result


def _time_left(options: Namespace) -> float | None:
    return None if options.walltime is None else float(options.walltime - process_age())


def _running(options: Namespace) -> dict[str, Any]:
    return {
        "walltime": _time_left(options),
        "checkpoint_interval": options.checkpoint_interval,
        "threads": options.threads,
    }


def run(options: Namespace) -> None:
    _report(api.run(options.input, options.output, options.overrides, **_running(options)))


def ground(options: Namespace) -> None:
    result = api.ground(options.input, options.output, options.overrides)
    _warn(result)
    say(f"Summary: {result.folder / 'summary.json'}")


def propagate(options: Namespace) -> None:
    result = api.propagate(options.input, options.output, options.overrides, **_running(options))
    where = result.folder / ("members" if "members" in result.summary else "surface")
    say(f"Surface data: {where}. `h2pdist spectra` turns it into spectra.")


def spectra(options: Namespace) -> None:
    _report(api.spectra(options.output, options.overrides, walltime=_time_left(options)))


def plot(options: Namespace) -> None:
    if is_root():
        say("\n".join(map(str, api.plot(options.output))))


def converge(options: Namespace) -> None:
    if options.job:
        is_plain = options.threads == 1 and options.checkpoint_interval == api.CHECKPOINT_INTERVAL
        require(is_plain, "--threads and --checkpoint-interval do not go with --job: add them to the script by hand.")
        if is_root():
            say(slurm.convergence_script(options))
        return
    for flag in "ranks", "name", "partition", "account":
        require(getattr(options, flag) is None, f"--{flag} describes a SLURM job: add --job, or leave it out.")
    settings = {"only": options.only, "levels": options.levels} | _running(options)
    report = api.converge(options.input, options.output, options.overrides, **settings)
    for warning in report["warnings"]:
        warn(warning)
    say(describe_study(report))
    worst = report["parameters"][report["raise_next"]]
    if worst["few_rotations"]:
        say(f"To refine it in the whole basis, repeat this command with --only {report['raise_next']}")
    else:
        run = Path(options.output, "converge", worst["steps"][-1]["run"])
        say(f"To go on from that run: {shlex.join(['h2pdist', 'converge', f'{run}.toml', '-o', str(run)])}")
    say(f"Report: {Path(options.output, 'convergence.json')}, and its picture beside it")


def combine(options: Namespace) -> None:
    if is_root():
        _report(api.combine(options.sources, options.output, weights=options.weights, focus=options.focus))


def export(options: Namespace) -> None:
    if is_root():
        say("\n".join(map(str, api.export(options.output, options.names))))


def compare(options: Namespace) -> None:
    if is_root():
        settings = {name: getattr(options, name) for name in ("spectrum", "labels", "columns", "normalise", "log")}
        say("\n".join(map(str, api.compare(options.sources, options.output, **settings))))


def plan(options: Namespace) -> None:
    found = api.plan(options.input, options.overrides, ranks=options.ranks)
    say(json.dumps(found, indent=2) if options.json else describe(found))


def job(options: Namespace) -> None:
    if is_root():
        say(slurm.job_script(options))


def presets(options: Namespace) -> None:
    if options.name:
        say(preset(options.name).rstrip())
    else:
        say("\n".join(f"{name:24}{text.splitlines()[0].lstrip('# ')}" for name, text in api.presets().items()))


def doctor(options: Namespace) -> None:
    checkup.examine(options.output)


def _warn(result: Result) -> None:
    for warning in result.summary["warnings"]:
        warn(warning)


def _report(result: Result) -> None:
    _warn(result)
    summary, ionization = result.summary, result.summary["ionization"]
    names = {"mean_ker_ev": "mean KER", "mean_electron_ev": "mean electron energy"}
    means = "".join(f", {name} {ionization[key]:.3f} eV" for key, name in names.items() if ionization.get(key))
    error = ionization.get("surface_error")
    surface = "not estimated; `h2pdist converge` measures it" if error is None else f"{error:.1%} of the spectrum"
    say(f"Ionization: yield {ionization['yield']:.4g}{means}; surface error {surface}")
    if "dissociation" in summary:
        mean = summary["dissociation"].get("mean_ker_ev")
        say(
            f"Dissociation: yield {summary['dissociation']['yield']:.4g}"
            + (f", mean KER {mean:.3f} eV" if mean else "")
        )
    if "total" in summary:
        say(f"Bound: {summary['bound']['probability']:.6f}; all together {summary['total']['probability']:.5f}")
    say(f"Spectrum: {result.folder / 'spectra.h5'}")
    say(f"Picture:  {result.folder / ('joint.png' if 'joint/density' in result else 'electron.png')}")
