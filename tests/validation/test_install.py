import json
import subprocess
import sys

import pytest
from support import ENVIRONMENT, ROOT

pytestmark = pytest.mark.validation


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_demo_runs_from_an_installation_outside_the_checkout(tmp_path, route):
    """Both routes install the last commit."""
    package = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, package], check=True)
        package = next(tmp_path.glob("*.whl"))
    subprocess.run(["sh", ROOT / "install.sh", tmp_path / "env", package], check=True)
    program = tmp_path / "env/bin/h2pdist"
    subprocess.run(
        ["mpirun", "-n", "2", program, "run", "demo", "-o", "out"], cwd=tmp_path, env=ENVIRONMENT, check=True
    )
    assert json.loads((tmp_path / "out/summary.json").read_text())["ionization"]["yield"] == pytest.approx(
        8.08e-4, rel=0.01
    )
    assert b"#SBATCH" in subprocess.check_output([program, "job", "demo"], cwd=tmp_path)
