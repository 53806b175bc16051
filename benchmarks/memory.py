"""Memory and time of whole runs, as the coefficients or the pulse's length grow tenfold.

python benchmarks/memory.py
"""

from common import report
from whole_run import measure

from h2pdist.plots.style import figure

CASES = {
    "small": [],
    "more coefficients": ["basis.j_max=32"],
    "longer pulse": ["pulse.fwhm=80 cycles"],
}

runs = {label: measure("growth", 2, overrides) for label, overrides in CASES.items()}
small, results = runs["small"], {}
for label, run in runs.items():
    results[label] = {key: run[key] for key in ("seconds", "peak_memory_bytes", "memory_allowance_bytes")}
    results[label]["coefficients_ratio"] = run["plan"]["coefficients"] / small["plan"]["coefficients"]
    results[label]["time_ratio"] = run["seconds"] / small["seconds"]
    results[label]["propagation_ratio"] = run["timing"]["stepping"] / small["timing"]["stepping"]
with figure(report("memory", results)) as canvas:
    axes = canvas.subplots()
    for label, run in runs.items():
        axes.plot(
            [point[0] / run["seconds"] for point in run["trace"]], [p[1] / 1e6 for p in run["trace"]], label=label
        )
    axes.set(xlabel="Share of the run", ylabel="Memory of the largest rank (MB)", ylim=(0, None))
    axes.legend()
