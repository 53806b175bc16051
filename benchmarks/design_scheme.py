"""Makes the coefficients of the time scheme "damped" in h2pdist/model/ark.py.

python benchmarks/design_scheme.py

The scheme has the form of ARK4(3)6L of Kennedy and Carpenter (2003): six stages, fourth order, and an implicit part
of stage order two whose last stage is its result. The remaining freedom is spent on stability in a strong field.
A mode of kinetic energy p²/2 has an explicit laser energy of at most A p, so with z = step times energy the scheme must
damp every point with |z_explicit| <= KAPPA sqrt(z_implicit), where KAPPA = A sqrt(2 step).
"""

import numpy as np
from scipy.optimize import least_squares

STAGES, KAPPA = 6, 0.6
# The best of some eighty random starts, rounded: the implicit table, the explicit one, and the diagonal.
START = [
    *[0.3, -0.03, -0.07, -0.05, 0.02, 0.63, 0.35, 0.42, -0.2, -0.22, 0.11, 0.32, 0.2, -0.31, 0.38],
    *[0.6, 0.15, 0.05, 0.69, 0.47, -0.26, -0.0, 0.37, 0.21, 0.08, 0.12, 0.2, 0.44, -0.06, 0.3],
    0.3,
]


def tables(x):
    """The implicit and the explicit table [trial, stage, stage] from x[trial, unknown]."""
    implicit, explicit = np.zeros((2, len(x), STAGES, STAGES))
    rows, columns = np.tril_indices(STAGES, -1)
    implicit[:, rows, columns], explicit[:, rows, columns] = np.split(x[:, :-1], 2, axis=1)
    implicit[:, range(1, STAGES), range(1, STAGES)] = x[:, -1:]
    return implicit, explicit


def times(matrix, vector):
    return (matrix @ vector[..., None])[..., 0]


def order_conditions(implicit, explicit):
    """The defects of the conditions that must hold, and the error coefficients of fifth order."""
    c, both = implicit.sum(axis=2), (implicit, explicit)

    def b(values):
        return (implicit[:, -1] * values).sum(axis=1)

    defects, errors = [b(c**k) - 1 / (k + 1) for k in range(4)], [(b(c**4) - 1 / 5) / 24]
    for first in both:
        defects += [b(times(first, c)) - 1 / 6, b(c * times(first, c)) - 1 / 8, b(times(first, c**2)) - 1 / 12]
        errors += [(b(c**2 * times(first, c)) - 1 / 10) / 2, (b(c * times(first, c**2)) - 1 / 15) / 2]
        errors += [(b(times(first, c**3)) - 1 / 20) / 6]
        for second in both:
            pair = first @ second
            defects += [b(times(pair, c)) - 1 / 24]
            errors += [b(c * times(pair, c)) - 1 / 30, b(times(first, c * times(second, c))) - 1 / 40]
            errors += [(b(times(pair, c**2)) - 1 / 60) / 2] + [b(times(pair @ third, c)) - 1 / 120 for third in both]
    stage_order = [explicit.sum(axis=2) - c, times(implicit, c) - c**2 / 2]
    return np.concatenate([np.transpose(defects), *stage_order], axis=1), np.transpose(errors)


def excess_growth(implicit, explicit):
    """By how much |R| exceeds a target that is 1 for slow modes and 0.85 for those that the step cannot follow."""
    energies, shares = np.append(np.geomspace(0.3, 300, 24), [1e3, 1e4, 1e5, 1e7]), [-1, -0.5, 0, 0.5, 0.8, 1]
    stiff, driven = np.repeat(energies, len(shares)), KAPPA * np.outer(np.sqrt(energies), shares).ravel()
    values = np.ones((len(implicit), STAGES, len(stiff)), complex)
    for stage in range(1, STAGES):
        sums = [(table[:, stage, None, :stage] @ values[:, :stage])[:, 0] for table in (implicit, explicit)]
        values[:, stage] = (1 - 1j * (stiff * sums[0] + driven * sums[1])) / (1 + 1j * stiff * implicit[:, 1, 1, None])
    result = values[:, -1] - 1j * driven * ((implicit[:, -1] - explicit[:, -1])[:, None] @ values)[:, 0]
    return np.maximum(abs(result) - 1 + 0.15 * (stiff**2 / (stiff**2 + 9)) ** 3, 0)


def false_damping(implicit, explicit, slow=0.2):
    """Of an excited state whose cusp couples it explicitly to stiff modes, over the energy shift that they give it."""
    stiff, one = np.array([1, 2, 4, 8, 16, 50.0]), np.eye(STAGES)
    solve_slow = np.linalg.inv(one + 1j * slow * implicit)[:, None]
    solve_stiff = np.linalg.inv(one + 1j * stiff[:, None, None] * implicit[:, None])

    def response(solve, source):
        """The stages and the result of a mode that the stages `source` of the other drive."""
        stages = times(solve, -1j * times(explicit[:, None], source))
        return stages, stages[..., -1] - 1j * ((implicit[:, -1] - explicit[:, -1])[:, None] * source).sum(axis=-1)

    free_slow, free_stiff = solve_slow.sum(axis=-1), solve_stiff.sum(axis=-1)
    driven, upward = response(solve_stiff, free_slow)
    shift = response(solve_slow, driven)[1]
    shift += response(solve_slow, free_stiff)[1] * upward / (free_slow[..., -1] - free_stiff[..., -1])
    return (shift / free_slow[..., -1] * (stiff - slow)).real


def with_jacobian(function, x):
    values = function(np.vstack([x, x + 1e-7 * np.eye(len(x))]))
    return values[0], (values[1:] - values[0]).T / 1e-7


def optimised(x):
    """The order conditions weigh more in each round, and Newton's method then meets them to rounding."""
    for weight in 3, 30, 1000:

        def residuals(trials, weight=weight):
            pair = tables(trials)
            defects, errors = order_conditions(*pair)
            parts = weight * defects, errors, 3 * excess_growth(*pair), 15 * false_damping(*pair), 1e-3 * trials
            return np.concatenate(parts, axis=1)

        found = least_squares(
            lambda x: residuals(x[None])[0], x, lambda x: with_jacobian(residuals, x)[1], max_nfev=150
        )
        x = found.x
    for _ in range(8):
        defects, slopes = with_jacobian(lambda trials: order_conditions(*tables(trials))[0], x)
        x = x - np.linalg.lstsq(slopes, defects, rcond=1e-5)[0]
    return found.cost, x


random = np.random.default_rng(0)
starts = START + random.normal(0, 0.01, (24, len(START)))  # the cost has kinks, and many minima close together
cost, best = min(map(optimised, starts), key=lambda found: found[0])
print(f"Cost {cost:.2g}; largest defect {abs(order_conditions(*tables(best[None]))[0]).max():.1g}\ngamma={best[-1]}")
for name, table in zip(("implicit", "explicit"), tables(best[None]), strict=True):
    print(f"{name}={[row[:stage] for stage, row in enumerate(table[0].tolist()) if stage]}")
