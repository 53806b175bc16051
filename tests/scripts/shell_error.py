"""Prints how far the tuned Hamiltonian is from the assembled one, on these ranks, for random vectors."""

import json

import numpy as np

from h2pdist.basis.channels import lab_channels, molecular_channels
from h2pdist.basis.fixed_axis import fixed_axis_channels
from h2pdist.basis.radial import electron_grid, proton_grid
from h2pdist.basis.space import Space
from h2pdist.model.species import Particles
from h2pdist.operators.hamiltonian import Hamiltonian
from h2pdist.operators.shell import shell_matrix
from h2pdist.parallel import world
from h2pdist.parallel.layout import BlockLayout

errors, random = [], np.random.default_rng(world.rank)
bases = [lab_channels(4, 2, 3, 0), lab_channels(1, 1, 4, 1), molecular_channels(4, 2, 3, 1)]
for channels in [*bases, molecular_channels(1, 0, 1, 0), fixed_axis_channels(2, 3, 0.7)]:
    space = Space(channels, electron_grid([0, 1, 3, 8], 0.6, [4, 2]), proton_grid([0.4, 3], 0.6, 0.05))
    hamiltonian = Hamiltonian(
        space, Particles(50.0), True, 2.0, 99, 5.0 if len(errors) == 1 else None, contact=len(errors) % 2 == 0
    )
    layout = BlockLayout(channels.block_edges, *space.shape[1:])
    field_free, dipole = hamiltonian.assemble(layout)
    x, y = layout.new_vector(), layout.new_vector()
    layout.view(x)[:] = random.normal(size=layout.local_shape) + 1j * random.normal(size=layout.local_shape)
    with shell_matrix(hamiltonian, layout, 0.3) as shell:
        shell.mult(x, y)
    laser = 0.3 * (dipole * x)
    errors.append((y - field_free * x - laser).norm() / laser.norm())
if world.is_root:
    print(json.dumps(errors))
