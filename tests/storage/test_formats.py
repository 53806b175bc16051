import json
import re
import shutil
import tomllib

import numpy as np
import pytest
from scipy.integrate import simpson
from support import TINY, contents, difference, misfit

import h2pdist
from h2pdist.storage.formats import import_h5py


def test_every_file_describes_itself(tiny_run):
    for path in tiny_run.rglob("*.h5"):
        with import_h5py().File(path) as file:
            assert (file.attrs["format_version"], file.attrs["program_version"].decode()) == (2, h2pdist.__version__)
            assert "electron_edges" in tomllib.loads(file.attrs["input"].decode())["grid"]


def test_spectra_have_units_and_axes_and_marginals_that_resolve_the_joint_spectrum(tmp_path, tiny_run):
    result, points = (
        h2pdist.load(tiny_run),
        {"spectrum.nuclear_energy.points": 97, "spectrum.electron_energy.points": 113},
    )
    fine = h2pdist.spectra(shutil.copytree(tiny_run, tmp_path / "run"), points)["joint/density"]
    assert result.units("joint/density") == "1/eV^2"
    assert result.axes("joint/density") == ("joint/nuclear_energy", "joint/electron_energy")
    assert misfit(result["ker/density"], simpson(fine[::8], dx=2.5 / 8, axis=1)) < 1e-3
    assert misfit(result["electron/density"], simpson(fine[:, ::8], dx=2.0 / 8, axis=0)) < 1e-3


def test_a_run_stored_without_the_newer_keys_is_kept_and_gains_their_spectra(tmp_path, tiny_run):
    folder = shutil.copytree(tiny_run, tmp_path / "run")
    record = json.loads((folder / "run.json").read_text())
    for tables in record["given"], record["resolved"]:
        tables["basis"].pop("contact_correction", None)
        del tables["spectrum"]["dissociation_energy"]
    (folder / "run.json").write_text(json.dumps(record))
    for path in folder.rglob("*.h5"):
        with import_h5py().File(path, "r+") as file:
            text = re.sub(
                r"contact_correction.*|\[spectrum.dissociation_energy][^[]*", "", file.attrs["input"].decode()
            )
            file.attrs["input"] = np.bytes_(text)
            file.pop("dissociation", None)
    before = contents(folder)
    assert "dissociation/density" not in h2pdist.run(TINY, folder)
    assert all(path.read_bytes() == stored for path, stored in before.items() if path.suffix in (".h5", ".json"))
    h2pdist.spectra(folder)
    assert difference(folder, tiny_run, "dissociation/density") == 0


def test_a_later_format_is_refused_and_not_misread(tmp_path, tiny_run):
    folder = shutil.copytree(tiny_run, tmp_path / "run")
    with import_h5py().File(folder / "spectra.h5", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(h2pdist.InputError, match="Upgrade"):
        h2pdist.load(folder)


def test_a_run_made_under_other_defaults_takes_new_windows_but_no_other_change(tmp_path):
    source = {"system": {"nuclei": "aligned"}, "pulse": TINY["pulse"]}
    h2pdist.ground(source, tmp_path, {"basis.contact_correction": False})
    record = json.loads((tmp_path / "run.json").read_text())
    record["given"]["basis"] = {}
    (tmp_path / "run.json").write_text(json.dumps(record))
    with pytest.raises(h2pdist.InputError, match="another input"):
        h2pdist.ground(source, tmp_path, {"basis.contact_correction": True})
    assert not h2pdist.ground(source, tmp_path, {"spectrum.electron_energy.points": 51}).summary["contact_correction"]
