"""Strong and weak scaling of the propagation.

python benchmarks/scaling.py strong|weak [INPUT] [--ranks 1 2 ...] [--whole]

Weak scaling grows the problem with the ranks: first the proton grid, up to eightfold, then j_max.
"""

import argparse

import numpy as np
from common import on_ranks, report, source
from whole_run import measure

import h2pdist
from h2pdist.plots.style import figure

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("kind", choices=["strong", "weak"])
parser.add_argument("input", nargs="?", default="fixed-400nm")
parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2])
parser.add_argument("--rounds", type=int, default=3, help="the series is repeated, since machines drift")
parser.add_argument("--whole", action="store_true", help="time whole runs, not a stretch")
options = parser.parse_args()


def growth(ranks: int) -> list[str]:
    if options.kind == "strong":
        return []
    radial = min(ranks, 8)
    angular = min(
        (h2pdist.plan(source(options.input))["input"]["basis"]["j_max"] + 1) * min(ranks // radial, 10) - 1, 120
    )
    electron = max(ranks // radial // 10, 1)
    return [
        f"grid.proton_refinement={radial}",
        f"basis.j_max={angular}",
        f"grid.electron_refinement={min(electron, 10)}",
    ]


def rate(ranks: int) -> float:
    """Work for each second."""
    if options.whole:
        return 1 / measure(options.input, ranks, growth(ranks))["seconds"]
    stretch = on_ranks(ranks, "stretch.py", options.input, *(f"--set={override}" for override in growth(ranks)))
    return stretch["coefficients"] / stretch["seconds_per_au"] / stretch["step"]


rates = np.array([[rate(ranks) for ranks in options.ranks] for _ in range(options.rounds)])
speedups = rates / rates[:, :1] * options.ranks[0]
# Other tenants of a machine only ever slow a round down, so the best of each count is the fairest.
speedup = rates.max(axis=0) / rates[:, 0].max() * options.ranks[0]
results = {"input": options.input, "ranks": options.ranks, "speedup": speedup.tolist(), "rounds": speedups.tolist()}
with figure(report(options.kind + "-whole" * options.whole, results)) as canvas:
    axes = canvas.subplots()
    axes.semilogx(options.ranks, speedup / options.ranks, "o-", base=2)
    axes.set(
        xlabel="Ranks", ylabel="Parallel efficiency", ylim=(0, 1.1), title=f"{options.kind.title()} scaling, measured"
    )
