import codecs
import math

import pytest
from support import TINY

from h2pdist import InputError, plan
from h2pdist.config.reader import read_input

CLEAN = (
    '# Schrödinger\n[pulse]\nwavelength = "0.4 µm"\nintensity = "8e13 W/cm²"\nenvelope = "sin2"\nfwhm = "5 cycles"\n'
)
SAVED = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "latin-1": CLEAN.encode("latin-1"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "letter case": CLEAN.replace("sin2", "SIN²").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_means_the_same_however_it_was_saved(tmp_path, form):
    (tmp_path / "clean").write_text(CLEAN, encoding="utf-8")
    (tmp_path / "saved").write_bytes(SAVED[form])
    assert read_input(tmp_path / "saved") == read_input(tmp_path / "clean")


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("pulse.intensty=1 au", "pulse.intensty: unknown key.*pulse.intensity"),
        ("pulse.omega=1 au", "nearest known one is pulse.photon_energy"),
        ("pulse.field=1 au", "nearest known one is pulse.intensity"),
        ("pulse.phase=1 rad", "nearest known one is pulse.cep"),
        ("pulse.cycles=3", "nearest known one is pulse.duration"),
        ("pulse.tod=5 fs^3", "pulse.tod needs"),
        ("grid.l2_max=4", "nearest known one is basis.l2_max"),
        ("pulse.intensity=8e13", "pulse.intensity: needs a number and a unit"),
        ("pulse.fwhm=-1 fs", "pulse.fwhm: must be above zero"),
        ("pulse.envelope=gauss", "pulse.envelope: .*'cos8', 'sin2'"),
        ("pulse.wavelength=400 bohr^2", "pulse.wavelength"),
        ("pulse.wavelength=400 um", "pulse.wavelength: a photon of"),
        ("basis.l2_max=true", "basis.l2_max"),
        ("basis.l2_max=9999", "basis.l2_max.*120"),
        ("basis.m_max=2", "basis.j_max belongs to the molecular frame"),
        ("initial.J=3", "basis.j_max .* at least initial.J"),
        ("initial.v=19", "initial.v"),
        ("grid.taper_start=30 bohr", "grid.taper_start"),
        ("grid.proton_surface=1 bohr", "grid.proton_surface .* cuts the initial state"),
        ("spectrum.electron_energy.min=90 eV", "spectrum.electron_energy: min must lie below max"),
        ("time.step=1e-9 au", "time.step"),
        ("system.species=H", "has no meaning"),
        ("pulse", "--set needs"),
        ("pulse.polarization=circular", "pulse.polarization: .*linear"),
        ("pulse.ellipticity=0.2", "pulse.ellipticity: the polarization is linear"),
        ("pulse.ramp=1 cycles", "pulse.ramp needs"),
        ('pulse={wavelength="1 um", intensity="1 TW/cm2", envelope="flat-top", duration="3 cycles"}', "both ramps"),
        ("pulse.gdd=5 fs^2", "pulse.gdd needs"),
        ("pulse.chirp=900 eV/fs", "pulse.chirp sweeps"),
        ("pulse.unit=au", "pulse.unit describes a table"),
        ("system.distance=2 bohr", "system.distance needs"),
        ("system.angle=120 deg", "system.angle: must lie between"),
        ("initial.delay=3 fs", "initial.delay needs"),
        ("initial.superposition=[{v=0}, {v=1, J=1}]", "never interfere"),
        ("initial.superposition=[{v=0}, {v=0}]", "twice"),
        ("initial.superposition=[{v=0}, {v=1, amplitud=1}]", "superposition.2.amplitud: .*superposition.amplitude"),
        ("initial.mixture=[{v=0, weight=0}]", "every weight is zero"),
        ("initial.mixture=[{v=30, weight=1}]", "no bound level v = 30"),
    ],
)
def test_bad_input_names_its_key(override, message):
    with pytest.raises(InputError, match=message):
        plan(TINY, [override])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[pulse]\nwavelength = 400 nm\n", "line 2"),
        ("a = " + "[" * 5000, "nest deeper"),
        ("a" + ".a" * 5000 + " = 1", "nests deeper"),
        ("#" * 2 * 10**6, "larger than the limit"),
    ],
    ids=["syntax", "brackets", "keys", "size"],
)
def test_a_broken_file_is_refused_with_its_line_or_limit(tmp_path, text, message):
    (tmp_path / "input").write_text(text)
    with pytest.raises(InputError, match=message):
        read_input(tmp_path / "input")


def test_an_override_replaces_the_other_way_of_saying_the_same():
    pulse = read_input(TINY, ["pulse.wavelength=25 nm", "pulse.envelope=sin2"]).pulse[0]
    assert (pulse.photon_energy, pulse.envelope) == (None, "sin2")


def test_what_people_type_by_habit_is_understood():
    typed = read_input(TINY, ["pulse.envelope=cos2", "pulse.photon_energy=0.5 au", "pulse.delay=-2 cycles"]).pulse[0]
    assert (typed.envelope, typed.delay) == ("sin2", pytest.approx(-8 * math.pi))
    assert any("superscripts" in warning for warning in plan(TINY, ["pulse.intensity=1014 W/cm2"])["warnings"])
