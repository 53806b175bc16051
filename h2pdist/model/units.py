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
    "length": {"bohr": 1, "nm": _NM, "um": 1e3 * _NM, "pm": 1e-3 * _NM, "angstrom": 0.1 * _NM, "au": 1},
    "energy": {"eV": 1 / HARTREE_EV, "meV": 1e-3 / HARTREE_EV, "keV": 1e3 / HARTREE_EV, "hartree": 1, "au": 1},
    "time": {"fs": _FS, "as": 1e-3 * _FS, "ps": 1e3 * _FS, "s": 1e15 * _FS, "au": 1},
    "chirp": {"eV/fs": 1 / HARTREE_EV / _FS, "meV/fs": 1e-3 / HARTREE_EV / _FS, "au": 1},
    "dispersion": {"fs2": _FS**2, "as2": 1e-6 * _FS**2, "au": 1},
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
    "hartree": "hartrees ha eh",
    "fs": "femtosecond femtoseconds",
    "s": "sec second seconds",
    "rad": "radian radians",
    "deg": "° degree degrees",
    "pi": "π pirad πrad",
    "cycles": "cycle cyc optcyc opticalcycles opticalcycle oc",
    "au": "atomicunits",
}
_CANONICAL = {other: name for name, others in _SYNONYMS.items() for other in others.split()}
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
    match = _QUANTITY.fullmatch(plain)
    if match is None:
        raise ValueError(f"{text!r} does not start with a number")
    if not match["unit"]:
        raise ValueError(f'{text!r} has no unit: write, for example, "{_example(text, units)}" (units: {known})')
    number = float(f"{match['digits'] or 1}e{match['power'] or match['exponent'] or 0}")
    value = number * units[_unit_name(match["unit"], kind, units)]
    if not math.isfinite(value):
        raise ValueError(f"{text!r} is too large")
    return value


def _example(given: object, units: dict[str, float]) -> str:
    return f"{given if isinstance(given, int | float | str) else 1} {next(iter(units))}"


def _plain(text: str) -> str:
    """Undo typography: superscripts, the minus sign, special spaces, the micro sign."""
    text = re.sub(f"[{_SUPERSCRIPTS}]+", lambda match: "^" + match[0], text)
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").strip()


def _unit_name(written: str, kind: str, units: dict[str, float]) -> str:
    name = re.sub(r"[\s.^*·⋅{}]", "", written)
    name = re.sub(r"(?i)w/?(c?m)-2$", r"W/\g<1>2", name)
    if name in units:
        return name
    folded = _CANONICAL.get(name.lower(), name.lower())
    for candidate in units:
        # Letter case is free, except where it tells milli from mega.
        if candidate.lower() == folded and not (candidate[0] in "mM" and candidate[0] != name[0]):
            return candidate
    raise ValueError(f"{written!r} is not a unit of {kind}: use one of {', '.join(units)}")
