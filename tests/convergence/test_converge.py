import json

import numpy as np
import pytest
from support import TINY, TINY_LAB, array_tasks, contents, difference, launch, problem_of, written

import h2pdist
from h2pdist.cli.main import main
from h2pdist.config.problem import Problem
from h2pdist.config.reader import read_input
from h2pdist.convergence.measures import integrated_difference, largest_difference
from h2pdist.convergence.series import parameters, plan_series, value_of
from h2pdist.convergence.study import Study
from h2pdist.storage.folder import Folder, flattened

ATOM = {
    "system": {"species": "H"},
    "pulse": {"photon_energy": "20 eV", "intensity": "2e15 W/cm^2", "fwhm": "2 cycles"},
    "basis": {"l2_max": 5},
    "grid": {"electron_surface": "24 bohr"},
    "spectrum": {"electron_energy": {"min": "3 eV", "max": "40 eV", "points": 38}},
}
FINE = ["basis.l2_max=10", "grid.electron_surface=70 bohr", "grid.electron_refinement=1.6", "time.step=0.08 au"]


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    return h2pdist.run(ATOM, tmp_path_factory.mktemp("truth"), [*FINE, "time.end=400 au"])


@pytest.mark.parametrize("coarse", ["basis.l2_max=1", "grid.electron_refinement=0.3", "time.end=38 au"])
def test_converge_names_the_coarse_parameter_and_sizes_its_error(tmp_path, truth, coarse):
    report = h2pdist.converge(ATOM, tmp_path, [coarse])
    assert report["raise_next"] == coarse.partition("=")[0]
    found = report["summary"]["ionization"]["yield"]
    assert 1 / 3 < found["error"] / abs(found["value"] - truth.summary["ionization"]["yield"]) < 3
    true_error = integrated_difference(h2pdist.load(tmp_path)["electron/density"], truth["electron/density"])
    assert 1 / 3 < report["spectrum_error"] / true_error < 3


def test_a_study_reuses_finished_runs_and_extends_the_base_for_a_later_end(tmp_path, tiny_file, tiny_run):
    done = launch("converge", tiny_file, "-o", tmp_path, "--only", "end", ranks=2)
    assert done.stdout.count("Resuming at sample") == 1 and done.stdout.count("Refine next: time.end") == 1
    assert difference(tmp_path, tiny_run) < 1e-10
    h2pdist.run(tmp_path / "converge/end-1.toml", tmp_path / "straight")
    assert difference(tmp_path / "converge/end-1", tmp_path / "straight") < 1e-10
    report = json.loads((tmp_path / "convergence.json").read_text())
    numbers = {
        key for key, value in flattened(h2pdist.load(tmp_path).summary).items() if "." in key and value is not None
    }
    assert {f"{section}.{name}" for section, entries in report["summary"].items() for name in entries} == numbers
    before = (tmp_path / "converge/end-1/spectra.h5").stat().st_mtime_ns
    assert h2pdist.converge(TINY, tmp_path, only="end") == report
    assert (tmp_path / "converge/end-1/spectra.h5").stat().st_mtime_ns == before


def test_the_job_array_holds_the_runs_that_are_left(tmp_path, capsys):
    words = ["converge", str(written(ATOM, tmp_path / "atom.toml")), "-o", str(tmp_path / "out")]
    words += ["--only", "l2_max", "electron_surface", "--levels", "2"]
    h2pdist.run(ATOM, tmp_path / "out")
    assert main([*words, "--job"]) == 0
    tasks = array_tasks(capsys.readouterr().out)
    assert len(tasks) == 4
    for task in tasks:
        assert main(task) == 0
    assert main([*words, "--job"]) == 2
    capsys.readouterr()
    assert main(words) == 0
    assert capsys.readouterr().out.count("already holds this result") == 5
    assert (tmp_path / "out/convergence.png").exists()


@pytest.mark.parametrize("source", [TINY, TINY_LAB, "paper-400nm", "converged-400nm", "explosion"])
def test_each_refinement_moves_its_own_parameter_and_no_other(source):
    base = problem_of(source).input
    series, skipped, warnings = plan_series(base, parameters(base), 1)
    assert set(skipped) <= {"basis.multipole_max", "basis.projection_max"} and len(series) >= 10 and not warnings
    followers = {"grid.electron_surface": "time.end", "basis.l2_max": "basis.multipole_max"}
    for key, (runs, _) in series.items():
        moved = {other for other in parameters(base) if len({value_of(run, other) for run in runs.values()}) > 1}
        assert key in moved and moved <= {key, followers.get(key), key.replace("surface", "refinement")}


def test_a_large_basis_refines_its_radial_parameters_with_few_rotations(tmp_path):
    def runs(*only):
        return Study(read_input("converged-400nm", ()), Folder(tmp_path), only, 1).runs

    planned = runs()
    assert planned["few-rotations-step-1"].basis == planned["few-rotations-base"].basis
    assert planned["few-rotations-base"].basis.j_max == 4 and "step-1" not in planned
    assert planned["proton_surface-1"].basis.j_max == runs("step")["step-1"].basis.j_max == 11
    assert planned["electron_surface-1"].basis.j_max == 11 and "few-rotations-electron_surface-1" not in planned

    begun, step = Folder(tmp_path / "converge/step-1"), runs("step")["step-1"]
    begun.path.mkdir(parents=True)
    begun.claim(step, Problem(step))
    assert {"step-1", "few-rotations-electron_absorber-1"} <= set(runs()) and "few-rotations-step-1" not in runs()


@pytest.mark.parametrize("flags", [["--only", "m_max"], ["--only", "multipole_max"], ["--ranks", "4"]])
def test_a_bad_study_is_refused_before_any_work(tmp_path, tiny_file, capsys, flags):
    assert main(["converge", str(tiny_file), "-o", str(tmp_path), *flags]) == 2
    assert flags[0] in capsys.readouterr().err and not contents(tmp_path)


def test_the_floor_keeps_zeros_from_ruling_the_largest_difference():
    assert largest_difference(np.array([1, 1e-9]), np.array([1.1, 0])) == pytest.approx(0.2 / 2.1)


def test_a_parameter_that_cannot_be_refined_draws_a_warning():
    base = problem_of(TINY, ["basis.l2_max=120"]).input
    assert "error bars leave it out" in plan_series(base, ["basis.l2_max"], 1)[2][0]


def test_a_study_follows_new_windows_and_old_error_bars_do_not_stay(tmp_path):
    first = h2pdist.converge(ATOM, tmp_path, only="electron_surface")
    h2pdist.spectra(tmp_path, ["spectrum.electron_energy.min=4 eV"])
    assert not (tmp_path / "convergence.json").exists()
    assert h2pdist.spectra(tmp_path, ["spectrum.amplitudes=false"])["electron/energy"][0] == pytest.approx(4)
    with pytest.raises(h2pdist.Stopped):
        h2pdist.converge(ATOM, tmp_path, only=["electron_surface", "step"], walltime=0)
    second = h2pdist.converge(ATOM, tmp_path, only="electron_surface")
    assert second["summary"]["ionization"]["yield"]["value"] < first["summary"]["ionization"]["yield"]["value"]


@pytest.mark.parametrize("delay", [-3000, 3000])
def test_a_delay_only_shifts_the_clock(delay):
    def ends(shift):
        base = problem_of(ATOM, {"pulse.delay": f"{shift} au"}).input
        return [run.time.end - shift for run in plan_series(base, ["time.end"], 1)[0]["time.end"].runs.values()]

    assert ends(delay) == pytest.approx(ends(0))
