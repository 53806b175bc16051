"""The state as a PETSc vector, distributed over blocks of channels."""

from typing import Any

import numpy as np

from h2pdist.parallel import world
from h2pdist.parallel.partition import channel_ranges
from h2pdist.parallel.stack import PETSc

Vec = Any  # PETSc.Vec


class BlockLayout:
    """Coefficients [channel, r2, r1], of which this rank holds the channels `own`."""

    def __init__(self, block_edges: np.ndarray, electron_points: int, proton_points: int) -> None:
        self.ranges = channel_ranges(block_edges, world.size)
        self.own = slice(int(self.ranges[world.rank]), int(self.ranges[world.rank + 1]))
        self.shape = int(block_edges[-1]), electron_points, proton_points
        self.local_shape = self.own.stop - self.own.start, electron_points, proton_points
        self.sizes = int(np.prod(self.local_shape)), int(np.prod(self.shape))

    def new_vector(self) -> Vec:
        vector = PETSc.Vec().createMPI(self.sizes, comm=PETSc.COMM_WORLD)
        vector.set(0)
        return vector

    def view(self, vector: Vec, readonly: bool = False) -> np.ndarray:
        return vector.getArray(readonly=readonly).reshape(self.local_shape)

    def all_channels(self, values: np.ndarray) -> np.ndarray:
        """[channel, ...] on every rank, from each rank's own. For a small cut through the state. Collective."""
        whole = np.zeros((self.shape[0], *values.shape[1:]), values.dtype)
        whole[self.own] = values
        return world.total(whole)
