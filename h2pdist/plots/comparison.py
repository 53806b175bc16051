"""Several runs, and tables of measured points, on one set of axes."""

import os
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

from h2pdist.config.points import Points, read_points
from h2pdist.errors import require
from h2pdist.plots.curves import DENSITY_LABEL, ENERGY_LABELS
from h2pdist.plots.style import figure, files_of, scientific
from h2pdist.result import Result


def draw_comparison(
    sources: Sequence[Path], stem: Path, spectrum: str | None, labels: Sequence[str], normalise: bool, log: bool
) -> list[Path]:
    """A folder is a run, and a file is a table. A table's signal has no known scale, so it forces normalising."""
    require(sources, "Name at least one run or table to compare.")
    require(len(labels) in (0, len(sources)), f"--labels: give one for each of the {len(sources)} sources, or none.")
    runs = {path: Result(path) for path in sources if path.is_dir()}
    spectrum = spectrum or ("ker" if all("ker/density" in run for run in runs.values()) else "electron")
    require(spectrum in ENERGY_LABELS, f"--spectrum: {spectrum!r} is not one of {', '.join(ENERGY_LABELS)}.")
    curves = [_curve(runs[path], spectrum) if path in runs else read_points(path) for path in sources]
    normalise = normalise or len(runs) < len(set(sources))
    require(
        stem.parent.is_dir(), f"There is no folder {stem.parent} for the figure. Make it, or choose another with -o."
    )
    styles, markers = cycle(["-", "--", "-.", ":"]), cycle("os^vD")
    with figure(stem, 2.3 + 0.14 * len(sources)) as canvas:
        axes, texts = canvas.subplots(), []
        handles: list[Any] = []
        for index, (path, (energy, signal, error)) in enumerate(zip(sources, curves, strict=True)):
            scale = signal.max() if normalise and signal.max() > 0 else 1.0
            name = labels[index] if labels else Path(os.path.abspath(path)).name
            text = name.replace("$", r"\$")
            if path in runs:
                handles += axes.plot(energy, signal / scale, next(styles), color=f"C{index}")
                channel = "dissociation" if spectrum == "dissociation" else "ionization"
                text += f", yield {scientific(runs[path].summary[channel]['yield'])}"
            else:
                bars = None if error is None else error / scale
                handles.append(
                    axes.errorbar(energy, signal / scale, bars, fmt=f"C{index % 10}{next(markers)}", ms=2.5, lw=0.6)
                )
            texts.append(text)
        axes.set(xlabel=ENERGY_LABELS[spectrum], ylabel="Signal over its peak" if normalise else DENSITY_LABEL)
        if log:
            top = 1.0 if normalise else max(curve.signal.max() for curve in curves) or 1.0
            axes.set(yscale="log", ylim=(top * 1e-5, top * 2))
        else:
            axes.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)
        canvas.legend(handles, texts, loc="outside upper left")
    return files_of(stem)


def _curve(run: Result, spectrum: str) -> Points:
    require(
        f"{spectrum}/density" in run,
        f"{run.folder} has no {spectrum} spectrum. Finish the run, or for fixed nuclei choose --spectrum electron.",
    )
    return Points(run[f"{spectrum}/energy"], run[f"{spectrum}/density"], None)
