"""Each refusal names its cause and the flag, and writes nothing."""
import numpy as np
import pytest

from flows import on_axes, tripolar
from harness import Variable

LON, LAT = np.arange(8.0), np.arange(6.0)
VALUES = np.random.default_rng(0).normal(size=(6, 8))
FLOW = on_axes(LON, LAT, VALUES, VALUES[::-1])
PLANE = ("lat", "lon")


def in_units(u, v):
    return FLOW.replacing(u=Variable(PLANE, VALUES, units=u), v=Variable(PLANE, VALUES, units=v))


def turned():
    grid = tripolar(False)[0].only("lon", "lat")
    return grid.replacing(**{name: Variable("ji", grid["lat"].values) for name in "uv"})


def with_levels(name):
    return FLOW.replacing(**{part: Variable((name, *PLANE), [VALUES] * 2) for part in "uv"})


CASES = {
    "no v": ([FLOW.without("v")], "no variable 'v'", "--v"),
    "shifted": ([FLOW, on_axes(LON + 3, LAT, VALUES, VALUES)], "do not fit", "--stagger"),
    "cut": ([FLOW, on_axes(LON[:-1], LAT, VALUES[:, :-1], VALUES[:, :-1])], "do not fit", "--v"),
    "records": ([FLOW, FLOW.with_records(v=[VALUES] * 2)], "1 and 2 records", "--v"),
    "units": ([in_units("K", "K")], "u is in 'K'", "--flow-units"),
    "two units": ([in_units("m/s", "Sv")], "do not fit", "--flow-units"),
    "transports": ([in_units("kg s-1", "kg s-1")], "cannot tell how", "--stagger"),
    "staggered": ([FLOW, on_axes(LON - 0.5, LAT + 0.5, VALUES, VALUES), "--stagger", "a"],
                  "show the grid c", "--stagger"),
    "direction": ([turned()], "cannot tell the direction", "--direction"),
    "gap": ([FLOW.replacing(u=Variable(PLANE, np.where(VALUES > 1, np.nan, VALUES))), "--mask", 1],
            "u is missing at lat[0], lon[6]", "--mask"),
    "no water": ([FLOW.replacing(mask=Variable(PLANE, 0 * VALUES))], "no water", "--mask"),
    "terrain": ([with_levels("s_rho"), "--depth-integrated"], "follow the terrain", "--dz"),
}


@pytest.mark.parametrize("case", CASES)
def test_bad_input(refusal, case):
    arguments, cause, flag = CASES[case]
    message = refusal(*arguments)
    assert cause in message and flag in message


def test_a_solve_that_falls_short_writes_nothing(refusal):
    lon, lat = np.arange(70.0), np.arange(60.0)
    flow = on_axes(lon, lat, *np.random.default_rng(0).normal(size=(2, 60, 70)))
    assert "1 iteration" in refusal(flow, "--max-iterations", 1, status=1)
