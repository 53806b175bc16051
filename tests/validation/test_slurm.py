import subprocess
import tempfile
import time

import pytest
from support import ENVIRONMENT, ROOT, TINY, difference, launch, written

import h2pdist

pytestmark = pytest.mark.validation


@pytest.fixture(scope="module")
def slurm():
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([ROOT / "jobs/local-slurm.sh", "start", folder], check=True)
        yield ENVIRONMENT | {"SLURM_CONF": f"{folder}/slurm.conf"}
        subprocess.run([ROOT / "jobs/local-slurm.sh", "stop", folder], check=True)


def finish(slurm, folder, *arguments):
    (folder / "job.sh").write_text(launch("job", *arguments, cwd=folder).stdout)
    subprocess.run(["sbatch", "job.sh"], cwd=folder, env=slurm, check=True)
    deadline = time.monotonic() + 1500
    while jobs := subprocess.check_output(["squeue", "-h", "-o", "%i %r"], env=slurm, text=True).split():
        assert time.monotonic() < deadline
        if jobs[1] == "BeginTime":  # SLURM holds a requeued job for two minutes
            time.sleep(3)  # its old credential must first have been revoked
            subprocess.run(["scontrol", "update", f"jobid={jobs[0]}", "starttime=now"], env=slurm)
        time.sleep(1)
    return "".join(path.read_text() for path in folder.glob("*.log"))


def test_a_job_meets_its_time_limit_requeues_and_finishes(slurm, tmp_path):
    ends = (f"time.end={end} au" for end in range(200, 9000, 40))
    end = next(end for end in ends if h2pdist.plan("demo", [end], ranks=1)["seconds"] > 80)
    longer = "demo", "--set", end
    log = finish(slurm, tmp_path, *longer, "-o", "out", "--ranks", "1", "--walltime", "60")
    print(log)
    assert "Stopped by the wall time" in log and "Resuming at sample" in log
    launch("run", *longer, "-o", tmp_path / "straight", timeout=1800)
    print(difference(tmp_path / "out", tmp_path / "straight"))
    assert difference(tmp_path / "out", tmp_path / "straight") < 1e-10


def test_an_array_of_three_finishes_in_a_folder_with_an_awkward_name(slurm, tmp_path, tiny_run):
    folder = tmp_path / "it's $HOME"
    folder.mkdir()
    scan = "--scan", "pulse.cep", "0 deg", "45 deg", "90 deg"
    finish(slurm, folder, written(TINY, folder / "my input.toml"), "-o", "a scan", "--ranks", "2", *scan)
    runs = sorted((folder / "a scan").iterdir())
    assert [h2pdist.load(run).input["pulse"]["cep"][:4] for run in runs] == ["0.0 ", "0.78", "1.57"]
    assert difference(runs[0], tiny_run) < 1e-10
