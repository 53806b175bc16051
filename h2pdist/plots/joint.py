"""The joint spectrum, and what the path through region D changes in it."""

from pathlib import Path
from typing import Any

import numpy as np

from h2pdist.plots.style import figure, log_map, scientific
from h2pdist.result import Result


def _plane(canvas: Any, result: Result) -> tuple[Any, np.ndarray, np.ndarray]:
    nuclear, electron = result["joint/nuclear_energy"], result["joint/electron_energy"]
    axes = canvas.subplots()
    axes.set(xlim=nuclear[[0, -1]], ylim=electron[[0, -1]])
    axes.set(xlabel="Kinetic energy release $E_N$ (eV)", ylabel="Electron energy $E_e$ (eV)")
    return axes, nuclear, electron


def draw_joint(result: Result, stem: Path) -> None:
    with figure(stem, 2.8) as canvas:
        axes, nuclear, electron = _plane(canvas, result)
        mesh = log_map(axes, nuclear, electron, result["joint/density"], 4)
        canvas.colorbar(mesh, label="Probability density (eV$^{-2}$)")
        title = f"Yield {scientific(result.summary['ionization']['yield'])}"
        if "joint/sharing_energy" in result:
            for total in result["joint/sharing_energy"]:
                axes.plot(nuclear, total - nuclear, color="white", linestyle=(0, (4, 3)), linewidth=0.5)
            title += r"; dashed: $N\omega+E_0-U_p$"
        axes.set_title(title)


def draw_paths(result: Result, stem: Path) -> None:
    density = result["joint/density"]
    with figure(stem, 2.8) as canvas:
        axes, nuclear, electron = _plane(canvas, result)
        difference = np.ma.masked_where(density < 1e-4 * density.max(), result["joint/path_difference"])
        mesh = log_map(axes, nuclear, electron, difference, 6, top=2.0)
        canvas.colorbar(mesh, label=r"$2|\sigma-\sigma'|\,/\,(\sigma+\sigma')$")
        axes.set_title(r"With and without D$\to$DI; blank: under $10^{-4}$ of the peak", loc="left", fontsize=7)
