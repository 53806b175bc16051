#!/bin/bash
# The weak-scaling series, from the checkout:  sbatch jobs/weak-scaling.sbatch
# The JSON and the plot go to benchmarks/results/.
#SBATCH --job-name=h2pdist-weak
#SBATCH --nodes=16
#SBATCH --ntasks-per-node=64
#SBATCH --exclusive
#SBATCH --time=1:00:00
#SBATCH --output=%x-%j.log

ranks=()
for ((count = 1; count <= SLURM_NTASKS; count *= 2)); do ranks+=("$count"); done
.venv/bin/python benchmarks/scaling.py weak fixed-400nm --ranks "${ranks[@]}"
