"""The amplitudes b(l1, m, l2) themselves, and the probability in each partial wave."""

import math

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
        self.probability = np.zeros(len(labels))

    def add(self, tile: Tile) -> None:
        (row, rows), (column, columns) = map(_stored_within, (tile.nuclear, tile.electron), self._stored)
        waves = np.flatnonzero(self._labels[:, 1] == tile.m)
        held = self._labels[waves, 2] < tile.values.shape[1]
        values = tile.values[np.searchsorted(tile.l1, self._labels[waves[held], 0]), self._labels[waves[held], 2]]
        weights = self._weights[tile.nuclear, tile.electron]
        self.probability[waves[held]] += np.tensordot(values.real**2 + values.imag**2, weights, 2)
        if self._store and len(rows) and len(columns):
            patch = np.zeros((len(rows), len(columns), len(waves)), complex)
            patch[:, :, held] = values[:, rows[:, None], columns].transpose(1, 2, 0)
            if self._is_atom:
                self._store.add((column, int(waves[0])), patch[0] / np.sqrt(HARTREE_EV))
            else:
                self._store.add((row, column, int(waves[0])), patch / HARTREE_EV)

    def datasets(self) -> dict[str, Dataset]:
        """Collective."""
        axis = ("amplitudes/wave",)
        datasets = {axis[0]: Dataset(np.arange(len(self._labels)), "1")}
        for name, column in zip(("l1", "m", "l2"), self._labels.T, strict=True):
            if name == "l2" or not self._is_atom or name == "m" and column.any():
                datasets[f"amplitudes/{name}"] = Dataset(column, "1", axis)
        datasets["amplitudes/probability"] = Dataset(world.total(self.probability), "1", axis)
        if self._store:
            shape = (*map(len, self._stored), len(self._labels))[self._is_atom :]
            values = Patchwork(shape, self._store.all(math.prod(shape)))
            datasets["amplitudes/values"] = (
                Dataset(values, "1/eV^0.5", ("electron/energy", *axis))
                if self._is_atom
                else Dataset(values, "1/eV", ("joint/nuclear_energy", "joint/electron_energy", *axis))
            )
        return datasets
