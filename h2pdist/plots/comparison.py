"""Several runs, and tables of measured points, on one set of axes, and the numbers that are drawn."""

import csv
import os
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from h2pdist.datafiles.points import Points, read_points
from h2pdist.errors import require
from h2pdist.parallel.console import notice
from h2pdist.plots.curves import DENSITY_LABEL, ENERGY_LABELS
from h2pdist.plots.style import figure, files_of, scientific
from h2pdist.result import Result
from h2pdist.storage.formats import replacing

_HEADER = "curve,energy_ev,value,error_below,error_above"
_MOST_VECTOR_POINTS = 5000  # more markers than this are a bitmap in the PDF too


class _Curve(NamedTuple):
    points: Points
    total: float | None  # the yield of a run; a table has none


def draw_comparison(
    sources: Sequence[Path],
    stem: Path,
    spectrum: str | None,
    labels: Sequence[str],
    columns: Sequence[str | int],
    normalise: bool,
    log: bool,
) -> list[Path]:
    """A folder is a run, and a file is a table. A table's signal has no known scale, so it forces normalising."""
    require(sources, "Name at least one run or table to compare.")
    require(len(labels) in (0, len(sources)), f"--labels: give one for each of the {len(sources)} sources, or none.")
    runs = {path: Result(path) for path in sources if path.is_dir()}
    has_tables = len(runs) < len(set(sources))
    require(has_tables or not columns, "--columns chooses among the columns of a table, and no source is one.")
    spectrum = spectrum or ("ker" if all("ker/density" in run for run in runs.values()) else "electron")
    require(spectrum in ENERGY_LABELS, f"--spectrum: {spectrum!r} is not one of {', '.join(ENERGY_LABELS)}.")
    curves = []
    for index, path in enumerate(sources):
        name = labels[index] if labels else Path(os.path.abspath(path)).name
        if path in runs:
            curves.append(_curve_of_run(runs[path], spectrum, name))
        else:
            for points in read_points(path, spectrum, columns):
                curves.append(_Curve(points._replace(label=": ".join(filter(None, (name, points.label)))), None))
    require(
        stem.parent.is_dir(), f"There is no folder {stem.parent} for the figure. Make it, or choose another with -o."
    )
    _draw(curves, stem, spectrum, normalise or has_tables, log)
    _write_numbers([curve.points for curve in curves], _free_table(stem, sources))
    return files_of(stem)


def _curve_of_run(run: Result, spectrum: str, label: str) -> _Curve:
    require(
        f"{spectrum}/density" in run,
        f"{run.folder} has no {spectrum} spectrum. Finish the run, or for fixed nuclei choose --spectrum electron.",
    )
    energy, channel = run[f"{spectrum}/energy"], "dissociation" if spectrum == "dissociation" else "ionization"
    unknown = np.full(len(energy), np.nan)
    return _Curve(Points(label, energy, run[f"{spectrum}/density"], unknown, unknown), run.summary[channel]["yield"])


def _draw(curves: list[_Curve], stem: Path, spectrum: str, normalise: bool, log: bool) -> None:
    styles, markers = cycle(["-", "--", "-.", ":"]), cycle("os^vD")
    with figure(stem, 2.3 + 0.14 * len(curves)) as canvas:
        axes, texts = canvas.subplots(), []
        handles: list[Any] = []
        for index, ((label, energy, signal, below, above), total) in enumerate(curves):
            scale, colour = signal.max() if normalise and signal.max() > 0 else 1.0, f"C{index % 10}"
            texts.append(label.replace("$", r"\$") + ("" if total is None else f", yield {scientific(total)}"))
            if total is not None:
                handles += axes.plot(energy, signal / scale, next(styles), color=colour)
                continue
            look: dict[str, Any] = {"color": colour, "rasterized": len(energy) > _MOST_VECTOR_POINTS}
            handles += axes.plot(energy, signal / scale, next(markers), ms=2.5, **look)
            if np.isfinite(below + above).any():  # as one broken line, which is far faster than many
                ends = np.stack([signal - below, signal + above, np.full(len(energy), np.nan)], axis=1)
                axes.plot(np.repeat(energy, 3), ends.ravel() / scale, lw=0.6, **look)
        axes.set(xlabel=ENERGY_LABELS[spectrum], ylabel="Signal over its peak" if normalise else DENSITY_LABEL)
        if log:
            top = 1.0 if normalise else max(curve.points.signal.max() for curve in curves) or 1.0
            axes.set(yscale="log", ylim=(top * 1e-5, top * 2))
        else:
            axes.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)
        canvas.legend(handles, texts, loc="outside upper left")


def _free_table(stem: Path, sources: Sequence[Path]) -> Path:
    """NAME.csv, unless that is a source or a file of the user's own."""
    path = wanted = stem.with_name(f"{stem.name}.csv")
    while path.exists() and (not _is_ours(path) or any(source.samefile(path) for source in sources)):
        path = path.with_suffix(".drawn.csv")
    if path != wanted:
        notice(f"{wanted} is kept as it is, and the numbers that are drawn go to {path}.")
    return path


def _is_ours(path: Path) -> bool:
    try:
        with open(path, "rb") as file:
            return file.read(len(_HEADER)) == _HEADER.encode()
    except OSError:
        return False


def _write_numbers(curves: list[Points], path: Path) -> None:
    with replacing(path) as aside, open(aside, "w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(_HEADER.split(","))
        for label, *columns in curves:
            # A spreadsheet runs a cell that starts like a formula, and shows one behind an apostrophe as text.
            is_formula = label.lstrip().startswith(("=", "+", "-", "@")) or label.startswith(("\t", "\r"))
            rows = np.transpose(columns).tolist()
            writer.writerows(["'" * is_formula + label, *(f"{x:.12g}" if x == x else "" for x in row)] for row in rows)
