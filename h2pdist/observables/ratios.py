"""What is read off a density. Needs no MPI, so that sums of runs can use it too."""

import numpy as np

_SILENT = 1e-8  # of the peak


def trapezoid_weights(axis: np.ndarray) -> np.ndarray:
    """An axis of one point stands for a particle without an energy of its own."""
    return np.convolve(np.diff(axis), [0.5, 0.5]) if len(axis) > 1 else np.ones(1)


def peak_position(axis: np.ndarray, density: np.ndarray) -> float:
    """The top of the parabola through the highest point and its neighbours."""
    top = int(density.argmax())
    if top in (0, len(axis) - 1):
        return float(axis[top])
    left, middle, right = density[top - 1 : top + 2]
    return float(axis[top] + (axis[1] - axis[0]) * (right - left) / (2 * (2 * middle - left - right)))


def asymmetry(up: np.ndarray, down: np.ndarray) -> np.ndarray:
    """Zero where there is only noise."""
    both = up + down
    return np.divide(up - down, both, out=np.zeros_like(both), where=both > _SILENT * both.max())


def relative_difference(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return 2 * abs(first - second) / np.maximum(first + second, 1e-300)
