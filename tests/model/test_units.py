import math

import pytest

from h2pdist.model.units import parse_quantity

SPELLINGS = {
    ("intensity", "8.3e13 W/cm^2"): [
        *["8.3e13 W/cm2", "8.3e13 W/cm²", "8.3e13 W cm^-2", "8.3E+13 W·cm⁻²", "83 TW/cm^2", "0.083 PW/cm2"],
        *["8.3×10^13 W/cm^2", "8.3 x 10^13 w/cm**2", "8.3×10¹³ W/cm²", "8.3*10**13 W cm−2", "8.3e17 W/m^2"],
    ],
    ("length", "400 nm"): ["400nm", "0.4 µm", "0.4 μm", "0.4 um", "4000 Å", " 400\xa0NM ", ".4 micron", "4e-7 m"],
    ("length", "5 bohr"): ["5 a.u.", "5 au", "5 A.U.", "5 Bohr", "5 a0"],
    ("angle", f"{math.pi / 2} rad"): ["90 deg", "90°", "0.5 pi", "0.5π", "pi/2", "2*pi/4"],
    ("energy", "1 hartree"): ["27.211386245988 eV", "27.211386245988 ev", "1 Ha", "27211.386245988 meV"],
    ("energy", "2 Ry"): ["219474.6313632 cm-1", "219474.6313632 cm⁻¹", "219474.6313632 1/cm", "6579.6839205021 THz"],
    ("dispersion", "2000 fs^2"): ["0.002 ps^2", "2000 fs²"],
    ("field", "3e10 V/m"): ["3 V/A", "3 V/Ang", "3e10 V m^-1", "3e4 V/µm", "300 MV cm⁻¹"],
    ("vector potential", "2e-5 Vs/m"): ["2 fs V/Å", "20 V·fs/nm"],
    ("time", "3 au"): ["3 hbar/H"],
}


@pytest.mark.parametrize(("kind", "clean", "typed"), [(*key, one) for key, many in SPELLINGS.items() for one in many])
def test_every_usual_spelling_is_the_same_quantity(kind, clean, typed):
    assert parse_quantity(typed, kind) == pytest.approx(parse_quantity(clean, kind), rel=1e-12)


def test_atomic_units_have_their_codata_sizes():
    assert parse_quantity("3.50945e16 W/cm^2", "intensity") == pytest.approx(1, rel=1e-5)
    assert parse_quantity("1 fs", "time") == pytest.approx(41.3414, rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "typed", "cause"),
    [
        ("length", 400, "needs a number and a unit"),
        ("length", "400", "has no unit"),
        ("length", "1,064 nm", "ambiguous"),
        ("length", "400 eV", "not a unit of length"),
        ("length", "nan nm", "does not start with a number"),
        ("length", "1e999 nm", "too large"),
        ("energy", "3 MeV", "not a unit"),
        ("intensity", "5 mW/cm2", "not a unit"),
        ("time", "5 cycles", "not a unit"),
        ("field", "5 V s/m", "not a unit"),
        ("intensity", "8.3×1013 W/cm2", "lost a superscript"),
    ],
)
def test_an_unclear_quantity_is_refused_with_its_cause(kind, typed, cause):
    with pytest.raises(ValueError, match=cause):
        parse_quantity(typed, kind)
