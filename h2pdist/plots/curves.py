"""Spectra of one particle, and the history of a run."""

from pathlib import Path

from h2pdist.plots.style import figure, scientific
from h2pdist.result import Result

ENERGY_LABELS = {
    "ker": "Kinetic energy release $E_N$ (eV)",
    "proton": "Energy of one proton $E_1$ (eV)",
    "electron": "Electron energy $E_e$ (eV)",
    "dissociation": "Kinetic energy release of H + p (eV)",
}
DENSITY_LABEL = "Probability density (eV$^{-1}$)"


def draw_spectrum(result: Result, stem: Path) -> None:
    """Of the group that `stem` is named after."""
    energy, density = result[f"{stem.name}/energy"], result[f"{stem.name}/density"]
    with figure(stem, 2.3) as canvas:
        axes = canvas.subplots()
        axes.plot(energy, density)
        axes.set(xlabel=ENERGY_LABELS[stem.name], ylabel=DENSITY_LABEL, xlim=energy[[0, -1]])
        axes.set_title(f"Yield {scientific(result.summary['ionization']['yield'])}", loc="right")
        if stem.name == "electron" and density.max() > 0:
            axes.set(yscale="log", ylim=(max(density.max() * 1e-5, density.min() / 2), density.max() * 2))
        else:
            axes.set_ylim(bottom=0)
            axes.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)


def draw_history(result: Result, stem: Path) -> None:
    times = result["history/time"]
    rows = [(times, 1 - result["history/norm"], r"$1-$norm in B")]
    if "pulse/time" in result:
        rows.insert(0, (result["pulse/time"], result["pulse/vector_potential"], "$A$ (au)"))
    if "history/mean_distance" in result:
        rows.append((times, result["history/mean_distance"], r"$\langle R\rangle$ in B (bohr)"))
    with figure(stem, 0.5 + 1.05 * len(rows)) as canvas:
        panels = canvas.subplots(len(rows), sharex=True, squeeze=False)[:, 0]
        for axes, (x, y, label) in zip(panels, rows, strict=True):
            axes.plot(x, y)
            axes.set_ylabel(label)
            axes.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True, useOffset=False)
        panels[-1].set_xlabel("Time (au)")
        canvas.align_ylabels()
