"""Smooth flows at the nodes, against their analytic parts."""
import numpy as np
import pytest

from flows import RADIUS, error, on_axes, tripolar, wave_psi, winds
from harness import Problem, Variable


def latitudes(kind, step):
    if kind == "poles":
        return np.linspace(90, -90, round(180 / step) + 1)
    return np.degrees(np.arcsin(np.polynomial.legendre.leggauss(round(180 / step))[0]))


@pytest.mark.parametrize("kind", ["poles", "gaussian"])
def test_global_winds_are_within_a_percent_and_of_second_order(split, kind):
    errors = []
    for step in (5, 2.5):
        lon, lat = np.arange(0, 360, step), latitudes(kind, step)
        psi, chi, rotational, divergent = winds(*np.meshgrid(lon, lat))
        out = split(on_axes(lon, lat, *(rotational + divergent)))
        errors.append([error(out["psi"], psi), error(out["chi"], chi)])
    assert max(errors[1]) < 0.003 and min(np.divide(*errors)) > 3.7
    assert abs(out["psi"] - psi).max() < 0.003 * abs(psi).max()
    for name, part in (("rotational", rotational), ("divergent", divergent)):
        assert abs([out[f"u_{name}"], out[f"v_{name}"]] - part).max() < 0.01 * abs(part).max()
    assert (out["south"], out["east"], out["coast_count"]) == ("pole", "periodic", 0)
    assert out["notes"] == []


@pytest.mark.parametrize("lon", [np.arange(-60, 41, 2.0), np.arange(0, 360, 2.0)],
                         ids=["region", "band"])
def test_gradients_add_up_to_the_flow_up_to_an_open_edge(split, lon):
    lat = np.arange(10, 61, 2.0)
    flow = np.add(*winds(*np.meshgrid(lon, lat))[2:]) + 3
    out = split(on_axes(lon, lat, *flow))
    (psi_y, psi_x), (chi_y, chi_x) = (
        np.gradient(out[name], RADIUS * np.radians(2), edge_order=2) for name in ("psi", "chi"))
    cosine = np.cos(np.radians(lat))[:, None]
    gap = abs([chi_x / cosine - psi_y, psi_x / cosine + chi_y] - flow).max() / abs(flow).max()
    assert gap < 0.01 and out["north"] == "open"
    np.testing.assert_allclose(out["v_rotational"] + out["v_divergent"], flow[1], atol=1e-12)


def test_an_open_flow_without_divergence_is_all_in_psi(split):
    lon, lat = np.arange(-60, 41, 2.0), np.arange(10, 61, 2.0)
    psi, _, rotational, _ = winds(*np.meshgrid(lon, lat))
    out = split(on_axes(lon, lat, *rotational).flipped("lon"))
    assert error(out["psi"][:, ::-1], psi) < 1e-3 and np.ptp(out["chi"]) < 1e-3 * np.ptp(psi)


def test_a_torus_keeps_its_mean_flow_in_psi(split):
    x = np.arange(32) * np.pi / 16
    y = x[:24, None] * 4 / 3
    axes = dict(x=Variable(["x"], x, units="m"), y=Variable(["y"], y[:, 0], units="m"))
    out = split(Problem(u=Variable("xy", (2 - np.sin(x) * np.cos(y) + np.cos(x)).T, units="m/s"),
                        v=Variable("xy", (1 + np.cos(x) * np.sin(y)).T, units="m/s"), **axes),
                "--periodic", "xy")
    assert error(out["psi"].T, np.sin(x) * np.sin(y) - 2 * y + x) < 1e-3
    assert error(out["chi"].T, np.sin(x) + 0 * y) < 3e-3


def rotated_patch(handedness):
    """Positions of a grid whose pole is tilted by 50 degrees, at whole and half indices."""
    y, x = np.radians(np.mgrid[-20:20:0.5, -25:25:0.5][:, ::handedness])
    tilt = np.radians(50)
    p, q, r = np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)
    p, r = p * np.cos(tilt) - r * np.sin(tilt), p * np.sin(tilt) + r * np.cos(tilt)
    return np.degrees([np.arctan2(q, p), np.arcsin(r)])


@pytest.mark.parametrize("handedness, at_corners", [(1, False), (-1, False), (1, True)])
def test_eastward_and_northward_on_a_turned_grid(split, handedness, at_corners):
    positions = rotated_patch(handedness)
    lon, lat = positions[:, 1::2, 1::2]
    psi, _, flow, _ = winds(lon, lat)
    plane = ("nlat", "nlon")
    file = Problem(ULONG=Variable(plane, lon, units="degrees_east"),
                   ULAT=Variable(plane, lat, units="degrees_north"),
                   **{name: Variable(plane, 100 * values, units="centimeter/s", long_name=title,
                                     coordinates="ULONG ULAT")
                      for name, values, title in zip(("u", "v"), flow, ("Zonal", "Meridional"))})
    if at_corners:
        file.update(TLONG=Variable(plane, positions[0, ::2, ::2], units="degrees_east"),
                    TLAT=Variable(plane, positions[1, ::2, ::2], units="degrees_north"))
    out = split(file)
    assert (out["stagger"], out["direction"]) == ("b" if at_corners else "a", "east-north")
    assert error(out["psi"], psi) < 3e-3
    assert abs([out["u_rotational"], out["v_rotational"]] - 100 * flow).max() < abs(flow).max()


def test_winds_cross_a_fold(split):
    """The grid is coarse, and has no land here to hide its two poles."""
    grid = tripolar(False)[0].only("lon", "lat")
    lon, lat = np.radians([grid["lon"].values, grid["lat"].values])
    flow = Problem(u=Variable("ji", np.sin(lat) * np.sin(lon), standard_name="eastward_wind"),
                   v=Variable("ji", np.cos(lon)))
    out = split(grid.replacing(**flow))
    assert out["north"] == "fold" and error(out["psi"], RADIUS * np.cos(lat) * np.sin(lon)) < 0.01


def test_an_atmosphere_s_c_grid_with_u_on_the_poles(split):
    lon, lat = np.arange(0, 360, 5.0), np.arange(-90, 91, 5.0)
    lon_u, lat_v = lon + 2.5, lat[:-1] + 2.5
    u = np.add(*winds(*np.meshgrid(lon_u, lat))[2:])[0]
    v = np.add(*winds(*np.meshgrid(lon, lat_v))[2:])[1]
    out = split(on_axes(lon_u, lat, u, u).without("v"), on_axes(lon, lat_v, v, v).without("u"))
    assert error(out["psi"], wave_psi(*np.radians(np.meshgrid(lon_u, lat_v)))) < 0.01
    assert error(out["chi"], winds(*np.meshgrid(lon, lat))[1]) < 0.03
    np.testing.assert_allclose(out["lon_psi"][0], lon_u)
    np.testing.assert_allclose(out["lat_psi"][:, 0], lat_v)
