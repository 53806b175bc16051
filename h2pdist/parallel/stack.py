"""Starts MPI, PETSc and SLEPc, in the one order that works. Import them from here."""

import importlib
import os
import signal
import threading
from typing import Any

from h2pdist.errors import InputError

_REMEDY = "Run `make setup` in the checkout or follow docs/install.md; `h2pdist doctor` checks the result."


def _import(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except (ImportError, RuntimeError, OSError, ValueError) as error:
        raise InputError(f"{name.split('.')[0]} cannot be imported ({error}). {_REMEDY}") from error


def _start() -> tuple[Any, Any, Any]:
    # Open MPI would start a daemon for a process without mpirun.
    os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")
    mpi = _import("mpi4py.MPI")
    pipe_handler = signal.getsignal(signal.SIGPIPE)
    # PETSc's handlers would abort on SIGPIPE, and it must not read our command line.
    _import("petsc4py").init(["h2pdist", "-no_signal_handler", "-skip_petscrc"])
    petsc = _import("petsc4py.PETSc")
    slepc = _import("slepc4py.SLEPc")
    if threading.current_thread() is threading.main_thread() and pipe_handler is not None:
        signal.signal(signal.SIGPIPE, pipe_handler)
    return mpi, petsc, slepc


MPI, PETSc, SLEPc = _start()
