"""Physical quantities as people write them, converted to atomic units."""

import math
import re
import unicodedata

# CODATA 2018, fixed here so that an input means the same under every SciPy.
HARTREE_EV = 27.211386245988
BOHR_NM = 0.0529177210903
TIME_FS = 0.024188843265857
LIGHT_SPEED = 137.035999084
HARTREE_PER_CM = 219474.6313632
FIELD_V_M = 5.14220674763e11
INTENSITY_W_CM2 = 3.5094455e16  # of a linearly polarized field of amplitude 1

_NM, _FS, _WATT = 1 / BOHR_NM, 1 / TIME_FS, 1 / INTENSITY_W_CM2
_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15}

UNITS: dict[str, dict[str, float]] = {
    "length": {"bohr": 1, "nm": _NM, "um": 1e3 * _NM, "pm": 1e-3 * _NM, "angstrom": 0.1 * _NM, "au": 1}
    | {"m": 1e9 * _NM, "cm": 1e7 * _NM, "mm": 1e6 * _NM},
    "energy": {"eV": 1 / HARTREE_EV, "meV": 1e-3 / HARTREE_EV, "keV": 1e3 / HARTREE_EV, "hartree": 1, "au": 1}
    | {"Ry": 0.5, "cm-1": 1 / HARTREE_PER_CM, "rad/fs": 1 / _FS, "rad/s": 1e-15 / _FS}
    | {f"{prefix}Hz": math.tau * _PREFIXES[prefix] * 1e-15 / _FS for prefix in ("", "T", "P")},
    "time": {"fs": _FS, "as": 1e-3 * _FS, "ps": 1e3 * _FS, "s": 1e15 * _FS, "au": 1},
    "chirp": {"eV/fs": 1 / HARTREE_EV / _FS, "meV/fs": 1e-3 / HARTREE_EV / _FS, "au": 1},
    "dispersion": {"fs2": _FS**2, "as2": 1e-6 * _FS**2, "ps2": 1e6 * _FS**2, "au": 1},
    "third-order dispersion": {"fs3": _FS**3, "as3": 1e-9 * _FS**3, "ps3": 1e9 * _FS**3, "au": 1},
    "field": {
        f"{prefix}V/{length}": size / metres / FIELD_V_M
        for prefix, size in _PREFIXES.items()
        for length, metres in {"m": 1.0, "cm": 1e-2}.items()
    }
    | {"V/nm": 1e9 / FIELD_V_M, "V/angstrom": 1e10 / FIELD_V_M, "V/Å": 1e10 / FIELD_V_M, "au": 1},
    "vector potential": {"Vs/m": 1e15 * _FS / FIELD_V_M, "au": 1},
    "angle": {"rad": 1, "deg": math.pi / 180, "pi": math.pi},
    "intensity": {f"{prefix}W/cm2": size * _WATT for prefix, size in _PREFIXES.items()}
    | {"W/m2": 1e-4 * _WATT, "au": 1},
}
_SYNONYMS = {
    "bohr": "bohrs a0 a_0",
    "um": "μm micron microns micrometer micrometre micrometers micrometres",
    "nm": "nanometer nanometre nanometers nanometres",
    "angstrom": "å angstroms ångström",
    "m": "meter metre meters metres",
    "hartree": "hartrees ha eh e_h",
    "ry": "ryd rydberg rydbergs",
    "cm-1": "1/cm /cm",
    "ev": "electronvolt electronvolts",
    "fs": "femtosecond femtoseconds",
    "s": "sec second seconds",
    "rad": "radian radians",
    "deg": "° degree degrees",
    "pi": "π pirad πrad",
    "cycles": "cycle cyc optcyc opticalcycles opticalcycle oc",
    "au": "atomicunits",
}
_CANONICAL = {other: name for name, others in _SYNONYMS.items() for other in others.split()}
# What a compound unit may be built from: the size, and the powers of length, energy and time. A volt counts as an eV.
_FACTORS: dict[str, tuple[float, tuple[int, int, int]]] = (
    {name: (size, (1, 0, 0)) for name, size in UNITS["length"].items() if name != "au"}
    | {name: (0.1 * _NM, (1, 0, 0)) for name in ("A", "Å", "Ang", "ang", "Angstrom", "AA")}
    | {"μm": (1e3 * _NM, (1, 0, 0)), "b": (1.0, (1, 0, 0)), "a0": (1.0, (1, 0, 0))}
    | {f"{prefix}V": (size / HARTREE_EV, (0, 1, 0)) for prefix, size in _PREFIXES.items()}
    | {"eV": (1 / HARTREE_EV, (0, 1, 0)), "H": (1.0, (0, 1, 0)), "Ha": (1.0, (0, 1, 0)), "hartree": (1.0, (0, 1, 0))}
    | {name: (size, (0, 0, 1)) for name, size in UNITS["time"].items() if name != "au"}
    | {"ns": (1e6 * _FS, (0, 0, 1)), "μs": (1e9 * _FS, (0, 0, 1)), "us": (1e9 * _FS, (0, 0, 1))}
    | {"hbar": (1.0, (0, 1, 1)), "ħ": (1.0, (0, 1, 1))}
)
_DIMENSIONS = {"time": (0, 0, 1), "field": (-1, 1, 0), "vector potential": (-1, 1, 1)}
_FACTOR = re.compile(
    rf"[\s.*·⋅]*(/?)\s*({'|'.join(sorted(_FACTORS, key=len, reverse=True))})(?:\^|\*\*)?\{{?(-?[12])?\}}?"
)
_PI_FRACTION = re.compile(r"([+-]?)(\d+\.?\d*)?\s*\*?\s*(?:pi|π)\s*(?:/\s*([1-9]\d*))?\s*(?:rad)?", re.IGNORECASE)
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_QUANTITY = re.compile(
    r"(?:10\s*(?:\^|\*\*)\s*(?P<power>[+-]?\d+)"
    r"|(?P<digits>[+-]?(?:\d+\.?\d*|\.\d+))"
    r"(?:(?:[eEdD]|\s*[x×*·⋅]\s*10\s*(?:\^|\*\*)\s*)\{?(?P<exponent>[+-]?\d+)\}?)?)"
    r"\s*(?P<unit>.*)",
    re.DOTALL,
)


def parse_quantity(text: object, kind: str, period: float | None = None) -> float:
    """The value of `text` in atomic units. A time may be in cycles if the `period` is given."""
    units = UNITS[kind] | ({"cycles": period} if period else {})
    known = ", ".join(units)
    if not isinstance(text, str):
        raise ValueError(f'needs a number and a unit in quotes, such as "{_example(text, units)}" (units: {known})')
    plain = _plain(text)
    if re.match(r"[+-]?\d+,\d", plain):
        raise ValueError(f"the comma in {text!r} is ambiguous: write a decimal point and no thousands separator")
    if kind == "angle" and (fraction := _PI_FRACTION.fullmatch(plain)):
        plain = f"{fraction[1]}{float(fraction[2] or 1) / float(fraction[3] or 1)!r} pi"
    if lost := re.match(r"[\d.]+\s*[x×*·⋅]\s*10(\d\d)\b", plain):
        raise ValueError(f"{text!r} seems to have lost a superscript: write the power as 10^{lost[1]}")
    match = _QUANTITY.fullmatch(plain)
    if match is None:
        raise ValueError(f"{text!r} does not start with a number")
    if not match["unit"]:
        raise ValueError(f'{text!r} has no unit: write, for example, "{_example(text, units)}" (units: {known})')
    size = _size(match["unit"], kind, units)
    if size is None:
        raise ValueError(f"{match['unit']!r} is not a unit of {kind}: use one of {known}")
    value = _number(match) * size
    if not math.isfinite(value):
        raise ValueError(f"{text!r} is too large")
    return value


def unit_size(written: str, kind: str) -> float | None:
    """In atomic units, or None if it is not a unit of this kind."""
    return _size(_plain(written), kind, UNITS[kind])


def in_unit_of(other: str, value: str, typed: str) -> str:
    """`other` in the unit of `typed`, which means `value`. Those two are in atomic units, or are no quantities."""
    parts = [_QUANTITY.fullmatch(_plain(text)) for text in (other, value, typed)]
    if parts[0] is None or parts[1] is None or parts[2] is None or not parts[0]["unit"]:
        return other
    wanted, known, number = _number(parts[0]), _number(parts[1]), _number(parts[2])
    sizes = [known / number] if known and number else [unit_size(parts[2]["unit"], kind) for kind in UNITS]
    return next((f"{wanted / size:.10g} {parts[2]['unit']}" for size in sizes if size), other)


def _number(match: re.Match[str]) -> float:
    return float(f"{match['digits'] or 1}e{match['power'] or match['exponent'] or 0}")


def _example(given: object, units: dict[str, float]) -> str:
    return f"{given if isinstance(given, int | float | str) else 1} {next(iter(units))}"


def _plain(text: str) -> str:
    """Undo typography: superscripts, the minus sign, special spaces, the micro sign."""
    text = re.sub(f"[{_SUPERSCRIPTS}]+", lambda match: "^" + match[0], text)
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").strip()


def _size(written: str, kind: str, units: dict[str, float]) -> float | None:
    name = re.sub(r"[\s.^*·⋅{}]", "", written)
    name = re.sub(r"(?i)w/?(c?m)-2$", r"W/\g<1>2", name)
    if name in units:
        return units[name]
    folded = _CANONICAL.get(name.lower(), name.lower())
    for candidate, size in units.items():
        # Letter case is free, except where it tells milli from mega.
        if candidate.lower() == folded and not (candidate[0] in "mM" and candidate[0] != name[0]):
            return size
    return _compound_size(written, kind)


def _compound_size(written: str, kind: str) -> float | None:
    """Of a product or ratio of units, such as "V m^-1" or "fs V/Å"."""
    size, dimension, place = 1.0, (0, 0, 0), 0
    while place < len(written) < 40 and (factor := _FACTOR.match(written, place)):
        (own, powers), power = _FACTORS[factor[2]], int(factor[3] or 1) * (-1 if factor[1] else 1)
        length, energy, time = (total + power * part for total, part in zip(dimension, powers, strict=True))
        size, dimension, place = size * own**power, (length, energy, time), factor.end()
    return size if place == len(written) and dimension == _DIMENSIONS.get(kind) else None
