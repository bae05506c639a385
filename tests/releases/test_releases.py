"""The promises to users of each release in ./commits: its programs run with today's shared library,
and its checkpoints resume. ICMG_TEST_ALL=1 also builds the release, to compare the answers."""
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["ICMG_LIBRARY"]).resolve().parent
COMMITS = re.findall(r"^\w+", Path(__file__).with_name("commits").read_text(), re.M)
HAS_MPI = (BUILD / "libicmg_mpi.so").exists()


def run(*command, cwd=None, **environment):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True,
                          stdin=subprocess.DEVNULL, timeout=1200,
                          env={**os.environ, **{name: str(value)
                                                for name, value in environment.items()}})
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


@pytest.fixture(scope="module", params=COMMITS)
def release(request, tmp_path_factory):
    """The folder of its sources."""
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("needs git, and a clone in place of a tarball")
    if subprocess.run(["git", "-C", ROOT, "cat-file", "-e", request.param]).returncode:
        pytest.skip(f"needs a clone that reaches back to {request.param}")
    folder = tmp_path_factory.mktemp(request.param)
    run("git", "-C", ROOT, "archive", "-o", folder / "sources.tar", request.param)
    run("tar", "-xf", "sources.tar", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def released_build(release):
    if os.environ.get("ICMG_TEST_ALL") != "1":
        pytest.skip("needs ICMG_TEST_ALL=1")
    run("./configure", "CFLAGS=-O1", *([] if HAS_MPI else ["--without-mpi"]), cwd=release)
    run("make", f"-j{os.cpu_count()}", cwd=release, MAKEFLAGS="")
    return release / "build"


def soname(release, library):
    """The file that the release's programs ask the loader for."""
    major = re.search(r'ICMG_VERSION "(\d+)', (release / "include" / "icmg.h").read_text())[1]
    return f"lib{library}.so.{major}"


@pytest.fixture(scope="module", params=["c", "fortran", "mpi"])
def examples(request, release):
    """Commands that run its examples, which are compiled against its header or its module."""
    on_ranks = request.param == "mpi"
    compiler = {"c": "cc", "fortran": "gfortran", "mpi": "mpifort"}[request.param]
    if not shutil.which(compiler) or (on_ranks and not HAS_MPI):
        pytest.skip("needs MPI" if on_ranks else f"needs {compiler}")
    suffix, interface = ".c", ["-I", release / "include"]
    if request.param != "c":
        run(compiler, "-c", release / "bindings" / "fortran" / "icmg.f90", cwd=release)
        suffix, interface = ".f90", ["icmg.o"]
    library = BUILD / soname(release, "icmg_mpi" if on_ranks else "icmg")
    launcher = [ROOT / "tests" / "support" / "on_ranks", 2] if on_ranks else []
    commands = []
    for source in sorted((release / "examples").glob(f"*{suffix}")):
        if source.name.startswith("mpi_") == on_ranks:
            run(compiler, source, *interface, library, "-lm", "-o", source.stem, cwd=release)
            commands.append([*launcher, release / source.stem])
    assert commands
    return commands


def answers(command, libraries):
    """The real numbers that a program prints, without its residuals."""
    printed = re.sub(r"residual \S+", "", run(*command, LD_LIBRARY_PATH=libraries))
    return [float(number) for number in re.findall(r"-?\d+\.\d+(?:[eE][-+]\d+)?", printed)]


def test_its_functions_are_still_exported(release):
    headers = "".join(path.read_text() for path in (release / "include").glob("*.h"))
    declared = set(re.findall(r"^ICMG_API .*?\b(icmg_\w+)\(", headers, re.M))
    exported = run("nm", "--dynamic", "--defined-only", BUILD / soname(release, "icmg")).split()
    assert "icmg_solve_sized" in declared and not declared - set(exported)


def test_its_examples_run(examples):
    for command in examples:
        assert answers(command, BUILD)


def test_its_examples_print_the_same_answers(examples, released_build):
    for command in examples:
        assert answers(command, BUILD) == pytest.approx(answers(command, released_build), rel=1e-3)


def test_its_python_package_matches_its_direct_solutions(release):
    printed = run(sys.executable, "-m", "pytest", "-q", "tests/python/test_binding.py",
                  "-k", "invert or reused", cwd=release, PYTHONPATH=release / "bindings" / "python",
                  ICMG_LIBRARY=BUILD / soname(release, "icmg"))
    assert " passed" in printed and " skipped" not in printed


def test_its_checkpoint_resumes(released_build, tmp_path):
    """Both commands go on from the checkpoint that the released one wrote. WENO's flux through a
    wall has changed since, so they use Arakawa's scheme."""
    def advance(build, folder, *flags):
        run(build / "icmg", "qg", "run.ini", "-o", "out.nc", "--set", "numerics.tolerance=1e-11",
            "--set", "numerics.advection=arakawa", *flags, cwd=folder)
        with netCDF4.Dataset(folder / "out.nc") as file:
            return np.ma.filled(file["psi"][:], np.nan)

    old, new = tmp_path / "old", tmp_path / "new"
    old.mkdir()
    shutil.copy(ROOT / "tests" / "checkpoints" / "version1" / "run.ini", old)
    earlier = advance(released_build, old)
    shutil.copytree(old, new)
    expected = advance(released_build, old, "--resume", "--set", "time.duration=8h")
    resumed = advance(BUILD, new, "--resume", "--set", "time.duration=8h")
    assert len(resumed) > len(earlier)
    np.testing.assert_array_equal(resumed[:len(earlier)], earlier)
    np.testing.assert_allclose(resumed, expected, rtol=0, atol=1e-6 * np.nanmax(abs(expected)))
