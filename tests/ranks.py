"""Starting programs on several MPI ranks."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

TESTS = Path(__file__).parent


def mpiexec(count, *arguments, cwd, env=(), timeout=300):
    """Run `python ARGUMENTS` on `count` ranks, or skip the test if that cannot be done."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    launcher = shutil.which("mpiexec", path=path)
    if not launcher or not all(map(find_spec, ["mpi4py", "petsc4py", "pymetis"])):
        pytest.skip("needs the extra 'petsc' and mpiexec")
    variables = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(filter(None, [str(TESTS), os.environ.get("PYTHONPATH")])),
        "PETSC_OPTIONS": "",
        "OPENBLAS_NUM_THREADS": "1",
        # There may be more ranks than cores, so a waiting rank must sleep.
        "MPIR_CVAR_ENABLE_HEAVY_YIELD": "1",
        "MPIR_CVAR_POLLS_BEFORE_YIELD": "10",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        **dict(env),
    }
    command = [launcher, "-n", str(count), sys.executable, *map(str, arguments)]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=cwd, env=variables, encoding="utf-8", **pipes) as process:
        try:
            out, err = process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            process.terminate()  # mpiexec passes this on to the ranks
            pytest.fail(f"the ranks hung:\n{process.communicate()[1]}")
    return subprocess.CompletedProcess(command, process.returncode, out, err)


def script(count, text, *arguments, cwd, **options):
    """As `mpiexec`, for the text of a program."""
    (Path(cwd) / "program.py").write_text(text, "utf-8")
    return mpiexec(count, "program.py", *arguments, cwd=cwd, **options)


def succeeded(run):
    assert run.returncode == 0, run.stderr
    return run.stdout
