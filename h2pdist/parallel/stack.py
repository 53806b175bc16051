"""MPI, PETSc and SLEPc, started in that order. Import them from here."""

from h2pdist.parallel import startup

MPI = startup.start_mpi()
PETSc = startup.start_petsc()
SLEPc = startup.start_slepc()
