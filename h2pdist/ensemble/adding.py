"""The weighted sum of finished runs: its datasets and its summary."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from h2pdist.errors import require
from h2pdist.observables.ratios import asymmetry, peak_position, relative_difference
from h2pdist.result import Result
from h2pdist.storage.results import Dataset

_ADDITIVE = re.compile(r"(?!snapshots)\w+/(density|angular|population).*")
_LABELS = re.compile(r"bound/(v|J)|\w+/order")  # axes that may differ between runs
_SECTIONS = ("initial_state", "ionization", "flux", "dissociation", "bound", "total")
_PEAKS = {
    ("ionization", "peak_ker_ev"): "ker",
    ("ionization", "peak_electron_ev"): "electron",
    ("dissociation", "peak_ker_ev"): "dissociation",
}


def summed_datasets(runs: Sequence[Result], weights: Sequence[float]) -> dict[str, Dataset]:
    """Of what all runs have. Amplitudes and histories belong to one run, and are left out."""
    shared = [name for name in runs[0].names if all(name in run for run in runs)]
    datasets: dict[str, Dataset] = {}

    def add(name: str, values: list[np.ndarray]) -> np.ndarray:
        axes = runs[0].axes(name)
        for axis in axes:
            datasets[axis] = Dataset(_common_axis(runs, axis), runs[0].units(axis))
        total = np.zeros([len(datasets[axis].values) for axis in axes])
        for run, weight, part in zip(runs, weights, values, strict=True):
            places = [
                np.searchsorted(datasets[axis].values, run[axis]) if _LABELS.fullmatch(axis) else np.arange(size)
                for axis, size in zip(axes, total.shape, strict=True)
            ]
            total[np.ix_(*places)] += weight * part
        return total

    def keep(name: str, values: np.ndarray) -> None:
        datasets[name] = Dataset(values, runs[0].units(name), runs[0].axes(name))

    for name in filter(_ADDITIVE.fullmatch, shared):
        keep(name, add(name, [run[name] for run in runs]))
    for name in shared:
        group = name.partition("/")[0]
        if name.endswith("/anisotropy"):
            moments = add(name, [run[name] * run[f"{group}/density"][:, None] for run in runs])
            keep(name, np.divide(moments, moments[:, :1], out=np.zeros_like(moments), where=moments[:, :1] > 0))
        elif name == "dissociation/asymmetry":
            keep(name, asymmetry(*(datasets[f"{group}/density_{side}"].values for side in ("up", "down"))))
        elif name == "joint/path_difference":
            keep(name, relative_difference(*(datasets[f"joint/density{end}"].values for end in ("", "_without_d"))))
    return datasets


def _common_axis(runs: Sequence[Result], name: str) -> np.ndarray:
    axes = [run[name] for run in runs]
    if _LABELS.fullmatch(name):
        return np.unique(np.concatenate(axes))
    for run, axis in zip(runs, axes, strict=True):
        require(
            axis.shape == axes[0].shape and np.allclose(axis, axes[0], rtol=1e-9, atol=1e-12),
            f"{run.folder} has another {name} than {runs[0].folder}: {len(axis)} points from {axis[0]:g} to "
            f"{axis[-1]:g}, against {len(axes[0])} from {axes[0][0]:g} to {axes[0][-1]:g}. Give all runs the same "
            "windows with `h2pdist spectra`.",
        )
    return axes[0]


def summed_summary(runs: Sequence[Result], weights: Sequence[float], datasets: dict[str, Dataset]) -> dict[str, Any]:
    """Probabilities add, and a mean is weighted by the probability that it is the mean of."""
    summary: dict[str, Any] = {"contact_correction": all(run.summary.get("contact_correction") for run in runs)}
    for section in _SECTIONS:
        parts = [run.summary.get(section, {}) for run in runs]
        for key in (key for key in parts[0] if all(key in part for part in parts)):
            values = np.array([part[key] or 0.0 for part in parts])
            found: float | None
            if key == "surface_error" and any(part[key] is None for part in parts):
                found = None
            elif group := _PEAKS.get((section, key)):
                found = peak_position(datasets[f"{group}/energy"].values, datasets[f"{group}/density"].values)
            elif section == "flux" or key.startswith(("yield", "probability")):
                found = float(values @ weights)
            else:
                shares = np.multiply(weights, [_probability_behind(part, key) for part in parts])
                found = float(values @ shares / (shares.sum() or 1.0))
            summary.setdefault(section, {})[key] = None if all(part[key] is None for part in parts) else found
    return summary


def _probability_behind(section: dict[str, float], key: str) -> float:
    if key == "asymmetry":
        return section["yield_1s_g"] + section["yield_1s_u"]
    return section.get("yield_in_window", section.get("yield", 1.0))


def merged_warnings(runs: Sequence[Result], weights: Sequence[float]) -> list[str]:
    """Each kind once, in the words of the heaviest run that has it."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for index in np.argsort(np.negative(weights), kind="stable"):
        for warning in runs[index].summary["warnings"]:
            kinds.setdefault(re.sub(r"(?<!\w)[\d.e+-]+", "", warning), []).append((runs[index].folder.name, warning))
    return [
        f"In {name}{f' and {len(others)} more' if others else ''}: {warning}"
        for (name, warning), *others in kinds.values()
    ]
