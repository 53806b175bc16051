"""Error bars, from runs that each refine one numerical parameter."""
