"""A real matrix times complex values."""

import numpy as np


def real_product(matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A real matrix (dense or sparse) times complex values[n, ...], at the cost of a real product."""
    flat = np.ascontiguousarray(values).reshape(len(values), int(np.prod(values.shape[1:]))).view(np.float64)
    return np.ascontiguousarray(matrix @ flat).view(complex).reshape(matrix.shape[0], *values.shape[1:])
