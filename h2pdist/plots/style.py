"""One look for all figures: a journal's column wide, as PNG and PDF."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from h2pdist.storage.formats import replacing

logging.getLogger("fontTools").setLevel(logging.ERROR)  # it remarks on the dates inside font files

COLUMN = 3.4  # inches
COLOUR_MAP = "viridis"
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "pdf.fonttype": 42,
    "agg.path.chunksize": 10000,
}


@contextmanager
def figure(stem: Path, height: float = 2.6, width: float = COLUMN) -> Iterator[Figure]:
    """Saved on leaving. No pyplot, so no display is needed and the caller's figures are untouched."""
    with matplotlib.rc_context(_STYLE):
        canvas = Figure(figsize=(width, height), layout="constrained")
        yield canvas
        for path in files_of(stem):
            with replacing(path) as aside:
                canvas.savefig(aside, format=path.suffix[1:], dpi=300)


def files_of(stem: Path) -> list[Path]:
    return [stem.with_name(f"{stem.name}.{suffix}") for suffix in ("png", "pdf")]


def log_map(axes: Any, x: np.ndarray, y: np.ndarray, values: np.ndarray, decades: float, top: float = 0.0) -> Any:
    """values[x, y] on a log scale that ends at `top`, or at their largest. x and y may be meshes [y, x]."""
    top = top or float(values.max()) or 1.0
    norm = LogNorm(top * 10**-decades, top)
    shown = np.maximum(values.T, top * 10**-decades)
    return axes.pcolormesh(x, y, shown, norm=norm, cmap=COLOUR_MAP, shading="gouraud", rasterized=True)


def log_table(axes: Any, x: np.ndarray, y: np.ndarray, values: np.ndarray, decades: float) -> Any:
    """values[y, x] as cells on a log scale, at whole numbers x and y."""
    top = float(values.max()) or 1.0
    axes.set_yticks(y[:: len(y) // 8 + 1])
    edges = np.append(x - 0.5, x[-1] + 0.5), np.concatenate([[y[0] - 1], (y[1:] + y[:-1]) / 2, [y[-1] + 1]])
    norm = LogNorm(top * 10**-decades, top)
    return axes.pcolormesh(*edges, np.maximum(values, 1e-300), norm=norm, cmap=COLOUR_MAP, rasterized=True)


def full_circle(degrees: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Angles in radians, and values[..., angle], mirrored about the polarization."""
    around = np.radians(np.concatenate([degrees, 360 - degrees[-2::-1]]))
    return around, np.concatenate([values, values[..., -2::-1]], axis=-1)


def scientific(value: float) -> str:
    if value >= 0.01 or value <= 0:
        return f"{value:.3g}"
    digits, exponent = f"{value:.2e}".split("e")
    return rf"${digits}\times10^{{{int(exponent)}}}$"
