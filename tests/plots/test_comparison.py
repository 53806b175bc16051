import numpy as np
import pytest
from matplotlib.figure import Figure

import h2pdist
from h2pdist.cli.main import main


@pytest.fixture
def saved(monkeypatch):
    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *a, **k: (figures.append(self), save(self, *a, **k)))
    return figures


def test_runs_alone_keep_their_absolute_scale(tmp_path, tiny_run, saved):
    assert h2pdist.compare([tiny_run, tiny_run], tmp_path / "two.png", spectrum="proton", log=True) == [
        tmp_path / "two.png",
        tmp_path / "two.pdf",
    ]
    assert np.array_equal(saved[0].axes[0].lines[1].get_ydata(), h2pdist.load(tiny_run)["proton/density"])


def test_beside_a_table_a_run_is_normalised_and_shows_its_yield(tmp_path, tiny_run, saved):
    (tmp_path / "_$\\x$.csv").write_text("KER;counts\n10,5;200\n12;400\n")
    assert main(["compare", str(tiny_run), str(tmp_path / "_$\\x$.csv"), "-o", str(tmp_path / "both")]) == 0
    run, table = saved[0].axes[0].lines
    assert run.get_ydata().max() == 1 and table.get_xydata().tolist() == [[10.5, 0.5], [12, 1]]
    assert "yield" in saved[0].legends[0].texts[0].get_text() and len(saved[0].legends[0].texts) == 2


def test_a_bad_source_leaves_no_figure(tmp_path, tiny_run):
    assert main(["compare", str(tiny_run), str(tmp_path / "missing"), "-o", str(tmp_path / "both")]) == 2
    assert not list(tmp_path.iterdir())
