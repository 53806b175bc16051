"""The probability in each partial wave."""

from pathlib import Path

import numpy as np
from matplotlib.ticker import MaxNLocator

from h2pdist.plots.style import figure, log_table
from h2pdist.result import Result

_DECADES = 6


def draw_waves(result: Result, stem: Path) -> None:
    probability, l2 = result["amplitudes/probability"], result["amplitudes/l2"]
    with figure(stem) as canvas:
        axes = canvas.subplots()
        if "amplitudes/l1" in result and result["amplitudes/l1"].any():
            degrees, rows = np.unique(result["amplitudes/l1"], return_inverse=True)
            table = np.zeros((len(degrees), l2.max() + 1))
            np.add.at(table, (rows, l2), probability)
            image = log_table(axes, np.arange(l2.max() + 1), degrees, table, _DECADES)
            canvas.colorbar(image, label="Probability, summed over $m$")
            axes.set(ylabel="Protons' angular momentum $l_1$")
        else:
            summed = np.bincount(l2, probability)
            top = summed.max() or 1.0
            axes.bar(np.arange(len(summed)), summed, log=True)
            axes.set(ylabel="Probability", ylim=(top * 10**-_DECADES, 2 * top))
        axes.set_xlabel("Electron's angular momentum $l_2$")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
