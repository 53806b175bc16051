import json
import subprocess
import sys

import pytest
from support import ENVIRONMENT, ROOT, TINY, array_tasks, written

from h2pdist.cli.main import main

AWKWARD = 'it\'s a "$(touch hacked)" `touch hacked` @FOLDER@\nname'


def submit(script, folder, launcher_body, task=None):
    """Runs a script with a stand-in for mpiexec and for scontrol."""
    tools = folder / "tools"
    tools.mkdir(exist_ok=True)
    (tools / "mpiexec").write_text(f"#!{sys.executable}\nimport json, os, signal, sys, time\n{launcher_body}")
    (tools / "scontrol").write_text('#!/bin/sh\necho scontrol "$@"')
    for tool in tools.iterdir():
        tool.chmod(0o755)
    slurm = {"PATH": f"{tools}:{ENVIRONMENT['PATH']}", "SLURM_NTASKS": "2", "SLURM_JOB_ID": "7"}
    slurm |= {"SLURM_ARRAY_JOB_ID": "5", "SLURM_ARRAY_TASK_ID": task} if task else {}
    return subprocess.run(
        ["bash", "-c", script, "job", "demo"], env=ENVIRONMENT | slurm, capture_output=True, text=True, timeout=60
    )


def test_the_users_text_stays_text(tmp_path, monkeypatch, capsys):
    folder = tmp_path / AWKWARD
    folder.mkdir()
    monkeypatch.chdir(folder)
    source = written(TINY, folder / f"{AWKWARD}.toml")
    assert main(["job", source.name, "-o", AWKWARD, "--name", AWKWARD, "--scan", "pulse.cep", "0 deg", "90 deg"]) == 0
    done = submit(capsys.readouterr().out, tmp_path, "print(json.dumps([os.getcwd(), *sys.argv]))", task="1")
    where, *words = json.loads(done.stdout)
    assert where == str(folder) and words[-1] == source.name
    assert {f"--output={AWKWARD}/1-90_deg", "--set=pulse.cep=90 deg"} <= set(words)
    assert not list(tmp_path.rglob("hacked"))


@pytest.mark.parametrize("template", [None, "run.sbatch", "scan.sbatch", "spectra.sbatch"])
def test_a_script_forwards_the_signal_and_requeues(tmp_path, capsys, monkeypatch, template):
    monkeypatch.chdir(tmp_path)
    assert main(["job", "demo"]) == 0
    script = (ROOT / "jobs" / template).read_text() if template else capsys.readouterr().out
    stop = (
        "signal.signal(signal.SIGUSR1, lambda *_: sys.exit(75)); time.sleep(0.3); os.kill(os.getppid(), signal.SIGUSR1)"
    )
    task = "1" if template == "scan.sbatch" else None
    done = submit(script, tmp_path, f"{stop}; time.sleep(30)", task)
    assert (done.returncode, done.stdout) == (0, f"scontrol requeue {'5_1' if task else '7'}\n")
    assert submit(script, tmp_path, "sys.exit(3)", task).returncode == 3


def test_a_scan_is_checked_before_it_is_submitted(capsys):
    assert main(["job", "demo", "--scan", "pulse.cep", "0 deg", "90"]) == 2
    assert capsys.readouterr().out == ""


def test_a_scan_keeps_the_signs_of_its_values(tmp_path, capsys):
    assert (
        main(["job", str(written(TINY, tmp_path / "a.toml")), "--scan", "pulse.cep", "-90deg", "-pi/2", "90 deg"]) == 0
    )
    tasks = array_tasks(capsys.readouterr().out)
    assert [task[1].rpartition("/")[2] for task in tasks] == ["0--90deg", "1--pi_2", "2-90_deg"]
    assert "--set=pulse.cep=-90deg" in tasks[0]


@pytest.mark.parametrize(
    ("typed", "limit"), [("30", "0:01:00"), ("30m", "0:30:00"), ("1h30m", "1:30:00"), ("2-00:00:00", "48:00:00")]
)
def test_a_wall_time_takes_units_and_bare_seconds_that_look_like_minutes_draw_a_warning(capsys, typed, limit):
    assert main(["job", "paper-400nm", "--ranks", "1", "--walltime", typed]) == 0
    output = capsys.readouterr()
    assert f"--time={limit}\n" in output.out and ("write 30m" in output.err) == (typed == "30")
