"""The weight of each intensity in the focus of a Gaussian beam."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import integrate

TARGETS = ("thin", "thick")


def volume_above(share: float, target: str) -> float:
    """Where the intensity exceeds this share of its peak, in units of pi w0² times the thickness or Rayleigh length."""
    if target == "thin":
        return -math.log(share) / 2
    reach = math.sqrt(1 / share - 1)
    return 4 / 3 * (reach - math.atan(reach)) + 2 / 9 * reach**3


def focal_weights(intensities: Sequence[float], target: str) -> np.ndarray:
    """They add up to 1, and are exact for a signal that is linear in the intensity between the given ones."""
    order = np.argsort(intensities)
    shares = np.array(intensities)[order] / max(intensities)
    means = [integrate.quad(volume_above, a, b, (target,))[0] / (b - a) for a, b in pairwise(shares)]
    whole = volume_above(shares[0], target)
    return (-np.diff([whole, *means, 0.0]) / whole)[np.argsort(order)]
