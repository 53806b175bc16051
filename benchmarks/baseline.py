"""Time to solution against assembled PETSc matrices under RK4, in the same basis and on the same ranks.

python benchmarks/baseline.py [INPUT]

RK4's step is set by stability, and leaves it no error to speak of. Ours is the derived one, whose error is
measured here by halving it.
"""

import sys
import tempfile
from pathlib import Path

from common import on_ranks, report, source
from whole_run import measure

import h2pdist
from h2pdist.plots.style import figure

name = sys.argv[1] if len(sys.argv) > 1 else "demo"
stretch = on_ranks(2, "stretch.py", name, "--baseline")
with tempfile.TemporaryDirectory() as scratch:
    folders = [str(Path(scratch, label)) for label in ("derived", "halved")]
    measure(name, 2, [], folders[0])
    measure(name, 2, [f"time.step={stretch['step'] / 2} au", "time.substeps=1"], folders[1])
    derived, halved = (h2pdist.load(folder) for folder in folders)
    error = abs(derived["joint/density"] - halved["joint/density"]).sum() / halved["joint/density"].sum()
    duration = float(derived["history/time"][-1] - derived["history/time"][0])
seconds = {"h2pdist": stretch["seconds_per_au"] * duration, "RK4": stretch["baseline"]["seconds_per_au"] * duration}
results = {"input": source(name), "seconds": seconds, "speedup": seconds["RK4"] / seconds["h2pdist"]}
with figure(report("baseline", results | {"error_of_our_step": error, "stretch": stretch}), 1.4) as canvas:
    axes = canvas.subplots()
    axes.barh(list(seconds), list(seconds.values()), log=True)
    axes.set(xlabel="Propagation on two ranks, all of r1 occupied (s)", xlim=(1, None))
