"""Patches of a large array, left on disk by the ranks that made them for the one that writes the results."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from h2pdist.errors import InputError
from h2pdist.storage.formats import replacing


class PatchStore:
    """Each patch is a file named after its first corner, so they outlast a stop, whatever the ranks."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def add(self, corner: tuple[int, ...], values: np.ndarray) -> None:
        with replacing(self._folder / f"patch-{'-'.join(map(str, corner))}.npy") as aside, open(aside, "wb") as file:
            np.save(file, values)

    def all(self, size: int) -> Iterator[tuple[tuple[int, ...], np.ndarray]]:
        """For one rank, after all have added theirs. Together the patches must hold `size` values."""
        for path in sorted(self._folder.glob("patch-*.npy")):
            values = np.load(path, allow_pickle=False)
            size -= values.size
            yield tuple(map(int, path.stem.split("-")[1:])), values
        if size:
            raise InputError(
                f"{self._folder} lacks some of its amplitudes. Delete that folder, and repeat the command."
            )
