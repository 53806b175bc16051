"""The amplitudes b(l1, m, l2) themselves, and the probability in each partial wave."""

from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from h2pdist.config.quadrature import Axis
from h2pdist.model.units import HARTREE_EV
from h2pdist.parallel import world
from h2pdist.storage.patches import PatchStore
from h2pdist.storage.results import Dataset, Patchwork
from h2pdist.tsurff.amplitudes import Tile


def _stored_within(part: slice, stored: np.ndarray) -> tuple[int, np.ndarray]:
    """The place in the window of the first stored energy of `part`, and the places in `part` of all."""
    first, stop = np.searchsorted(stored, (part.start, part.stop)).tolist()
    return first, stored[first:stop] - part.start


class PartialWaves:
    """Takes what it needs from the tiles as they pass. The amplitudes wait on disk, since they may not fit a rank."""

    def __init__(self, labels: np.ndarray, nuclear: Axis, electron: Axis, store: PatchStore | None) -> None:
        self._labels, self._store = labels, store
        self._weights = np.outer(nuclear.weights, electron.weights)
        self._stored = nuclear.stored, electron.stored
        self._is_atom = len(nuclear.energies) == 1
        self._probability = np.zeros(len(labels))

    def passing(self, tiles: Iterable[Tile]) -> Iterator[Tile]:
        for (rows, columns), orders in groupby(tiles, lambda tile: (tile.nuclear, tile.electron)):
            weights = self._weights[rows, columns]
            (row, kept_rows), (column, kept_columns) = map(_stored_within, (rows, columns), self._stored)
            patch = np.zeros((len(kept_rows), len(kept_columns), len(self._labels) if self._store else 0), complex)
            for tile in orders:
                waves = np.flatnonzero((self._labels[:, 1] == tile.m) & (self._labels[:, 2] < tile.values.shape[1]))
                values = tile.values[np.searchsorted(tile.l1, self._labels[waves, 0]), self._labels[waves, 2]]
                self._probability[waves] += np.tensordot(values.real**2 + values.imag**2, weights, 2)
                if self._store:
                    patch[:, :, waves] = values[:, kept_rows[:, None], kept_columns].transpose(1, 2, 0)
                yield tile
            if self._store and patch.size and self._is_atom:
                self._store.add((column, 0), patch[0] / np.sqrt(HARTREE_EV))
            elif self._store and patch.size:
                self._store.add((row, column, 0), patch / HARTREE_EV)

    def datasets(self) -> dict[str, Dataset]:
        """Collective."""
        axis = ("amplitudes/wave",)
        datasets = {axis[0]: Dataset(np.arange(len(self._labels)), "1")}
        for name, column in zip(("l1", "m", "l2"), self._labels.T, strict=True):
            if name == "l2" or not self._is_atom or name == "m" and column.any():
                datasets[f"amplitudes/{name}"] = Dataset(column, "1", axis)
        datasets["amplitudes/probability"] = Dataset(world.total(self._probability), "1", axis)
        if self._store:
            values = Patchwork((*map(len, self._stored), len(self._labels))[self._is_atom :], self._store.finish())
            datasets["amplitudes/values"] = (
                Dataset(values, "1/eV^0.5", ("electron/energy", *axis))
                if self._is_atom
                else Dataset(values, "1/eV", ("joint/nuclear_energy", "joint/electron_energy", *axis))
            )
        return datasets
