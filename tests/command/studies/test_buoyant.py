"""icmg study buoyant."""
import pytest

from harness import icmg, report_of


@pytest.fixture(scope="module")
def measured():
    run = icmg("study", "buoyant", "--json", "--threads", "1")
    assert (run.returncode, run.stderr) == (0, "")
    return {(each["group"], each["name"]): each["measured"] for each in report_of(run)["figures"]}


@pytest.mark.parametrize("group", ["uniform_7", "uniform_31", "stratified_7", "stratified_31"])
@pytest.mark.parametrize("method", ["poisson-cg", "mg"])
def test_exact_solutions(measured, group, method):
    assert measured[group, f"{method}: error at 1e-12"] <= 1e-10


@pytest.mark.parametrize("method", ["poisson-cg", "mg", "cg"])
def test_warm_starts_take_two_to_five_iterations(measured, method):
    assert measured["plume", f"{method}: fewest iterations"] >= 2
    assert measured["plume", f"{method}: most iterations"] <= 5
    assert (measured["plume", f"{method}: mean iterations"]
            < measured["plume", f"{method}: iterations from rest"])
