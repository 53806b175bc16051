#!/bin/bash
# Spectra and figures from a finished propagation:  sbatch jobs/spectra.sbatch DIR [--set spectrum.KEY=VALUE ...]
#SBATCH --job-name=h2pdist-spectra
#SBATCH --ntasks=8
#SBATCH --mem-per-cpu=1G
#SBATCH --time=1:00:00
#SBATCH --output=%x-%j.log
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --signal=B:USR1@300

mpiexec -n "$SLURM_NTASKS" h2pdist spectra "${@:2}" -- "${1:?give the folder of a run}" &
child=$!
trap 'interrupted=1; kill -USR1 "$child" 2>/dev/null' USR1
while interrupted=0; wait "$child"; status=$?; ((interrupted && status > 128)); do :; done

((status == 75)) && scontrol requeue "$SLURM_JOB_ID" && exit 0
((status == 0)) || exit "$status"
h2pdist plot -- "$1"
