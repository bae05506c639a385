"""icmg solve --grid, against manufactured solutions, and icmg study hill."""
import numpy as np
import pytest

from harness import VOLUME, Problem, Variable, icmg, read, report_of

GRIDS = ["compact", "a", "b"]
KINDS = {"n": "neumann", "d": "dirichlet", "p": "periodic"}
TURN = 2 * np.pi


def exact(x, y, z):
    return np.sin(TURN * x + 0.3) * np.cos(TURN * y + 0.7) + 0.5 * np.sin(TURN * (z + x) + 1)


def density(x, y, z):
    return 2 + 0.5 * np.cos(TURN * (z - y) + 0.2) + 0.3 * np.sin(TURN * x)


def tensor(row, column, x, y, z):
    wave = np.sin(TURN * (x + y + z) + row + column)
    return 1 + 0.5 * row + 0.2 * wave if row == column else 0.15 + 0.1 * wave


def drift(part, x, y, z):
    return 0.3 * np.cos(TURN * (x - z) + part) + 0 * y


def derivative(function, axis, place, step=1e-4):
    ahead, behind = ([value + sign * step * (n == axis) for n, value in enumerate(place)]
                     for sign in (1, -1))
    return (function(*ahead) - function(*behind)) / (2 * step)


def flux(part, *place):
    return drift(part, *place) * exact(*place) - 0.5 * np.sin(TURN * place[part]) + sum(
        tensor(part, axis, *place) * derivative(exact, axis, place) for axis in range(3))


def manufacture(grid, faces, intervals, helmholtz=1.0):
    """A problem on the unit cube with every term, and its continuous solution."""
    lines = [np.arange(intervals + (faces[2 * axis] != "p")) / intervals if grid == "a"
             else (np.arange(intervals) + 0.5) / intervals for axis in range(3)]
    place = np.meshgrid(*lines[::-1], indexing="ij")[::-1]
    divergence = sum(derivative(lambda *at, part=part: density(*at) * flux(part, *at), part, place)
                     for part in range(3))
    problem = Problem(f=Variable(VOLUME, divergence / density(*place) - helmholtz * exact(*place)),
                      rho=Variable(VOLUME, density(*place)), c=Variable([], helmholtz))
    for axis, name in enumerate("xyz"):
        problem[name] = Variable([name], lines[axis])
        problem["b" + name] = Variable(VOLUME, drift(axis, *place))
        problem["v" + name] = Variable([name], 0.5 * np.sin(TURN * lines[axis]))
        for column in range(axis, 3):
            problem["c" + name + "xyz"[column]] = Variable(VOLUME, tensor(axis, column, *place))
        for side, end in enumerate(["_low", "_high"]):
            wall = [np.full_like(value, side) if n == axis else value
                    for n, value in enumerate(place)]
            data = exact(*wall) if faces[2 * axis + side] == "d" else flux(axis, *wall)
            problem[name + end] = Variable([other for other in VOLUME if other != name],
                                           data.take(0, 2 - axis))
    return problem, exact(*place)


def attempt(folder, problem, grid, faces, *more):
    flags = [f"--{'xyz'[n // 2]}-{['low', 'high'][n % 2]}={KINDS[kind]}"
             for n, kind in enumerate(faces)]
    return icmg("solve", problem.write(folder / "in.nc"), "-o", folder / "out.nc", "--grid", grid,
                "--max-iterations", 3000, "--threads", 1, "--json", *flags, *more)


def solve(folder, *arguments):
    run = attempt(folder, *arguments)
    assert run.returncode == 0, run.stderr
    return read(folder / "out.nc", "u"), report_of(run)


@pytest.mark.parametrize("faces", ["dddddd", "nnnnnn", "ppdnnd", "ndppdn", "dnndpp"])
@pytest.mark.parametrize("grid", GRIDS)
def test_second_order(tmp_path, grid, faces):
    errors = []
    for intervals in (12, 24):
        problem, expected = manufacture(grid, faces, intervals, helmholtz=10)
        u, _ = solve(tmp_path, problem, grid, faces, "--tol", 1e-6)
        errors.append(np.sqrt(np.mean((u - expected) ** 2)))
    assert errors[1] < 0.05 and errors[0] / errors[1] > 3.3, errors


@pytest.mark.parametrize("intervals", [8, 9])
@pytest.mark.parametrize("grid", GRIDS)
def test_singular_problem_reports_what_it_removes(tmp_path, grid, intervals):
    problem = manufacture(grid, "nnppnn", intervals, helmholtz=0)[0].without("bx", "by", "bz")
    u, _ = solve(tmp_path, problem, grid, "nnppnn", "--tol", 1e-10)
    raised = problem.replacing(f=Variable(VOLUME, problem["f"].values + 1000))
    same, report = solve(tmp_path, raised, grid, "nnppnn", "--tol", 1e-10)
    np.testing.assert_allclose(same, u, atol=1e-7)
    assert report["removed_mean"] == pytest.approx(1000, rel=0.01)
    if grid != "a":
        assert abs(np.average(u, weights=problem["rho"].values)) < 1e-12


@pytest.mark.parametrize("grid", GRIDS)
def test_methods_threads_and_file_order_agree(tmp_path, grid):
    faces = "dnppnd"
    problem, _ = manufacture(grid, faces, 9)
    u, _ = solve(tmp_path, problem, grid, faces)
    assert np.array_equal(solve(tmp_path, problem, grid, faces, "--threads", 3)[0], u)
    assert np.array_equal(solve(tmp_path, problem.flipped("z"), grid, faces)[0][::-1], u)
    for flags in (["--method", "bicgstab", "--preconditioner", "jacobi"],
                  ["--method", "cr", "--preconditioner", "none", "--max-norm"]):
        np.testing.assert_allclose(solve(tmp_path, problem, grid, faces, *flags)[0], u, atol=1e-5)


def test_refusals_name_the_cause(tmp_path):
    problem, _ = manufacture("compact", "dddddd", 6)
    bent = problem["cxz"].values.copy()
    bent[1, 2, 3] = 2
    for changed, faces, cause in [
            (dict(cxz=Variable(VOLUME, bent)), "dddddd", "not positive definite at i=3, j=2, k=1"),
            (dict(rho=Variable([], 0)), "dddddd", "density is 0"),
            (dict(c=Variable([], -1)), "dddddd", "helmholtz is -1"),
            (dict(x=Variable(["x"], np.arange(6) ** 2)), "dddddd", "x is uneven"),
            (dict(y_low=Variable(["y"], np.ones(6))), "dddddd", "vary along y"),
            ({}, "pddddd", "only one of the faces across x is periodic")]:
        run = attempt(tmp_path, problem.replacing(**changed), "compact", faces)
        assert run.returncode == 2 and cause in run.stderr
    run = icmg("solve", tmp_path / "in.nc", "-o", tmp_path / "out.nc")
    assert run.returncode == 2 and "needs --grid" in run.stderr


def test_small_hill():
    run = icmg("study", "hill", "--small", "--json", "--threads", 1)
    assert (run.returncode, run.stderr) == (0, "")
    found = {(figure["group"], figure["name"]): figure["measured"]
             for figure in report_of(run)["figures"]}
    for grid in ("a_grid", "b_grid"):
        assert found[grid, "CR2: asymmetry"] < 1e-10
        assert found[grid, "CR1 against CR2, over 20"] < 1e-10
        assert found[grid, "rises of their 2-norms"] == 0
        assert found[grid, "Jacobi: e after 100"] > 10 * found[grid, "CR2: e after 100"]
    assert found["a_grid", "CR1 against CR2, over 100"] < 1e-6
    assert found["a_grid", "CR2: iterations to 1e-10"] < found["b_grid", "CR2: iterations to 1e-10"]
    assert found["compact_grid", "multigrid: iterations to 1e-10"] <= 30
