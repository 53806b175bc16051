#!/bin/bash
# The strong-scaling series, from the checkout:  sbatch jobs/strong-scaling.sbatch
# The JSON and the plot go to benchmarks/results/.
#SBATCH --job-name=h2pdist-strong
#SBATCH --nodes=16
#SBATCH --ntasks-per-node=64
#SBATCH --exclusive
#SBATCH --time=1:00:00
#SBATCH --output=%x-%j.log

ranks=()
for ((count = 8; count <= SLURM_NTASKS; count *= 2)); do ranks+=("$count"); done
.venv/bin/python benchmarks/scaling.py strong large-791nm --ranks "${ranks[@]}"
