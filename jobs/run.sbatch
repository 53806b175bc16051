#!/bin/bash
# One run that requeues itself until it is done:  sbatch --ntasks=32 jobs/run.sbatch INPUT DIR [--set KEY=VALUE ...]
# `h2pdist job INPUT` prints a script like this one, with cores, memory and time from the plan.
#SBATCH --job-name=h2pdist
#SBATCH --ntasks=8
#SBATCH --mem-per-cpu=1G
#SBATCH --time=4:00:00
#SBATCH --output=%x-%j.log
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --signal=B:USR1@300

# Load the modules of your MPI stack here, and put h2pdist on the PATH.
mpiexec -n "$SLURM_NTASKS" h2pdist run "--output=${2:-runs/demo}" "${@:3}" -- "${1:-demo}" &
child=$!

# SLURM's signal reaches only this shell. Pass it on, and wait again, since it interrupts the wait.
trap 'interrupted=1; kill -USR1 "$child" 2>/dev/null' USR1
while interrupted=0; wait "$child"; status=$?; ((interrupted && status > 128)); do :; done

((status == 75)) && scontrol requeue "$SLURM_JOB_ID" && exit 0
exit "$status"
