"""The terms of the Hamiltonian, as PETSc matrices."""
