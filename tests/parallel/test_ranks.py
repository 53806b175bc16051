import pytest
from support import TINY, TINY_LAB, TINY_TAIL, difference, launch, written

import h2pdist


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_the_spectrum_does_not_depend_on_the_ranks(tmp_path, tiny_file, tiny_run, ranks):
    done = launch("run", tiny_file, "-o", tmp_path, ranks=ranks)
    print(difference(tmp_path, tiny_run))
    assert difference(tmp_path, tiny_run) < 1e-10
    for name in "proton/angular", "snapshots/density", "bound/population":
        assert difference(tmp_path, tiny_run, name) < 1e-10
    assert difference(tmp_path, tiny_run, "dissociation/angular") < 1e-8
    amplitudes, wanted = (h2pdist.load(folder)["amplitudes/values"] for folder in (tmp_path, tiny_run))
    assert abs(amplitudes - wanted).max() < 1e-9 * abs(wanted).max()
    assert done.stdout.count("Ionization: yield") == 1
    found, wanted = (h2pdist.load(folder).summary["dissociation"]["yield"] for folder in (tmp_path, tiny_run))
    assert found == pytest.approx(wanted, rel=1e-8)


def test_nor_does_it_in_the_lab_frame_with_the_whole_tail(tmp_path):
    source = TINY_LAB | {"grid": TINY_TAIL["grid"]}
    wanted = h2pdist.run(source, tmp_path / "1").summary
    for ranks in 2, 3:
        launch("run", written(source, tmp_path / "lab.toml"), "-o", tmp_path / str(ranks), ranks=ranks)
        assert difference(tmp_path / str(ranks), tmp_path / "1") < 1e-10
        found = h2pdist.load(tmp_path / str(ranks)).summary
        assert found["flux"] == pytest.approx(wanted["flux"], rel=1e-7)
        assert found["ionization"] == pytest.approx(wanted["ionization"], rel=1e-4)


@pytest.mark.parametrize(
    "changes",
    [
        {"initial": {"franck_condon": "packet", "delay": "2 au"}, "system": {"nuclei": "aligned", "nuclear_mass": 100}},
        pytest.param({"initial": {"superposition": [{"v": 0}, {"v": 1, "J": 2}]}}, marks=pytest.mark.validation),
        pytest.param(
            {"initial": {"mixture": [{"v": 0, "weight": 1}, {"v": 1, "J": 1, "weight": 2}]}},
            marks=pytest.mark.validation,
        ),
    ],
    ids=["aligned packet", "superposition", "mixture"],
)
def test_nor_does_it_for_other_states_with_the_contact_correction(tmp_path, changes):
    basis, grid = TINY["basis"] | {"contact_correction": True}, TINY["grid"] | {"proton_surface": "5 bohr"}
    source = written(TINY | changes | {"basis": basis, "grid": grid}, tmp_path / "input.toml")
    h2pdist.run(source, tmp_path / "1")
    for ranks in 2, 3:
        launch("run", source, "-o", tmp_path / str(ranks), ranks=ranks)
        for name in "joint/density", "dissociation/density_up", "bound/population":
            assert difference(tmp_path / str(ranks), tmp_path / "1", name) < 1e-7


def test_ranks_with_nothing_to_do_are_harmless(tmp_path):
    h2pdist.run("hydrogen-explosion", tmp_path / "1", ["explosion.charge=0"])
    launch("run", "hydrogen-explosion", "--set", "explosion.charge=0", "-o", tmp_path / "3", ranks=3)
    assert difference(tmp_path / "3", tmp_path / "1", "electron/density") < 1e-10


def test_threads_change_nothing(tmp_path, tiny_run):
    h2pdist.run(TINY, tmp_path, threads=2)
    assert difference(tmp_path, tiny_run) == 0


@pytest.mark.parametrize("fault", ["serial-h5py", "small-transfers"])
def test_other_ways_of_writing_give_the_same_data(tmp_path, tiny_file, tiny_run, fault):
    done = launch(fault, "run", tiny_file, "-o", tmp_path, ranks=2, script="sabotaged.py")
    assert difference(tmp_path, tiny_run) < 1e-10
    assert ("Notice: this h5py has no MPI" in done.stdout) == (fault == "serial-h5py")
