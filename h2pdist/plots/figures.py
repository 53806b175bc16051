"""Which figures a result has. A new figure is a function in this folder and a line here."""

from collections.abc import Callable
from pathlib import Path

from h2pdist.errors import InputError
from h2pdist.plots import curves, dissociation, joint, polar, pulse, snapshots, waves
from h2pdist.plots.style import files_of
from h2pdist.result import Result

# The file's name, the dataset that it needs, and what draws it.
FIGURES: list[tuple[str, str, Callable[[Result, Path], None]]] = [
    ("joint", "joint/density", joint.draw_joint),
    ("electron", "electron/density", curves.draw_spectrum),
    ("ker", "ker/density", curves.draw_spectrum),
    ("proton", "proton/density", curves.draw_spectrum),
    ("electron-angular", "electron/angular", polar.draw_angular),
    ("proton-angular", "proton/angular", polar.draw_angular),
    ("dissociation", "dissociation/density", dissociation.draw_dissociation),
    ("dissociation-angular", "dissociation/angular", polar.draw_angular),
    ("levels", "bound/population", dissociation.draw_levels),
    ("paths", "joint/path_difference", joint.draw_paths),
    ("history", "history/norm", curves.draw_history),
    ("pulse", "pulse/vector_potential", pulse.draw_pulse),
    ("snapshots", "snapshots/density", snapshots.draw_snapshots),
    ("partial-waves", "amplitudes/probability", waves.draw_waves),
]


def draw_main(result: Result) -> list[Path]:
    """The joint spectrum, or an atom's photoelectron spectrum. Other figures are redrawn only if they exist."""
    main = next(name for name, needs, _ in FIGURES if needs in result)
    return _draw(result, lambda stem: stem.name == main or files_of(stem)[0].exists())


def draw_all(result: Result) -> list[Path]:
    if not result.names:
        raise InputError(f"{result.folder} has no spectra yet. Finish the run with `h2pdist run` or `h2pdist spectra`.")
    return _draw(result, lambda _: True)


def _draw(result: Result, wanted: Callable[[Path], bool]) -> list[Path]:
    paths = []
    for name, needs, draw in FIGURES:
        stem = result.folder / name
        if needs in result and wanted(stem):
            draw(result, stem)
            paths += files_of(stem)
    return paths
