"""Region B: initial states and their propagation."""
