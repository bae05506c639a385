"""icmg study thin."""
import math

import pytest

from harness import icmg, report_of


@pytest.fixture(scope="module")
def thin():
    run = icmg("study", "thin", "--json")
    assert (run.returncode, run.stderr) == (0, "")
    return {(row["group"], row["name"]): row["measured"] for row in report_of(run)["figures"]}


def test_the_expansion_solves_the_thin_cases(thin):
    assert thin["4.1", "leptic: residual"] <= 1e-10
    assert thin["4.1", "leptic: iterations"] <= 7
    assert thin["4.3", "leptic: residual"] <= 1e-8


def test_the_mapped_error_is_of_second_order_in_the_levels(thin):
    fine, coarse = thin["4.3", "leptic: error in phi"], thin["4.4", "hybrid: error in phi"]
    assert fine < 1e-3
    assert math.log(coarse / fine, 64 / 10) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("section", ["4.2a", "4.2c", "4.4"])
def test_the_hybrid_beats_bicgstab(thin, section):
    assert thin[section, "hybrid: residual"] <= 1e-10
    assert 4 * thin[section, "hybrid: iterations"] < thin[section, "ichol: iterations"]


def test_a_wider_grid_slows_only_bicgstab(thin):
    assert thin["4.2b", "hybrid: iterations"] <= 1.5 * thin["4.2a", "hybrid: iterations"]
    assert thin["4.2b", "hybrid: residual"] <= 1e-10
    assert thin["4.2b", "ichol: residual"] > 1e-2


def test_the_default_cycle_holds_its_factor_over_the_sweep(thin):
    for ratio in (2, 4, 8, 16, 32, 64):
        assert 0 < thin["figure_1", f"default, L/H = {ratio}"] <= 0.15
    assert thin["figure_1", "full, points, L/H = 64"] > 0.8
