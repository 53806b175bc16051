import json
import os
import shutil

import pytest
from support import TINY, TINY_TAIL, contents, difference, launch, written

import h2pdist
from h2pdist.storage import lock
from h2pdist.storage.formats import import_h5py
from h2pdist.storage.lock import FolderLock

OFTEN = "--checkpoint-interval", "0"


def stop_early(folder, times):
    for _ in range(times):
        with pytest.raises(h2pdist.Stopped, match="wall time"):
            h2pdist.run(TINY, folder, walltime=0)


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        ("kill-in-write-31", 137, ""),
        ("exception", 1, "a planted fault"),
        ("full-disk", 2, "the disk is full"),
        ("signal", 75, "Stopped by SIGUSR1"),
    ],
)
def test_a_broken_run_ends_with_one_message_and_resumes_on_other_ranks(
    tmp_path, tiny_file, tiny_run, fault, status, message
):
    done = launch(fault, "run", tiny_file, "-o", tmp_path, *OFTEN, ranks=2, script="sabotaged.py", status=status)
    assert not message or done.stderr.count(message) == 1 and "Traceback" not in done.stderr
    with pytest.raises(h2pdist.InputError, match="no finished propagation"):
        h2pdist.spectra(tmp_path)
    assert "Resuming at sample" in launch("run", tiny_file, "-o", tmp_path).stdout
    assert difference(tmp_path, tiny_run) < 1e-10


def test_the_wall_time_stops_a_run_with_status_75(tmp_path, tiny_file):
    assert "Repeat the command" in launch("run", tiny_file, "-o", tmp_path, "--walltime", "0:00:01", status=75).stderr


@pytest.mark.parametrize("victim", ["checkpoint.h5", "surface/00000002.h5"])
def test_a_truncated_file_costs_only_what_came_after_the_checkpoint_before(tmp_path, tiny_run, capfd, victim):
    stop_early(tmp_path, 3)
    os.truncate(tmp_path / victim, (tmp_path / victim).stat().st_size // 2)
    h2pdist.run(TINY, tmp_path)
    output = capfd.readouterr()
    assert "damaged" in output.err and "Resuming at sample 2 " in output.out.split("Resuming at sample 2 ", 1)[1]
    assert difference(tmp_path, tiny_run) < 1e-10


@pytest.mark.parametrize(
    ("victim", "names"),
    [("checkpoint.h5", ("state", "checksums")), ("surface/00000002.h5", ("electron", "electron_checksums"))],
)
def test_rows_that_were_never_written_are_found_although_their_checksums_are_zero_too(
    tmp_path, tiny_run, capfd, victim, names
):
    stop_early(tmp_path, 3)
    with import_h5py().File(tmp_path / victim, "r+") as file:
        for name in names:
            file[name][2 * (name in ("state", "checksums")) :] = 0
    h2pdist.run(TINY, tmp_path)
    assert "damaged" in capfd.readouterr().err and difference(tmp_path, tiny_run) < 1e-10


def test_the_spectra_stop_and_resume_on_other_ranks(tmp_path):
    source, folder = written(TINY_TAIL, tmp_path / "input.toml"), tmp_path / "stopped"
    wanted = h2pdist.run(source, tmp_path / "straight")
    h2pdist.propagate(source, folder)
    for _ in range(5):  # each call does one part, and the last two reach the tiles
        with pytest.raises(h2pdist.Stopped, match="during the spectra"):
            h2pdist.spectra(folder, walltime=0)
    done = launch("signal-in-spectra", "run", source, "-o", folder, ranks=3, script="sabotaged.py", status=75)
    assert "Resuming the spectra" in done.stdout and "SIGUSR1 during the spectra" in done.stderr
    found = h2pdist.run(source, folder)
    for name in wanted.names:
        assert abs(found[name] - wanted[name]).max() <= 1e-7 * abs(wanted[name]).max(), name
    assert found.summary["ionization"] == pytest.approx(wanted.summary["ionization"])
    assert {path.name for path in folder.iterdir()} == {path.name for path in wanted.folder.iterdir()}


def test_a_checkpoint_of_the_spectra_is_not_used_for_other_windows(tmp_path, tiny_run):
    folder = shutil.copytree(tiny_run, tmp_path / "run")
    for _ in range(5):
        with pytest.raises(h2pdist.Stopped):
            h2pdist.spectra(folder, ["spectrum.electron_energy.max=41 eV"], walltime=0)
    h2pdist.spectra(folder)
    assert difference(folder, tiny_run) == 0


@pytest.mark.parametrize("harm", ["missing", "changed"])
def test_incomplete_surface_data_never_gives_a_spectrum(tmp_path, tiny_run, harm):
    folder = shutil.copytree(tiny_run, tmp_path / "run")
    victim = max((folder / "surface").iterdir(), key=lambda path: path.stat().st_size)
    data = bytearray(victim.read_bytes())
    data[len(data) // 2] ^= 1
    victim.unlink() if harm == "missing" else victim.write_bytes(data)
    with pytest.raises(h2pdist.InputError, match="missing, truncated or damaged"):
        h2pdist.spectra(folder)
    h2pdist.propagate(TINY, folder)
    h2pdist.spectra(folder)
    assert difference(folder, tiny_run) < 1e-10


def test_a_finished_run_extends_to_a_later_end(tmp_path, tiny_run):
    h2pdist.run(TINY, tmp_path, ["time.end=25 au"])
    assert difference(tmp_path, tiny_run) > 1e-3
    with pytest.raises(h2pdist.Stopped):
        h2pdist.run(TINY, tmp_path, walltime=0)
    assert not (tmp_path / "spectra.h5").exists() and difference(tmp_path / "previous", tiny_run) > 1e-3
    h2pdist.run(TINY, tmp_path)
    assert difference(tmp_path, tiny_run) < 1e-10


def test_a_result_outlives_its_surface_data_and_a_repeated_command(tmp_path, tiny_run):
    folder = shutil.copytree(tiny_run, tmp_path / "run")
    h2pdist.spectra(folder, ["spectrum.electron_energy.points=9"])
    shutil.rmtree(folder / "surface")
    for stage in h2pdist.ground, h2pdist.run:
        assert len(stage(TINY, folder)["electron/energy"]) == 9


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("basis.l2_max=4", "basis.l2_max is 3 there and 4 here"),
        ("time.end=25 au", "gone further"),
        ("pulse.intensity=3 PW/cm2", "is 2 PW/cm2 there and 3 PW/cm2 here"),
        ("pulse.cep=90 deg", "is 0 deg there and 90 deg here"),
    ],
)
def test_another_input_is_refused_and_nothing_changes(tiny_run, override, message):
    before = contents(tiny_run)
    with pytest.raises(h2pdist.InputError, match=message):
        h2pdist.run(TINY, tiny_run, [override])
    assert contents(tiny_run) == before


def test_a_folder_with_someone_elses_results_is_refused(tmp_path):
    (tmp_path / "summary.json").write_text("mine")
    with pytest.raises(h2pdist.InputError, match="no record of its run"):
        h2pdist.run(TINY, tmp_path)
    assert (tmp_path / "summary.json").read_text() == "mine"


def test_a_live_run_keeps_its_folder(tmp_path):
    held = FolderLock(tmp_path)
    with pytest.raises(h2pdist.InputError, match=f"live run .process {os.getpid()}"):
        h2pdist.run(TINY, tmp_path)
    held.release()


def test_a_silent_holder_on_another_node_does_not_block(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_SILENCE", 1)
    (tmp_path / ".lock").write_text(json.dumps({"host": "another-node", "pid": 1}))
    held = FolderLock(tmp_path)
    assert json.loads((tmp_path / ".lock").read_text())["pid"] == os.getpid()
    held.release()
