"""The implicit-explicit Runge-Kutta scheme ARK4(3)6L[2]SA of Kennedy and Carpenter (2003)."""

import numpy as np

GAMMA = 1 / 4
NODES = np.array([0, 1 / 2, 83 / 250, 31 / 50, 17 / 20, 1])
WEIGHTS = [82889 / 524892, 0, 15625 / 83664, 69875 / 102672, -2260 / 8211, 1 / 4]
# Both tables list stages 2 to 6, without the diagonal.
EXPLICIT = [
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
]
IMPLICIT = [
    [1 / 4],
    [8611 / 62500, -1743 / 31250],
    [5012029 / 34652500, -654441 / 2922500, 174375 / 388108],
    [15267082809 / 155376265600, -71443401 / 120774400, 730878875 / 902184768, 2285395 / 8070912],
    WEIGHTS[:5],
]


def stage_weights(step: float) -> np.ndarray:
    """For each stage j, the weights of Y_j, -iE Y_j and -iI Y_j in the right-hand sides of later stages and the result.

    After the first stage, -iI Y_j is (Y_j - its right-hand side) / (gamma step), so it is never applied.
    """
    count = len(NODES)
    value, explicit, implicit = np.eye(3 * count).reshape(count, 3, 3 * count).transpose(1, 0, 2)
    slopes, sums = [implicit[0]], []
    for index, (a_explicit, a_implicit) in enumerate(zip([*EXPLICIT, WEIGHTS], [*IMPLICIT, WEIGHTS], strict=True)):
        sums.append(value[0] + step * (np.dot(a_explicit, explicit[: index + 1]) + np.dot(a_implicit, slopes)))
        if index + 1 < count:
            slopes.append((value[index + 1] - sums[-1]) / (GAMMA * step))
    return np.array(sums).reshape(count, count, 3).transpose(1, 0, 2).copy()
