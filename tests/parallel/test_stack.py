import gc
import subprocess

import psutil
import pytest
from support import ENVIRONMENT, TINY, command, launch
from threadpoolctl import threadpool_info, threadpool_limits

import h2pdist
from h2pdist.parallel import checks, console
from h2pdist.parallel.stack import PETSc
from h2pdist.storage.hdf import check_collective_write


def test_a_real_petsc_is_refused_before_anything_is_written(tmp_path):
    done = launch("real-petsc", "run", "demo", "-o", tmp_path / "out", script="sabotaged.py", status=2)
    assert "python3-petsc4py-complex" in done.stderr and not (tmp_path / "out").exists()


def test_a_foreign_mpirun_is_refused_before_anything_is_written(tmp_path):
    done = launch("run", "demo", "-o", tmp_path / "out", env={"PMI_SIZE": "4"}, status=2)
    assert "another MPI" in done.stderr and not (tmp_path / "out").exists()


def test_indices_that_would_overflow_are_refused():
    with pytest.raises(h2pdist.InputError, match="64-bit-indices"):
        checks.check_index_width(2 ** (8 * PETSc.IntType().itemsize - 1))


def test_help_plan_and_doctor_work_without_petsc():
    assert "propagate" in launch("no-petsc", "--help", script="sabotaged.py").stdout
    assert "Coefficients" in launch("no-petsc", "plan", "demo", script="sabotaged.py").stdout
    report = launch("no-petsc", "doctor", script="sabotaged.py", status=2).stdout
    assert "ok     MPI" in report and "FAULT  PETSc" in report and "make setup" in report


def test_the_doctor_writes_collectively_and_leaves_nothing(tmp_path):
    report = launch("doctor", "-o", tmp_path, ranks=3).stdout
    assert report.count("a collective write") == 1 and "3 rank(s)" in report and "complex128" in report
    assert not list(tmp_path.iterdir())


def test_a_closed_pipe_does_not_end_the_run(tmp_path, tiny_file):
    words = command("run", tiny_file, "-o", tmp_path)
    with subprocess.Popen(words, env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        process.stdout.close()
    assert process.returncode == 0 and (tmp_path / "joint.png").exists()


def test_blas_has_one_thread_unless_the_user_says_otherwise(monkeypatch):
    def threads():
        with threadpool_limits(2), checks.one_blas_thread():
            return {library["num_threads"] for library in threadpool_info()}

    for name in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS":
        monkeypatch.delenv(name, raising=False)
    assert threads() == {1}
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    assert 2 in threads()


def test_kernels_run_when_their_cache_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    launch("ground", "hydrogen-explosion", "-o", tmp_path / "out", env={"H2PDIST_CACHE": str(tmp_path / "file")})
    assert h2pdist.load(tmp_path / "out").summary["initial_state"]["energy"] == pytest.approx(-0.5, abs=1e-6)


def test_a_run_leaves_no_petsc_object_or_file_open(tmp_path, tiny_run):
    def held():
        gc.collect()
        kinds = (PETSc.Vec, PETSc.Mat, PETSc.KSP)
        return sum(isinstance(thing, kinds) for thing in gc.get_objects()), psutil.Process().num_fds()

    before = held()
    h2pdist.run(TINY, tmp_path)
    assert held() == before


def test_a_signal_while_the_libraries_load_stops_the_run_with_a_checkpoint(tmp_path, tiny_file):
    done = launch("signal-while-loading", "run", tiny_file, "-o", tmp_path, script="sabotaged.py", status=75)
    assert "Stopped by SIGUSR1" in done.stderr and (tmp_path / "checkpoint.h5").exists()


def test_one_rank_in_an_interactive_shell_of_srun_is_not_a_foreign_launch(monkeypatch):
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "4")
    with pytest.raises(h2pdist.InputError, match="another MPI"):
        checks.check_launcher()
    monkeypatch.setenv("SLURM_PTY_PORT", "1")
    assert checks.check_launcher() is None


def test_an_inherited_rank_of_zero_does_not_make_every_rank_the_root(monkeypatch):
    monkeypatch.setenv("PMIX_RANK", "0")
    monkeypatch.setenv("PMI_RANK", "1")
    assert not console.is_root()


def test_a_folder_of_240_characters_works_on_two_ranks(tmp_path):
    folder = tmp_path / ("f" * (239 - len(str(tmp_path))))
    launch("ground", "hydrogen-explosion", "-o", folder, ranks=2)
    assert len(str(folder)) == 240 and h2pdist.load(folder).summary["initial_state"]["energy"] == pytest.approx(-0.5)


def test_a_failed_write_in_a_path_with_a_colon_names_the_colon(tmp_path):
    with pytest.raises(h2pdist.InputError, match="holds a colon"):
        check_collective_write(tmp_path / "run:1")
