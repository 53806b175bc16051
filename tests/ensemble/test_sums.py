import numpy as np
import pytest
from support import SPECTRA_FIGURES, TINY, array_tasks, contents, difference, figures_of, written

import h2pdist
from h2pdist.cli.main import main
from h2pdist.ensemble.focus import focal_weights

WIDER = TINY | {"grid": TINY["grid"] | {"proton_surface": "4 bohr"}}
MIXTURE = WIDER | {"initial": {"mixture": [{"v": 0, "weight": 3}, {"v": 1, "J": 1, "weight": 1}]}}
ATOM = {
    "system": {"species": "H"},
    "pulse": {"photon_energy": "30 eV", "intensity": "1e11 W/cm^2", "fwhm": "2 cycles"},
    "spectrum": {"electron_energy": {"min": "3 eV", "max": "45 eV", "points": 22}},
}


@pytest.fixture(scope="module")
def mixture(tmp_path_factory):
    return h2pdist.run(MIXTURE, tmp_path_factory.mktemp("mixture"))


def test_a_mixture_is_the_weighted_sum_of_its_members(tmp_path, mixture):
    window = {
        f"spectrum.dissociation_energy.{key}": value
        for key, value in mixture.input["member"][0]["input"]["spectrum"]["dissociation_energy"].items()
    }
    cold, hot = (h2pdist.run(WIDER, tmp_path / str(n), window | {"initial.v": n, "initial.J": n}) for n in (0, 1))
    for name in (
        "joint/density",
        "electron/angular",
        "proton/angular",
        "dissociation/angular",
        "dissociation/density_up",
    ):
        assert mixture[name] == pytest.approx(0.75 * cold[name] + 0.25 * hot[name], rel=1e-9)
    assert mixture["bound/population"].sum() == pytest.approx(mixture.summary["bound"]["probability"])
    assert mixture["bound/population"][1, 1] == pytest.approx(0.25 * hot["bound/population"][1, 0])

    found, angular = mixture.summary["ionization"], mixture["electron/angular"]
    weights = np.array([0.75 * cold.summary["ionization"]["yield"], 0.25 * hot.summary["ionization"]["yield"]])
    ker = weights @ [run.summary["ionization"]["mean_ker_ev"] for run in (cold, hot)] / weights.sum()
    assert (found["yield"], found["mean_ker_ev"]) == pytest.approx((weights.sum(), ker))
    forward = mixture["electron/anisotropy"].sum(axis=1) * mixture["electron/density"] / (4 * np.pi)
    assert forward == pytest.approx(angular[:, 0])
    assert figures_of(mixture.folder) == SPECTRA_FIGURES
    exported = np.loadtxt(h2pdist.export(mixture.folder, "ker")[0], delimiter=",", skiprows=1)
    assert exported[:, 1] == pytest.approx(mixture["ker/density"])


def test_members_run_as_a_job_array_and_are_then_summed(tmp_path, mixture, capsys):
    words = [str(written(MIXTURE, tmp_path / "mixture.toml")), "-o", str(tmp_path / "out")]
    assert main(["job", *words]) == 0
    tasks = array_tasks(capsys.readouterr().out)
    assert len(tasks) == 2 and all(main(task) == 0 for task in tasks)
    capsys.readouterr()
    assert main(["run", *words]) == 0 and capsys.readouterr().out.count("already holds this result") == 2
    assert difference(tmp_path / "out", mixture.folder) < 1e-12
    exported = h2pdist.export(tmp_path / "out", "ker")
    assert main(["run", *words]) == 0 and all(path.exists() for path in exported)
    assert len(h2pdist.spectra(tmp_path / "out", ["spectrum.electron_energy.points=9"])["electron/energy"]) == 9


def test_a_stopped_mixture_goes_on(tmp_path, mixture):
    with pytest.raises(h2pdist.Stopped, match="v0-J0"):
        h2pdist.run(MIXTURE, tmp_path, walltime=0)
    assert not h2pdist.propagate(MIXTURE, tmp_path).names
    h2pdist.spectra(tmp_path)
    assert difference(tmp_path, mixture.folder) < 1e-10


def test_the_franck_condon_mixture_peaks_at_v_2_and_leaves_out_one_percent():
    source = {"initial": {"franck_condon": "mixture"}, "pulse": TINY["pulse"]}
    weights = [member["weight"] for member in h2pdist.plan(source, ranks=1)["members"]]
    assert np.argmax(weights) == 2 and sum(weights) == pytest.approx(1) and 12 <= len(weights) <= 16
    assert len(h2pdist.plan(source, ["initial.v_max=3"], ranks=1)["members"]) == 4


@pytest.mark.parametrize("target", ["thin", "thick"])
def test_focal_weights_average_like_points_scattered_through_the_beam(target):
    x, y, z = np.random.default_rng(0).uniform(-1, 1, (3, 10**6)) * [[1.2], [1.2], [2.0 * (target == "thick")]]
    intensity = np.exp(-2 * (x * x + y * y) / (1 + z * z)) / (1 + z * z)
    shares = np.random.default_rng(1).permutation(np.geomspace(0.25, 1, 40))
    assert focal_weights(7 * shares, target) @ shares**3 == pytest.approx(
        (intensity[intensity > 0.25] ** 3).mean(), rel=0.01
    )


def test_a_focus_averages_a_linear_signal_exactly_and_so_does_a_scan(tmp_path):
    focus = h2pdist.run(ATOM | {"focus": {"lowest": 0.25, "points": 3}}, tmp_path / "focus")
    scan = sorted(path for path in (tmp_path / "focus/members").iterdir() if path.is_dir())
    peak = h2pdist.load(tmp_path / "focus/members/I1")["electron/density"]
    assert focus["electron/density"] == pytest.approx(peak * 0.75 / np.log(4), rel=1e-4)
    assert main(["combine", *map(str, scan), "--focus", "thin", "-o", str(tmp_path / "scan")]) == 0
    assert difference(tmp_path / "scan", tmp_path / "focus", "electron/density") < 1e-12


def test_a_sum_that_would_mislead_or_overwrite_is_refused(tmp_path, mixture, tiny_run):
    cold, hot = (mixture.folder / member["folder"] for member in mixture.summary["members"])
    before = contents(tiny_run)
    for sources, output, settings, cause in [
        ([cold, tiny_run], tmp_path, {}, "same windows"),
        ([cold, hot], tmp_path, {"focus": "thin"}, "more than the intensity"),
        ([cold, hot], tmp_path, {"weights": [1]}, "one for each"),
        ([cold, hot], tmp_path, {"weights": [1, -1]}, "zero or more"),
        ([cold, hot], tiny_run, {}, "not part of a sum"),
        ([mixture.folder, cold], mixture.folder, {}, "itself a part"),
    ]:
        with pytest.raises(h2pdist.InputError, match=cause):
            h2pdist.combine(sources, output, **settings)
    with pytest.raises(h2pdist.InputError, match="not part of a sum"):
        h2pdist.run(MIXTURE, tiny_run)
    with pytest.raises(h2pdist.InputError, match="typical member"):
        h2pdist.converge(MIXTURE, tmp_path)
    assert contents(tiny_run) == before and not contents(tmp_path)
