"""Problems on the grids of ocean models. A step is in degrees."""
from typing import Any

import numpy as np

import sea
import tripolar
from sea import Sea

SOUTH, NORTH = -78, 89
LEAST_DEPTH = 10
GRAVITY = 9.81
TIME_STEP = 1800
GREATEST_DEPTH = 6000
THINNEST_CELL = 0.1  # of its level


def grid(step: float, south: float = SOUTH, north: float = NORTH) -> tuple[Any, Any]:
    return np.arange(0, 360 - step / 2, step), np.arange(south, north + step / 2, step)


def walled(water: Any) -> Any:
    """With land on the first and last rows."""
    return np.pad(water[1:-1], ((1, 1), (0, 0)))


def one_level(lon: Any, lat: Any, water: Any, **terms: Any) -> Sea:
    f = np.random.default_rng(0).standard_normal((1, *water.shape))
    return Sea(lon, lat, np.ones(1), water, f, periodic=True, **terms)


def barotropic_streamfunction(step: float) -> Sea:
    """div(grad psi / H) = f, where each island's psi is unknown."""
    lon, lat = grid(step)
    depth = sea.depth_at(lon, lat[:, None])
    return one_level(lon, lat, walled(depth > 0), a=1 / np.maximum(depth, LEAST_DEPTH))


def tripolar_streamfunction(step: float) -> Sea:
    """The same on a tripolar grid, which has 1440 x 1080 nodes at 1/4 degree."""
    lon, lat, metrics = tripolar.grid(round(360 / step), round(270 / step))
    depth = sea.depth_at(lon, lat)
    water = np.pad(depth[1:] > 0, ((1, 0), (0, 0)))
    return one_level(lon, lat, water, a=1 / np.maximum(depth, LEAST_DEPTH), metrics=metrics,
                     folded=True)


def free_surface(step: float) -> Sea:
    """div(H grad eta) - eta / (gravity dt^2) = f, from a backward step in time."""
    lon, lat = grid(step)
    depth = sea.depth_at(lon, lat[:, None])
    return one_level(lon, lat, depth > 0, a=np.maximum(depth, LEAST_DEPTH),
                     c=1 / (GRAVITY * TIME_STEP**2), walls="noflux")


def whole_sphere(step: float) -> Sea:
    """Poisson's equation without land, and a c just large enough to fix the mean."""
    lon, lat = grid(step, -90 + step / 2, 90 - step / 2)
    return one_level(lon, lat, np.ones((len(lat), len(lon)), bool), c=1e-15, walls="noflux")


def sea_floor(step: float, levels: int) -> Sea:
    """A nonhydrostatic pressure in the Indonesian seas, on partial cells."""
    west, east, south, north = sea.REGIONS["indonesia"]
    lon, lat = np.arange(west, east + step / 2, step), np.arange(south, north + step / 2, step)
    interfaces = GREATEST_DEPTH * np.linspace(0, 1, levels + 1)[:, None, None]**2
    above, below = interfaces[:-1], interfaces[1:]
    dz = np.minimum(below, sea.depth_at(lon, lat[:, None])) - above
    water = dz / (below - above) >= THINNEST_CELL
    f = np.random.default_rng(0).standard_normal(water.shape)
    return Sea(lon, lat, np.where(water, dz, np.nan), water, f, g=1.0, walls="noflux")


def stratified_ocean(step: float, levels: int) -> Sea:
    """A QG inversion, on levels that thicken downward. N^2 is that of Levitus's nearest depth."""
    lon, lat = grid(step)
    water = walled(sea.depth_at(lon, lat[:, None]) > 0)
    known_dz, known_n2 = sea.stratification(lon, lat)
    interfaces = known_dz.sum() * np.linspace(0, 1, levels + 1)**2
    n2 = known_n2[abs(interfaces[1:-1, None] - np.cumsum(known_dz)[:-1]).argmin(1)]
    return Sea(lon, lat, np.diff(interfaces), water, sea.random_forcing(levels, water),
               g=sea.balanced_g(lat, n2), periodic=True)
