"""The electronic kernel against the machine's limits: zgemm, and the bandwidth of memory.

python benchmarks/kernel.py [INPUT in the molecular frame]
"""

import sys
import time

import numpy as np
from common import on_ranks, report, source, zgemm_speed

from h2pdist.config.derive import resolve
from h2pdist.config.problem import Problem
from h2pdist.config.reader import read_input
from h2pdist.plots.style import figure

SLAB_PASSES = 70  # reads and writes of a slab in one step: 42 for the sums, 28 for the stages and the attraction


def flops_per_step(problem: Problem) -> float:
    """For one coefficient, counted from the kernels' loops."""
    channels = problem.channels
    gathers = 4 * (channels.cosine.nnz + channels.rotation.nnz) / len(channels)
    attraction = 4 * (np.diff(channels.block_edges) ** 2).sum() / len(channels)
    explicit = gathers + attraction + 26 + 40  # the tilt, and the derivative
    return float(6 * explicit + 21 * 8 + 5 * 80 + 46 + 8 * 64 / problem.substeps)  # sums, solves, kinetic, nuclear


def copy_bandwidth() -> float:
    original, times = np.ones(2**25), []
    copy = original.copy()
    for _ in range(3):
        began = time.perf_counter()
        copy[:] = original
        times.append(time.perf_counter() - began)
    return 2 * original.nbytes / min(times)


name = sys.argv[1] if len(sys.argv) > 1 else "fixed-400nm"
flops = flops_per_step(Problem(resolve(read_input(source(name)))))
peak, bandwidth, stretch = zgemm_speed(), copy_bandwidth(), on_ranks(1, "stretch.py", name)
per_step = stretch["seconds_per_au"] * stretch["step"] / stretch["coefficients"]
intensity = flops / (16 * SLAB_PASSES)
results = {"zgemm_gflops": peak / 1e9, "copy_gb_per_s": bandwidth / 1e9, "flops_per_step": flops}
results |= {"ns_per_step": per_step * 1e9, "kernel_gflops": flops / per_step / 1e9, "flops_per_byte": intensity}
results["cost"] = per_step / stretch["step"] * peak
with figure(report("kernel", results)) as canvas:
    axes, x = canvas.subplots(), np.geomspace(0.1, 30, 99)
    axes.loglog(x, np.minimum(x * bandwidth, peak) / 1e9, label="Memory, then zgemm")
    axes.plot(intensity, results["kernel_gflops"], "o", label="Propagation")
    axes.set(xlabel="Flops for each byte of slab traffic", ylabel="Gflop/s on one core")
    axes.legend()
