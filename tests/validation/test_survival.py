import os
import subprocess
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest
from support import ENVIRONMENT, command, difference, launch

pytestmark = pytest.mark.validation


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.0005)


@pytest.mark.parametrize("seed", range(20))
def test_a_run_killed_at_a_random_moment_resumes_on_other_ranks(tmp_path, tiny_file, tiny_run, seed):
    random = np.random.default_rng(seed)
    before, after = random.permutation([1, 2, 3])[:2]
    words = command("run", tiny_file, "-o", tmp_path, "--checkpoint-interval", "0.05", ranks=before)
    process = psutil.Popen(words, env=ENVIRONMENT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    wait_for((tmp_path / "initial.h5" if seed % 4 else tmp_path / "run.json").exists)
    victims = [*process.children(), process]
    time.sleep(random.uniform(0, 0.5))
    if seed % 2:
        wait_for(lambda: any(tmp_path.rglob("*.h5.partial")))
    for victim in victims:
        with suppress(psutil.NoSuchProcess):
            victim.kill()
    assert process.wait() != 0
    left = sorted(path.name for path in tmp_path.rglob("*.partial"))
    launch("run", tiny_file, "-o", tmp_path, ranks=after)
    print(f"{before} -> {after} ranks, killed while writing {left}: {difference(tmp_path, tiny_run):.1e}")
    assert difference(tmp_path, tiny_run) < 1e-10


@pytest.mark.skipif(os.geteuid() != 0, reason="mounting a small disk needs root")
def test_a_disk_that_really_fills_up_ends_the_run_and_loses_nothing(tmp_path, tiny_file, tiny_run):
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=40m", "none", tmp_path], check=True)
    try:
        words = command("run", tiny_file, "-o", tmp_path / "run", "--checkpoint-interval", "0", ranks=2)
        with subprocess.Popen(words, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True) as process:
            wait_for((tmp_path / "run/checkpoint.previous.h5").exists)
            with suppress(OSError):
                (tmp_path / "ballast").write_bytes(bytes(40 * 2**20))
            message = process.stderr.read()
        print(message)
        assert process.returncode == 2 and message.count("Cannot write") == 1
        (tmp_path / "ballast").unlink()
        assert "Resuming" in launch("run", tiny_file, "-o", tmp_path / "run").stdout
        assert difference(tmp_path / "run", tiny_run) < 1e-10
    finally:
        subprocess.run(["umount", "--lazy", tmp_path], check=True)
