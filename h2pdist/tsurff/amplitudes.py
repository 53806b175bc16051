"""Region DI: the amplitudes b(k1, k2), as partial waves, a tile of energies at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from h2pdist.basis.coupling import cosine_eigenvectors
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
from h2pdist.tsurff.waves import ElectronWaves, local_waves, proton_phases

_TILE_BYTES = 48 * 2**20
_MAX_SIDE = 32

Share = Callable[[Sequence[tuple[range, range]]], Iterable[tuple[range, range]]]


class Tile(NamedTuple):
    """The amplitudes of one m, per hartree: values[l1, l2, nuclear energy, electron energy] for each `l1` listed."""

    nuclear: slice
    electron: slice
    m: int
    l1: np.ndarray
    values: np.ndarray
    electron_first: np.ndarray  # the path through region I alone


class Amplitudes:
    """From the flux through one of the electron's spheres, and through the protons' surface within it."""

    def __init__(
        self, problem: Problem, data: SurfaceData, atoms: AtomFilter, scratch: Path, sphere: str = "electron"
    ) -> None:
        self._problem, self._data, self._atoms, self._scratch, self._sphere = problem, data, atoms, scratch, sphere
        self.clock = Clock(problem)
        # Power becomes flux through a velocity, of order 1 for the electron and 1 / sqrt(M) for the protons.
        electron = data.history["electron_power"]
        proton = data.history["proton_power"] / np.sqrt(problem.particles.nuclear_mass)
        self._audible = audible_samples(electron, electron.sum()), audible_samples(proton, electron.sum())
        if sphere != "electron":
            self._audible = range(problem.samples), self._audible[1]
        waves, self._l2_max = problem.channels.waves, int(problem.channels.l2.max())
        lab = np.array(waves.lab_labels)
        # With cos(theta2) cut like the basis, the waves move in the field exactly as the state does. The uncut
        # Volkov waves of a taper would give an error that does not fall with the radius.
        self._is_cut = problem.input.grid.taper_start is None
        orders = np.where(lab[:, 2] <= self._l2_max + (not self._is_cut), lab[:, 1], -1)
        self._by_m = [
            (m, lab[orders == m], waves.to_lab[np.flatnonzero(orders == m)])
            for m in np.unique(orders[orders >= 0]).tolist()
        ]

    def _electron_waves(self, kind: Callable[..., ElectronWaves], energies: np.ndarray) -> ElectronWaves:
        problem = self._problem
        radius = problem.spheres[self._sphere].radius
        return kind(problem.particles.electron_mass, problem.physics.tail_charge, radius, self._l2_max + 1, energies)

    def labels(self, electron_energies: np.ndarray) -> np.ndarray:
        """[wave, (l1, m, l2)] of all that the tiles hold."""
        terms = self.clock.volkov_terms(self._electron_waves(local_waves, electron_energies[-1:]).momenta)
        return np.array(
            [
                (l1, m, l2)
                for m, labels, _ in self._by_m
                for l1 in np.unique(labels[:, 0])
                for l2 in range(m, self._l2_max + 1 if self._is_cut else labels[:, 2].max() + terms)
            ]
        )

    def tiles(
        self, nuclear: np.ndarray, electron: np.ndarray, label: str, share: Share = world.share
    ) -> Iterator[Tile]:
        """This rank's `share` of the energies. All ranks must run through theirs."""
        return self._tiles(nuclear, self._electron_waves(local_waves, electron), self._audible[1], label, share)

    def tiles_of_region_i(
        self, nuclear: np.ndarray, electron: np.ndarray, kind: Callable[..., ElectronWaves], label: str
    ) -> Iterator[Tile]:
        """The same for region I alone, with another `kind` of waves."""
        return self._tiles(nuclear, self._electron_waves(kind, electron), range(0), label, world.share)

    def _tiles(
        self, nuclear: np.ndarray, electron: ElectronWaves, samples_d: range, label: str, share: Share
    ) -> Iterator[Tile]:
        problem, count = self._problem, len(electron.energies)
        first = RegionI(problem, self.clock, nuclear)
        second = RegionD(problem, self._atoms.hamiltonian, self.clock, problem.spheres[self._sphere], electron)
        with ExitStack() as stack:
            spool_i = stack.enter_context(Spool(self._scratch, "i", len(nuclear), self._audible[0], first.columns))
            spool_d = stack.enter_context(Spool(self._scratch, "d", count, samples_d, second.columns))
            world.together(lambda: first.fill(spool_i, self._data, self._sphere))
            world.together(lambda: second.fill(spool_d, self._data, self._atoms))
            spool_i.finish_writing()
            spool_d.finish_writing()

            waves, most = len(problem.channels.waves.l1), self.clock.volkov_terms(electron.momenta)
            series = {m: self._series(m, labels, most) for m, labels, _ in self._by_m}
            side = int(np.clip(np.sqrt(_TILE_BYTES / (16 * waves * most)), 1, _MAX_SIDE))
            width = int(np.clip(_TILE_BYTES / (16 * problem.samples * most), 1, side))
            tasks = [(a, b) for b in _even_runs(count, width) for a in _even_runs(len(nuclear), side)]
            progress, prepared = stack.enter_context(Progress(label, len(world.share(tasks)))), None
            for rows, columns in share(tasks):
                if columns != prepared:
                    prepared, own = columns, electron.part(columns)
                    terms = self.clock.volkov_terms(own.momenta)
                    kernel = first.kernel(spool_i, own, terms)
                    volkov = second.volkov(spool_d, columns, terms)
                total = np.zeros((waves, terms, len(rows), len(columns)), complex)
                if spool_i.samples:
                    first.add(total, spool_i, rows, own, kernel)
                electron_first = total
                if spool_d.samples:
                    total = total.copy()
                    second.add(total, spool_d, columns, nuclear[rows], volkov)
                place = slice(rows.start, rows.stop), slice(columns.start, columns.stop)
                for m, labels, to_lab in self._by_m:
                    paths = [
                        self._partial_waves(labels, series[m], real_product(to_lab, path), nuclear[rows], own)
                        for path in ((total,) if total is electron_first else (total, electron_first))
                    ]
                    yield Tile(*place, m, np.unique(labels[:, 0]), paths[0], paths[-1])
                progress.advance()

    def _series(self, m: int, labels: np.ndarray, terms: int) -> np.ndarray:
        """[l2', l2, L]: i (-i)^l2 i^L (2L + 1) <l2' m| P_L(cos theta2) |l2 m>"""
        highest = self._l2_max if self._is_cut else int(labels[:, 2].max()) + terms - 1
        polar, x = cosine_eigenvectors(highest, m)
        legendre = np.polynomial.legendre.legvander(x, terms - 1) * 1j ** (np.arange(terms) + 1)
        degrees = np.arange(labels[:, 2].max() + 1)
        incoming = (-1j) ** degrees * polar[degrees].T
        return np.tensordot(polar, incoming[:, :, None] * (legendre * (2 * np.arange(terms) + 1))[:, None, :], 1)

    def _partial_waves(
        self, labels: np.ndarray, series: np.ndarray, lab: np.ndarray, nuclear: np.ndarray, electron: ElectronWaves
    ) -> np.ndarray:
        """Sums the Volkov series of lab[channel, L, ...], whose channels share one m."""
        l1, terms = np.unique(labels[:, 0]), lab.shape[1]
        series = series[: None if self._is_cut else labels[:, 2].max() + terms, :, :terms]
        values = np.empty((len(l1), len(series), *lab.shape[2:]), complex)
        for row, value in zip(values, l1, strict=True):
            own = np.flatnonzero(labels[:, 0] == value)
            row[:] = np.tensordot(series[:, labels[own, 2]], lab[own[0] : own[-1] + 1], 2)
        if self._is_cut:
            values *= electron.phases[: len(series), None, :]
        if self._problem.physics.nuclei_move:
            values *= proton_phases(self._problem.particles.nuclear_mass, l1, nuclear)[:, None, :, None]
        return values


def _even_runs(count: int, longest: int) -> list[range]:
    """An even number of runs of nearly equal length, so that two ranks finish together."""
    cuts = np.linspace(0, count, min(2 * -(-count // (2 * longest)), count) + 1).round().astype(int).tolist()
    return [range(a, b) for a, b in zip(cuts[:-1], cuts[1:], strict=True)]
