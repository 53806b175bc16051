"""Incoherent sums of runs: mixtures of levels, and averages over a focus."""
