"""The probability in each partial wave."""

from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.ticker import MaxNLocator

from h2pdist.plots.style import COLOUR_MAP, figure
from h2pdist.result import Result

_DECADES = 6


def draw_waves(result: Result, stem: Path) -> None:
    probability, l2 = result["amplitudes/probability"], result["amplitudes/l2"]
    with figure(stem) as canvas:
        axes = canvas.subplots()
        if "amplitudes/l1" in result:
            degrees, rows = np.unique(result["amplitudes/l1"], return_inverse=True)
            table = np.zeros((len(degrees), l2.max() + 1))
            np.add.at(table, (rows, l2), probability)
            top = table.max() or 1.0
            norm, extent = LogNorm(top * 10**-_DECADES, top), (-0.5, l2.max() + 0.5, degrees[0] - 1, degrees[-1] + 1)
            image = axes.imshow(
                np.maximum(table, 1e-300), COLOUR_MAP, norm, aspect="auto", origin="lower", extent=extent
            )
            canvas.colorbar(image, label="Probability, summed over $m$")
            axes.set(ylabel="Protons' angular momentum $l_1$", yticks=degrees[:: len(degrees) // 8 + 1])
        else:
            top = probability.max() or 1.0
            axes.bar(l2, probability, log=True)
            axes.set(ylabel="Probability", ylim=(top * 10**-_DECADES, 2 * top))
        axes.set_xlabel("Electron's angular momentum $l_2$")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
