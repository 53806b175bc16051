"""What a run will cost, known before it starts. Needs neither MPI nor PETSc."""
