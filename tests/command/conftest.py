import pytest

from harness import Problem, basin_with_island, icmg, read, report_of
from qg_ocean import Ocean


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


@pytest.fixture
def noted(tmp_path, target):
    """Solves a Problem and returns u and the notes."""
    def run_noted(problem, *flags):
        run = icmg("solve", problem.write(tmp_path / "in.nc"), "-o", target, "--tol", "1e-10",
                   "--json", *flags)
        assert run.returncode == 0, run.stderr
        return read(target, "u"), " ".join(report_of(run)["notes"])
    return run_noted


@pytest.fixture
def refusal(tmp_path, target):
    """The message with which a Problem or a path is refused."""
    def run_refused(source, *flags):
        if isinstance(source, Problem):
            source = source.write(tmp_path / "in.nc")
        run = icmg("solve", source, "-o", target, *flags, "--json")
        assert run.returncode == 2, run.stderr
        report = report_of(run)
        assert report["converged"] is False
        assert run.stderr == f"icmg solve: {report['error']}\n"
        assert {path.name for path in tmp_path.iterdir()} <= {"in.nc"}
        return report["error"]
    return run_refused


@pytest.fixture
def other(tmp_path_factory):
    """Writes a Problem as a second file, away from the input."""
    return lambda problem: problem.write(tmp_path_factory.mktemp("other") / "other.nc")


@pytest.fixture
def ocean(tmp_path):
    return Ocean(tmp_path)
