"""The protons' density at each snapshot, for each shell of the electron."""

from pathlib import Path

import numpy as np

from h2pdist.plots.style import COLUMN, figure, full_circle, log_map
from h2pdist.result import Result


def draw_snapshots(result: Result, stem: Path) -> None:
    times, shells, radius, angle, density = (
        result[f"snapshots/{name}"] for name in ("time", "shell", "radius", "angle", "density")
    )
    around, density = full_circle(angle, density)
    along, across = np.outer(np.cos(around), radius), np.outer(np.sin(around), radius)
    size = COLUMN / 2.5
    with figure(stem, 1.2 + 0.9 * size * len(times), max(COLUMN, size * (len(shells) + 0.5))) as canvas:
        panels = canvas.subplots(len(times), len(shells), sharex=True, sharey=True, squeeze=False)
        for shell, column in enumerate(panels.T):
            for axes, values in zip(column, density[:, shell], strict=True):
                mesh = log_map(axes, along, across, values, 10, top=float(density[:, shell].max()))
                axes.set(aspect="equal", facecolor="0.92")
            column[0].set_title(f"$r_2$ from {shells[shell - 1] if shell else 0:g} to {shells[shell]:g} bohr")
            column[-1].set_xlabel("$z_1$ (bohr)")
            canvas.colorbar(mesh, ax=column, location="bottom", label="(bohr$^{-1}$ sr$^{-1}$)", aspect=14, pad=0.01)
        for axes, time in zip(panels[:, 0], times, strict=True):
            axes.set_ylabel(f"$t$ = {time:.0f} au\n$x_1$ (bohr)")
        canvas.suptitle("Density of a proton; polarization along $z$", fontsize=8)
