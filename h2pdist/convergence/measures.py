"""How far two results differ, and the error bars that follow."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from h2pdist.convergence.series import FEW_ROTATIONS, Series, value_of
from h2pdist.result import Result
from h2pdist.storage.folder import flattened

FLOOR = 0.01  # of the peak


def largest_difference(first: np.ndarray, second: np.ndarray) -> float:
    """The measure of Zhu (2020). Without the floor, the zeros of the spectrum would rule it."""
    total = first + second
    return float((2 * abs(first - second) / np.maximum(total, max(FLOOR * total.max(), 1e-300))).max())


def integrated_difference(first: np.ndarray, second: np.ndarray) -> float:
    return float(2 * abs(first - second).sum() / max((first + second).sum(), 1e-300))


def _main(result: Result) -> str:
    return "joint/density" if "joint/density" in result else "electron/density"


def _spectrum_errors(runs: list[Result], rest: float) -> dict[str, float]:
    """Of the main spectrum, and of each KER spectrum that the runs have."""
    names = {"spectrum_error": _main(runs[0]), "ker_error": "ker/density", "dissociation_error": "dissociation/density"}
    return {
        key: integrated_difference(runs[0][name], runs[-1][name])
        + rest * integrated_difference(runs[-2][name], runs[-1][name])
        for key, name in names.items()
        if all(name in run for run in runs)
    }


def _numbers(result: Result) -> dict[str, float]:
    return {key: value for key, value in flattened(result.summary).items() if "." in key and value is not None}


def _parameter(key: str, base: Result, series: Series, results: Mapping[str, Result]) -> dict[str, Any]:
    """The error is the change from the first run to the last, and what the last step suggests is still to come."""
    names, rest = list(series.runs), series.tail - 1
    runs = [results[name] for name in names]
    densities, numbers = [run[_main(run)] for run in runs], list(map(_numbers, runs))
    steps = [
        {
            "run": name,
            "from": value_of(series.runs[before], key),
            "to": value_of(series.runs[name], key),
            "largest": largest_difference(*densities[index : index + 2]),
            "integrated": integrated_difference(*densities[index : index + 2]),
        }
        for index, (before, name) in enumerate(zip(names[:-1], names[1:], strict=True))
    ]
    has_few_rotations = names[0].startswith(FEW_ROTATIONS)
    if has_few_rotations:  # the yields differ from the base's, so only the relative changes carry over
        scales = {name: value / numbers[0][name] for name, value in _numbers(base).items() if numbers[0].get(name)}
        numbers = [{name: value * scales.get(name, 1.0) for name, value in run.items()} for run in numbers]
    first, previous, last = numbers[0], numbers[-2], numbers[-1]
    shared = [name for name in first if name in previous and name in last]
    return {
        "steps": steps,
        "few_rotations": has_few_rotations,
        **_spectrum_errors(runs, rest),
        "changes": {name: last[name] - first[name] for name in shared},
        "errors": {name: abs(last[name] - first[name]) + rest * abs(last[name] - previous[name]) for name in shared},
    }


def assess(base: Result, series: Mapping[str, Series], results: Mapping[str, Result]) -> dict[str, Any]:
    """The parameters' errors add in quadrature."""
    found = {key: _parameter(key, base, runs, results) for key, runs in series.items()}
    summary: dict[str, dict[str, Any]] = {}
    for name, value in _numbers(base).items():
        errors = [part["errors"].get(name) for part in found.values()]
        section, _, entry = name.partition(".")
        error = None if None in errors else math.hypot(*errors)
        summary.setdefault(section, {})[entry] = {"value": value, "error": error}
    return {
        "raise_next": max(found, key=lambda key: found[key]["spectrum_error"]),
        **{
            key: math.hypot(*(part[key] for part in found.values()))
            for key in ("spectrum_error", "ker_error", "dissociation_error")
            if all(key in part for part in found.values())
        },
        "summary": summary,
        "parameters": found,
    }
