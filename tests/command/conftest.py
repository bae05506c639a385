import pytest

from harness import basin_with_island, icmg, read


@pytest.fixture
def problem():
    return basin_with_island()


@pytest.fixture
def source(tmp_path):
    return basin_with_island().write(tmp_path / "in.nc")


@pytest.fixture
def target(tmp_path):
    return tmp_path / "out.nc"


@pytest.fixture
def solve(tmp_path, target):
    """Solves a Problem and returns u."""
    def run_solve(problem, *flags, file_format="NETCDF4"):
        path = problem.write(tmp_path / "in.nc", file_format)
        run = icmg("solve", path, "-o", target, "--tol", "1e-10", *flags)
        assert (run.returncode, run.stderr) == (0, "")
        return read(target, "u")
    return run_solve
