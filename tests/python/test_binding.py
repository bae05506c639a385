"""The Python package, against the stored direct solutions and against SciPy's own solvers."""
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from scipy.sparse.linalg import cg, gmres

import icmg

ROOT = Path(__file__).resolve().parents[2]
CASES = sorted((ROOT / "tests" / "cases").glob("*.nc"))


def open_case(path):
    data = xr.load_dataset(path)
    flags = data.attrs["icmg_flags"].split()
    keywords = {name: data[name] for name in ("mask", "a", "g", "c", "wall", "dz", "mean")
                if name in data}
    keywords.update(zip((flag[2:] for flag in flags[::2]), flags[1::2]), tolerance=1e-10)
    return data, keywords


def assert_matches(u, expected):
    assert u.dims == expected.dims
    assert float(abs(u - expected).max()) <= 1e-6 * float(expected.max() - expected.min())
    assert int((u.notnull() & expected.notnull()).sum()) == int(expected.notnull().sum())


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_invert_matches_the_direct_solution(path):
    data, keywords = open_case(path)
    assert_matches(icmg.invert(data.f, **keywords), data.u_expected)


def test_invert_keeps_any_order_direction_and_time():
    data, keywords = open_case(ROOT / "tests" / "cases" / "north_atlantic_2deg.nc")
    factor = xr.DataArray([1, 1.01, -2], coords={"time": [0, 6, 12]})
    f, expected = ((field * factor).isel(lat=slice(None, None, -1))
                   .transpose("lon", "time", "z", "lat") for field in (data.f, data.u_expected))
    del keywords["mask"]
    u = icmg.invert(f, **keywords)
    assert_matches(u, expected)
    xr.testing.assert_identical(u.coords.to_dataset(), f.coords.to_dataset())


@pytest.fixture(scope="module")
def atlantic():
    with netCDF4.Dataset(ROOT / "examples" / "north_atlantic.nc") as file:
        g = np.ma.masked_invalid(file["g"][:]).mean((1, 2))
        return file["f"][:], dict(x=file["lon"][:], y=file["lat"][:], dz=file["dz"][:], g=g,
                                  mask=file["mask"][:], sphere=True)


def run_scipy(method, solver, b, **more):
    steps = []
    for name in ("rtol", "tol"):  # SciPy 1.12 renamed it
        try:
            x, failed = method(solver.operator(), b, M=solver.preconditioner(), atol=0,
                               callback=steps.append, **{name: 1e-10}, **more)
        except TypeError:
            continue
        assert not failed
        return x, len(steps)
    raise AssertionError("SciPy took neither name for the tolerance")


def test_scipys_cg_needs_at_most_14_iterations_on_a_real_coast(atlantic):
    f, keywords = atlantic
    solver = icmg.Solver(f.shape, symmetric=True, tolerance=1e-11, **keywords)
    b = solver.rhs(f)
    x, iterations = run_scipy(cg, solver, b)
    print("iterations", iterations)
    assert iterations <= 14
    assert np.linalg.norm(solver.operator() @ x - b) <= 1.1e-10 * np.linalg.norm(b)
    u = solver.solve(f)
    assert np.nanmax(abs(solver.field(x) - u)) <= 1e-7 * np.nanmax(abs(u))


def test_scipys_gmres_on_a_problem_that_is_not_symmetric():
    random = np.random.default_rng(1)
    f, g = random.normal(size=(3, 20, 25)), random.uniform(1, 3, (2, 20, 25))
    solver = icmg.Solver(f.shape, g=g, tolerance=1e-11, precision="double")
    x, _ = run_scipy(gmres, solver, solver.rhs(f), callback_type="pr_norm")
    np.testing.assert_allclose(solver.field(x), solver.solve(f), atol=1e-7)


def test_scipys_cg_under_the_volume_rule():
    data = xr.load_dataset(ROOT / "tests" / "cases" / "layer_volumes.nc")
    keywords = {name: data[name].values for name in "x y dz mask a g c mean".split()}
    solver = icmg.Solver(data.f.shape, shore="volume", symmetric=True, **keywords)
    x, _ = run_scipy(cg, solver, solver.rhs(data.f))
    assert_matches(data.f.copy(data=solver.field(x)), data.u_expected)


def test_a_solver_is_reused_with_new_means_and_circulations():
    mask = np.ones((30, 40))
    mask[10:14, 20:23] = 0
    f = np.random.default_rng(2).normal(size=(2, 30, 40))
    solver = icmg.Solver(f.shape, mask=mask, g=1e-30, tolerance=1e-11)
    solver.set_mean([1, 2])
    solver.set_circulation(1, [3, -4])
    u = solver.solve(f)
    shore, island = solver.coasts
    assert shore.is_shore and not island.is_shore and np.isnan(u[:, 11:13, 21]).all()
    round_island = np.hstack([u[:, [9, 14], 20:23].reshape(2, -1),
                              u[:, 10:14, [19, 23]].reshape(2, -1)])
    np.testing.assert_allclose((round_island - island.values[:, None]).sum(1), [3, -4], atol=1e-7)
    total = u[:, solver.coast_map() == -1].sum(1) + sum(c.area * c.values for c in solver.coasts)
    np.testing.assert_allclose(total / (38 * 28 - 12 + shore.area + island.area), [1, 2])
    assert solver.solve(f, u) is u and solver.report.iterations == 0


@pytest.mark.parametrize("keywords, error, message", [
    (dict(g=[1, -2]), icmg.BadInput, "g at k=1 is -2"),
    (dict(a=np.ones((4, 4))), ValueError, r"a has shape \(4, 4\)"),
    (dict(dz=[1, 2]), icmg.BadInput, "dz has shape"),
    (dict(x=0), icmg.BadInput, "step x"),
    (dict(walls="open"), icmg.BadInput, "'noflux'"),
    (dict(shore="mass"), icmg.BadInput, "'volume'"),
    (dict(method="cg", c=np.arange(90.0).reshape(9, 10)), icmg.Unsupported, "symmetric"),
])
def test_errors_are_exceptions(keywords, error, message):
    with pytest.raises(error, match=message):
        icmg.Solver((3, 9, 10), **keywords)


def test_a_solve_that_falls_short_keeps_its_iterate():
    f = np.random.default_rng(3).normal(size=(2, 30, 30))
    solver = icmg.Solver(f.shape, method="mg", max_iterations=2)
    with pytest.raises(icmg.NotConverged) as caught:
        solver.solve(f)
    assert caught.value.report.iterations == 2 and np.isfinite(caught.value.u).all()
    with pytest.raises(icmg.BadInput, match="float64"):
        solver.solve(f, np.zeros(f.shape, np.float32))
