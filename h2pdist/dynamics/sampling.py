"""What is taken from the state at each sample time: the surfaces, and a few totals."""

import numpy as np

from h2pdist.basis.radial import PROTON_ORDER, Sphere
from h2pdist.basis.space import Space
from h2pdist.parallel import world
from h2pdist.storage.surface import Sample


class Sampler:
    """The state is half a nuclear step short; that step is applied to the samples, which is far cheaper."""

    def __init__(self, space: Space, spheres: dict[str, Sphere], half_step: np.ndarray) -> None:
        self._electron, self._proton = space.electron, space.proton
        self._half_step = half_step
        self._spheres = spheres
        self._proton_functionals = (space.proton.surface_functionals @ half_step).T.copy()

    def take(self, blocks: np.ndarray, occupied: int, time: float) -> tuple[Sample, float]:
        """The sample, and the probability at the outer end of the occupied points."""
        electron, proton = self._electron, self._proton
        kept = min(occupied, proton.inside + 1)
        finish = self._half_step[:kept, :occupied].T * proton.closure[:kept]
        surfaces = {
            name: _times(_on(sphere, blocks[:, :, :occupied]), finish) for name, sphere in self._spheres.items()
        }
        leaving = np.zeros((len(blocks), 2, 0), complex)
        if occupied > proton.inside:
            leaving = _times(blocks, self._proton_functionals)[:, : electron.inside + 1].transpose(0, 2, 1)
            leaving = leaving * electron.closure

        parts = blocks.view(np.float64)[:, : electron.inside, : 2 * occupied]
        density = np.einsum("cij,cij->cj", parts, parts).reshape(len(blocks), occupied, 2).sum(axis=2)
        inner = density[:, : proton.inside]
        sums = [inner.sum(), 2 * inner.sum(axis=0) @ proton.points[: inner.shape[1]].real]
        sums += [np.vdot(surface[:, 0], surface[:, 0]).real for surface in (surfaces["electron"], leaving)]
        norm, distance, electron_power, proton_power, front = world.total(
            [*sums, density[:, -PROTON_ORDER // 4 :].sum()]
        )
        history = {"time": time, "norm": norm, "mean_distance": distance / max(norm, 1e-300)}
        history |= {"electron_power": electron_power, "proton_power": proton_power}
        return Sample(surfaces | {"proton": leaving}, inner.sum(axis=1), history), front


def _on(sphere: Sphere, blocks: np.ndarray) -> np.ndarray:
    """[channel, value or slope, r1]"""
    first, last = np.flatnonzero(sphere.functionals.any(axis=0))[[0, -1]]
    return sphere.functionals[:, first : last + 1] @ blocks[:, first : last + 1]


def _times(values: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Along the last axis, as one large product."""
    return (values.reshape(-1, len(matrix)) @ matrix).reshape(*values.shape[:-1], matrix.shape[1])
