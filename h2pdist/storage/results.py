"""spectra.h5: named arrays with their units and axes. Reading and writing it needs no MPI."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from h2pdist.storage.formats import file_options, header, import_h5py, opened, replacing


class Patchwork(NamedTuple):
    """A complex array too large to hold, as patches and the indices of their first corners."""

    shape: tuple[int, ...]
    patches: Iterable[tuple[tuple[int, ...], np.ndarray]]


class Dataset(NamedTuple):
    values: Any  # an array; to be written, also a Patchwork
    units: str
    axes: tuple[str, ...] = ()


@contextmanager
def new_results(path: Path, toml: str) -> Iterator[Any]:
    # Through a Python file, a full disk is an ordinary exception and not a crash while HDF5 closes.
    with (
        replacing(path) as aside,
        open(aside, "w+b") as raw,
        import_h5py().File(raw, "w", **file_options(toml)) as file,
    ):
        file.attrs.update(header("spectra", toml))
        yield file


def add_datasets(file: Any, datasets: Mapping[str, Dataset]) -> None:
    for name, dataset in datasets.items():
        if isinstance(dataset.values, Patchwork):
            stored = file.create_dataset(name, dataset.values.shape, complex)
            for corner, patch in dataset.values.patches:
                stored[tuple(slice(at, at + size) for at, size in zip(corner, patch.shape, strict=True))] = patch
        else:
            stored = file.create_dataset(name, data=dataset.values)
        stored.attrs["units"] = dataset.units
    for name, dataset in datasets.items():
        attach_axes(file, name, dataset.axes)


def attach_axes(file: Any, name: str, axes: tuple[str, ...]) -> None:
    for dimension, axis in zip(file[name].dims, axes, strict=False):
        label = axis.rpartition("/")[2]
        file[axis].make_scale(label)
        dimension.attach_scale(file[axis])
        dimension.label = label


def list_results(path: Path) -> tuple[str, list[str]]:
    """The resolved input, and the names of the datasets."""
    names: list[str] = []
    with opened(path, "spectra") as file:
        file.visititems(lambda name, item: names.append(name) if hasattr(item, "shape") else None)
        return file.attrs["input"].decode(), names


def read_dataset(path: Path, name: str, part: Any = ()) -> Dataset:
    with opened(path, "spectra") as file:
        dataset = file[name]
        axes = tuple(dimension[0].name.lstrip("/") for dimension in dataset.dims if len(dimension))
        return Dataset(dataset[part], dataset.attrs["units"], axes)
