"""Faults of the software stack that would otherwise give a wrong result, or a hang."""

import ctypes
import os
import re
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from h2pdist.errors import InputError
from h2pdist.parallel import world
from h2pdist.parallel.stack import PETSc

_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_SRUN_VARIABLES = ("PMI_SIZE", "SLURM_STEP_NUM_TASKS")  # unless MPICH's launcher has set them again
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def check_scalars() -> None:
    if np.dtype(PETSc.ScalarType) != np.complex128:
        raise InputError(
            f"PETSc is built for {np.dtype(PETSc.ScalarType)} numbers, and h2pdist needs complex128. Use a complex "
            "build: python3-petsc4py-complex on Debian, 'petsc=*=*complex*' on conda-forge, or "
            "--with-scalar-type=complex."
        )


def check_launcher() -> None:
    names = [name for name in _SIZE_VARIABLES if name in os.environ]
    if "SLURM_PTY_PORT" in os.environ:
        # The shell of `srun -n 4 --pty bash` is one of four tasks, and what it starts is alone on purpose.
        names = [name for name in names if name not in _SRUN_VARIABLES or "MPI_LOCALNRANKS" in os.environ]
    name = next(iter(names), None)
    if name and world.size == 1 and os.environ[name].isdigit() and int(os.environ[name]) > 1:
        raise InputError(
            f"The launcher started {os.environ[name]} processes ({name}), but MPI sees each alone: mpirun or srun "
            "belongs to another MPI than mpi4py. Use the mpirun of the MPI that `h2pdist doctor` names."
        )


def check_one_mpi() -> str:
    """The MPI library in this process; empty if the system does not tell."""
    try:
        paths = {os.path.realpath(region.path) for region in psutil.Process().memory_maps()}
    except (AttributeError, psutil.Error, OSError):
        return ""
    loaded = sorted(path for path in paths if re.match(r"libmpi(ch)?\.(so|\d*\.?dylib)", os.path.basename(path)))
    if len(loaded) > 1:
        raise InputError(
            f"Two MPI libraries are loaded: {' and '.join(loaded)}. Build mpi4py, PETSc and h5py against one MPI."
        )
    return "".join(loaded)


def return_free_memory() -> None:
    """glibc keeps what the last stage freed, and the next would add its own peak to that."""
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def check_stack() -> None:
    check_launcher()
    check_scalars()
    world.together(check_one_mpi)


def check_index_width(coefficients: int) -> None:
    if coefficients > np.iinfo(PETSc.IntType).max:
        raise InputError(
            f"The state has {coefficients:.3g} coefficients, more than this PETSc's {np.iinfo(PETSc.IntType).bits}-bit "
            "indices can count. Lower the limits in [basis], or use a PETSc built with --with-64-bit-indices."
        )


def one_blas_thread() -> AbstractContextManager[Any]:
    """Unless the user has chosen: each rank's BLAS would otherwise start a thread for every core."""
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be limited)

    return nullcontext() if any(name in os.environ for name in _THREAD_VARIABLES) else threadpool_limits(1)
