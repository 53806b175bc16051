import csv

import numpy as np
import pytest
from matplotlib.figure import Figure

import h2pdist
from h2pdist.cli.main import main
from h2pdist.plots.pulse import draw_pulse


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


def test_the_numbers_that_are_drawn_are_written_and_a_label_stays_text(tmp_path, tiny_run):
    (tmp_path / "p.tsv").write_text("x\tE (meV)\ty\tdy\n9\t1500\t20\t\n8\t2500\t40\t3\n")
    labels = ['=HYPERLINK(1),"a"', "-5 fs"]
    h2pdist.compare([tiny_run, tmp_path / "p.tsv"], tmp_path / "both", labels=labels, columns=[2, "y", "dy"])
    with open(tmp_path / "both.csv", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["curve", "energy_ev", "value", "error_below", "error_above"] and rows[0][0] == f"'{labels[0]}"
    assert [float(row[2]) for row in rows[:-2]] == pytest.approx(h2pdist.load(tiny_run)["ker/density"])
    assert rows[-2:] == [["'-5 fs", "1.5", "20", "", ""], ["'-5 fs", "2.5", "40", "3", "3"]]


def test_the_numbers_never_replace_the_table_that_they_came_from(tmp_path):
    (tmp_path / "mine.csv").write_text("E,y\n1,2\n")
    h2pdist.compare([tmp_path / "mine.csv"], tmp_path / "mine")
    assert (tmp_path / "mine.csv").read_text() == "E,y\n1,2\n"
    assert (tmp_path / "mine.drawn.csv").read_text().splitlines()[1] == "mine.csv,1,2,,"


def test_the_pulse_is_drawn_with_its_field_its_colour_and_its_chirp(tmp_path, saved):
    pulse = {"photon_energy": "20 eV", "intensity": "3.5094455e12 W/cm^2", "fwhm": "1 fs", "chirp": "2 eV/fs"}
    draw_pulse(
        h2pdist.run({"system": {"species": "H"}, "pulse": pulse, "basis": {"l2_max": 1}}, tmp_path), tmp_path / "p"
    )
    field, power, arrival = (axes.lines[0].get_xydata().T for axes in saved[-1].axes)
    assert field[1].min() == pytest.approx(-0.01, rel=0.02) and power[0, power[1].argmax()] == pytest.approx(
        20, abs=0.3
    )
    slope = np.polyfit(*arrival[:, power[1] > 0.5], 1)[0]
    assert slope == pytest.approx(2 / (2**2 + (4 * np.log(2) * 0.658212) ** 2), rel=0.1)  # fs for each eV
