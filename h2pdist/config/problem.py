"""A resolved input as the objects that the solver works with."""

import math
from functools import cached_property

import numpy as np
import tomli_w

from h2pdist.basis.channels import Channels, lab_channels, molecular_channels
from h2pdist.basis.fixed_axis import fixed_axis_channels
from h2pdist.basis.radial import FixedPoint, RadialGrid, Sphere, electron_grid, proton_grid
from h2pdist.basis.space import Space
from h2pdist.config.physics import Physics
from h2pdist.config.reader import parse_toml, validated
from h2pdist.config.schema import Input, known
from h2pdist.model.ark import SCHEMES

INNER_SPHERE = 0.7  # of the surface's radius, where an error that falls as 1 / radius² is twice as large


class Problem:
    def __init__(self, resolved: Input) -> None:
        self.input = resolved
        self.physics = Physics(resolved)
        self.particles, self.laser = self.physics.particles, self.physics.laser
        time = resolved.time
        self.step: float = known(time.step)
        self.scheme = SCHEMES[time.scheme or "ark4"]  # format 1 knew no other
        self.is_single = time.precision == "single"
        self.substeps: int = known(time.substeps)
        self.sample_every: int = known(time.sample_every)
        self.sample_interval = self.step * self.substeps * self.sample_every
        self.start = self.physics.start
        self.samples: int = math.ceil((known(time.end) - self.start) / self.sample_interval - 1e-9)

    @staticmethod
    def from_toml(text: str) -> "Problem":
        """From the resolved input that every file carries."""
        return Problem(validated(parse_toml(text, "The stored input")))

    def to_toml(self) -> str:
        return tomli_w.dumps(self.input.as_tables())

    @property
    def times(self) -> np.ndarray:
        """Of the surface samples. There is none at the start, when the surfaces are empty."""
        return self.start + self.sample_interval * np.arange(1, self.samples + 1)

    @cached_property
    def snapshot_samples(self) -> list[int]:
        """How many samples have been taken at each snapshot. Those after the end wait for the run's extension."""
        nearest = (max(round((at - self.start) / self.sample_interval), 1) for at in self.input.snapshots.times or ())
        return sorted({samples for samples in nearest if samples <= self.samples})

    @cached_property
    def channels(self) -> Channels:
        basis, rotation = self.input.basis, self.physics.rotation
        channels: Channels
        if self.physics.fixed_angle is not None:
            channels = fixed_axis_channels(known(basis.projection_max), known(basis.l2_max), self.physics.fixed_angle)
        elif basis.frame == "lab":
            channels = lab_channels(known(basis.l1_max), known(basis.m_max), known(basis.l2_max), rotation % 2)
        else:
            limits = known(basis.j_max), known(basis.projection_max), known(basis.l2_max)
            channels = molecular_channels(*limits, rotation % 2)
        return channels if self.input.pulse else self.initial_sector(channels)

    def initial_sector(self, channels: Channels) -> Channels:
        return channels.with_rotations([part.J for part in self.physics.components])

    def electron_grid(self, edges: list[float]) -> RadialGrid:
        return electron_grid(edges, known(self.input.grid.absorber_angle), known(self.input.grid.electron_absorber))

    @cached_property
    def space(self) -> Space:
        grid = self.input.grid
        proton: RadialGrid = FixedPoint(self.physics.fixed_r1)
        if self.physics.nuclei_move:
            proton = proton_grid(known(grid.proton_edges), known(grid.absorber_angle), known(grid.proton_absorber))
        return Space(self.channels, self.electron_grid(known(grid.electron_edges)), proton)

    @cached_property
    def spheres(self) -> dict[str, Sphere]:
        """Where the electron's flux is stored, by the name in the surface files.

        Without a taper the state does not depend on the surface, so a second sphere shows the error of the final waves.
        """
        grid = self.space.electron
        spheres = {"electron": grid.sphere(len(grid.edges) - 1)}
        if self.input.grid.taper_start is None and len(grid.edges) > 2:
            spheres["inner"] = grid.sphere(1 + int(abs(grid.edges[1:-1] - INNER_SPHERE * grid.surface).argmin()))
        return spheres
