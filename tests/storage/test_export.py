import shutil

import numpy as np
import pytest

import h2pdist
from h2pdist.cli.main import main


def test_csv_holds_each_value_after_its_coordinates(tmp_path, tiny_run):
    for name in "spectra.h5", "summary.json":
        shutil.copy(tiny_run / name, tmp_path)
    result, names = h2pdist.load(tmp_path), {path.name for path in h2pdist.export(tmp_path)}
    assert {"proton-angular.csv", "snapshots-density.csv", "history-norm.csv"} <= names
    assert "amplitudes-values.csv" not in names
    path = tmp_path / "csv/joint-density.csv"
    assert path.read_text().startswith("nuclear_energy (eV),electron_energy (eV),density (1/eV^2)\n")
    table = np.loadtxt(path, delimiter=",", skiprows=1).reshape(*result["joint/density"].shape, 3)
    assert table[:, 3, 0] == pytest.approx(result["joint/nuclear_energy"])
    assert table[..., 2] == pytest.approx(result["joint/density"], rel=1e-11, abs=0)

    assert main(["export", str(tmp_path), "amplitudes/values"]) == 0
    *_, l2, real, imaginary = np.loadtxt(tmp_path / "csv/amplitudes-values.csv", delimiter=",", skiprows=1).T
    assert real + 1j * imaginary == pytest.approx(result["amplitudes/values"].ravel(), rel=1e-10, abs=0)
    assert np.array_equal(l2[: len(result["amplitudes/l2"])], result["amplitudes/l2"])
    assert main(["export", str(tmp_path), "nothing"]) == 2
