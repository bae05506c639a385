"""The variants of the cycle and the modal method, through icmg solve."""
import numpy as np
import pytest

from harness import NZ, VOLUME, Problem, Variable, assert_same_field, icmg, read, report_of


@pytest.fixture
def box():
    return Problem(f=Variable(VOLUME, np.random.default_rng(2).normal(size=(8, 17, 17))))


@pytest.fixture
def separable(problem):
    return problem.without("a", "c").replacing(g=Variable([], 4.0), dz=Variable([], 0.5))


@pytest.mark.parametrize("flags", [
    "--smoother rbgs --nu-b 2", "--smoother rbsor --nu-b 3 --w-b 2 --keep-mean-residual",
    "--smoother rbgs --prolongation nearest --nu 2,1 --nu-b 2", "--coarsening horizontal",
    "--cycle w", "--cycle f", "--nu 0,2", "--nu 2,0", "--fmg", "--omega 1.1",
    "--smoother block", "--smoother block --block-size 3", "--method bir", "--method sweep"])
def test_variants_reach_the_same_answer_by_another_path(box, source, target, flags):
    def run(*extra):
        report = report_of(icmg("solve", source, "-o", target, "--json", "--method", "mg",
                                "--tol", "1e-10", *extra))
        assert report["converged"]
        return report["history"], read(target, "u")
    box.write(source)
    (plain_history, plain), (history, u) = run(), run(*flags.split())
    assert history != plain_history
    assert_same_field(u, plain)


@pytest.mark.parametrize("flags, remedy", [
    ("--coarsening full", "galerkin"), ("--method cg --nu 2,1", "gcr"), ("--method modal", "mg")])
def test_refusals_name_what_would_work(source, target, flags, remedy):
    run = icmg("solve", source, "-o", target, *flags.split())
    assert run.returncode == 2 and remedy in run.stderr.split("in.nc")[1]
    assert not target.exists()


def test_modal_agrees_with_multigrid(solve, separable):
    assert_same_field(solve(separable, "--method", "modal"), solve(separable, "--method", "mg"),
                      1e-8)


def test_modes_of_even_levels_are_cosines(separable, source, target):
    command = ("solve", separable.write(source), "-o", target, "--method", "modal")
    report = report_of(icmg(*command, "--json"))
    angles = np.pi * np.arange(1, NZ) / NZ
    radii = 0.5 / (2 * np.sqrt(4.0) * np.sin(angles / 2))
    modes = np.vstack([np.ones(NZ), np.sqrt(2) * np.cos(np.outer(angles, np.arange(NZ) + 0.5))])
    assert report["radii"][0] is None
    np.testing.assert_allclose(report["radii"][1:], radii)
    np.testing.assert_allclose(report["modes"], modes, atol=1e-10)
    np.testing.assert_allclose(read(target, "deformation_radius"), [np.inf, *radii])
    np.testing.assert_array_equal(read(target, "vertical_mode"), report["modes"])
    assert f"{radii[0]:.6g}" in icmg(*command).stdout.split("deformation radius")[1]


def test_other_methods_report_no_modes(separable, source, target):
    assert "radii" not in report_of(icmg("solve", separable.write(source), "-o", target, "--json"))
