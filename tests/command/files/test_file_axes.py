"""Axes that repeat a column, are rounded, or say too little of themselves."""
import netCDF4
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


def test_auxiliary_coordinates_in_any_units(noted, problem, target):
    expected, notes = noted(problem)
    assert notes == ""
    x, y, z, dz = (problem[name].values for name in ("x", "y", "z", "dz"))
    problem = problem.without("y", "z").replacing(
        x=Variable(["x"], np.arange(NX), "i4"),
        sea_floor=Variable(["x"], np.arange(NX), units="m", positive="down"),
        along=Variable(["x"], x / 1e3, units="1000 m", axis="X"),
        northing=Variable(["y"], y / 0.3048, units="feet"),
        dz=Variable(["z"], dz * 1e3, units="millimeters"),
        depth=Variable(["z"], z, units="m"))
    problem["f"].attributes["coordinates"] = "dz sea_floor northing"
    u, notes = noted(problem)
    assert_same_field(u, expected)
    assert notes == ""
    with netCDF4.Dataset(target) as file:
        named = file["u"].coordinates.split()
        assert set(named) == {"dz", "sea_floor", "northing", "along", "depth"}
        assert {"x", *named} <= set(file.variables)


def test_radians(solve, problem):
    sphere = problem.on_sphere(south=80)
    assert_same_field(solve(sphere.renamed(x="lon", y="lat").replacing(
        lon=Variable(["lon"], np.radians(sphere["x"].values), units="radians"),
        lat=Variable(["lat"], np.radians(sphere["y"].values), units="rad"))), solve(sphere))


def test_each_guess_has_advice_that_works(noted, problem):
    even = problem.without("z", "g", "dz").replacing(x=Variable(["x"], 2 * np.arange(NX)),
                                                     y=Variable(["y"], 2 * np.arange(NY)))
    vague = even.without("y").replacing(
        x=Variable(["x"], np.arange(NX), units="gridpoints")).renamed(z="p")
    notes = noted(vague)[1]
    for words in ("suggests --axes z=p", "y has no coordinate", "'gridpoints'", "--g 0", "--dz"):
        assert words in notes
    flags = ("--g", "2", "--dz", "3")
    u, notes = noted(vague, "--axes", "z=p", "--units", "200 cm", *flags)
    assert notes == ""
    assert_same_field(u, noted(even, *flags)[0])
    problem["f"].attributes["long_name"] = "Coriolis parameter at RHO-points"
    assert "name another with --rhs" in noted(problem)[1]


def test_n2_needs_heights_and_true_latitudes(solve, refusal, problem):
    n2 = ("--n2", "1e-5")
    levels = problem.without("dz").replacing(z=Variable(["z"], problem["z"].values, units="mb"))
    assert "z is in mb" in refusal(levels, *n2, "--f0", "1e-4")
    true = problem.on_sphere(south=40)
    rotated = problem.on_sphere(south=-5)
    for name, meaning in (("x", "grid_longitude"), ("y", "grid_latitude")):
        rotated[name].attributes = dict(units="degrees", standard_name=meaning)
    assert "rotated pole; give --f0" in refusal(rotated, *n2)
    lon, lat = np.meshgrid(true["x"].values, true["y"].values)
    g = (2 * 7.2921e-5 * np.sin(np.radians(lat))) ** 2 / 1e-5
    assert_same_field(
        solve(rotated.replacing(lon=Variable(["y", "x"], lon), lat=Variable(["y", "x"], lat)), *n2),
        solve(rotated.replacing(g=Variable(["y", "x"], g))))


def test_section_of_latitude_and_height(solve):
    latitude, height = np.arange(-88.0, 89, 4), (np.arange(10) + 0.5) * 1e3
    exact = np.outer(np.cos(np.pi * height / 1e4), np.sin(np.radians(latitude)))
    section = Problem(
        lat=Variable(["lat"], latitude, units="degrees_north"), lev=Variable(["lev"], height),
        f=Variable(["lev", "lat"], -(2 / 6371e3 ** 2 + 1e-6 * (np.pi / 1e4) ** 2) * exact))
    assert_same_field(solve(section, "--g", "1e-6", "--walls", "noflux", "--global"), exact, 0.01)


@pytest.mark.parametrize("lacking", ["x", "y"])
def test_section_is_a_field_that_does_not_vary(solve, problem, lacking):
    f, across = problem["f"].values, VOLUME.index(lacking)
    cut = f.take([3], across)
    whole = problem.without("mask", "a", "g").replacing(f=Variable(VOLUME, cut + 0 * f))
    section = whole.without(lacking).replacing(
        f=Variable([name for name in VOLUME if name != lacking], cut.squeeze(across)))
    assert_same_field(solve(section), solve(whole, "--periodic", lacking).take(0, across))


def test_seam_with_packing_noise(solve, refusal):
    stored = np.random.default_rng(2).integers(-99, 99, (NY, 13))
    globe = Problem(lon=Variable(["lon"], 30 * np.arange(13)), lat=Variable(["lat"], np.arange(NY)))

    def with_noise(steps):
        stored[:, -1] = stored[:, 0] + steps
        return globe.replacing(f=Variable(["lat", "lon"], stored, "i2", scale_factor=0.1))
    assert "must repeat that column" in refusal(with_noise(2), "--periodic", "x")
    assert_same_field(solve(with_noise(1), "--global"), solve(with_noise(0), "--global"))
