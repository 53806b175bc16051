import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from support import TINY, difference, launch, problem_of, written

import h2pdist

FS, VOLT_PER_M = 41.341373335, 5.14220674763e11
ANALYTIC = {"wavelength": "400 nm", "intensity": "5e13 W/cm^2", "fwhm": "3 cycles", "cep": "0.4 rad"}


def waveform(source, points=601):
    """Times, A and E of an input's pulse, with its wings."""
    laser = problem_of(source, ["time.wing_cut=0"]).laser
    times = np.linspace(laser.start, laser.end, points)
    return (
        times,
        laser.vector_potential(times),
        (laser.vector_potential(times - 1e-4) - laser.vector_potential(times + 1e-4)) / 2e-4,
    )


T, A, E = waveform({"pulse": ANALYTIC})
UNEVEN, SPACED = T + 0.2 * (T[1] - T[0]) * np.random.default_rng(0).uniform(-1, 1, len(T)), {"separator": " "}


def saved(path, header, *columns, separator=",", form="%.9e", comma=False):
    rows = "\n".join(separator.join(form % value for value in row) for row in zip(*columns, strict=True))
    path.write_text(f"{header}\n{rows.replace('.', ',') if comma else rows}\n", encoding="utf-8")
    return str(path)


@pytest.mark.parametrize(
    ("header", "columns", "keys", "style"),
    [
        ("t (au),A (au)", (T, A), {}, {}),
        ("Time [fs];Electric field [V/m]", (T / FS, E * VOLT_PER_M), {}, {"separator": ";", "comma": True}),
        ("# t (fs) E (GV/m)", (T / FS, E * VOLT_PER_M / 1e9), {}, {"separator": " "}),
        ("E / MV/cm\ttime / as", (E * VOLT_PER_M / 1e8, T / FS * 1e3), {}, {"separator": "\t"}),
        ("time_s,field_au", (T[::-1] / FS * 1e-15, E[::-1]), {}, {}),
        ("t (fs),Ex (V/Å),Ey (V/Å)", (T / FS, E * VOLT_PER_M / 1e10, 0 * E), {}, {}),
        ("t (a.u.),E(t) (a.u.),A(t) (a.u.)", (T, E, A), {}, {}),
        ("", (T / FS, E), {"quantity": "E", "time_unit": "fs", "unit": "au"}, {}),
        ("t (fs),A (arb. u.)", (np.round(T / FS, 3), 7 * A), {"intensity": "5e13 W/cm^2"}, {}),
        ("t (au),A (au)", (np.delete(T, np.s_[3:60:2]), np.delete(A, np.s_[3:60:2])), {}, {}),
        ("t (au),A (au)", (np.delete(T, np.s_[290:295]), np.delete(A, np.s_[290:295])), {}, {}),
        ("t (au),A (au)", (UNEVEN, problem_of({"pulse": ANALYTIC}).laser.vector_potential(UNEVEN)), {}, {}),
        ("t (fs),E/1e9 (V/m)", (T / FS, E * VOLT_PER_M / 1e9), {}, {}),
        ("t (10^-15 s),E (×10⁹ V m^-1)", (T / FS, E * VOLT_PER_M / 1e9), {}, {}),
        ("t (fs),E x 1e9 (V/m)", (T / FS, E * VOLT_PER_M / 1e9), {"unit": "1e9 V/m"}, {}),
        ("t (fs),A (fs V/Å)", (T / FS, A / FS * VOLT_PER_M / 1e10), {}, {}),
        ("time step,t (au),E (au)", (np.arange(len(T)), T, E), {}, {}),
        ("# n  t  A(1)  A(2)\n# [n]  [hbar/H]  [hbar/b]  [hbar/b]", (np.arange(len(T)), T, 0 * A, A), {}, SPACED),
        ("t (au),Ex (au),Ez (au)", (T, 1e-16 * E, E), {}, {}),
        ("t (au),Ex (au),Ez (au)", (T, A, E), {"columns": ["t", "Ez"]}, {}),
        ("", (E, 2 * E, T), {"columns": [3, 1], "quantity": "E", "time_unit": "au", "unit": "au"}, {}),
    ],
)
def test_a_table_gives_the_same_pulse_however_it_was_saved(tmp_path, header, columns, keys, style):
    laser = problem_of({"pulse": {"table": saved(tmp_path / "p", header, *columns, **style)} | keys}).laser
    wanted = problem_of({"pulse": ANALYTIC}).laser
    assert abs(laser.vector_potential(T) - wanted.vector_potential(T)).max() < 2e-4 * wanted.amplitude


@pytest.mark.parametrize(
    ("header", "columns", "keys", "cause"),
    [
        ("t (au),E (au)", (T, E + 1e-5), {}, "ends at .* no net area.*pulse.net_area"),
        ("t (au),A (au)", (T[200:], A[200:]), {}, "starts at"),
        ("t (au),Ex (au),Ey (au)", (T, E, A), {}, "must be linear"),
        ("t,E (au)", (T, E), {}, "pulse.time_unit"),
        ("t (fs),E (au)", (T, E), {"time_unit": "au"}, "contradicts"),
        ("t (au),signal (au)", (T, E), {}, "pulse.quantity"),
        ("t (au),E (au)", (T, E), {"quantity": "A"}, "header names"),
        ("t (au),E (arb)", (T, E), {}, "pulse.unit or.*pulse.intensity"),
        ("t (au),E (a.u.)", (T, E / abs(E).max()), {}, "arbitrary units"),
        ("t (au),E (au)", (T[::12], E[::12]), {}, "rows in a cycle"),
        ("t (au),E (au)", (np.round(T, -1), E), {}, "repeats"),
        ("t (ps),E (au)", (T, E), {}, "Check the unit"),
        ("t (au),E (au)", (T, 0 * E), {}, "no field"),
        ("t (au),A (au)", (T, np.exp(-((T / 99) ** 2))), {}, "never changes sign"),
        ("t (au),E (au)", (np.delete(T, np.s_[280:320]), np.delete(E, np.s_[280:320])), {}, "gap of"),
        ("t (au),E*1e3 (au)", (T, E), {}, "multiply or divide.*pulse.unit"),
        ("t (au),E (a.u.)", (T, 3000 * E), {}, "arbitrary units.*pulse.intensity"),
        ("T,t,E (au)", (np.arange(len(T)), T, E), {"time_unit": "au"}, "which column is the time.*pulse.columns"),
        ("t (au),E (au)", (T, E), {"columns": ["t", "Ez"]}, "pulse.columns: .*no column"),
        ("t (au),E (au)", (T[:380], E[:380]), {"net_area": "remove"}, "still strong"),
        ("t (au),I", (T, E**2), {"quantity": "envelope", "intensity": "1 TW/cm2"}, "needs its carrier"),
        ("t (au),I", (T, E**2), {"quantity": "spectrum"}, "pulse.intensity is missing"),
        ("t (au),E (au)", (T, E), {"fwhm": "3 fs"}, "remove pulse.fwhm"),
    ],
)
def test_an_unclear_or_unphysical_table_is_refused(tmp_path, header, columns, keys, cause):
    with pytest.raises(h2pdist.InputError, match=cause):
        h2pdist.plan({"pulse": {"table": saved(tmp_path / "p", header, *columns)} | keys})


def test_a_sampled_pulse_gives_its_spectrum_and_the_run_outlives_the_table(tmp_path, tiny_run):
    times, _, field = waveform(TINY, 300)
    saved(tmp_path / "field.csv", "t (au),E (au)", times, field)
    source = written(TINY | {"pulse": {"table": "field.csv"}}, tmp_path / "input.toml")
    h2pdist.propagate(source, tmp_path / "run")
    saved(tmp_path / "field.csv", "t (au),E (au)", times, 1.01 * field)
    with pytest.raises(h2pdist.InputError, match="another input: pulse.samples"):
        h2pdist.run(source, tmp_path / "run")
    (tmp_path / "field.csv").unlink()
    h2pdist.run(tmp_path / "run/resolved.toml", tmp_path / "run")
    assert difference(tmp_path / "run", tiny_run) < 1e-3


def test_a_table_too_long_for_a_plain_hdf5_attribute_is_stored_whole(tmp_path):
    times, potential, _ = waveform(TINY, 6000)
    noisy = potential * (1 + 1e-3 * np.random.default_rng(0).normal(size=len(times)))
    source = TINY | {"pulse": {"table": saved(tmp_path / "p", "t (au),A (au)", times, noisy)}}
    launch("run", written(source, tmp_path / "input.toml"), "-o", tmp_path / "run", ranks=2)
    assert len(h2pdist.load(tmp_path / "run").input["pulse"]["samples"]["vector_potential"]) > 5000


INFRARED = {"wavelength": "800 nm", "intensity": "1e14 W/cm^2", "fwhm": "3 fs"}
WEAK_XUV = {"photon_energy": "45 eV", "intensity": "1e10 W/cm^2", "fwhm": "1 fs"}


@pytest.mark.parametrize(
    "pulses",
    [
        [INFRARED, WEAK_XUV | {"delay": "-10 fs"}],
        [INFRARED, WEAK_XUV | {"delay": "-5 fs"}],
        [INFRARED, INFRARED | {"intensity": "1e9 W/cm^2", "delay": "-20 fs"}],
        [INFRARED | {"envelope": "sin2", "cep": "90 deg"}],
    ],
)
def test_a_table_keeps_its_weak_parts_and_its_sharp_feet(tmp_path, pulses):
    source = {"system": {"species": "H"}, "pulse": pulses}
    times, potential, _ = waveform(source, 8000)
    table = problem_of(source | {"pulse": {"table": saved(tmp_path / "p", "t (au),A (au)", times, potential)}})
    assert abs(table.laser.vector_potential(times) - potential).max() < 3e-6
    assert table.laser.pulses[0].highest_frequency > max(pulse.frequency for pulse in problem_of(source).laser.pulses)


def test_a_fortran_exponent_without_its_letter_is_a_number(tmp_path):
    rows = [f"{time:.6f} {field:.7E}" for time, field in zip(T, E, strict=True)]
    (tmp_path / "p").write_text("\n".join(["# t (au)  E (au)", f"{2 * T[0] - T[1]:.6f} -4.41-107", *rows]))
    assert abs(problem_of({"pulse": {"table": str(tmp_path / "p")}}).laser.vector_potential(T) - A).max() < 1e-4


@pytest.mark.parametrize("seed", range(3))
def test_a_noisy_field_with_an_offset_gives_its_pulse_once_the_net_area_is_removed(tmp_path, capsys, seed):
    noisy = E + abs(E).max() * np.random.default_rng(seed).normal(0.005, 0.01, len(E))
    table = {"table": saved(tmp_path / "p", "t (au),E (au)", T[::3], noisy[::3]), "net_area": "remove"}
    assert abs(problem_of({"pulse": table}).laser.vector_potential(T) - A).max() < 0.05 * abs(A).max()
    assert "removed a net area of" in capsys.readouterr().err


def test_the_intensity_of_a_table_is_the_peak_of_the_fields_envelope(tmp_path):
    pulses = [INFRARED | {"fwhm": "9 fs"}, INFRARED | {"wavelength": "400 nm", "fwhm": "9 fs"}]
    times, potential, _ = waveform({"pulse": pulses}, 3000)
    table = {"table": saved(tmp_path / "p", "t (au),A", times, 7 * potential), "intensity": "4e14 W/cm^2"}
    assert abs(problem_of({"pulse": table}).laser.vector_potential(times) - potential).max() < 2e-3 * potential.max()


def chirped_gaussian(gdd):
    """A(t) by quadrature, the complex envelope of E against time, and its spectrum, all from closed forms."""
    limit, carrier = (6 * FS) ** 2 / (4 * np.log(2)), 45.5633525 / 800
    times, fine = np.linspace(-40, 40, 81) * FS, np.linspace(-40, 40, 40001) * FS

    def envelope(t):
        """E = -Re(envelope exp(i carrier t))"""
        return np.exp(-(t**2) / (2 * (limit + 1j * gdd)) - 0.5j * np.arctan(gdd / limit))

    field = -np.sqrt(1e14 / 3.5094455e16) * (envelope(fine) * np.exp(1j * carrier * fine)).real
    frequencies = carrier + np.linspace(-4.5, 4.5, 61) / np.sqrt(limit)
    spectrum = np.exp(-(limit - 1j * gdd) * (frequencies - carrier) ** 2 / 2)
    return fine, -cumulative_trapezoid(field, fine, initial=0), (times, envelope(times)), (frequencies, spectrum)


@pytest.mark.parametrize("gdd", [0, 20 * FS**2, -12 * FS**2])
@pytest.mark.parametrize("kind", ["FROG", "other sign", "nm", "THz", "added gdd"])
def test_a_measured_envelope_or_spectrum_gives_the_field_of_its_chirped_gaussian(tmp_path, gdd, kind):
    fine, wanted, (times, envelope), (frequencies, spectrum) = chirped_gaussian(gdd)
    power, phase, in_time = abs(spectrum) ** 2, np.angle(spectrum), {"quantity": "envelope", "wavelength": "800 nm"}
    header, columns, keys = {
        "FROG": ("Time (fs),Intensity,Phase (rad)", (times / FS, abs(envelope) ** 2, np.angle(envelope)), in_time),
        "other sign": (
            "phase / deg,t / fs,amplitude",
            (-np.angle(envelope, True), times / FS, abs(envelope)),
            in_time | {"phase_sign": -1},
        ),
        "nm": ("Wavelength (nm),S,Phase", (45.5633525 / frequencies, power * frequencies**2, phase), {}),
        "THz": ("f (THz),Intensity,Phase", (6579.68392 * frequencies, power, phase), {}),
        "added gdd": ("E (au),Intensity", (frequencies, power), {"gdd": f"{gdd} au"}),
    }[kind]
    table = {"table": saved(tmp_path / "p", header, *columns), "quantity": "spectrum", "intensity": "1e14 W/cm^2"}
    laser = problem_of({"system": {"species": "H"}, "pulse": table | keys}, ["time.wing_cut=0"]).laser
    assert abs(laser.vector_potential(fine) - wanted).max() < 1e-3 * wanted.max()
