#!/bin/bash
# Spectra and figures from a finished propagation:  sbatch jobs/spectra.sbatch DIR [--set spectrum.KEY=VALUE ...]
#SBATCH --job-name=h2pdist-spectra
#SBATCH --ntasks=8
#SBATCH --mem-per-cpu=1G
#SBATCH --time=1:00:00
#SBATCH --output=%x-%j.log
set -e
mpirun -n "$SLURM_NTASKS" h2pdist spectra "${@:2}" -- "${1:?give the folder of a run}"
h2pdist plot -- "$1"
