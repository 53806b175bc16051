"""What a release stored opens whole, gives its spectra again, and goes on."""

import json
import shutil
import tarfile
import tomllib
from pathlib import Path

import numpy as np
import pytest
from support import contents, difference, launch

import h2pdist
from h2pdist.cli.main import main

FINISHED = {"free": "joint/density", "atom": "electron/density", "mixture": "joint/density"}


def keeps(now, stored):
    """Whether an input has every stored value. It may also spell out keys that were added since."""
    return all(now[section] | table == now[section] for section, table in stored.items())


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """Tests must not change it."""
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(Path(__file__).parent / "0.1.0/runs.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder


@pytest.fixture
def copy(released, tmp_path):
    return shutil.copytree(released, tmp_path / "copy")


@pytest.mark.parametrize(("name", "datasets"), [("free", 55), ("atom", 14), ("mixture", 27)])
def test_a_stored_result_loads_whole(copy, name, datasets):
    result = h2pdist.load(copy / name)
    assert result.summary == json.loads((copy / name / "summary.json").read_text()) and len(result.names) == datasets
    for dataset in result.names:
        values, axes = result[dataset], result.axes(dataset)
        assert np.isfinite(values).all() and result.units(dataset)
        assert not axes or values.shape == tuple(len(result[axis]) for axis in axes)
    table = np.loadtxt(h2pdist.export(result.folder, "electron/density")[0], delimiter=",", skiprows=1)
    assert table[:, 1] == pytest.approx(result["electron/density"])


@pytest.mark.parametrize("name", FINISHED)
def test_the_original_command_is_accepted_and_changes_no_result(copy, name):
    before = {path: data for path, data in contents(copy / name).items() if path.suffix in (".h5", ".json")}
    assert main(["run", str(copy / f"{name}.toml"), "-o", str(copy / name)]) == 0
    assert all(path.read_bytes() == data for path, data in before.items())


@pytest.mark.parametrize("name", FINISHED)
def test_stored_surface_data_gives_its_spectra_again_with_its_taper(released, copy, name):
    before, again = h2pdist.load(released / name), h2pdist.spectra(copy / name)
    assert set(before.names) <= set(again.names) and again.input == before.input
    # The release moved and rescaled the point at an electron energy of zero.
    above = before["electron/energy"] > 0
    wanted = before[FINISHED[name]][..., above]
    assert abs(again[FINISHED[name]][..., above] - wanted).max() < 1e-4 * wanted.max()
    for dataset in {"dissociation/density", "bound/population", "snapshots/density"} & set(before.names):
        assert difference(again.folder, before.folder, dataset) < 1e-6


def test_a_stored_checkpoint_resumes_on_two_ranks_to_the_uninterrupted_spectrum(released, copy):
    assert "Resuming at sample 25 of 51" in launch("run", copy / "free.toml", "-o", copy / "stopped", ranks=2).stdout
    assert difference(copy / "stopped", released / "free") < 1e-4
    assert difference(copy / "stopped", released / "free", "history/norm") < 1e-10
    assert keeps(h2pdist.load(copy / "stopped").input, h2pdist.load(released / "free").input)


def test_a_stored_run_extends_to_a_later_end_and_keeps_its_taper(released, copy):
    longer = h2pdist.run(copy / "atom.toml", copy / "atom", {"time.end": "400 au"})
    assert longer.input["grid"] == h2pdist.load(released / "atom").input["grid"]
    assert 0 < difference(longer.folder, released / "atom", "electron/density") < 0.02


def test_a_run_of_a_preset_accepts_its_command_although_the_preset_has_changed(released, copy):
    words = ["ground", "converged-400nm", "--set", "basis.l2_max=1", "--set", "basis.j_max=1"]
    assert main([*words, "-o", str(copy / "preset")]) == 0
    assert (copy / "preset/initial.h5").read_bytes() == (released / "preset/initial.h5").read_bytes()
    assert keeps(*(tomllib.loads((folder / "preset/resolved.toml").read_text()) for folder in (copy, released)))
