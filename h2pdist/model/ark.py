"""Implicit-explicit Runge-Kutta schemes of fourth order and six stages, for the electron's time step."""

from typing import NamedTuple

import numpy as np


class Scheme(NamedTuple):
    """Both tables list stages 2 to 6, without the diagonal `gamma`."""

    gamma: float
    implicit: list[list[float]]
    explicit: list[list[float]]
    follows_quiver: bool = False  # whether the energy of the quiver motion is added while it steps

    @property
    def weights(self) -> list[float]:
        """Of the stages in the result."""
        return [*self.implicit[-1], self.gamma]

    @property
    def nodes(self) -> np.ndarray:
        """The time of each stage, as a share of the step."""
        return np.array([0.0, *map(sum, self.explicit)])

    def stage_weights(self, step: float) -> np.ndarray:
        """[stage j, later stage or the result, 3]: the weights of Y_j, -iE Y_j and -iI Y_j in its right-hand side.

        After the first stage, -iI Y_j is (Y_j - its right-hand side) / (gamma step), so it is never applied.
        """
        count, weights = len(self.nodes), self.weights
        value, explicit, implicit = np.eye(3 * count).reshape(count, 3, 3 * count).transpose(1, 0, 2)
        slopes, sums = [implicit[0]], []
        for index, rows in enumerate(zip([*self.explicit, weights], [*self.implicit, weights], strict=True)):
            sums.append(value[0] + step * (np.dot(rows[0], explicit[: index + 1]) + np.dot(rows[1], slopes)))
            if index + 1 < count:
                slopes.append((value[index + 1] - sums[-1]) / (self.gamma * step))
        return np.array(sums).reshape(count, count, 3).transpose(1, 0, 2).copy()

    def amplification(self, implicit: np.ndarray, explicit: np.ndarray) -> np.ndarray:
        """The factor that one step puts on a mode with these two energies, each times the step."""
        weights = self.stage_weights(1.0)
        value, sums = np.ones(np.broadcast(implicit, explicit).shape), np.zeros(len(weights))
        for stage, rows in enumerate(weights):
            sums = sums + np.stack([value, -1j * explicit * value, -1j * implicit * value], axis=-1) @ rows.T
            value = sums[..., stage] / (1 + 1j * self.gamma * implicit)
        return sums[..., -1]


def gain_at_rest(stage_weights: np.ndarray) -> float:
    """The factor that one step puts on a mode without energy: 1, but for the rounding of the weights."""
    values = [1.0]
    for column in stage_weights[:, :, 0].T.astype(float):
        values.append(column[: len(values)] @ values)
    return values[-1]


SCHEMES = {
    # ARK4(3)6L[2]SA of Kennedy and Carpenter (2003). It damps bound states least, but in a strong field it amplifies
    # the modes whose period is about one step.
    "ark4": Scheme(
        gamma=1 / 4,
        implicit=[
            [1 / 4],
            [8611 / 62500, -1743 / 31250],
            [5012029 / 34652500, -654441 / 2922500, 174375 / 388108],
            [15267082809 / 155376265600, -71443401 / 120774400, 730878875 / 902184768, 2285395 / 8070912],
            [82889 / 524892, 0, 15625 / 83664, 69875 / 102672, -2260 / 8211],
        ],
        explicit=[
            [1 / 2],
            [13861 / 62500, 6889 / 62500],
            [-116923316275 / 2393684061468, -2731218467317 / 15368042101831, 9408046702089 / 11113171139209],
            [
                -451086348788 / 2902428689909,
                -2682348792572 / 7519795681897,
                12662868775082 / 11960479115383,
                3355817975965 / 11060851509271,
            ],
            [
                647845179188 / 3216320057751,
                73281519250 / 8382639484533,
                552539513391 / 3454668386233,
                3354512671639 / 8306763924573,
                4040 / 17871,
            ],
        ],
    ),
    # From benchmarks/design_scheme.py. It damps those modes while A² step stays below about 0.2.
    "damped": Scheme(
        gamma=0.33413310818639086,
        implicit=[
            [0.33413310818639086],
            [-0.042223188086520584, -0.07351144389677107],
            [-0.03756706838283326, -0.0410138152693005, 0.6696057472632061],
            [0.35239030989697495, 0.380185510275814, -0.23213229467918994, -0.2448519497687383],
            [0.11477465468945128, 0.33501161980327704, 0.21094613540525625, -0.3193132730695415, 0.3244477549851661],
        ],
        explicit=[
            [0.6682662163727818],
            [0.1904504035679273, 0.027948072635171947],
            [0.7299314038669361, 0.4568953439537915, -0.2616687760232644],
            [-0.0015933389678694672, 0.4871018553992552, 0.12378997245748889, -0.019573804977623115],
            [0.12099727529207008, 0.1385239775432524, 0.3854694162713157, 0.03972036837858009, 0.3152889625147817],
        ],
        follows_quiver=True,
    ),
}
