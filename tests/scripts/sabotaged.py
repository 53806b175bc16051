"""The command line, with one thing broken: python sabotaged.py FAULT ARGUMENTS..."""

import os
import shutil
import signal
import sys

from h2pdist.cli.main import main

fault = sys.argv[1]
rank = int(os.environ.get("OMPI_COMM_WORLD_RANK", os.environ.get("PMI_RANK", 0)))


def on_call(owner, name, number, action):
    original, calls = getattr(owner, name), []

    def wrapped(*arguments, **keywords):
        calls.append(None)
        return (action if len(calls) >= number else original)(*arguments, **keywords)

    setattr(owner, name, wrapped)
    return original


def fail(*_):
    raise ZeroDivisionError("a planted fault")


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


if fault == "no-petsc":
    sys.modules["petsc4py"] = None
elif fault == "signal-while-loading":
    assert "numpy" not in sys.modules
    sys.addaudithook(
        lambda event, words: event == "import" and words[0] == "numpy" and os.kill(os.getpid(), signal.SIGUSR1)
    )
elif fault == "real-petsc":
    from h2pdist.parallel.stack import PETSc

    PETSc.ScalarType = float
elif fault == "full-disk":
    on_call(shutil, "disk_usage", 12, lambda _: shutil._ntuple_diskusage(10**6, 10**6, 0))
else:
    from h2pdist.dynamics.evolution import Evolution
    from h2pdist.observables.distributions import DistributionSums
    from h2pdist.storage import hdf

    if fault == "exception" and rank == 1:
        on_call(Evolution, "next_sample", 12, fail)
    elif fault == "signal" and rank == 1:
        step = on_call(Evolution, "next_sample", 12, lambda run: (os.kill(os.getpid(), signal.SIGUSR1), step(run))[1])
    elif fault == "signal-in-spectra" and rank == 1:
        add = on_call(DistributionSums, "add", 1, lambda *words: (os.kill(os.getpid(), signal.SIGUSR1), add(*words)))
    elif fault.startswith("kill-in-write-"):
        on_call(hdf, "_write_collectively", int(fault.rpartition("-")[2]), die)
    elif fault == "serial-h5py":
        hdf.is_parallel = lambda: False
    elif fault == "small-transfers":
        hdf.TRANSFER_BYTES = 5000
sys.exit(main(sys.argv[2:]))
