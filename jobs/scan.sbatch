#!/bin/bash
# An array over one key; each task requeues itself until it is done. Edit the lines below, and --array to match.
# `h2pdist job INPUT --scan KEY VALUE ...` prints a script like this one, and checks every value first.
#SBATCH --job-name=h2pdist-scan
#SBATCH --array=0-2
#SBATCH --ntasks=8
#SBATCH --mem-per-cpu=1G
#SBATCH --time=4:00:00
#SBATCH --output=%x-%A_%a.log
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --signal=B:USR1@300

input=paper-400nm
key=pulse.intensity
values=("5.9e13 W/cm^2" "7.0e13 W/cm^2" "8.3e13 W/cm^2")
task=$SLURM_ARRAY_TASK_ID

mpiexec -n "$SLURM_NTASKS" h2pdist run "$input" -o "runs/scan/$task" --set "$key=${values[task]}" &
child=$!
trap 'interrupted=1; kill -USR1 "$child" 2>/dev/null' USR1
while interrupted=0; wait "$child"; status=$?; ((interrupted && status > 128)); do :; done

((status == 75)) && scontrol requeue "${SLURM_ARRAY_JOB_ID}_$task" && exit 0
exit "$status"
