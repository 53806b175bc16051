"""The commands as functions. Under mpirun, every rank calls them with the same arguments.

MPI, PETSc and matplotlib are imported by the functions that need them, so the rest works without.
"""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from h2pdist.config import reader
from h2pdist.config.reader import Overrides, Source
from h2pdist.ensemble import total
from h2pdist.errors import require
from h2pdist.parallel.interrupts import Budget
from h2pdist.planning.report import plan_for
from h2pdist.result import Result
from h2pdist.storage.export import export_csv
from h2pdist.storage.folder import Folder

if TYPE_CHECKING:
    from h2pdist.stages.propagate import Options

Output = str | os.PathLike[str]
CHECKPOINT_INTERVAL = 600.0


def run(
    source: Source,
    output: Output,
    overrides: Overrides = (),
    *,
    walltime: float | None = None,
    checkpoint_interval: float = CHECKPOINT_INTERVAL,
    threads: int = 1,
) -> Result:
    """Every stage that is still to do. `source` is a TOML file, a preset's name, or a mapping of the same tables."""
    _advance(source, output, overrides, "spectra", walltime, checkpoint_interval, threads)
    return _plotted(output)


def ground(source: Source, output: Output, overrides: Overrides = ()) -> Result:
    """The initial state only."""
    _advance(source, output, overrides, "ground", None, CHECKPOINT_INTERVAL, 1)
    return load(output)


def propagate(
    source: Source,
    output: Output,
    overrides: Overrides = (),
    *,
    walltime: float | None = None,
    checkpoint_interval: float = CHECKPOINT_INTERVAL,
    threads: int = 1,
) -> Result:
    """Region B, to surface data on disk."""
    _advance(source, output, overrides, "propagate", walltime, checkpoint_interval, threads)
    return load(output)


def spectra(output: Output, overrides: Overrides = (), *, walltime: float | None = None) -> Result:
    """Spectra and figures from the stored surface data. `overrides` may change the keys of [spectrum]."""
    options = _options(walltime, CHECKPOINT_INTERVAL, 1)
    from h2pdist.stages.ensemble import respectrum_any

    respectrum_any(Folder(output), overrides, options)
    return _plotted(output)


def converge(
    source: Source,
    output: Output,
    overrides: Overrides = (),
    *,
    only: Sequence[str] = (),
    levels: int = 1,
    walltime: float | None = None,
    checkpoint_interval: float = CHECKPOINT_INTERVAL,
    threads: int = 1,
) -> dict[str, Any]:
    """The run, and `levels` refinements of each numerical parameter. Returns what convergence.json holds."""
    options = _options(walltime, checkpoint_interval, threads)
    from h2pdist.stages.converge import converge as study

    report = study(source, Folder(output), overrides, _listed(only), levels, options)
    _plotted(output)
    return report


def combine(
    sources: Sequence[Output], output: Output, *, weights: Sequence[float] | None = None, focus: str | None = None
) -> Result:
    """The incoherent sum of finished runs: with equal or given weights, or over a focus. Not collective."""
    from h2pdist.plots.figures import draw_main

    folders = [Path(source) for source in _listed(sources)]
    require(weights is None or focus is None, "--weights and --focus both give the weights: keep one.")
    if focus is not None:
        weights = total.scan_weights(folders, focus)
    total.write_sum(Folder(output), folders, [1.0] * len(folders) if weights is None else list(map(float, weights)))
    draw_main(load(output))
    return load(output)


def export(output: Output, names: Sequence[str] = ()) -> list[Path]:
    """Writes datasets as CSV into csv/ in the run's folder, and returns their paths. Not collective."""
    folder = Folder(output)
    require(load(output).names, f"{folder.path} has no spectra yet. Finish the run with `h2pdist run`.")
    return export_csv(folder.spectra, folder.csv, _listed(names))


def compare(
    sources: Sequence[Output],
    output: Output,
    *,
    spectrum: str | None = None,
    labels: Sequence[str] = (),
    normalise: bool = False,
    log: bool = False,
    columns: Sequence[str | int] = (),
) -> list[Path]:
    """Draws runs and tables of measured points into `output`.png and .pdf, and returns these two paths.

    The numbers that are drawn go to `output`.csv. Not collective.
    """
    from h2pdist.plots.comparison import draw_comparison

    stem = Path(output)
    require(stem.name, f"{str(output)!r} is not a name for the figure: give one with -o.")
    stem = stem.with_suffix("") if stem.suffix.lower() in (".png", ".pdf") else stem
    return draw_comparison(
        [Path(source) for source in _listed(sources)], stem, spectrum, _listed(labels), _listed(columns), normalise, log
    )


def plot(output: Output) -> list[Path]:
    """Draws the figures into the run's folder, and returns their paths. Not collective: call it on one rank."""
    from h2pdist.plots.figures import draw_all

    return draw_all(load(output))


def load(output: Output) -> Result:
    """The result in a folder."""
    return Result(output)


def plan(source: Source, overrides: Overrides = (), *, ranks: int | None = None) -> dict[str, Any]:
    """The resolved input, sizes, costs and warnings, for `ranks` or else for a sensible number of them."""
    require(ranks is None or ranks >= 1, "ranks must be 1 or more.")
    return plan_for(reader.read_input(source, overrides), ranks)


def presets() -> dict[str, str]:
    """The TOML text of each preset, by name."""
    return reader.presets()


def _advance(
    source: Source,
    output: Output,
    overrides: Overrides,
    last_stage: str,
    walltime: float | None,
    checkpoint_interval: float,
    threads: int,
) -> None:
    options = _options(walltime, checkpoint_interval, threads)
    from h2pdist.stages.ensemble import advance_any

    advance_any(source, Folder(output), overrides, last_stage, options)


def _listed(items: Any) -> list[Any]:
    return [items] if isinstance(items, str | os.PathLike) else list(items)


def _options(walltime: float | None, checkpoint_interval: float, threads: int) -> "Options":
    require(1 <= threads <= 1024, "threads must be between 1 and 1024.")
    require(checkpoint_interval >= 0, "checkpoint_interval must be zero or more seconds.")
    require(walltime is None or not math.isnan(walltime), "walltime must be a number of seconds.")
    budget = Budget(walltime)
    from h2pdist.stages.propagate import Options

    return Options(budget, checkpoint_interval, threads)


def _plotted(output: Output) -> Result:
    from h2pdist.parallel import world
    from h2pdist.plots.figures import draw_main

    world.on_root(lambda: draw_main(load(output)))
    return load(output)
