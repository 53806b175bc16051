"""Imports of the MPI stack that fail with a remedy, and start it the way it must be started."""

import importlib
from typing import Any

from h2pdist.errors import InputError

_REMEDY = "Run `make setup` in the checkout or follow docs/install.md; `h2pdist doctor` checks the result."


def _import(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except (ImportError, RuntimeError, OSError, ValueError) as error:
        raise InputError(f"{name.split('.')[0]} cannot be imported ({error}). {_REMEDY}") from error


def start_mpi() -> Any:
    return _import("mpi4py.MPI")


def start_petsc() -> Any:
    # PETSc's handlers would abort on SIGPIPE, and it must not read our command line.
    _import("petsc4py").init(["h2pdist", "-no_signal_handler", "-skip_petscrc"])
    return _import("petsc4py.PETSc")


def start_slepc() -> Any:
    return _import("slepc4py.SLEPc")
