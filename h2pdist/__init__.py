"""H2+ in a laser pulse, in six dimensions. docs/api.md describes the names below; all else is internal."""

import importlib
import os
from typing import TYPE_CHECKING, Any

from h2pdist.errors import Error, InputError, NumericsError, Stopped
from h2pdist.version import VERSION as __version__

if TYPE_CHECKING:
    from h2pdist.api import (
        combine,
        compare,
        converge,
        export,
        ground,
        load,
        plan,
        plot,
        presets,
        propagate,
        run,
        spectra,
    )
    from h2pdist.result import Result

# Open MPI 4.1 overruns a buffer of this component on a path of 230 characters. It must be told before it starts.
os.environ.setdefault("OMPI_MCA_sharedfp", "^lockedfile")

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


def __getattr__(name: str) -> Any:
    """The libraries load on first use, so that the command line can listen for signals before that."""
    if name not in __all__:
        raise AttributeError(f"module 'h2pdist' has no attribute {name!r}")
    return getattr(importlib.import_module("h2pdist.api"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
