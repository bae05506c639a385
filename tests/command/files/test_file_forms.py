"""Every way of writing a problem gives the answer of its plain form."""
import itertools

import netCDF4
import numpy as np
import pytest

from harness import NX, NY, NZ, VOLUME, Variable, assert_same_field, read


@pytest.mark.parametrize("file_format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"])
def test_classic_formats(solve, problem, file_format):
    assert_same_field(solve(problem, file_format=file_format), solve(problem))


@pytest.mark.parametrize("order", ["".join(axes) for axes in itertools.permutations("zyx")])
def test_dimension_order(solve, problem, target, order):
    expected = solve(problem).transpose(["zyx".index(axis) for axis in order])
    coasts = read(target, "coast_map")
    assert_same_field(solve(problem.transposed(order)), expected)
    x_comes_first = order.index("x") < order.index("y")
    assert np.array_equal(read(target, "coast_map"), coasts.T if x_comes_first else coasts)


def test_coefficients_in_an_order_of_their_own(solve, problem):
    turned = problem.transposed("xzy")
    assert_same_field(solve(problem.replacing(a=turned["a"], g=turned["g"], mask=turned["mask"])),
                      solve(problem))


@pytest.mark.parametrize("axes", ["x", "y", "z", "zyx"])
def test_descending_axes(solve, problem, axes):
    flipped = problem.flipped(*axes, "zi" if "z" in axes else None)
    expected = np.flip(solve(problem), ["zyx".index(axis) for axis in axes])
    assert_same_field(solve(flipped), expected)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("flips", [[], ["zi"]])
def test_interfaces_with_coordinates(solve, problem, sign, flips):
    faces = Variable(["zi"], sign * np.cumsum(problem["dz"].values)[:-1])
    assert_same_field(solve(problem.replacing(zi=faces).flipped(*flips)), solve(problem))


def test_axes_known_by_attribute(solve, problem):
    expected = solve(problem).transpose()
    problem["x"].attributes["axis"] = "X"
    problem["y"].attributes["standard_name"] = "projection_y_coordinate"
    assert_same_field(solve(problem.transposed("xyz").renamed(x="p", y="q", z="r")), expected)


def test_unknown_axes_are_z_y_x(solve, problem):
    del problem["z"].attributes["positive"]
    assert_same_field(solve(problem.renamed(x="p", y="q", z="r")), solve(problem))


def test_one_unknown_axis_takes_the_role_left(solve, problem):
    assert_same_field(solve(problem.transposed("xyz").renamed(x="p")), solve(problem).transpose())


def test_single_time_record(solve, problem):
    record = problem.replacing(time=Variable(["time"], [3.0], units="days since 2000-01-01"),
                               f=Variable(("time", *VOLUME), problem["f"].values[None]))
    assert_same_field(solve(record), solve(problem)[None])


def test_plane_is_one_level(solve, problem):
    flat = problem.without("z", "dz", "mean", "g", "c")
    f = problem["f"].values[:1]
    assert_same_field(solve(flat.replacing(f=Variable(["y", "x"], f[0]))),
                      solve(flat.replacing(f=Variable(VOLUME, f)))[0])


def test_defaults(solve, problem):
    spelled_out = problem.replacing(
        a=Variable([], 1), g=Variable([], 1), c=Variable([], 0), dz=Variable([], 1),
        mean=Variable([], 0), mask=Variable(["y", "x"], np.ones((NY, NX))),
        x=Variable(["x"], np.arange(NX)), y=Variable(["y"], np.arange(NY)))
    assert_same_field(solve(problem.without(*(set(problem) - {"f"}))), solve(spelled_out))


@pytest.mark.parametrize("name", ["a", "c", "g", "wall"])
@pytest.mark.parametrize("axes", ["", "z", "y", "x", "zy", "zx", "yx"])
def test_coefficient_ranks(solve, problem, name, axes):
    dimensions, shape = (("zi", "y", "x"), (NZ - 1, NY, NX)) if name == "g" else (
        VOLUME, (NZ, NY, NX))
    values = np.random.default_rng(2).uniform(
        1, 2, [length if axis in axes else 1 for axis, length in zip("zyx", shape)])
    own_rank = Variable([d for d in dimensions if d[0] in axes], values.squeeze())
    full_rank = Variable(dimensions, np.broadcast_to(values, shape))
    walls = "fixed" if name == "wall" else "mean"
    assert_same_field(solve(problem.replacing(**{name: own_rank}), "--walls", walls),
                      solve(problem.replacing(**{name: full_rank}), "--walls", walls))


def test_named_right_hand_side(solve, problem):
    named = problem.renamed(f="pv").replacing(f=Variable([], 1e-4))
    assert_same_field(solve(named, "--rhs", "pv"), solve(problem))


@pytest.mark.filterwarnings("ignore:.*missing_value cannot be safely cast")
@pytest.mark.parametrize("marker, dtype, attributes", [
    (np.nan, "f8", {}),
    (-999, "f8", {"_FillValue": -999}),
    (1e20, "f4", {"missing_value": 1e20}),
    (-888, "f8", {"missing_value": [-999.0, -888.0]}),
    (netCDF4.default_fillvals["f4"], "f4", {})])
def test_mask_from_missing_values(solve, problem, marker, dtype, attributes):
    f = np.where(problem["mask"].values, problem["f"].values, marker)
    marked = problem.without("mask").replacing(f=Variable(VOLUME, f, dtype, **attributes))
    assert_same_field(solve(marked), solve(problem))


def test_packed_integers(solve, problem):
    f = np.where(problem["mask"].values, (problem["f"].values - 3) * 8, -32000)
    packed = Variable(VOLUME, f, "i2", scale_factor=0.125, add_offset=3.0, _FillValue=-32000)
    assert_same_field(solve(problem.without("mask").replacing(f=packed)), solve(problem))


def test_unsigned_bytes(solve, problem):
    f = (problem["f"].values * 8 + 100).astype("u1").view("i1")
    packed = Variable(VOLUME, f, "i1", scale_factor=0.125, add_offset=-12.5, _Unsigned="true")
    assert_same_field(solve(problem.replacing(f=packed)), solve(problem))


def test_mask_as_floats_on_every_level(solve, problem):
    mask = np.broadcast_to(np.where(problem["mask"].values, 0.5, np.nan), (NZ, NY, NX))
    assert_same_field(solve(problem.replacing(mask=Variable(VOLUME, mask))), solve(problem))


def test_values_over_land_are_not_used(solve, problem):
    expected = solve(problem)
    land = problem["mask"].values == 0
    for name, rubbish in (("f", np.inf), ("a", -1), ("g", np.nan)):
        problem[name].values[..., land] = rubbish
    assert_same_field(solve(problem), expected)


@pytest.mark.parametrize("form", ["pairs", "transposed pairs", "edges"])
def test_thickness_from_bounds(solve, problem, target, form):
    expected = solve(problem)
    edges = np.r_[0, np.cumsum(problem["dz"].values)]
    pairs = np.array([edges[:-1], edges[1:]])
    bounds = {"pairs": Variable(["z", "two"], pairs.T), "edges": Variable(["edge"], edges),
              "transposed pairs": Variable(["two", "z"], pairs)}[form]
    problem["z"].attributes["edges" if form == "edges" else "bounds"] = "faces"
    assert_same_field(solve(problem.without("dz").replacing(faces=bounds)), expected)
    assert np.array_equal(read(target, "faces"), bounds.values)


@pytest.mark.parametrize("sign", [1, -1])
def test_thickness_from_midpoints(solve, problem, sign):
    levels = problem.replacing(z=Variable(["z"], sign * np.array([1, 2, 4, 8, 10])))
    assert_same_field(solve(levels.without("dz")),
                      solve(levels.replacing(dz=Variable(["z"], [1, 1.5, 3, 3, 2]))))


def test_kilometres(solve, problem):
    in_km = {name: Variable(problem[name].dimensions, problem[name].values / 1e3, units="km")
             for name in ("x", "y", "dz")}
    assert_same_field(solve(problem.replacing(**in_km)), solve(problem))


def test_g_on_levels_is_averaged_harmonically(solve, problem):
    g = np.random.default_rng(3).uniform(1, 9, (NZ, NY, NX))
    dz = problem["dz"].values[:, None, None]
    between = (dz[1:] + dz[:-1]) / (dz[1:] / g[1:] + dz[:-1] / g[:-1])
    assert_same_field(solve(problem.replacing(g=Variable(VOLUME, g))),
                      solve(problem.replacing(g=Variable(["zi", "y", "x"], between))))


def test_n2_with_f0(solve, problem):
    n2 = Variable(["zi", "y", "x"], 1e-8 / problem["g"].values)
    assert_same_field(solve(problem.without("g").replacing(N2=n2), "--n2", "N2", "--f0", "-1e-4"),
                      solve(problem))


def test_n2_with_latitude(solve, problem):
    sphere = problem.on_sphere().without("c", "mean")
    n2 = np.array([1e-4, 4e-5, 1e-5, 2e-6]) * 1e4
    f0 = 2 * 7.2921e-5 * np.sin(np.radians(sphere["y"].values))
    given = sphere.replacing(g=Variable(["zi", "y"], f0**2 / n2[:, None]))
    assert_same_field(solve(sphere.replacing(N2=Variable(["zi"], n2)), "--n2", "N2"), solve(given))


@pytest.fixture
def sphere(problem):
    return problem.on_sphere(west=170).without("c").replacing(g=Variable([], 1e-9))


def test_longitudes_across_the_date_line(solve, sphere):
    expected = solve(sphere)
    sphere["x"].values[sphere["x"].values > 180] -= 360
    assert_same_field(solve(sphere), expected)


def test_sphere_known_by_names(solve, sphere):
    expected = solve(sphere)
    sphere["x"].attributes = sphere["y"].attributes = {}
    assert_same_field(solve(sphere.renamed(x="LON", y="Latitude")), expected)


def test_sphere_with_coordinates_under_other_names(solve, sphere):
    apart = sphere.without("x", "y").replacing(xlon=sphere["x"], ylat=sphere["y"])
    assert_same_field(solve(apart), solve(sphere))
