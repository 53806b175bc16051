import json

import pytest
from support import SPECTRA_FIGURES, difference, figures_of, launch

import h2pdist
from h2pdist.cli.main import main


def test_the_stages_one_by_one_give_the_result_of_run(tmp_path, tiny_file, tiny_run):
    assert main(["ground", str(tiny_file), "-o", str(tmp_path)]) == 0
    assert "ionization" not in json.loads((tmp_path / "summary.json").read_text())
    assert main(["propagate", str(tiny_file), "-o", str(tmp_path)]) == 0
    assert main(["plot", str(tmp_path)]) == 2
    assert main(["spectra", str(tmp_path)]) == 0
    assert difference(tmp_path, tiny_run) == 0
    assert figures_of(tmp_path) == SPECTRA_FIGURES | {"history", "snapshots", "partial-waves", "pulse"}
    assert main(["spectra", str(tmp_path), "--set", "spectrum.electron_energy.points=29"]) == 0
    assert h2pdist.load(tmp_path)["joint/density"][:, ::2] == pytest.approx(
        h2pdist.load(tiny_run)["joint/density"], rel=1e-4
    )
    assert main(["spectra", str(tmp_path), "--set", "basis.l2_max=9"]) == 2


@pytest.mark.parametrize("flags", [["--set", "pulse.fwhm=5"], ["--walltime", "soon"]])
def test_bad_input_gives_one_message_and_writes_nothing(tmp_path, flags):
    done = launch("run", "demo", "-o", tmp_path / "out", *flags, ranks=2, status=2)
    assert done.stderr.count("Error:") == 1 and flags[0].replace("--set", "pulse.fwhm") in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_printed_preset_is_an_input(tmp_path, capsys):
    assert main(["presets", "demo"]) == 0
    (tmp_path / "mine.toml").write_text(capsys.readouterr().out)
    assert h2pdist.plan(tmp_path / "mine.toml")["input"] == h2pdist.plan("demo")["input"]


def test_a_log_gets_plain_lines_with_the_time_left(monkeypatch, capsys):
    from h2pdist.parallel import console

    monkeypatch.setattr(console, "_LOG_SECONDS", (0, 0))
    with console.Progress("Work", 2) as progress:
        progress.advance()
    assert capsys.readouterr().out == "Work:  50%, 0:00:00 gone, 0:00:00 left\n"
