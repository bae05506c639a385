"""What the command prints, and the options of the solver."""
import re

import numpy as np
import pytest

from harness import NZ, ROOT, Variable, assert_same_field, icmg, read, report_of


@pytest.fixture
def report(source, target):
    def run_report(*flags, status=0):
        run = icmg("solve", source, "-o", target, "--json", *flags)
        assert run.returncode == status, run.stderr
        return report_of(run)
    return run_report


def test_json(report, problem):
    result = report()
    assert result["converged"] is True and "error" not in result
    assert (result["basins"], result["coasts"], result["removed_mean"]) == (1, 2, 0)
    assert result["unknowns"] == NZ * (problem["mask"].values.sum() + 2)
    assert len(result["history"]) == result["iterations"] + 1
    assert result["history"][0] == pytest.approx(1)
    assert result["residual"] <= 1e-8
    assert min(result[key] for key in ("setup_seconds", "solve_seconds", "workspace_bytes")) > 0


def test_json_without_convergence(report):
    result = report("--max-iterations", "2", status=1)
    assert (result["converged"], result["iterations"]) == (False, 2)
    assert result["residual"] > 1e-8
    assert "not written" in result["error"]


def test_round_off_stops_the_solve_early(report):
    assert report("--tol", "1e-30", status=1)["iterations"] < 100


def test_json_holds_any_file_name(target):
    run = icmg("solve", 'a"b\\c\nd\udcffé.nc', "-o", target, "--json")
    assert report_of(run)["error"].startswith('a"b\\c\nd\ufffdé.nc')
    assert "\\ufffd" in run.stdout


def test_removed_mean(report, problem, source):
    constant = Variable(problem["f"].dimensions, np.full(problem["f"].values.shape, 3.0))
    problem.without("c").replacing(f=constant).write(source)
    assert report("--walls", "noflux")["removed_mean"] == pytest.approx(3)


def test_each_repeat_starts_from_zero(report):
    assert report("--repeat", "3")["history"] == report()["history"]


@pytest.mark.parametrize("method", ["mg", "cg", "cr", "gcr"])
def test_methods_agree(report, solve, problem, target, method):
    expected = solve(problem.replacing(g=Variable([], 2)))
    assert report("--method", method, "--tol", "1e-10", "--restart", "3")["method"] == method
    assert_same_field(read(target, "u"), expected)


def test_threads_do_not_change_the_answer(solve, problem):
    assert np.array_equal(solve(problem, "--threads", "1"), solve(problem, "--threads", "5"),
                          equal_nan=True)


def test_chosen_kernels_and_threads(report):
    result = report("--isa", "baseline", "--threads", "1")
    assert (result["isa"], result["threads"]) == ("baseline", 1)


def test_text(source, target):
    run = icmg("solve", source, "-o", target)
    assert (run.returncode, run.stderr) == (0, "")
    for words in ("14 x 11 x 5", "Converged", "ns an unknown", "2 coasts in 1 basin", "shore",
                  "island", f"Wrote {target}"):
        assert words in run.stdout


def test_text_is_brief_with_many_coasts(problem, source, target):
    problem["mask"].values[1:-1, 1:-1] = 1
    problem["mask"].values[2:-2:2, 2:-2:2] = 0
    run = icmg("solve", problem.write(source), "-o", target)
    assert "21 coasts" in run.stdout
    assert (run.stdout.count("shore"), run.stdout.count("island")) == (1, 9)


@pytest.mark.parametrize("command", [[], ["solve"], ["info"], ["tables"], ["factor"], ["study"]])
def test_help_and_version(command):
    run = icmg(*command, "--help")
    assert (run.returncode, run.stderr) == (0, "")
    assert run.stdout.startswith("usage: icmg")
    assert re.fullmatch(r"icmg \d+\.\d+\.\d+\n", icmg(*command, "--version").stdout)


def test_reference_page_has_every_key(report):
    page = (ROOT / "docs/reference/command.md").read_text()
    assert [key for key in report("--profile") if f"`{key}`" not in page] == []


def test_profile(report, source, target):
    assert "profile" not in report()
    result = report("--profile", "--method", "mg")
    finest = {row["operation"]: row for row in result["profile"] if row["grid"] == 0}
    assert {"relax", "restrict", "prolong", "double residual"} <= set(finest)
    # Every cycle reads the right-hand side and writes the correction twice, in floats.
    water = result["unknowns"] - NZ * result["coasts"]
    assert sum(row["bytes"] for row in finest.values()) > 16 * water * result["iterations"]
    assert re.search(r"\n +relax( +[\d.]+){4}%\n",
                     icmg("solve", source, "-o", target, "--profile", "--method", "mg").stdout)


def test_small_problem_starts_no_threads(source, target, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    assert report_of(icmg("solve", source, "-o", target, "--json"))["threads"] == 1


@pytest.mark.parametrize("policy, spins", [(None, "30000"), ("passive", "0")])
def test_the_models_idle_threads_spin_briefly_unless_told_otherwise(policy, spins):
    environment = {"OMP_DISPLAY_ENV": "verbose", "OMP_NUM_THREADS": "2"}
    environment.update({"OMP_WAIT_POLICY": policy} if policy else {})
    run = icmg("qg", "--help", env=environment)
    shown = [line.split("'")[1] for line in run.stderr.splitlines() if "GOMP_SPINCOUNT" in line]
    if not shown:
        pytest.skip("not for this build: it does not use GCC's OpenMP")
    assert shown[-1] == spins
