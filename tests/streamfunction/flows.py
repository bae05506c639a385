"""Flows whose psi and chi are known. Corners are [ny + 1, nx + 1], from the south-west."""
import numpy as np

from harness import Problem, Variable
from model_grids import load

RADIUS = 6371e3


def error(actual, expected):
    """The largest, but for a constant, over the largest departure of `expected` from its middle."""
    known = ~np.isnan(expected)
    return np.ptp((actual - expected)[known]) / np.ptp(expected[known])


def derivative(function, step, *at):
    return function(*(x + 1e-20j * s for x, s in zip(at, step))).imag / 1e-20


def wave_psi(lon, lat):
    """A Rossby-Haurwitz wave, and a flow over the poles."""
    return 5e7 * (np.sin(lat) * (np.cos(lat)**4 * np.cos(4 * lon) - 1) + np.cos(lat) * np.sin(lon))


def wave_chi(lon, lat):
    return 4e6 * np.cos(lat) * (np.sin(lat) * np.cos(lon) + np.cos(lat)**2 * np.sin(3 * lon))


def winds(lon, lat):
    """psi, chi, and the rotational and the divergent wind, eastward and northward."""
    at = np.radians(lon), np.radians(np.clip(lat, -90 + 1e-6, 90 - 1e-6))
    (psi_x, psi_y), (chi_x, chi_y) = (
        (derivative(field, (1, 0), *at) / np.cos(at[1]) / RADIUS,
         derivative(field, (0, 1), *at) / RADIUS) for field in (wave_psi, wave_chi))
    return wave_psi(*at), wave_chi(*at), np.array([-psi_y, psi_x]), np.array([chi_x, chi_y])


def on_axes(lon, lat, u, v):
    plane = ("lat", "lon")
    return Problem(lon=Variable(["lon"], lon, units="degrees_east"),
                   lat=Variable(["lat"], lat, units="degrees_north"),
                   u=Variable(plane, u, units="m/s"), v=Variable(plane, v, units="m/s"))


def constant_on_land(water, wraps=False, fold=None, seed=0):
    """A random psi at the corners. `fold` is the sum of the indices of two corners that meet: the
    rows', then the columns'. The sides that do not meet others are walls."""
    ny, nx = water.shape
    label = np.arange((ny + 1) * (nx + 1)).reshape(ny + 1, nx + 1)
    index = label.copy()
    j, i = np.nonzero(~water)
    pairs = [(index[j, i], index[j + dj, i + di]) for dj, di in ((0, 1), (1, 0), (1, 1))]
    walls = [index[0]] + [index[-1]] * (not fold) + [index[:, 0], index[:, -1]] * (not wraps)
    pairs += [(wall[1:], wall[:-1]) for wall in walls] + [(index[:, 0], index[:, -1])] * wraps
    if fold:
        pairs.append((index[ny], index[fold[0] - ny, (fold[1] - np.arange(nx + 1)) % nx]))
    one, other = np.concatenate(pairs, axis=1)
    label = label.ravel()
    while (label[one] != label[other]).any():
        np.minimum.at(label, one, label[other])
        np.minimum.at(label, other, label[one])
    return 1e7 * np.random.default_rng(seed).normal(size=label.size)[label].reshape(ny + 1, nx + 1)


def transports(psi):
    """Through all faces: [ny, nx + 1] and [ny + 1, nx]."""
    return -np.diff(psi, axis=-2), np.diff(psi, axis=-1)


def tripolar(through_nodes):
    """The grid with its mask, and a psi with a value of its own on each land mass."""
    grid = load("tripolar_corners" if through_nodes else "tripolar_centres")
    grid = Problem({name: old for name, old in grid.items() if old.dimensions == ("j", "i")})
    water = grid["mask"].values != 0
    ny, nx = water.shape
    mirror = (nx - 1 - through_nodes - np.arange(nx)) % nx
    water[-1] &= water[-1, mirror] | (not through_nodes)
    fold = (2 * ny - through_nodes, nx - through_nodes)
    return (grid.replacing(mask=Variable(("j", "i"), water, "i1")), water,
            constant_on_land(water, True, fold))


def strait():
    """A closed sea of steps 2 km by 3 km. One cell parts an island from the west coast, and a
    second island touches the first at a corner."""
    water = np.ones((9, 12), bool)
    water[:, 0] = water[3:6, 2:4] = water[6, 4] = water[2, 8] = False
    return water, constant_on_land(water)
