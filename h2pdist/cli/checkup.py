"""`h2pdist doctor`: one line for each part of the stack, with the remedy for each fault."""

import importlib
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil

from h2pdist.errors import InputError
from h2pdist.parallel.console import say
from h2pdist.storage.formats import import_h5py
from h2pdist.version import VERSION

_OPEN_MPI = re.compile(r"Open ?(MPI|RTE)")


def examine(folder: str) -> None:
    say(f"h2pdist {VERSION}, Python {sys.version.split()[0]}")
    libraries = {"libraries": _libraries, "MPI": _mpi, "PETSc": _petsc, "SLEPc": _slepc, "HDF5": _hdf5}
    faults = [name for name, check in libraries.items() if not _passes(name, check)]
    if not faults:
        together = {"one MPI": _one_mpi, "launcher": _launcher, "kernels": _kernels, "write": lambda: _write(folder)}
        faults = [name for name, check in together.items() if not _passes(name, check)]
    if faults:
        raise InputError(f"The check failed for: {', '.join(faults)}. Its line in the report names the remedy.")


def _passes(name: str, check: Callable[[], str]) -> bool:
    try:
        say(f"ok     {name:10} {check()}")
    except InputError as error:
        say(f"FAULT  {name:10} {error}")
        return False
    except (ImportError, RuntimeError, OSError) as error:
        say(f"FAULT  {name:10} {error}. Install it as docs/install.md describes, or run `make setup` in the checkout.")
        return False
    return True


def _libraries() -> str:
    names = "numpy", "scipy", "numba", "matplotlib"
    return ", ".join(f"{name} {importlib.import_module(name).__version__}" for name in names)


def _mpi() -> str:
    from h2pdist.parallel.startup import start_mpi

    mpi = start_mpi()
    name, version = mpi.get_vendor()
    binding = importlib.import_module("mpi4py").__version__
    return f"{name} {'.'.join(map(str, version))}, mpi4py {binding}, {mpi.COMM_WORLD.Get_size()} rank(s)"


def _petsc() -> str:
    from h2pdist.parallel import checks
    from h2pdist.parallel.stack import PETSc

    checks.check_scalars()
    version = ".".join(map(str, PETSc.Sys.getVersion()))
    return f"{version}, {np.dtype(PETSc.ScalarType)} scalars, {np.iinfo(PETSc.IntType).bits}-bit indices"


def _slepc() -> str:
    from h2pdist.parallel.stack import SLEPc

    return ".".join(map(str, SLEPc.Sys.getVersion()))


def _hdf5() -> str:
    h5py = import_h5py()
    serial = "WITHOUT MPI: output goes through one rank; python3-h5py-mpi or an mpi_* build is faster on many"
    return f"{h5py.version.hdf5_version}, h5py {h5py.__version__}, {'parallel' if h5py.get_config().mpi else serial}"


def _one_mpi() -> str:
    from h2pdist.parallel import checks

    loaded = checks.check_one_mpi()
    return f"all libraries use {loaded}" if loaded else "not checked: this system does not list loaded libraries"


def _launcher() -> str:
    from h2pdist.parallel import checks
    from h2pdist.parallel.stack import MPI

    checks.check_launcher()
    mpirun = shutil.which("mpirun")
    if MPI.COMM_WORLD.Get_size() > 1 or mpirun is None:
        return "its ranks see each other" if MPI.COMM_WORLD.Get_size() > 1 else "no mpirun on the PATH: one rank only"
    banner = subprocess.run([mpirun, "--version"], capture_output=True, text=True, timeout=30).stdout
    if bool(_OPEN_MPI.search(banner)) != bool(_OPEN_MPI.search(MPI.get_vendor()[0])):
        raise InputError(
            f"{mpirun} is not from {MPI.get_vendor()[0]}, which mpi4py uses. Put that one first on the PATH."
        )
    return f"{mpirun}; confirm it with `mpirun -n 2 h2pdist doctor`"


def _kernels() -> str:
    from h2pdist.kernels.compiler import cache_folder
    from h2pdist.kernels.lanes import native_width

    return f"{native_width()} lanes, {psutil.cpu_count()} cores, cached in {cache_folder().parent}"


def _write(folder: str) -> str:
    from h2pdist.storage.hdf import check_collective_write

    path = Path(folder).absolute()
    existing = next(parent for parent in [path, *path.parents] if parent.is_dir())
    check_collective_write(existing)
    return f"a collective write in {existing} reads back"
