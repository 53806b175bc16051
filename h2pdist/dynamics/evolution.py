"""The state of a run as it advances from sample to sample."""

import numpy as np

from h2pdist.basis.radial import PROTON_ORDER
from h2pdist.config.problem import Problem
from h2pdist.config.schema import known
from h2pdist.dynamics.adiabatic import Adiabatic
from h2pdist.dynamics.initial import run_hamiltonian
from h2pdist.dynamics.propagator import Propagator
from h2pdist.dynamics.sampling import Sampler
from h2pdist.dynamics.snapshots import proton_density
from h2pdist.errors import Unstable
from h2pdist.operators.gauge import Gauge
from h2pdist.parallel import world
from h2pdist.parallel.layout import BlockLayout
from h2pdist.storage.surface import Sample

NORM_TOLERANCE, _SINGLE_NORM_TOLERANCE = 1e-4, 1e-3
_BACKFLOW = 0.25  # the field may drive this much back through the surface


class Evolution:
    """Fill `blocks`, call `resume`, then `next_sample` until `done` reaches problem.samples."""

    def __init__(self, problem: Problem, threads: int = 1) -> None:
        self._problem, space = problem, problem.space
        self.hamiltonian = run_hamiltonian(problem)
        self.layout = BlockLayout(space.channels.block_edges, *space.shape[1:])
        curve = np.zeros(space.proton.size) if problem.physics.explodes else Adiabatic(self.hamiltonian).ground_curve()
        self.propagator = Propagator(
            self.hamiltonian,
            self.layout,
            problem.laser,
            curve,
            problem.step,
            problem.substeps,
            threads,
            problem.scheme,
            is_single=problem.is_single,
        )
        self._sampler = Sampler(space, problem.spheres, self.propagator.half_step)
        self.state = self.layout.new_vector()
        self.blocks = self.layout.view(self.state)
        self.done = 0
        self._lowest_norm = 1.0

    def __enter__(self) -> "Evolution":
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        if kind is None:  # destroying is collective, and after a failure the other ranks may never come
            del self.blocks
            self.state.destroy()

    @property
    def occupied(self) -> int:
        """The points r1 beyond these hold nothing yet, and are not propagated."""
        return self.propagator.sweep.occupied

    def resume(self, done: int, occupied: int | None = None) -> None:
        self.done = done
        if not done:
            self._enter_field()
        if occupied is None:
            density = world.total((abs(self.blocks) ** 2).sum(axis=(0, 1)))
            occupied = (
                int(np.flatnonzero(density > 0.01 * known(self._problem.input.time.empty_below))[-1])
                + PROTON_ORDER // 4
            )
        self._occupy(occupied)

    def _enter_field(self) -> None:
        """A packet that is born inside the pulse is a field-free state in the length gauge."""
        problem, own = self._problem, self.layout.own
        drive = problem.particles.coupling * problem.laser.vector_potential([problem.start])
        if drive.any():
            gauge = Gauge(problem.space, problem.particles)
            for r2 in range(problem.space.electron.inside):
                shell = self.layout.all_channels(self.blocks[:, r2])
                self.blocks[:, r2] = gauge.to_length(shell[:, None, None], -drive, r2)[own, 0, 0]

    def _occupy(self, points: int) -> None:
        grid, whole_elements = self._problem.space.proton, -(-points // PROTON_ORDER) * PROTON_ORDER
        skipping = self._problem.input.time.empty_below and whole_elements <= grid.inside
        self.propagator.sweep.occupy(whole_elements if skipping else grid.size)

    def next_sample(self) -> Sample:
        problem = self._problem
        began = problem.start + self.done * problem.sample_interval
        self.propagator.advance(self.blocks, began, first=not self.done, count=problem.sample_every)
        self.done += 1
        time = problem.start + self.done * problem.sample_interval
        with np.errstate(all="ignore"):
            sample, front = self._sampler.take(self.blocks, self.occupied, time)
        norm = sample.history["norm"]
        self._lowest_norm = min(self._lowest_norm, norm)
        tolerance = _SINGLE_NORM_TOLERANCE if problem.is_single else NORM_TOLERANCE
        if not norm <= min(1 + tolerance, self._lowest_norm + _BACKFLOW):
            raise Unstable(
                f"The norm {f'grew to {norm:.6g}' if np.isfinite(norm) else 'became NaN'} at t = {time:.1f} au: the "
                f'propagation is unstable. Run again in a new folder, with --set "time.step={problem.step / 2:.2g} au" '
                "or less. If that does not help, lower grid.absorber_angle."
            )
        if front > known(problem.input.time.empty_below) and self.occupied < problem.space.proton.size:
            self._occupy(self.occupied + 1)
        return sample

    def snapshot(self) -> np.ndarray:
        shells = known(self._problem.input.snapshots.shells)
        return proton_density(self._problem.space, self.layout, self.true_state(), shells)

    def true_state(self) -> np.ndarray:
        """Inside both surfaces, with the pending half step taken."""
        space, occupied = self._problem.space, self.occupied
        finish = self.propagator.half_step[: min(occupied, space.proton.inside), :occupied].T
        return self.blocks[:, : space.electron.inside, :occupied] @ finish
