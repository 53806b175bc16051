"""Snapshots of the protons' density: one small file each, named after the number of samples taken by then."""

from pathlib import Path

import numpy as np

from h2pdist.parallel import world
from h2pdist.storage.formats import opened
from h2pdist.storage.hdf import write_shared


def _path(folder: Path, samples: int) -> Path:
    return folder / f"snapshot-{samples:08d}.h5"


def write_snapshot(folder: Path, samples: int, toml: str, moments: np.ndarray) -> None:
    write_shared(_path(folder, samples), "snapshot", toml, {"moments": moments}, {})


def read_snapshot(folder: Path, samples: int) -> np.ndarray:
    def read() -> np.ndarray:
        with opened(_path(folder, samples), "snapshot") as file:
            return np.asarray(file["moments"])

    return world.on_root(read)
