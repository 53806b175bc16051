"""The laser in the velocity gauge: -i beta A(t) d/dz2.

On u = r2 psi, d/dz2 = cos(theta2) (d/dr2 + tilt / r2), where the tilt is -l2 for a step up to l2, and l2 + 1 for a
step down to l2.
"""

from scipy import sparse

from h2pdist.basis.space import Space
from h2pdist.operators.matrices import Product, diagonal, to_petsc, to_scipy


class LaserTerms:
    def __init__(self, space: Space) -> None:
        l2, cosine = space.channels.l2, space.channels.cosine.tocoo()
        up = l2[cosine.row] > l2[cosine.col]
        self.raising, self.lowering = (
            to_petsc(sparse.csr_matrix((cosine.data[part], (cosine.row[part], cosine.col[part])), cosine.shape))
            for part in (up, ~up)
        )
        self.raising_tilt, self.lowering_tilt = diagonal(-1.0 * l2), diagonal(l2 + 1.0)
        self.derivative = to_petsc(space.electron.derivative)
        self.inverse_radius = diagonal(1 / space.electron.points)

    def gradient(self) -> list[Product]:
        """The terms of d/dz2."""
        raising, lowering = to_scipy(self.raising), to_scipy(self.lowering)
        tilt = to_scipy(self.raising_tilt) @ raising + to_scipy(self.lowering_tilt) @ lowering
        return [Product(to_petsc(raising + lowering), self.derivative), Product(to_petsc(tilt), self.inverse_radius)]
