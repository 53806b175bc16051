"""Region B in time: a Strang split into a nuclear and an electronic step.

The nuclear step is the exact exponential of the kinetic energy in r1 plus a reference curve, local to a block.
The electronic step is all the rest, local to a point r1, by a scheme of model/ark.py. Its implicit part is the
electron's kinetic energy and the spherical attraction. With the ground curve as the reference, the bound electron
has no energy in that step, so the scheme neither damps nor dephases it. In the field the bound electron sinks by
m (beta A)² / 2, so a scheme may add that number to the Hamiltonian; its phase is then taken out again.

Half steps of the nuclei merge, so the state is kept half a nuclear step short of its nominal time.
"""

import numpy as np
from scipy import linalg

from h2pdist.kernels.nuclear import TiledMatrix
from h2pdist.model.ark import SCHEMES, Scheme, gain_at_rest
from h2pdist.model.pulse import Laser
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.operators.sweep import Sweep, Trip, common_lanes
from h2pdist.operators.tables import KernelTables
from h2pdist.parallel.layout import BlockLayout

# Smaller entries of the nuclear step are dropped, which makes it banded. Single precision rounds at 6e-8.
_NEGLIGIBLE_HOP, _NEGLIGIBLE_SINGLE_HOP = 1e-10, 1e-8


class Propagator:
    """One nuclear step goes with `substeps` electronic steps of length `step`.

    On a part of the run's channels, the `l1_max` of all of them makes it take the very step that the run takes.
    """

    def __init__(
        self,
        hamiltonian: Hamiltonian,
        layout: BlockLayout,
        laser: Laser,
        reference_curve: np.ndarray,
        step: float,
        substeps: int,
        threads: int = 1,
        scheme: Scheme = SCHEMES["ark4"],
        l1_max: int = 0,
        is_single: bool = False,
    ) -> None:
        self._laser, self._coupling = laser, hamiltonian.particles.coupling
        self.interval = step * substeps
        self._stage_times = step * (np.arange(substeps)[:, None] + scheme.nodes)
        self._quiver = hamiltonian.particles.electron_mass / 2 * scheme.follows_quiver
        self._phase_weights = self._quiver * step * np.array(scheme.weights)
        self._lanes = common_lanes(hamiltonian, is_single)
        tables = KernelTables(hamiltonian, self._lanes, reference_curve, scheme.gamma * step, l1_max, self._quiver)
        weights = self._lanes.plain(scheme.stage_weights(step))
        self.sweep = Sweep(hamiltonian, layout, tables, weights, threads)
        # Rounded weights no longer add up to 1, and would change the norm by the same factor in every step.
        self._rescaling = float(gain_at_rest(weights)) ** -substeps
        self.half_step = linalg.expm(-0.5j * self.interval * (hamiltonian.radial_nuclear + np.diag(reference_curve)))
        self._negligible = _NEGLIGIBLE_SINGLE_HOP if is_single else _NEGLIGIBLE_HOP
        self._whole_step = TiledMatrix.of(self.half_step @ self.half_step, self._lanes, self._negligible)

    def advance(self, blocks: np.ndarray, time: float, first: bool, count: int = 1) -> None:
        """Takes `count` nuclear steps from `time`. The `first` call gets the true state, and opens with a half step."""
        self.sweep.run(blocks, (self._trip(time + step * self.interval, first and not step) for step in range(count)))

    def _trip(self, time: float, first: bool) -> Trip:
        nuclear = TiledMatrix.of(self.half_step, self._lanes, self._negligible) if first else self._whole_step
        drives = self._coupling * self._laser.vector_potential(time + self._stage_times)
        phase = np.exp(1j * (drives**2 @ self._phase_weights).sum())
        return Trip(nuclear, drives, complex(self._rescaling * phase))
