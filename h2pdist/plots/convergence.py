"""The change of the spectrum against each surface's radius, as in Zhu (2020), and with every parameter."""

from pathlib import Path
from typing import Any

import numpy as np

from h2pdist.plots.style import figure

_SURFACES = {
    "grid.proton_surface": ("$R_c^{(+)}$, protons", "C0x"),
    "grid.electron_surface": ("$R_c^{(-)}$, electron", "C3o"),
}
_SMALLEST = 1e-6


def draw_convergence(report: dict[str, Any], stem: Path) -> None:
    parameters = report["parameters"]
    surfaces, bars = [key for key in _SURFACES if key in parameters], 0.75 + 0.2 * len(parameters)
    with figure(stem, bars + 1.8 * bool(surfaces)) as canvas:
        panels = canvas.subfigures(2, height_ratios=[1.8, bars]) if surfaces else [canvas]
        if surfaces:
            _draw_radii(panels[0].subplots(), {key: parameters[key]["steps"] for key in surfaces})
        axes, rows = panels[-1].subplots(), np.arange(len(parameters))
        for offset, measure, label in (
            (-0.2, "largest", r"Largest, $\delta(\sigma)$"),
            (0.2, "integrated", "Integrated"),
        ):
            values = [max(found["steps"][0][measure], _SMALLEST) for found in parameters.values()]
            axes.barh(rows + offset, values, 0.4, log=True, label=label, color="0.7" if offset < 0 else "C0")
        axes.set_yticks(rows, [key.partition(".")[2] for key in parameters])
        axes.set(xlabel="Change of the spectrum", ylim=(len(rows) - 0.4, -0.6), xlim=(None, 2))
        panels[-1].legend(loc="outside upper right", ncols=2)


def _draw_radii(axes: Any, series: dict[str, list[dict[str, float]]]) -> None:
    for key, steps in series.items():
        label, marks = _SURFACES[key]
        values = [max(step["largest"], _SMALLEST) for step in steps]
        axes.semilogy([step["from"] for step in steps], values, f"{marks}-", label=label, markersize=4)
    axes.set(xlabel="Radius of the surface (bohr)", ylabel=r"$\delta(\sigma)$ to the next radius", xlim=(0, None))
    axes.set_ylim(min(axes.get_ylim()[0], 0.01), 2.5)
    axes.legend()
