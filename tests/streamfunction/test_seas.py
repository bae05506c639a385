"""Flows on the grids of ocean models, made from a psi that must come back."""
import numpy as np
import pytest

from flows import RADIUS, constant_on_land, error, strait, transports, tripolar
from harness import Problem, Variable
from model_grids import grid_file

DX, DY = 2e3, 3e3


def assert_same_psi(actual, expected):
    """Corners inland have no value."""
    assert np.isfinite(actual).mean() > 0.5
    assert error(actual, np.where(np.isnan(actual), np.nan, expected)) < 1e-6


@pytest.mark.parametrize("through_nodes", [False, True])
def test_tripolar_transports_give_back_psi_and_chi(split, through_nodes):
    grid, water, psi = tripolar(through_nodes)
    ny, nx = water.shape
    chi = np.where(water, 1e6 * np.sin(np.radians(grid["lat"].values))
                   * np.cos(np.radians(grid["lon"].values)), np.nan)
    above = chi[-1 - through_nodes, (nx - 1 - through_nodes - np.arange(nx)) % nx]
    divergent = np.nan_to_num([
        (beyond - chi) * grid[f"{way}_width"].values / grid[f"{way}_step"].values
        for way, beyond in (("east", np.roll(chi, -1, 1)), ("north", np.r_[chi[1:], [above]]))])
    u, v = transports(psi)
    records = {name: Variable(("time", "j", "i"), [part, part + extra], units="m3 s-1")
               for name, part, extra in zip("uv", (u[:, 1:], v[1:]), divergent)}
    out = split(grid.replacing(**records), "--stagger", "c")
    for record in out["psi"]:
        assert_same_psi(record, psi[1:, 1:])
    for actual, expected in ((np.diff(out["chi"][1]), np.diff(chi)),
                             (out["v_divergent"][1], divergent[1])):
        assert error(actual, expected) < 1e-6
    assert (out["north"], out["setups"], out["units"]) == ("fold", 1, "m3 s-1")
    on_coast = out["coast_map"] >= 0
    assert len(np.unique(psi[1:, 1:][on_coast])) == out["coast_count"] > 3
    coasts = out["coast_map"][on_coast].astype(int)
    assert (out["coast_psi"][1][coasts] == out["psi"][1][on_coast]).all()


def test_nemo_in_two_files_with_halos_and_partial_cells(split):
    grid, water, psi = tripolar(False)
    ny, nx = water.shape
    u, v = transports(psi)
    random = np.random.default_rng(2)

    def with_halos(values, sign=1, east=0, north=0):
        image = values[..., -1 - north, (nx - 1 - east - np.arange(nx)) % nx]
        return np.concatenate([values, sign * image[..., None, :]], -2)[..., np.r_[-1, :nx, 0]]

    files = []
    for name, flow, way, east in (("u", u[:, 1:], "east", 1), ("v", v[1:], "north", 0)):
        thickness = random.uniform(5, 50, (2, ny, nx))
        thickness += thickness[..., ::-1]
        speed = flow / grid[f"{way}_width"].values / thickness * np.reshape([1.5, -0.5], (2, 1, 1))
        volume = (f"depth{name}", "y", "x")
        files.append(Problem({
            f"{name}o": Variable(volume, with_halos(speed, -1, east, 1 - east), units="m/s"),
            f"e3{name}": Variable(volume, with_halos(thickness, 1, east, 1 - east), units="m"),
            volume[0]: Variable(volume[:1], [5, 30], units="m", positive="down")}))
    mesh = Problem({name: Variable(old.dimensions, with_halos(old.values))
                    for name, old in grid_file("NEMO", grid).items()})
    mesh["tmask"] = Variable(("z", "y", "x"), with_halos(np.array([water, water])), "i1")
    out = split(*files, "--metrics", mesh, "--stagger", "c", "--depth-integrated")
    assert_same_psi(out["psi"], with_halos(psi[1:, 1:], 1, 1, 1))
    assert out["units"] == "m3 s-1"
    np.testing.assert_allclose(out["u_rotational"] * with_halos(grid["east_width"].values, 1, 1),
                               with_halos(u[:, 1:], -1, 1), atol=1e-6 * abs(u).max())


def c_grid(psi, faces, names=("xh", "xq", "yh", "yq")):
    """Velocities on the faces that the slice keeps, along each axis."""
    ny, nx = np.subtract(psi.shape[-2:], 1)
    u, v = transports(psi)
    levels = ("z",) * (psi.ndim - 2)
    nodes = (DX * (np.arange(nx) + 0.5), DX * np.arange(nx + 1)[faces],
             DY * (np.arange(ny) + 0.5), DY * np.arange(ny + 1)[faces])
    return Problem(u=Variable((*levels, names[2], names[1]), u[..., faces] / DY, units="m s-1"),
                   v=Variable((*levels, names[3], names[0]), v[..., faces, :] / DX, units="m s-1"),
                   **{name: Variable([name], at, units="m") for name, at in zip(names, nodes)})


@pytest.mark.parametrize("faces", [np.s_[1:], np.s_[:], np.s_[:-1]],
                         ids=["MOM6", "MOM6 symmetric", "MITgcm"])
def test_a_strait_one_cell_wide_keeps_its_transport(split, faces):
    water, psi = strait()
    out = split(c_grid(psi, faces).flipped("yh", "yq"))
    assert out["dimensions"]["psi"] == ("yq", "xq") and out["dimensions"]["chi"] == ("yh", "xh")
    assert_same_psi(out["psi"][::-1], psi[faces, faces])
    assert (np.isnan(out["chi"][::-1]) == ~water).all()
    assert [coast["land_cells"] for coast in out["coasts"]] == [9, 7, 1]
    assert out["coasts"][0]["psi"] == 0 and {out[side] for side in ("north", "south")} == {"wall"}
    assert out["coasts"][1]["psi"] == pytest.approx(transports(psi)[1][4, 1], rel=1e-9)


def test_mitgcm_with_counted_axes_and_maps_only_at_its_centres(split):
    water, psi = strait()
    flow = c_grid(psi, np.s_[:-1], ("i", "i_g", "j", "j_g"))
    y, x = np.degrees((np.mgrid[:9, :12] - 4) * np.reshape([DY, DX], (2, 1, 1)) / RADIUS)
    for name in ("i", "i_g", "j", "j_g"):
        flow[name] = Variable([name], range(len(flow[name].values)), axis="XY"[name[0] == "j"],
                              **({"c_grid_axis_shift": -0.5} if "_" in name else {}))
    out = split(flow.replacing(XC=Variable("ji", x, units="degrees_east"),
                               YC=Variable("ji", y, units="degrees_north")))
    assert error(out["psi"][1:], psi[1:-1, :-1]) < 1e-5
    np.testing.assert_allclose(out["lon_psi"][:, 1:], (x[:, 1:] + x[:, :-1]) / 2, atol=1e-6)


def test_an_isthmus_of_zeros_stays_closed(split):
    """As in POP, whose flow is 0 on the coast and missing inland."""
    y, x = np.mgrid[:10, :14] * 1.0
    u = np.pad(np.ones((6, 10)), 1)
    u[:, 5:7] = 0
    u = np.pad(u, 1, constant_values=np.nan)
    out = split(Problem(u=Variable("ji", u, units="m/s"), v=Variable("ji", 0 * u, units="m/s"),
                        lon=Variable("ji", x, units="degrees_east"),
                        lat=Variable("ji", y, units="degrees_north")))
    assert (np.isfinite(out["chi"]) == (u == 1)).all() and "nodes at rest" in out["notes"][0]


def test_a_cut_opposite_a_wall_is_open(split):
    psi = strait()[1][:8]
    out = split(c_grid(psi, np.s_[:-1]))
    assert_same_psi(out["psi"], psi[:-1, :-1])
    assert (out["south"], out["north"]) == ("wall", "open")


def test_roms_lacks_its_outer_faces(split):
    psi = np.random.default_rng(3).normal(size=(8, 10))
    flow = c_grid(psi, np.s_[1:-1])
    y, x = np.mgrid[:7, :9] + 0.5
    cells = ("eta_rho", "xi_rho")
    out = split(Problem(u=Variable(("eta_u", "xi_u"), flow["u"].values),
                        v=Variable(("eta_v", "xi_v"), flow["v"].values),
                        x_rho=Variable(cells, DX * x), y_rho=Variable(cells, DY * y),
                        pm=Variable(cells, 0 * x + 1 / DX), pn=Variable(cells, 0 * x + 1 / DY)))
    assert_same_psi(out["psi"], psi[1:-1, 1:-1])
    assert out["west"] == out["north"] == "open" and "taken in m/s" in out["notes"][0]


def test_each_level_has_its_own_land_and_each_mask_one_set_up(split):
    water = np.array([strait()[0]] * 3 + [np.zeros((9, 12), bool)])
    water[2, 5:7, 7:10] = False
    psi = np.array([constant_on_land(level, seed=k) for k, level in enumerate(water)])
    flow = c_grid(psi, np.s_[:]).replacing(mask=Variable(("z", "yh", "xh"), water, "i1"))
    out = split(flow.with_records(**{name: [flow[name].values, -2 * flow[name].values]
                                     for name in "uv"}))
    for k in range(3):
        assert_same_psi(out["psi"][1, k], -2 * psi[k])
    assert out["setups"] == 2 and np.isnan(out["psi"][:, 3]).all()
    assert np.isfinite(out["coast_psi"]).sum(-1).tolist() == [[3, 3, 4, 0]] * 2


@pytest.mark.parametrize("source", ["--depth", "--dz", "hFacW"])
def test_the_barotropic_psi_counts_partial_cells(split, source):
    water, psi = strait()
    depth = np.where(water, np.random.default_rng(4).choice([8, 25, 30, 47, 60], water.shape), 0)
    tops, whole = np.reshape([[0, 10, 30], [10, 20, 30]], (2, 3, 1, 1))
    cells = np.clip(depth - tops, 0, whole)
    rim = np.pad(cells, ((0, 0), (1, 1), (1, 1)))
    faces = (np.minimum(rim[:, 1:-1, 1:], rim[:, 1:-1, :-1]),
             np.minimum(rim[:, 1:, 1:-1], rim[:, :-1, 1:-1]))
    flow = c_grid(np.array([psi] * 3), np.s_[:]).replacing(z=Variable("z", [5, 20, 45], units="m"))
    for name, height in zip("uv", faces):
        flow[name].values *= (height > 0) / np.maximum(height.sum(0), 1)
    if source == "hFacW":
        flow.update(drF=Variable("z", whole.ravel()),
                    hFacW=Variable(flow["u"].dimensions, faces[0] / whole),
                    hFacS=Variable(flow["v"].dimensions, faces[1] / whole))
    flags = {"--depth": ["--depth", "floor", "--dz", "10,20,30"], "--dz": ["--dz", "cells"]}
    out = split(flow.replacing(floor=Variable(("yh", "xh"), depth, units="m"),
                               cells=Variable(("z", "yh", "xh"), 100 * cells, units="cm")),
                "--depth-integrated", *flags.get(source, []))
    assert_same_psi(out["psi"], psi)


def test_a_channel_at_the_nodes_loses_nothing_at_its_walls(split):
    u = np.full((9, 8), np.nan)
    u[1], u[3:8] = 2, -1
    out = split(Problem(u=Variable("yx", u, units="m/s"), v=Variable("yx", 0 * u, units="m/s"),
                        x=Variable("x", DX * np.arange(8), units="m"),
                        y=Variable("y", DY * np.arange(9), units="m")), "--periodic", "x")
    np.testing.assert_allclose(out["psi"][:, 3] / DY, [0, -1, -2, -1.5, -0.5, 0.5, 1.5, 2.5, 3])
    assert out["coast_psi"] == pytest.approx([0, -2 * DY, 3 * DY]) and out["notes"] == []


def test_flow_through_land_gets_a_note(split):
    water, psi = strait()
    water[4, 8] = False
    out = split(c_grid(psi, np.s_[:]).replacing(mask=Variable(("yh", "xh"), water, "i1")))
    assert "large flow through land" in out["notes"][0] and "--mask" in out["notes"][0]
