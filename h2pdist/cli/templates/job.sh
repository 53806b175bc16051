#!/bin/bash
@DIRECTIVES@

# Load the modules of your MPI stack here. H2PDIST_LAUNCHER replaces mpiexec, for example by "srun --mpi=pmix".
# Do not use Intel's mpirun: it is a shell script, and dies of the signal that asks for a checkpoint.
cd -- @FOLDER@ || exit 2
program=(@PROGRAM@)
@ARGUMENTS@

read -r -a launcher <<<"${H2PDIST_LAUNCHER:-mpiexec -n $SLURM_NTASKS}"
"${launcher[@]}" "${program[@]}" "${arguments[@]}" &
child=$!

# SLURM's signal reaches only this shell. Pass it on, and wait again, since it interrupts the wait.
trap 'interrupted=1; kill -USR1 "$child" 2>/dev/null' USR1
while interrupted=0; wait "$child"; status=$?; ((interrupted && status > 128)); do :; done

if ((status == 75)); then
    # Stopped with a checkpoint: the same command goes on.
    scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}" && exit 0
fi
exit "$status"
