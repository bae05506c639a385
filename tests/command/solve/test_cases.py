"""Problems whose solution is known from a direct solve, and the real example."""
import netCDF4
import numpy as np
import pytest

from harness import ROOT, icmg, read, report_of

CASES = sorted((ROOT / "tests" / "cases").glob("*.nc"))


def test_all_cases_are_present():
    assert len(CASES) == 13


def check_against_direct_solve(case, target, *options):
    with netCDF4.Dataset(case) as file:
        flags = file.icmg_flags.split()
    run = icmg("solve", case, "-o", target, "--tol", "1e-9", "--json", *options, *flags)
    assert run.returncode == 0, run.stderr
    report = report_of(run)
    assert report["converged"] is True
    assert report["iterations"] <= 25
    assert report["residual"] <= 1e-9
    expected = read(case, "u_expected")
    water = ~np.isnan(expected)
    assert abs(read(target, "u") - expected)[water].max() <= 1e-6 * np.ptp(expected[water])


@pytest.mark.parametrize("precision", ["mixed", "double"])
@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_case_agrees_with_direct_solve(case, precision, target):
    check_against_direct_solve(case, target, "--precision", precision)


@pytest.mark.parametrize("method", ["mg", "cr", "cg"])
def test_layer_volumes(method, target):
    check_against_direct_solve(ROOT / "tests" / "cases" / "layer_volumes.nc", target,
                               "--method", method)


@pytest.mark.parametrize("method", ["auto", "mg", "cr"])
def test_north_atlantic(method, target):
    run = icmg("solve", ROOT / "examples" / "north_atlantic.nc", "-o", target, "--json",
               "--method", method)
    assert run.returncode == 0, run.stderr
    assert report_of(run)["iterations"] <= 12
