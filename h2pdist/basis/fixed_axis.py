"""The channels of a bond that does not turn: aligned nuclei, and clamped ones at a given angle to the field."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from h2pdist.basis import coupling
from h2pdist.basis.channels import Channels, MolecularChannels, Waves
from h2pdist.basis.coupling import Label, polar_functions, pruned


class FixedAxisChannels(MolecularChannels):
    """(parity of l2, Lambda, l2), even under the reflection in the plane of the bond and the field."""

    def __init__(self, labels: Sequence[Label], angle: float) -> None:
        super().__init__(labels)
        self.angle = angle

    def select(self, keep: np.ndarray) -> Channels:
        return FixedAxisChannels([label for label, kept in zip(self.labels, keep, strict=True) if kept], self.angle)

    @property
    def sectors(self) -> np.ndarray:
        return self.table[:, 0] + 2 * self.table[:, 1]

    @cached_property
    def waves(self) -> Waves:
        """The nuclei leave as an s wave, which has no barrier, and the electron's waves are turned to the field."""
        top = int(self.l2.max()) + 1
        lab = [(0, m, l2) for m in range(top + 1 if self.angle else 1) for l2 in range(m, top + 1)]
        entries = (
            ((0, m, l2), (parity, projection, l2), value)
            for parity, projection, l2 in self.labels
            for m, value in enumerate(_turned(l2, projection, self.angle))
        )
        embedding = pruned(coupling.labelled_matrix(lab, self.labels, entries))
        l1, _, l2 = np.array(lab).T
        cosine = pruned(coupling.lab_cosine(lab, lab) @ embedding)
        return Waves(l1, l2, embedding, cosine, lab, sparse.identity(len(lab), format="csr"))

    def nuclear_cosine(self) -> sparse.csr_matrix:
        return math.cos(self.angle) * sparse.identity(len(self), format="csr")


def fixed_axis_channels(projection_max: int, l2_max: int, angle: float) -> FixedAxisChannels:
    labels = [(l2 % 2, projection, l2) for l2 in range(l2_max + 1) for projection in range(min(l2, projection_max) + 1)]
    return FixedAxisChannels(labels, angle)


def _turned(l2: int, projection: int, angle: float) -> np.ndarray:
    """[m]: a real harmonic about the bond, in those about the field."""
    x, weights = np.polynomial.legendre.leggauss(l2 + 1)
    azimuth = 2 * np.pi * np.arange(2 * l2 + 1) / (2 * l2 + 1)
    across, sideways = np.outer(np.sqrt(1 - x * x), np.cos(azimuth)), np.outer(np.sqrt(1 - x * x), np.sin(azimuth))
    along_bond = np.clip(math.cos(angle) * x[:, None] + math.sin(angle) * across, -1, 1)
    around_bond = np.arctan2(sideways, math.cos(angle) * across - math.sin(angle) * x[:, None])
    values = polar_functions(l2, projection, along_bond.ravel())[l2].reshape(across.shape)
    values = (
        weights[:, None] * values * np.cos(projection * around_bond) * math.sqrt(1 + (projection > 0)) / len(azimuth)
    )
    return np.array(
        [polar_functions(l2, m, x)[l2] @ values @ np.cos(m * azimuth) * math.sqrt(1 + (m > 0)) for m in range(l2 + 1)]
    )
