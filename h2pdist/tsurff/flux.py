"""The probability that crossed each surface: what the spectrum must add up to, computed without it."""

from typing import NamedTuple

import numpy as np

from h2pdist.basis.products import real_product
from h2pdist.config.problem import Problem
from h2pdist.parallel import world
from h2pdist.storage.surface import SurfaceData
from h2pdist.tsurff.neutral import AtomFilter
from h2pdist.tsurff.signals import Clock

_NOISE = 1e-12


class Flux(NamedTuple):
    """The first four are probabilities for each sample."""

    electron: np.ndarray
    proton: np.ndarray
    neutral: np.ndarray  # the atoms' part of `proton`
    stranded: np.ndarray  # the part of `electron` that is too slow to escape the tail. It holds only after the pulse
    by_channel: np.ndarray  # the electron's, without the term in A
    unresolved: dict[str, float]  # for each grid, the share of the wave on the other surface in its highest modes

    @property
    def ionizing(self) -> np.ndarray:
        return self.electron + self.proton - self.neutral


def until_the_end(series: np.ndarray) -> float:
    """The sum of a flux up to the time of the last sample, and not half a sample beyond."""
    return float(series.sum() - series[-1] / 2)


def measure_flux(problem: Problem, data: SurfaceData, atoms: AtomFilter, clock: Clock) -> Flux:
    particles, count = problem.particles, problem.samples
    series, by_channel, tail = np.zeros((4, count)), np.zeros(len(problem.channels)), np.zeros((2, 2))

    def measure_run(own: range) -> None:
        for samples, values in data.chunks("electron", own):
            value = np.ascontiguousarray(values[:, :, 0])
            current = _current(values) / particles.electron_mass
            carried = np.einsum("ctr,ctr->t", value.conj(), real_product(problem.channels.cosine, value)).real
            series[0, samples] = current.sum(axis=0) + clock.drive[samples] * carried
            series[3, samples] = (current * _is_bound(problem, current, value)).sum(axis=0)
            by_channel[:] += current.sum(axis=1)
            tail[0] += problem.space.proton.unresolved(value), np.vdot(value, value).real
        for samples, values in data.chunks("proton", own):
            tail[1] += problem.space.electron.unresolved(values[:, :, 0]), (abs(values[:, :, 0]) ** 2).sum()
            series[1, samples] = _current(values).sum(axis=0) / (2 * particles.nuclear_mass)
            free = _current(atoms.remove(values, clock.drive[samples])).sum(axis=0) / (2 * particles.nuclear_mass)
            series[2, samples] = series[1, samples] - free

    def measure_share() -> None:
        for run in data.runs_of_rank():
            measure_run(run)

    world.together(measure_share)
    electron, proton, neutral, stranded = world.total(series) * clock.interval
    highest, power = world.total(tail).T
    unresolved = dict(zip(("proton", "electron"), (highest / np.maximum(power, _NOISE)).tolist(), strict=True))
    # Where next to nothing reaches the protons' surface, its noise does not matter.
    unresolved["electron"] *= abs(proton.sum()) / max(abs(proton.sum()) + abs(electron.sum()), 1e-300)
    return Flux(electron, proton, neutral, stranded, world.total(by_channel) * clock.interval, unresolved)


def _is_bound(problem: Problem, current: np.ndarray, value: np.ndarray) -> np.ndarray:
    """[channel, sample]: whether the kinetic energy, from the velocity current / density, is below the tail's depth."""
    mass, radius, l2 = problem.particles.electron_mass, problem.space.electron.surface, problem.channels.l2[:, None]
    velocity = current / np.maximum((abs(value) ** 2).sum(axis=2), 1e-300)
    return mass * velocity**2 / 2 + l2 * (l2 + 1) / (2 * mass * radius**2) < problem.physics.tail_charge / radius


def _current(values: np.ndarray) -> np.ndarray:
    return np.einsum("ctr,ctr->ct", values[:, :, 0].conj(), values[:, :, 1]).imag
