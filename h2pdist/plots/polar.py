"""Angular distributions, with the polarization along the horizontal."""

from pathlib import Path

import numpy as np
from matplotlib.ticker import MaxNLocator

from h2pdist.plots.style import figure, full_circle, log_map
from h2pdist.result import Result


def draw_angular(result: Result, stem: Path) -> None:
    """Of the particle or channel that `stem` starts with."""
    particle = stem.name.partition("-")[0]
    energy, angle, density = (result[f"{particle}/{name}"] for name in ("energy", "angle", "angular"))
    visible = np.flatnonzero(density.max(axis=1) >= 1e-3 * density.max())[-1] + 2
    with figure(stem, 2.75) as canvas:
        axes = canvas.add_subplot(projection="polar")
        axes.grid(False)
        around, mirrored = full_circle(angle, density)
        mesh = log_map(axes, around, energy[:visible], mirrored[:visible].T, 3)
        axes.set(ylim=(0, energy[:visible][-1]), rlabel_position=80, facecolor=mesh.cmap(0.0))
        top = energy[:visible][-1]
        axes.set_yticks([tick for tick in MaxNLocator(4).tick_values(0, top) if 0 < tick < 0.95 * top])
        axes.tick_params(axis="y", colors="white", labelsize=7)
        axes.tick_params(axis="x", pad=0)
        axes.grid(color="white", alpha=0.25, linewidth=0.4)
        radius = "KER of H + p" if particle == "dissociation" else f"energy of the {particle}"
        axes.set_title(f"Radius: {radius} (eV); 0°: polarization", fontsize=7)
        canvas.colorbar(mesh, label="Probability density (eV$^{-1}$ sr$^{-1}$)", shrink=0.8)
