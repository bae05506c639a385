"""Files with a time dimension."""
import netCDF4
import numpy as np
import pytest

from harness import (HAS_CAIRO, NZ, WATER, Problem, Variable, assert_same_field, icmg, read,
                     report_of)


@pytest.fixture
def series(problem):
    f = problem["f"].values
    return problem.with_records(f=[f, f + 0.001 * f[::-1], -2 * f[:, ::-1]])


def record_of(series, index):
    return series.without("time").replacing(**{
        name: Variable(old.dimensions[1:], old.values[index]) for name, old in series.items()
        if name != "time" and "time" in old.dimensions})


def one_by_one(solve, series, *flags):
    return np.array([solve(record_of(series, n), *flags) for n in range(3)])


@pytest.mark.parametrize("order", ["tzyx", "zytx", "xyzt"])
def test_time_in_any_position(solve, series, target, order):
    expected = one_by_one(solve, series).transpose(["tzyx".index(axis) for axis in order])
    last_coasts = read(target, "coast_u")
    assert_same_field(solve(series.transposed(order)), expected)
    assert_same_field(read(target, "coast_u")[2], last_coasts)
    with netCDF4.Dataset(target) as file:
        assert file["coast_u"].dimensions == ("time", "coast", "z")
        assert (list(file["time"][:]), file["time"].units) == ([0, 5, 10], "days since 2000-01-01")


@pytest.mark.parametrize("walls", ["fixed", "noflux"])
def test_records_under_other_walls(solve, series, walls):
    assert_same_field(solve(series, "--walls", walls), one_by_one(solve, series, "--walls", walls))


@pytest.mark.parametrize("method", ["cg", "modal", "sweep"])
def test_warm_start_under_other_methods(solve, series, method):
    layered = series.without("a", "g")
    assert_same_field(solve(layered, "--method", method), solve(layered, "--repeat", "2"))


def test_records_of_the_general_operator(solve, series):
    box = series.only("f", "time")
    assert_same_field(solve(box, "--grid", "compact"), one_by_one(solve, box, "--grid", "compact"))


def test_records_of_one_level(solve, series):
    flat = series.only("time", "mask").replacing(
        f=Variable(["time", "y", "x"], series["f"].values[:, 0]))
    assert_same_field(solve(flat), one_by_one(solve, flat))


def test_records_of_very_different_size(solve, problem):
    f = problem["f"].values
    u = solve(problem.without("mean").with_records(f=[1e20 * f, f[::-1], 0 * f, 1e20 * f]))
    assert_same_field(u[1], solve(problem.without("mean").replacing(
        f=Variable(problem["f"].dimensions, f[::-1]))))
    assert np.nanmax(abs(u[2])) == 0
    assert_same_field(u[3], u[0])


def test_fourth_dimension_is_time(solve, series):
    assert_same_field(solve(series.without("time").renamed(time="member")), solve(series))


def test_unlimited_dimension_in_doubt(refusal, series, source, target):
    flat = series.only("mask").replacing(f=Variable(["n", "y", "x"], series["f"].values[:, 0]))
    assert "--axes t=n or --axes z=n" in refusal(flat.write(source, "NETCDF3_CLASSIC", "n"))
    assert report_of(icmg("solve", source, "-o", target, "--axes", "t=n", "--json"))["records"] == 3


def test_mean_and_circulation_in_time(solve, series, other):
    random = np.random.default_rng(4)
    series = series.replacing(circulation=Variable(["coast", "z"], 0)).with_records(
        mean=random.normal(size=(3, NZ)), circulation=random.normal(size=(3, 2, NZ)) * [[0], [9]])
    expected = one_by_one(solve, series)
    assert_same_field(solve(series), expected)
    path = other(series.only("time", "z", "mean", "circulation").flipped("z"))
    assert_same_field(solve(series.without("mean", "circulation"), "--mean", f"{path}:mean",
                            "--circulation", f"{path}:circulation"), expected)


def test_other_times_in_another_file(refusal, series, other):
    means = series.only("mean").with_records(mean=np.ones((3, NZ)))
    means["time"].values += 1
    assert "the coordinates differ: time[0]" in refusal(series, "--mean", f"{other(means)}:mean")
    means = series.only("mean").with_records(mean=np.ones((2, NZ)))
    assert "2 records along time, but f has 3" in refusal(series, "--mean", f"{other(means)}:mean")


def test_report_and_warm_start(series, source, target):
    report = report_of(icmg("solve", series.write(source), "-o", target, "--json"))
    counts = report["record_iterations"]
    assert (report["records"], report["iterations"]) == (3, sum(counts))
    assert report["residual"] == max(report["record_residuals"]) <= 1e-8
    assert report["solve_seconds"] == pytest.approx(sum(report["record_seconds"]))
    assert list(read(target, "record_iterations")) == counts
    cold = report_of(icmg("solve", source, "-o", target, "--json", "--repeat", "2"))
    assert counts[1] < cold["record_iterations"][1]
    assert "over 3 of 3 records" in icmg("solve", source, "-o", target).stdout


def test_coefficients_in_time(solve, series):
    a, g, c = (series[name].values for name in "agc")
    series = series.with_records(a=[a, a, a[::-1]], g=[g, 3 * g, 3 * g], c=[c, 0 * c, c])
    assert_same_field(solve(series), one_by_one(solve, series))


def test_water_and_levels_in_time(solve, series, target, other):
    mask, dz = series["mask"].values, series["dz"].values
    no_island = mask.copy()
    no_island[4:7, 5:8] = 1
    series = series.with_records(mask=[mask, no_island, mask], dz=[dz, dz, dz[::-1]])
    expected = one_by_one(solve, series)
    last_coasts = read(target, "coast_u")
    assert_same_field(solve(series), expected)
    assert np.isnan(read(target, "coast_u")[1]).all()
    assert_same_field(read(target, "coast_u")[2], last_coasts)
    path = other(series.only("time", "mask").transposed("xty"))
    assert_same_field(solve(series.without("mask"), "--mask", f"{path}:mask"), expected)


def test_walls_and_ends_in_time(solve):
    """The scheme is exact for u = s (x^2 + y + z), which has g du/dn = -s at the top."""
    x, z, size = np.arange(9.0), np.arange(3) + 0.5, np.array([1.0, 2, -3])
    exact = size[:, None, None, None] * (x ** 2 + x[:, None] + z[:, None, None])
    dimensions = ["time", "z", "y", "x"]
    u = solve(Problem(
        x=Variable(["x"], x), y=Variable(["y"], x), z=Variable(["z"], z),
        f=Variable(dimensions, 2 * size[:, None, None, None] + 0 * exact),
        wall=Variable(dimensions, exact), top_flux=Variable(["time"], -size),
        bottom_flux=Variable(["time"], size)), "--walls", "fixed")
    assert_same_field(u, exact)


def test_missing_values_that_move(solve, refusal, series, target):
    series["f"].values[(1, slice(None), *WATER)] = np.nan
    assert "time[1]: f is missing or NaN at z[0]" in refusal(series)
    series = series.without("mask")
    assert_same_field(solve(series), one_by_one(solve, series))


def test_record_without_water(solve, series):
    series = series.without("mask")
    expected = solve(series)
    series["f"].values[1] = expected[1] = np.nan
    assert_same_field(solve(series), expected)


def test_several_dimensions_of_records(solve, series, source, target, other):
    expected = solve(series)
    f, size = series["f"].values, np.array([1.0, -2])
    series.without("mean").replacing(
        f=Variable(["run", "time", *series["f"].dimensions[1:]], [f, -2 * f])
    ).write(source, unlimited="time")
    means = Problem(mean=Variable(["z", "run"], np.outer(series["mean"].values, size)))
    report = report_of(icmg("solve", source, "-o", target, "--tol", "1e-10", "--json",
                            "--mean", f"{other(means)}:mean"))
    assert report["records"] == 6 and "--axes t=run" in report["notes"][0]
    assert_same_field(read(target, "u"), np.multiply.outer(size, expected))
    with netCDF4.Dataset(target) as file:
        assert file["coast_u"].dimensions == ("run", "time", "coast", "z")
        assert list(file["record_iterations"][:].ravel()) == report["record_iterations"]
        assert file.dimensions["time"].isunlimited() and file.Conventions.startswith("CF-")


def test_guess(solve, series, source, target, tmp_path):
    expected = solve(series)
    earlier = target.rename(tmp_path / "earlier.nc")
    report = report_of(icmg("solve", source, "-o", target, "--guess", f"{earlier}:u", "--json",
                            "--repeat", "2"))
    assert report["record_iterations"] == [0, 0, 0]
    assert_same_field(read(target, "u"), expected)
    assert_same_field(solve(series, "--guess", "3"), expected)


def test_records_far_smaller_than_the_last(solve, series):
    f, sizes = series["f"].values[0], np.array([1, 1e-10, 1e-40, 1e-140])[:, None, None, None]
    falling = series.only("mask").replacing(f=Variable(series["f"].dimensions, sizes * f))
    for flags in (["--walls", "noflux", "--method", "cg"], ["--method", "modal"]):
        u = solve(falling, *flags) / sizes
        assert_same_field(u, np.broadcast_to(u[0], u.shape))


def test_later_record_falls_short(problem, source, target):
    f = problem["f"].values
    problem.without("mean").with_records(f=[0 * f, f, 0 * f]).write(source)
    target.write_text("earlier")
    run = icmg("solve", source, "-o", target, "--max-iterations", "1", "--json")
    assert (run.returncode, target.read_text()) == (1, "earlier")
    assert report_of(run)["error"].startswith("time[1]: ")
    assert sorted(path.name for path in target.parent.iterdir()) == ["in.nc", "out.nc"]
    run = icmg("solve", source, "-o", target, "--max-iterations", "1", "--write-unconverged")
    assert run.returncode == 1
    assert list(read(target, "record_residual") > 1e-8) == [False, True, False]


@pytest.mark.skipif(not HAS_CAIRO, reason="needs cairo")
def test_plot(problem, source, target, tmp_path):
    problem.with_records(f=[n * problem["f"].values for n in range(20)]).write(source)
    run = icmg("solve", source, "-o", target, "--plot", tmp_path / "history.png")
    assert run.returncode == 0, run.stderr
    assert (tmp_path / "history.png").read_bytes().startswith(b"\x89PNG")
    both = tmp_path / "both.png"
    assert "is the output file" in icmg("solve", source, "-o", both, "--plot", both).stderr
