"""The runs that an input with a mixture or a focus stands for."""

from itertools import product
from typing import NamedTuple

import numpy as np

from h2pdist.config.consistency import check_initial
from h2pdist.config.derive import resolve
from h2pdist.config.laser import pulse_of
from h2pdist.config.physics import Physics
from h2pdist.config.schema import WINDOWS, Initial, Input, PulseInput, Window, known
from h2pdist.ensemble.focus import focal_weights
from h2pdist.errors import require
from h2pdist.model.parent import franck_condon_factors

_LEFT_OUT = 0.01  # of the bound levels' Franck-Condon weight, since the highest levels cost the most


class Member(NamedTuple):
    name: str
    weight: float
    input: Input


def is_ensemble(given: Input) -> bool:
    return bool(given.focus or given.initial.mixture or given.initial.franck_condon == "mixture")


def members_of(given: Input) -> list[Member]:
    """Their weights add up to 1, and they share their windows."""
    check_initial(given.initial)
    require(given.pulse or not given.focus, "focus needs a [pulse]: add one, or remove it.")
    members = [
        Member(
            "-".join(filter(None, (level, spot))),
            float(population * volume),
            given.model_copy(update={"initial": initial, "pulse": pulses, "focus": None}),
        )
        for (level, population, initial), (spot, volume, pulses) in product(_levels(given), _spots(given))
    ]
    spectra = [resolve(member.input).spectrum for member in members]
    windows = {name: _covering([getattr(spectrum, name) for spectrum in spectra]) for name in WINDOWS}
    shared = windows | {"amplitudes": bool(given.spectrum.amplitudes)}  # amplitudes do not add
    return [member._replace(input=member.input.changed(spectrum=shared)) for member in members]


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
    peaks = [pulse.intensity or pulse_of(pulse).peak_field ** 2 for pulse in given.pulse]

    def dimmed(share: float) -> list[PulseInput]:
        return [p.model_copy(update={"intensity": share * peak}) for p, peak in zip(given.pulse, peaks, strict=True)]

    weights = focal_weights(shares, given.focus.target)
    return [(f"I{share:.6g}", weight, dimmed(share)) for share, weight in zip(shares, weights, strict=True)]
