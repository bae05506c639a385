"""Axes that repeat a column, are rounded, or say too little of themselves."""
import numpy as np
import pytest

from harness import NX, NY, VOLUME, WATER, Problem, Variable, assert_same_field, icmg, read


@pytest.fixture
def globe(problem):
    problem["mask"].values[4:-1, [0, -1]] = 1
    return problem.on_sphere().without("c").replacing(
        g=Variable([], 1e-9), x=Variable(["x"], 360 / NX * np.arange(NX), units="degrees_east"))


def wrapped(values):
    return np.concatenate([values, values[..., :1]], axis=-1)


def with_repeat(globe, west=0):
    repeated = Problem({name: Variable(old.dimensions, wrapped(old.values), old.dtype)
                        if "x" in old.dimensions else old for name, old in globe.items()})
    return repeated.replacing(
        x=Variable(["x"], np.linspace(west, west + 360, NX + 1), units="degrees_east"))


@pytest.mark.parametrize("west", [0, -180])
def test_repeated_end_column(solve, globe, target, west):
    expected = wrapped(solve(globe, "--periodic", "x"))
    coasts = wrapped(read(target, "coast_map"))
    assert_same_field(solve(with_repeat(globe, west), "--periodic", "x"), expected)
    assert np.array_equal(read(target, "coast_map"), coasts)
    turned = with_repeat(globe, west).flipped("x").transposed("xzy")
    assert_same_field(solve(turned, "--periodic", "x"), expected[..., ::-1].transpose(2, 0, 1))


def test_repeat_in_only_one_of_two_files(solve, globe, other):
    expected = solve(globe, "--periodic", "x")
    repeated = with_repeat(globe)
    assert_same_field(solve(globe.without("a"), "--periodic", "x", "--a", f"{other(repeated)}:a"),
                      expected)
    assert_same_field(solve(repeated.without("a"), "--periodic", "x", "--a", f"{other(globe)}:a"),
                      wrapped(expected))


@pytest.mark.parametrize("name", ["f", "mask", "a"])
def test_repeat_that_disagrees(refusal, globe, name):
    repeated = with_repeat(globe)
    repeated[name].values[..., 6, -1] += 1
    message = refusal(repeated, "--periodic", "x")
    assert f"{name} is " in message and f"at x[{NX}], which must repeat" in message


def test_whole_circle_without_periodic(globe, source, target):
    advice = "--periodic x joins them"
    assert advice in icmg("solve", globe.write(source), "-o", target).stdout
    assert advice in icmg("solve", source, "-o", target, "--json").stdout
    assert advice not in icmg("solve", source, "-o", target, "--periodic", "x").stdout
    assert advice not in icmg("solve", globe.on_sphere().write(source), "-o", target).stdout


def test_pole_is_land(solve, globe):
    polar = globe.on_sphere(south=90 - (NY - 1))
    expected = solve(polar, "--walls", "noflux")
    polar["mask"].values[-1] = 1
    assert_same_field(solve(polar, "--walls", "noflux"), expected)


def with_axes(problem, x, y, dtype):
    return problem.replacing(x=Variable(["x"], x, dtype), y=Variable(["y"], y, dtype))


def test_float_axes_of_short_decimals(solve, problem):
    x, y = 3000.1 + 0.7 * np.arange(NX), 5000.3 + 0.1 * np.arange(NY) ** 2
    assert_same_field(solve(with_axes(problem, x, y, "f4")), solve(with_axes(problem, x, y, "f8")),
                      1e-9)


def test_float_axes_stay_even(solve, problem):
    """Rediscretised coarse grids take only even steps."""
    box = Problem(f=Variable(VOLUME, problem["f"].values[:, :9, :9]))
    x = 100 + np.arange(9) / 3
    flags = "--coarsening", "horizontal"
    assert_same_field(solve(with_axes(box, x, x, "f4"), *flags),
                      solve(with_axes(box, x, x, "f8"), *flags), 3e-6)


def test_float_axes_stay_uneven(solve, problem):
    x = np.arange(NX) / 3
    x[WATER[1]] += 1e-4
    x, y = x.astype("f4"), (np.arange(NY) ** 1.1).astype("f4")
    assert np.array_equal(solve(with_axes(problem, x, y, "f4")),
                          solve(with_axes(problem, x, y, "f8")), equal_nan=True)


def test_axes_named_by_flag(solve, problem):
    expected = solve(problem).transpose()
    assert_same_field(
        solve(problem.transposed("xyz").renamed(x="p", y="q"), "--axes", "x=p,y=Q"), expected)
    assert_same_field(
        solve(problem.transposed("xyz").renamed(x="y", y="x"), "--axes", "x=y"), expected)


def test_axes_without_units_are_lengths(solve, problem):
    assert_same_field(solve(with_axes(problem, problem["x"].values, problem["y"].values, "f8")),
                      solve(problem))


def test_units_by_flag(solve, globe):
    expected = solve(globe)
    globe["x"].attributes = globe["y"].attributes = {}
    assert_same_field(solve(globe, "--units", "degrees"), expected)


@pytest.mark.parametrize("x, y, words", [
    ({"units": "km"}, {}, "x is in km, but y has no units"),
    ({"units": "degrees_east"}, {}, "x is in degrees, but y is not"),
    ({"standard_name": "longitude"}, {"standard_name": "latitude"}, "which is no latitude")])
def test_units_in_doubt(refusal, problem, x, y, words):
    problem["x"].attributes, problem["y"].attributes = x, y
    problem["y"].values *= 100
    message = refusal(problem)
    assert words in message and "--units" in message
