"""Region DI: the amplitudes b(k1, k2), as partial waves, a tile of energies at a time."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from h2pdist.basis.coupling import polar_functions
from h2pdist.basis.products import real_product
from h2pdist.config.problem import Problem
from h2pdist.parallel import world
from h2pdist.parallel.console import Progress
from h2pdist.storage.spool import Spool
from h2pdist.storage.surface import SurfaceData
from h2pdist.tsurff.neutral import AtomFilter
from h2pdist.tsurff.region_d import RegionD
from h2pdist.tsurff.region_i import RegionI
from h2pdist.tsurff.signals import Clock, audible_samples
from h2pdist.tsurff.waves import proton_phases

_TILE_BYTES = 48 * 2**20
_MAX_SIDE = 32


class Tile(NamedTuple):
    """The amplitudes of one m, per hartree: values[l1, l2, nuclear energy, electron energy] for each `l1` listed."""

    nuclear: slice
    electron: slice
    m: int
    l1: np.ndarray
    values: np.ndarray
    electron_first: np.ndarray  # the path through region I alone


class Amplitudes:
    def __init__(self, problem: Problem, data: SurfaceData, atoms: AtomFilter, scratch: Path) -> None:
        self._problem, self._data, self._atoms, self._scratch = problem, data, atoms, scratch
        self.clock = Clock(problem)
        # Power becomes flux through a velocity, of order 1 for the electron and 1 / sqrt(M) for the protons.
        electron = data.history["electron_power"]
        proton = data.history["proton_power"] / np.sqrt(problem.particles.nuclear_mass)
        self._audible = audible_samples(electron, electron.sum()), audible_samples(proton, electron.sum())
        waves = problem.channels.waves
        lab = np.array(waves.lab_labels)
        self._by_m = [
            (m, lab[lab[:, 1] == m], waves.to_lab[np.flatnonzero(lab[:, 1] == m)])
            for m in np.unique(lab[:, 1]).tolist()
        ]

    def labels(self, electron_energies: np.ndarray) -> np.ndarray:
        """[wave, (l1, m, l2)] of all that the tiles hold."""
        terms = self._terms(electron_energies)
        return np.array(
            [
                (l1, m, l2)
                for m, labels, _ in self._by_m
                for l1 in np.unique(labels[:, 0])
                for l2 in range(m, labels[:, 2].max() + terms)
            ]
        )

    def _terms(self, electron_energies: np.ndarray) -> int:
        return self.clock.volkov_terms(np.sqrt(2 * self._problem.particles.electron_mass * electron_energies.max()))

    def tiles(self, nuclear: np.ndarray, electron: np.ndarray, label: str) -> Iterator[Tile]:
        """This rank's share of the energies. All ranks must run through theirs."""
        first = RegionI(self._problem, self.clock, nuclear)
        second = RegionD(self._problem, self._atoms.hamiltonian, self.clock, electron)
        with ExitStack() as stack:
            spool_i = stack.enter_context(Spool(self._scratch, "i", len(nuclear), self._audible[0], first.columns))
            spool_d = stack.enter_context(Spool(self._scratch, "d", len(electron), self._audible[1], second.columns))
            world.together(lambda: first.fill(spool_i, self._data))
            world.together(lambda: second.fill(spool_d, self._data, self._atoms))
            spool_i.finish_writing()
            spool_d.finish_writing()

            waves = len(self._problem.channels.waves.l1)
            side = int(np.clip(np.sqrt(_TILE_BYTES / (16 * waves * self._terms(electron))), 4, _MAX_SIDE))
            tasks = world.share(
                [(a, b) for b in _even_runs(len(electron), side) for a in _even_runs(len(nuclear), side)]
            )
            progress, prepared = stack.enter_context(Progress(label, len(tasks))), None
            for rows, columns in tasks:
                if columns != prepared:
                    prepared, terms = columns, self._terms(electron[columns])
                    kernel = first.kernel(spool_i, electron[columns], terms)
                    volkov = second.volkov(spool_d, columns, terms)
                total = np.zeros((waves, terms, len(rows), len(columns)), complex)
                if spool_i.samples:
                    first.add(total, spool_i, rows, electron[columns], kernel)
                electron_first = total
                if spool_d.samples:
                    total = total.copy()
                    second.add(total, spool_d, columns, nuclear[rows], volkov)
                place = slice(rows.start, rows.stop), slice(columns.start, columns.stop)
                for m, labels, to_lab in self._by_m:
                    l1, values = self._partial_waves(labels, real_product(to_lab, total), nuclear[rows])
                    alone = values
                    if electron_first is not total:
                        alone = self._partial_waves(labels, real_product(to_lab, electron_first), nuclear[rows])[1]
                    yield Tile(*place, m, l1, values, alone)
                progress.advance()

    def _partial_waves(self, labels: np.ndarray, lab: np.ndarray, nuclear: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Sums the Volkov series of lab[channel, L, ...], whose channels share one m."""
        l1, terms = np.unique(labels[:, 0]), lab.shape[1]
        series = _volkov_series(int(labels[0, 1]), int(labels[:, 2].max()), terms)
        values = np.empty((len(l1), len(series), *lab.shape[2:]), complex)
        for row, value in zip(values, l1, strict=True):
            own = np.flatnonzero(labels[:, 0] == value)
            row[:] = np.tensordot(series[:, labels[own, 2]], lab[own[0] : own[-1] + 1], 2)
        if self._problem.physics.nuclei_move:
            values *= proton_phases(self._problem.particles.nuclear_mass, l1, nuclear)[:, None, :, None]
        return l1, values


@cache
def _volkov_series(m: int, l2_max: int, terms: int) -> np.ndarray:
    """[l2', l2, L]: i (-i)^l2 i^L (2L + 1) <l2' m| P_L |l2 m>"""
    x, weights = np.polynomial.legendre.leggauss(l2_max + terms)
    polar, order = polar_functions(l2_max + terms - 1, m, x), np.arange(terms)
    legendre = np.polynomial.legendre.legvander(x, terms - 1) * weights[:, None] * 1j ** (order + 1) * (2 * order + 1)
    incoming = (-1j) ** np.arange(l2_max + 1)[:, None] * polar[: l2_max + 1]
    return np.tensordot(polar, incoming.T[:, :, None] * legendre[:, None, :], 1)


def _even_runs(count: int, longest: int) -> list[range]:
    """An even number of runs of nearly equal length, so that two ranks finish together."""
    cuts = np.linspace(0, count, min(2 * -(-count // (2 * longest)), count) + 1).round().astype(int).tolist()
    return [range(a, b) for a, b in zip(cuts[:-1], cuts[1:], strict=True)]
