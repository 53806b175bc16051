"""A MODEL of time against ranks. Nothing here is measured beyond this machine's cores.

python benchmarks/model.py [INPUT]

Compute time is measured on the input's own basis. Messages and bytes follow from the partition that the code uses,
and are first checked against those counted on oversubscribed ranks. No communication is taken to overlap with work.
"""

import sys

import numpy as np
from common import on_ranks, report, source

from h2pdist.config.derive import resolve
from h2pdist.config.problem import Problem
from h2pdist.config.reader import read_input
from h2pdist.parallel.partition import channel_ranges, halo_links, lane_width, overlaps, slab_pieces
from h2pdist.plots.style import figure

NODE_RANKS, LATENCY, BANDWIDTH = 64, 2e-6, 10e9


def traffic(problem: Problem, ranks: int, widest: int) -> tuple[np.ndarray, np.ndarray, float, int]:
    """[sender, receiver, messages or bytes] of one transpose and of one halo swap; the busiest rank's load; lanes."""
    channels, (_, electron, proton) = problem.channels, problem.space.shape
    width = lane_width(proton, len(channels.chain.lowest), ranks, widest)
    pieces, row = slab_pieces(channels.chain, -(-proton // width), ranks), 16 * (electron + 1) * width
    ranges, (transpose, halo) = channel_ranges(channels.block_edges, ranks), np.zeros((2, ranks, ranks, 2), np.int64)
    for piece in pieces:
        for rank, start, stop in overlaps(piece, ranges):
            transpose[rank, piece.rank] += (rank != piece.rank) * np.array([1, (stop - start) * row])
    for sender, receiver, start, stop in halo_links(pieces):
        halo[sender.rank, receiver.rank] += 1, (stop - start) * row
    load = np.bincount([piece.rank for piece in pieces], [piece.own[1] - piece.own[0] for piece in pieces]).max()
    return transpose, halo, load * electron * width, width


def exchange_seconds(sent: np.ndarray, shared_link: bool) -> float:
    """Each rank moves its bytes at BANDWIDTH. With a shared link, so does each node, in each direction."""
    times = [(LATENCY * sent[..., 0].sum(axis) + sent[..., 1].sum(axis) / BANDWIDTH).max() for axis in (0, 1)]
    node = np.arange(len(sent)) // NODE_RANKS
    leaving = sent[..., 1] * (node[:, None] != node) * shared_link
    return max(*times, *(np.bincount(node, leaving.sum(axis)).max() / BANDWIDTH + LATENCY for axis in (0, 1)))


def check_counts(name: str, ranks: int) -> None:
    counted = on_ranks(ranks, "stretch.py", name, "--repeats=1")
    problem = Problem(resolve(read_input(source(name))))
    transpose, halo, _, _ = traffic(problem, ranks, counted["lanes"])
    predicted = transpose + transpose.transpose(1, 0, 2) + len(problem.scheme.nodes) * problem.substeps * halo
    if not halo.any() or not np.array_equal(predicted, counted["traffic"]):
        raise SystemExit(f"The model's messages are not those that {ranks} ranks sent.")


name = sys.argv[1] if len(sys.argv) > 1 else "large-791nm"
check_counts("fixed-400nm", 7)
problem = Problem(resolve(read_input(source(name))))
# Two tiles on two ranks, so that the cores compete for memory as they would on a full node.
stretch = on_ranks(2, "stretch.py", name, "--points=8", "--repeats=3")
per_coefficient = stretch["seconds_per_au"] * stretch["nuclear_step"] * 2 / stretch["coefficients"]
serial, series = per_coefficient * np.prod(problem.space.shape), [2**power for power in range(11)]
efficiency: dict[str, list[float]] = {"10 GB/s for each node": [], "10 GB/s for each rank": []}
for ranks in series:
    transpose, halo, load, width = traffic(problem, ranks, stretch["lanes"])
    for values, shared in zip(efficiency.values(), (True, False), strict=True):
        waiting = 2 * exchange_seconds(transpose, shared) + len(
            problem.scheme.nodes
        ) * problem.substeps * exchange_seconds(halo, shared)
        # Narrower lanes are charged as if they took as long as full ones.
        values.append(round(serial / ranks / (per_coefficient * load * stretch["lanes"] / width + waiting), 3))
steps = problem.samples * problem.sample_every
results = {"label": "MODEL", "input": name, "shape": problem.space.shape, "ranks": series, "efficiency": efficiency}
results |= {"ns_per_coefficient_and_nuclear_step": per_coefficient * 1e9, "core_hours": serial * steps / 3600}
with figure(report("model", results)) as canvas:
    axes = canvas.subplots()
    for label, values in efficiency.items():
        axes.semilogx(series, values, "o--", base=2, label=label, markersize=3)
    axes.set(
        xlabel="Ranks, 64 on a node", ylabel="Parallel efficiency", ylim=(0, 1.05), title="Model, not a measurement"
    )
    axes.legend()
