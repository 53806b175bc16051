"""Times a stretch of the propagation on the ranks that it is started on. The other benchmarks launch it.

The cost does not depend on the values, so the state is noise, on every point r1 unless --points says otherwise.
"""

import argparse
import json
import time

import numpy as np
from common import source

from h2pdist.config.derive import resolve
from h2pdist.config.problem import Problem
from h2pdist.config.reader import read_input
from h2pdist.dynamics.initial import run_hamiltonian
from h2pdist.dynamics.propagator import Propagator
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.operators.sweep import common_lanes
from h2pdist.parallel import world
from h2pdist.parallel.layout import BlockLayout
from h2pdist.parallel.stack import SLEPc


def timed(work, repeats):
    """The median of several calls, after one to warm up."""
    times = []
    for _ in range(repeats + 1):
        world.comm.Barrier()
        began = time.perf_counter()
        work()
        world.comm.Barrier()
        times.append(time.perf_counter() - began)
    return float(np.median(times[1:]))


def runge_kutta(hamiltonian: Hamiltonian, layout: BlockLayout, amplitude: float) -> dict[str, float]:
    """The baseline: assembled PETSc matrices under RK4, at the edge of its stability."""
    field_free, dipole = hamiltonian.assemble(layout)
    solver = SLEPc.EPS().create()
    solver.setOperators(field_free)
    solver.setDimensions(1, 8)
    solver.setTolerances(1e-2)
    solver.solve()
    radius = abs(solver.getEigenvalue(0))
    step = 2 * np.sqrt(2) / radius
    state, stage, slope, total, laser = (layout.new_vector() for _ in range(5))
    state.setRandom()

    def advance():
        state.copy(total)
        state.copy(stage)
        for weight, ahead in (1 / 6, 1 / 2), (1 / 3, 1 / 2), (1 / 3, 1), (1 / 6, 0):
            field_free.mult(stage, slope)
            dipole.mult(stage, laser)
            slope.axpy(amplitude, laser)
            total.axpy(-1j * step * weight, slope)
            stage.waxpy(-1j * step * ahead, slope, state)
        total.copy(state)

    return {"spectral_radius": radius, "step": step, "seconds_per_au": timed(advance, 3) / step}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("input")
    parser.add_argument("--set", action="append", default=[], dest="overrides")
    parser.add_argument("--points", type=int)
    parser.add_argument("--repeats", type=int, default=9)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--baseline", action="store_true")
    options = parser.parse_args()
    problem = Problem(resolve(read_input(source(options.input), options.overrides)))
    hamiltonian, space = run_hamiltonian(problem), problem.space
    points = options.points or space.proton.size
    layout = BlockLayout(space.channels.block_edges, space.electron.size, points)
    curve = np.full(space.proton.size, -1.0)
    propagator = Propagator(
        hamiltonian,
        layout,
        problem.laser,
        curve,
        problem.step,
        problem.substeps,
        options.threads,
        problem.scheme,
        is_single=problem.is_single,
    )
    propagator.sweep.occupy(points)
    blocks = np.random.default_rng(world.rank).random(layout.local_shape).astype(complex)
    seconds = timed(lambda: propagator.advance(blocks, 1.0, first=False), options.repeats)

    transposer, calls = propagator.sweep.transposer, options.repeats + 1
    sent = [[transposer.messages_sent[rank], transposer.bytes_sent[rank]] for rank in range(world.size)]
    results = {
        "ranks": world.size,
        "lanes": common_lanes(hamiltonian, problem.is_single).width,
        "coefficients": layout.sizes[1],
        "step": problem.step,
        "nuclear_step": propagator.interval,
        "seconds_per_au": seconds / propagator.interval,
        "traffic": (np.array(world.gathered(sent)) // calls).tolist() if world.size <= 64 else None,
    }
    if options.baseline:
        results["baseline"] = runge_kutta(hamiltonian, layout, problem.laser.amplitude)
    if world.is_root:
        print(json.dumps(results))


if __name__ == "__main__":
    main()
