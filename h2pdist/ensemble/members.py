"""The runs that an input with a mixture or a focus stands for."""

from itertools import product
from typing import NamedTuple

import numpy as np

from h2pdist.config.consistency import check_initial
from h2pdist.config.derive import resolve_windows
from h2pdist.config.laser import pulse_of
from h2pdist.config.physics import Physics
from h2pdist.config.schema import WINDOWS, Initial, Input, PulseInput, Window, known
from h2pdist.ensemble.focus import focal_weights
from h2pdist.errors import require
from h2pdist.model.parent import franck_condon_factors

MAX_MEMBERS = 1500
_PLANNED = 4  # of the levels, and of the intensities
_LEFT_OUT = 0.01  # of the bound levels' Franck-Condon weight, since the highest levels cost the most


class Member(NamedTuple):
    name: str
    weight: float
    input: Input
    place: tuple[int, int]  # its rank among the levels and among the intensities, from the cheapest


def is_ensemble(given: Input) -> bool:
    return bool(given.focus or given.initial.mixture or given.initial.franck_condon == "mixture")


def members_of(given: Input) -> list[Member]:
    """Their weights add up to 1, and they share their windows."""
    check_initial(given.initial)
    require(given.pulse or not given.focus, "focus needs a [pulse]: add one, or remove it.")
    levels, spots = _levels(given), _spots(given)
    require(
        len(levels) * len(spots) <= MAX_MEMBERS,
        f"This input has {len(levels) * len(spots)} members, above the limit of {MAX_MEMBERS}. Lower focus.points, or "
        "split the mixture and sum its parts with `h2pdist combine`.",
    )
    by_cost = [name for name, _, _ in sorted(levels, key=lambda level: (level[2].J, level[2].v))]
    spot_names = [name for name, _, _ in spots]
    members = [
        Member(
            "-".join(filter(None, (level, spot))),
            float(population * volume),
            given.model_copy(update={"initial": initial, "pulse": pulses, "focus": None}),
            (by_cost.index(level), len(spots) - 1 - spot_names.index(spot)),
        )
        for (level, population, initial), (spot, volume, pulses) in product(levels, spots)
    ]
    spectra = [resolve_windows(member.input) for member in members]
    windows = {name: _covering([getattr(spectrum, name) for spectrum in spectra]) for name in WINDOWS}
    shared = windows | {"amplitudes": bool(given.spectrum.amplitudes)}  # amplitudes do not add
    return [member._replace(input=member.input.changed(spectrum=shared)) for member in members]


def stand_ins(members: list[Member]) -> list[int]:
    """For each member, the index of the one whose plan stands for its own. Of many, only a few costlier ones do."""
    index_of = {member.place: index for index, member in enumerate(members)}
    if len(members) <= _PLANNED**2:
        return list(range(len(members)))
    counts = np.max(list(index_of), axis=0) + 1

    def rounded_up(rank: int, count: int) -> int:
        stride = -(-count // _PLANNED)
        return count - 1 - (count - 1 - rank) // stride * stride

    return [index_of[rounded_up(level, counts[0]), rounded_up(spot, counts[1])] for level, spot in index_of]


def _covering(windows: list[Window]) -> Window:
    if windows[0].points is None:
        return Window()
    widest = max(windows, key=lambda window: known(window.max))
    return widest.model_copy(update={"points": max(known(window.points) for window in windows)})


def _levels(given: Input) -> list[tuple[str, float, Initial]]:
    initial, physics = given.initial, Physics(given)
    if initial.mixture:
        weights = {(level.v, level.J): level.weight for level in initial.mixture if level.weight}
    elif initial.franck_condon == "mixture":
        require(physics.nuclei_move, "initial.franck_condon needs a molecule whose nuclei move. Remove it.")
        factors = franck_condon_factors(physics.particles.nuclear_mass, initial.J)
        require(len(factors), f"initial.J: no level with J = {initial.J} is bound. Lower it.")
        v_max = np.searchsorted(np.cumsum(factors), (1 - _LEFT_OUT) * factors.sum())
        v_max = v_max if initial.v_max is None else initial.v_max
        require(v_max < len(factors), f"initial.v_max: the highest bound level is {len(factors) - 1}. Lower it.")
        weights = {(v, initial.J): factors[v] for v in range(v_max + 1)}
    else:
        return [("", 1.0, initial)]
    total = sum(weights.values())
    return [(f"v{v}-J{j}", weight / total, Initial(v=v, J=j)) for (v, j), weight in weights.items()]


def _spots(given: Input) -> list[tuple[str, float, list[PulseInput]]]:
    if not given.focus:
        return [("", 1.0, given.pulse)]
    shares = np.geomspace(1, given.focus.lowest, given.focus.points).tolist()
    as_given = zip(given.pulse, map(pulse_of, given.pulse), strict=True)
    peaks = [pulse.intensity or (built.amplitude * built.frequency) ** 2 for pulse, built in as_given]

    def dimmed(share: float) -> list[PulseInput]:
        return [p.model_copy(update={"intensity": share * peak}) for p, peak in zip(given.pulse, peaks, strict=True)]

    weights = focal_weights(shares, given.focus.target)
    return [(f"I{share:.6g}", weight, dimmed(share)) for share, weight in zip(shares, weights, strict=True)]
