import netCDF4
import numpy as np
import pytest

from harness import Problem, icmg, report_of


def run_on(folder, arguments):
    """Writes each Problem among the arguments as a file."""
    arguments = [argument.write(folder / f"in{n}.nc") if isinstance(argument, Problem) else argument
                 for n, argument in enumerate(arguments)]
    (folder / "out.nc").unlink(missing_ok=True)
    return icmg("streamfunction", *arguments, "-o", folder / "out.nc", "--json", "--threads", 1)


@pytest.fixture
def split(tmp_path):
    """The report, with the output's variables and `dimensions` added."""
    def run_split(*arguments):
        run = run_on(tmp_path, arguments)
        assert run.returncode == 0, run.stderr
        with netCDF4.Dataset(tmp_path / "out.nc") as file:
            stored = file.variables.items()
            return {**{name: np.ma.filled(old[...].astype(float), np.nan) for name, old in stored},
                    **report_of(run), "dimensions": {name: old.dimensions for name, old in stored}}
    return run_split


@pytest.fixture
def refusal(tmp_path):
    def run_refused(*arguments, status=2):
        run = run_on(tmp_path, arguments)
        assert run.returncode == status, run.stderr
        assert all(path.name.startswith("in") for path in tmp_path.iterdir())
        return report_of(run)["error"]
    return run_refused
