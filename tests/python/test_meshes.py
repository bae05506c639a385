"""Solver on the meshes of ocean models, against fields whose f is known, and its updates."""
import numpy as np
import pytest

import icmg


@pytest.mark.parametrize("as_maps", [False, True])
@pytest.mark.parametrize("lat", [np.arange(-90, 91, 3.0), np.arange(-88.5, 90, 3.0)],
                         ids=["poles", "caps"])
def test_a_spherical_harmonic_on_the_whole_sphere(lat, as_maps):
    lon = np.arange(0, 360, 3.0)
    x, y = np.meshgrid(lon, lat)
    exact = (np.sin(np.radians(2 * y)) * np.cos(np.radians(x)))[None]
    mesh = dict(x=np.float32(x), y=np.float32(y)) if as_maps else dict(x=lon, y=lat)
    solver = icmg.Solver(exact.shape, sphere=True, periodic="x", south="pole", north="pole", **mesh)
    assert abs(solver.solve(-6 * exact / 6371e3**2) - exact).max() < 2e-3


@pytest.mark.parametrize("north", ["fold", "fold_through_nodes"])
def test_a_fold_over_a_floor_with_a_fixed_side_and_data_at_both_ends(north):
    """Each balance is summed here, with a row beyond the fold."""
    random = np.random.default_rng(1)
    shape, through_nodes = (3, 12, 16), north != "fold"
    exact, dz = random.normal(size=shape), random.uniform(0.5, 1, shape)
    water = np.ones(shape, bool)
    water[2, 8:, 3:7] = False
    given_water, lid, mirror = water.copy(), random.normal(size=shape[1:]), (5 - np.arange(16)) % 16
    if through_nodes:
        exact[:, -1] += exact[:, -1, mirror]
        dz[:, -1] += dz[:, -1, mirror]
        water[:, -1] &= water[:, -1, mirror]
    dz[:, 0] = dz[:, 1]
    u, h = (np.concatenate([field, field[:, [-1 - through_nodes]][..., mirror]], 1)
            for field in (exact, dz * water))
    balance = sum(ratio * np.minimum(h, np.roll(h, way, axis)) * (np.roll(u, way, axis) - u)
                  for axis, ratio in ((2, 3 / 2), (1, 2 / 3)) for way in (1, -1))[:, :-1]
    upward = 6 * water[1:] * 2 * np.diff(exact, axis=0) / (dz[1:] + dz[:-1])
    balance[:-1] += upward
    balance[1:] -= upward
    balance[0] += 6 * 2 * (lid - exact[0]) / dz[0]
    balance -= 6 * 0.25 * np.diff(1.0 * water, axis=0, append=0)
    sizes = dict(area=6, east_step=2, east_width=3, north_step=3, north_width=2)
    solver = icmg.Solver(shape, metrics={name: np.full(shape[1:], sizes[name]) for name in sizes},
                         mask=given_water, dz=dz, walls="noflux", periodic="x", south="fixed",
                         wall=exact, north=north, fold_sum=5, top="fixed", top_data=lid,
                         bottom_data=0.25, tolerance=1e-11)
    np.testing.assert_allclose(solver.solve(balance / (6 * dz)), np.where(water, exact, np.nan),
                               atol=1e-8)


def test_without_g_the_levels_are_apart():
    f = np.random.default_rng(2).normal(size=(3, 14, 17))
    u = icmg.Solver(f.shape, g=0, c=[0, 1, 0], walls="noflux", tolerance=1e-11).solve(f)
    for k, c in enumerate([0, 1, 0]):
        alone = icmg.Solver((1, 14, 17), c=c, walls="noflux", tolerance=1e-11)
        np.testing.assert_allclose(u[k], alone.solve(f[[k]])[0], atol=1e-8)


def test_an_update_is_a_new_solver_and_a_bad_one_is_nothing():
    random = np.random.default_rng(3)
    f = random.normal(size=(3, 14, 17))
    same = dict(walls="fixed", bottom="fixed", tolerance=1e-11)
    new = dict(a=random.uniform(1, 2, f.shape), g=[2, 3], c=0.1, wall=[1, 2, 3], top_data=f[0],
               bottom_data=-1)
    solver = icmg.Solver(f.shape, **same)
    solver.update(**new)
    u = solver.solve(f)
    np.testing.assert_allclose(u, icmg.Solver(f.shape, **same, **new).solve(f), atol=1e-8)
    for bad, message in (([1, -2], "g at k=1 is -2"), ([1, 2, 3], "g has shape")):
        with pytest.raises(icmg.BadInput, match=message):
            solver.update(c=5, g=bad)
    np.testing.assert_array_equal(solver.solve(f), u)


@pytest.mark.parametrize("keywords, message", [
    (dict(north="fold", periodic="x"), "fold_sum"),
    (dict(fold_sum=9), "fold_sum"),
    (dict(west="open"), "'noflux'"),
    (dict(top="lid"), "'fixed'"),
    (dict(top_data=[1, 2, 3]), "top_data has shape"),
    (dict(metrics=dict(area=np.ones((9, 10)))), "lacks east_step"),
    (dict(x=np.ones((9, 10))), "y has shape"),
    (dict(x=np.ones((9, 10)), y=np.ones((9, 10))), "one position"),
    (dict(mask=np.ones((2, 9, 10))), "mask has shape"),
    (dict(mask=np.arange(270).reshape(3, 9, 10) < 200), "mean"),
])
def test_bad_meshes_are_refused(keywords, message):
    with pytest.raises(icmg.BadInput, match=message):
        icmg.Solver((3, 9, 10), **keywords)
