"""The fields of `icmg qg`: units, longitudes, land, seams, and the wind's records."""
import numpy as np
import pytest

from harness import VOLUME, Variable, assert_same_field
from qg_ocean import DEPTH, L, PLANE, nodes, square

CHANNEL = square(8, periodic="x")
FLAT = np.ones((9, 8))
DAY = 86400


def wind_of(ocean, tau_x, days=None, **attributes):
    """Uniform in space."""
    dimensions, times = PLANE, {}
    if days is not None:
        dimensions = ("time", *PLANE)
        times = dict(time=Variable(["time"], 24 * np.array(days), units="hours since 1990-01-01"))
    values = np.multiply.outer(tau_x, FLAT)
    return ocean.file(tau_x=Variable(dimensions, values, **attributes),
                      tau_y=Variable(dimensions, 0 * values, **attributes), **times)


def impulse(ocean, days, records=1, status=0, numerics={}, time={}, **physics):
    """The time integral of the stress, from the transport that it gives a channel."""
    output = ocean.run(DAY / 8, 8 * days, records, status=status, grid=CHANNEL, time=time,
                       numerics=numerics | dict(tolerance=1e-11), physics=physics)
    if status == 0:
        psi = output("psi")[:, 0]
        return (psi[:, 0, 0] - psi[:, -1, 0]) * DEPTH / L


@pytest.mark.parametrize("value, units, keys", [
    (1e-4, "m2/s2", {}), (1, "CM**2/S**2", {}), (0.1025, "N m-2", {}), (0.1025, "Pa", {}),
    (1.025, "dyne/cm2", {}), (0.1, "N/M^2", dict(density=1000))])
def test_stress_in_any_units(ocean, value, units, keys):
    wind = wind_of(ocean, value, units=units)
    assert impulse(ocean, 1, wind=wind, **keys)[-1] == pytest.approx(1e-4 * DAY, rel=1e-9)
    assert ocean.messages == ""


def test_doubtful_stresses_are_named(ocean):
    impulse(ocean, 1, status=2, wind=wind_of(ocean, 5, units="M/S"))
    assert "tau_x is in 'M/S', which cannot be converted to N m-2" in ocean.messages
    assert impulse(ocean, 1, wind=wind_of(ocean, 1e-4, units="gusts"))[-1] == pytest.approx(8.64)
    assert "does not know 'gusts', so tau_x is taken to be in 'm2 s-2'" in ocean.messages
    impulse(ocean, 1, wind=wind_of(ocean, 0.1))
    assert "if it is in N m-2, give it those units" in ocean.messages


@pytest.mark.parametrize("numerics, time, tolerance", [
    (dict(stepper="rk3"), {}, 1e-9), ({}, {}, 1e-3), ({}, dict(step="auto"), 0.03)])
def test_wind_is_interpolated_between_records(ocean, numerics, time, tolerance):
    wind = wind_of(ocean, [0, 2e-4, -1e-4], days=[100, 104, 112])
    found = impulse(ocean, 12, 3, numerics=numerics, time=time, wind=wind) / (1e-4 * DAY)
    np.testing.assert_allclose(found, [0, 4, 9, 8], rtol=tolerance)


def test_wind_repeats_from_its_start(ocean):
    """From day 0 the stress is 2, 1, 2, 3, 2 ... on successive days."""
    wind = wind_of(ocean, [1e-4, 3e-4], days=[1, 3])
    found = impulse(ocean, 6, 6, numerics=dict(stepper="rk3"), wind=wind, wind_period="4d",
                    wind_start=0) / (1e-4 * DAY)
    np.testing.assert_allclose(np.diff(found), [1.5, 1.5, 2.5, 2.5, 1.5, 1.5], rtol=1e-9)


def test_a_wind_that_does_not_fit_the_run_is_refused(ocean):
    wind = wind_of(ocean, [1e-4, 3e-4], days=[1, 3])
    values = np.ones((2, 9, 8))
    for physics, words in [
            (dict(wind=wind), "span days 0 to 2, but the run days 0 to 3"),
            (dict(wind=wind, wind_period="1d"), "wind_period is 1 d, but the records"),
            (dict(wind=wind_of(ocean, 1e-4), wind_period="1y"), "no use"),
            (dict(wind=ocean.field(("time", *PLANE), tau_x=values, tau_y=values)), "coordinate")]:
        impulse(ocean, 3, status=2, **physics)
        assert words in ocean.messages


def sea_with_fields(ocean, on_land=None, **changes):
    """Runs a sea with every kind of field. A change gives a name, a factor and attributes."""
    random = np.random.default_rng(4)
    water = np.pad(np.ones((11, 11)), 1)
    water[5:8, 6] = water[:4, :3] = 0
    sizes = dict(tau_x=1e-4, tau_y=1e-4, topography=50, n2=2e-5, psi=1e3)
    variables, names = {}, {}
    for key, size in sizes.items():
        names[key], factor, attributes = changes.get(key, (key, 1, {}))
        dimensions = VOLUME if key == "psi" else PLANE
        values = size * random.uniform(1, 2, (2, 13, 13)[-len(dimensions):]) * factor
        if on_land is not None and key != "psi":
            values = np.where(water, values, on_land)
        variables[names[key]] = Variable(dimensions, values, **attributes)
    path = ocean.file(mask=Variable(PLANE, water), **variables)
    grid = square(12, mask=path, topography=f"{path}:{names['topography']}")
    return ocean.run(1e4, 10, grid=grid,
                     layers=dict(thickness=[DEPTH, DEPTH], n2=path), physics=dict(wind=path),
                     initial=dict(file=path), numerics=dict(tolerance=1e-12))("psi")


def test_values_over_land_do_not_matter(ocean):
    expected = sea_with_fields(ocean)
    for on_land in 0, -999, np.nan, 1e36:
        np.testing.assert_array_equal(sea_with_fields(ocean, on_land), expected)


def test_a_mark_on_land_in_the_initial_psi_is_named(ocean):
    x, y = np.pi / L * np.array(nodes(square(16)))
    for on_land in 0, np.nan, -999:
        psi = np.pad((100 * np.sin(x) * np.sin(y))[1:-1, 1:-1], 1, constant_values=on_land)
        ocean.run(1e3, 1, grid=square(16), initial=ocean.start(psi))
        assert ("psi jumps at the coasts" in ocean.messages) == (on_land == -999)


def test_other_fields_in_any_units(ocean):
    expected = sea_with_fields(ocean)
    for changes in [dict(topography=("h", 1e-3, dict(units="km"))),
                    dict(topography=("h", -100, dict(units="CM", positive="down"))),
                    dict(topography=("h", -1, dict(standard_name="sea_floor_depth_below_geoid"))),
                    dict(n2=("n2", 3600**2, dict(units="rad2/h2"))),
                    dict(psi=("psi", 1e4, dict(units="cm2/s")))]:
        assert_same_field(sea_with_fields(ocean, **changes), expected, 1e-9)
        assert ocean.messages == ""
    assert_same_field(sea_with_fields(ocean, topography=("depth", -1, {})), expected, 1e-9)
    assert "a depth, by its name" in ocean.messages
    sea_with_fields(ocean, topography=("h", 20, {}))
    assert "looks like a depth" in ocean.messages


def test_longitudes_may_begin_anywhere(ocean):
    def on_globe(name, lon, lat=np.arange(-60., -51)):
        ridge = 300 * np.exp(-((lon % 360 - 90) / 40)**2) * np.ones((len(lat), 1))
        return ocean.file(lon=Variable(["lon"], lon, units="degrees_east"),
                          lat=Variable(["lat"], lat, units="degrees_north"),
                          **{name: Variable(["lat", "lon"], ridge + 1)})

    def run(mask_lon, *place, status=0):
        output = ocean.run(1e4, 20, status=status, physics=dict(wind_stress=1e-4), grid=dict(
            mask=on_globe("mask", mask_lon), topography=on_globe("topography", *place),
            periodic="x"))
        return None if status else output("psi")
    west = np.arange(-180., 180, 15)
    expected = run(west, west)
    for mask_lon, lon in [(west, west + 180), (west, np.arange(30., 391, 15)[::-1]),
                          (np.arange(-180., 181, 15), west)]:
        np.testing.assert_array_equal(run(mask_lon, lon), expected)
        assert ocean.messages == ""
    run(west, west + 7.5)
    assert "taken node by node" in ocean.messages
    run(west, west, np.arange(-50., -41), status=2)
    assert "topography has lat = -50 where" in ocean.messages


def test_a_cliff_at_a_seam_is_named(ocean):
    grid = square(16, periodic="xy")
    x, y = nodes(grid)
    swell = 50 * np.sin(2 * np.pi * x / L)
    for heights, axes in (1e-4 * y, "y"), (1e-4 * (x + y), "xy"), (swell, ""):
        ocean.run(1e3, 1, grid=grid | dict(topography=ocean.field(PLANE, topography=heights)))
        for axis in "xy":
            note = f"the topography jumps across the periodic seam in {axis}"
            assert (note in ocean.messages) == (axis in axes)
    wind = ocean.field(PLANE, tau_x=1e-10 * y, tau_y=0 * y)
    ocean.run(1e3, 1, grid=grid, physics=dict(wind=wind))
    assert "the wind jumps across the periodic seam in y" in ocean.messages
