"""H2+ in a laser pulse, in six dimensions. docs/api.md describes the names below; all else is internal."""

from h2pdist.api import combine, compare, converge, export, ground, load, plan, plot, presets, propagate, run, spectra
from h2pdist.errors import Error, InputError, NumericsError, Stopped
from h2pdist.result import Result
from h2pdist.version import VERSION as __version__

__all__ = [
    "Error",
    "InputError",
    "NumericsError",
    "Result",
    "Stopped",
    "__version__",
    "combine",
    "compare",
    "converge",
    "export",
    "ground",
    "load",
    "plan",
    "plot",
    "presets",
    "propagate",
    "run",
    "spectra",
]
