"""H + p: its spectrum by the atom's state with the asymmetry, and the levels that stay bound."""

from pathlib import Path

import numpy as np
from matplotlib.ticker import MaxNLocator

from h2pdist.plots.curves import DENSITY_LABEL, ENERGY_LABELS
from h2pdist.plots.style import figure, log_table, scientific
from h2pdist.result import Result

_STATES = {"1s_g": "1s, gerade", "1s_u": "1s, ungerade", "n2": "$n=2$", "rest": r"$n\geq3$"}
_SHOWN = 1e-4  # of the peak


def draw_dissociation(result: Result, stem: Path) -> None:
    energy, density = result["dissociation/energy"], result["dissociation/density"]
    top = density.max() or 1.0
    in_1s = result["dissociation/density_up"] + result["dissociation/density_down"]
    with figure(stem, 3.4) as canvas:
        upper, lower = canvas.subplots(2, sharex=True, height_ratios=[2.4, 1])
        upper.fill_between(energy, density, color="0.88", label="All")
        for name, label in _STATES.items():
            upper.plot(energy, result[f"dissociation/density_{name}"], label=label, linewidth=0.8)
        upper.set(yscale="log", ylim=(top * _SHOWN, top * 2), ylabel=DENSITY_LABEL)
        upper.set_title(f"H + p: yield {scientific(result.summary['dissociation']['yield'])}", loc="right")
        canvas.legend(loc="outside upper center", ncols=3)
        lower.axhline(0, color="0.7", linewidth=0.5)
        lower.plot(energy, np.ma.masked_where(in_1s < top * _SHOWN, result["dissociation/asymmetry"]), "k", lw=0.8)
        last = np.flatnonzero(density >= density.max() * _SHOWN)[-1]
        lower.set(xlabel=ENERGY_LABELS["dissociation"], ylabel="Asymmetry", ylim=(-1, 1))
        lower.set_xlim(energy[0], energy[min(last + 3, len(energy) - 1)])


def draw_levels(result: Result, stem: Path) -> None:
    v, rotations, population = (result[f"bound/{name}"] for name in ("v", "J", "population"))
    with figure(stem) as canvas:
        axes, top = canvas.subplots(), population.max() or 1.0
        if len(rotations) > 1:
            image = log_table(axes, v, rotations, population.T, 6)
            canvas.colorbar(image, label="Final population")
            axes.set_ylabel("Rotation $J$")
        else:
            axes.bar(v, population[:, 0], log=True)
            axes.set(ylabel="Final population", ylim=(top * 1e-6, 2 * top))
        axes.set_xlabel("Vibration $v$")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
