"""The datasets of spectra.h5 as CSV: a row for each value, after its place on each axis."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from h2pdist.errors import InputError
from h2pdist.storage.formats import replacing, unwritable
from h2pdist.storage.results import list_results, read_dataset

_WAVE = "amplitudes/wave"
_WAVE_LABELS = ("amplitudes/l1", "amplitudes/m", "amplitudes/l2")
_ON_REQUEST = "amplitudes/values"  # it can take gigabytes


def export_csv(spectra: Path, folder: Path, wanted: Sequence[str]) -> list[Path]:
    """A wanted name is a dataset or a group."""
    names = list_results(spectra)[1]
    tables = [name for name in names if name not in _WAVE_LABELS and read_dataset(spectra, name, slice(0)).axes]
    chosen = [] if wanted else [name for name in tables if name != _ON_REQUEST]
    for request in wanted:
        matches = [name for name in tables if request in (name, name.partition("/")[0])]
        if not matches:
            raise InputError(f"{spectra} has no dataset {request!r} to export. It has: {', '.join(tables)}.")
        chosen += matches
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise unwritable(folder, error) from error
    paths = {name: folder / f"{name.replace('/', '-')}.csv" for name in chosen}
    for name, path in paths.items():
        _write(spectra, name, [label for label in _WAVE_LABELS if label in names], path)
    return list(paths.values())


def _title(name: str, units: str) -> str:
    return name.rpartition("/")[2] + ("" if units == "1" else f" ({units})")


def _write(spectra: Path, name: str, wave_labels: list[str], path: Path) -> None:
    empty, units, axes = read_dataset(spectra, name, slice(0))
    columns = [
        (dimension, label, read_dataset(spectra, label))
        for dimension, axis in enumerate(axes)
        for label in (wave_labels if axis == _WAVE else [axis])
    ]
    is_complex, rows = np.iscomplexobj(empty), len(columns[0][2].values)
    titles = [_title(label, axis.units) for _, label, axis in columns]
    titles += [_title(part, units) for part in (("real", "imaginary") if is_complex else (name,))]
    step = max(2**16 // int(np.prod(empty.shape[1:])), 1)
    with replacing(path) as aside, open(aside, "w", encoding="utf-8") as file:
        file.write(",".join(titles) + "\n")
        for start in range(0, rows, step):
            values = read_dataset(spectra, name, slice(start, start + step)).values
            places = np.indices(values.shape).reshape(values.ndim, -1)
            places[0] += start
            table = [axis.values[places[dimension]] for dimension, _, axis in columns]
            table += [part.ravel() for part in ((values.real, values.imag) if is_complex else (values,))]
            np.savetxt(file, np.column_stack(table), "%.12g", ",")
