"""The product basis of the state."""

from dataclasses import dataclass

from h2pdist.basis.channels import Channels
from h2pdist.basis.radial import RadialGrid


@dataclass(frozen=True)
class Space:
    """Coefficients are indexed [channel, r2, r1]."""

    channels: Channels
    electron: RadialGrid
    proton: RadialGrid

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.channels), self.electron.size, self.proton.size

    @property
    def inner_shape(self) -> tuple[int, int, int]:
        """Inside both surfaces."""
        return len(self.channels), self.electron.inside, self.proton.inside
