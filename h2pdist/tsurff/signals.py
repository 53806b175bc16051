"""What the two paths share: the clock of the time integral, and a spool of signals for each final energy."""

import numpy as np
from scipy import special

from h2pdist.config.derive import fading_time
from h2pdist.config.problem import Problem
from h2pdist.storage.spool import Spool
from h2pdist.tsurff.waves import spherical_bessel

_SILENT_SHARE = 1e-10  # of the power, in the samples skipped at the start
_VOLKOV_TOLERANCE = 1e-5
_TIME_BLOCK_BYTES = 24 * 2**20


class Clock:
    def __init__(self, problem: Problem) -> None:
        self.times, self.interval = problem.times, problem.sample_interval
        beta = problem.particles.coupling
        self.drive = beta * problem.laser.vector_potential(self.times)
        self.excursion = beta * problem.laser.integral(self.times)
        if problem.input.grid.taper_start is None:  # after the pulse, the final waves are then field-free ones
            self.excursion -= self.excursion[-1]
        remaining = (self.times[-1] - self.times) / fading_time(problem.physics, self.times[-1])
        self.taper = np.sin(np.pi / 2 * np.minimum(remaining, 1)) ** 2

    def volkov_terms(self, momenta: np.ndarray) -> int:
        """How many terms exp(i k alpha x) = sum of i^L (2L + 1) j_L(k alpha) P_L(x) needs."""
        argument = abs(momenta).max() * abs(self.excursion).max()
        terms = int(argument) + 1
        while np.sqrt(2 * terms + 1) * abs(special.spherical_jn(terms, argument)) > _VOLKOV_TOLERANCE:
            terms += 1
        return terms

    def volkov(self, samples: range, momenta: np.ndarray, terms: int) -> np.ndarray:
        """[sample, L, k]: j_L(k alpha), times the weight of the sample."""
        bessel = spherical_bessel(terms, np.outer(self.excursion[samples], momenta)).transpose(0, 2, 1)
        return np.ascontiguousarray(bessel) * (self.interval * self.taper[samples])[:, None, None]

    def phases(self, samples: range | slice, energies: np.ndarray) -> np.ndarray:
        """[sample, energy]"""
        return np.exp(1j * np.outer(self.times[samples], energies))


def audible_samples(power: np.ndarray, reference: float) -> range:
    return range(int(np.searchsorted(np.cumsum(power), _SILENT_SHARE * reference, side="right")), len(power))


def time_integral(spool: Spool, row: int, kernel: np.ndarray, columns: int) -> np.ndarray:
    """[column, ...]: the sum over samples of the spool's row times kernel[sample, ...]."""
    flat, step = kernel.reshape(len(kernel), -1), max(_TIME_BLOCK_BYTES // (16 * columns), 1)
    parts = (slice(start, start + step) for start in range(0, len(flat), step))
    total = sum(spool.read(row, spool.samples[part]).T @ flat[part] for part in parts)
    return np.reshape(total, (columns, *kernel.shape[1:]))
