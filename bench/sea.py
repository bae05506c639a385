"""Real seas: coasts from NOAA's ETOPO5 and stratification from Levitus (1982), as Debian's
ferret-datasets ships them, with a random f."""
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from scipy import ndimage, sparse

DATA = Path("/usr/share/ferret-vis/data")
EARTH_RADIUS = 6371e3
TWICE_ROTATION = 1.4584e-4
LEAST_N2 = 1e-7
REGIONS = {"indonesia": (95, 150, -20, 20), "atlantic": (-98, -6, 10, 62),
           "caribbean": (-98, -58, 8, 31), "nordic": (-40, 40, 55, 80)}


@dataclass(frozen=True)
class Sea:
    lon: Any
    lat: Any
    dz: Any
    water: Any
    g: Any
    f: Any


def stratification(lon: Any, lat: Any) -> tuple[Any, Any]:
    """The levels' thicknesses, and N^2 between them from a linear equation of state."""
    with netCDF4.Dataset(DATA / "levitus_climatology.cdf") as file:
        buoyancy = 9.81 * (2e-4 * file["TEMP"][:] - 7.6e-4 * file["SALT"][:])
        depth, edges = file["ZAXLEVITR"][:].data, file["ZAXLEVITRedges"][:].data
        columns = (lon - file["XAXLEVITR"][0]) % 360
        rows = lat - file["YAXLEVITR"][0]
    n2 = -np.ma.diff(buoyancy, axis=0) / np.diff(depth)[:, None, None]
    places = np.meshgrid(rows, columns, indexing="ij")
    levels = [ndimage.map_coordinates(level.filled(level.mean()), places, order=1,
                                      mode="grid-wrap") for level in n2]
    return np.diff(edges), np.maximum(np.array(levels, float), LEAST_N2)


def make(region: str, stride: int) -> Sea:
    """A stride of 1 is 1/12 degree."""
    west, east, south, north = (12 * degrees for degrees in REGIONS[region])
    i, j = np.arange(west, east + 1, stride), np.arange(south, north + 1, stride)
    with netCDF4.Dataset(DATA / "etopo5.cdf") as file:
        water = np.pad(file["ROSE"][:].data[j[1:-1] + 1080][:, i[1:-1] % 4320] < 0, 1)
    basins = ndimage.label(water)[0]
    water = basins == np.argmax(np.bincount(basins[water]))
    dz, n2 = stratification(i / 12, j / 12)
    coriolis = TWICE_ROTATION * np.sin(np.radians(np.maximum(abs(j / 12), 5)))[:, None]
    f = np.random.default_rng(1).uniform(-1e-5, 1e-5, (len(dz), *water.shape))
    return Sea(i / 12, j / 12, dz, water, coriolis**2 / n2, f)


def write_problem(sea: Sea, path: Path) -> None:
    with netCDF4.Dataset(path, "w") as file:
        for name, size in zip(("z", "lat", "lon", "zi"), (*sea.f.shape, len(sea.g))):
            file.createDimension(name, size)
        for name, dimensions, values in (
                ("lon", "lon", sea.lon), ("lat", "lat", sea.lat), ("dz", "z", sea.dz),
                ("mask", "lat lon", sea.water), ("g", "zi lat lon", sea.g),
                ("f", "z lat lon", sea.f)):
            file.createVariable(name, "f8", dimensions.split())[:] = values
        file["lon"].units, file["lat"].units = "degrees_east", "degrees_north"


def fixed_wall_system(sea: Sea) -> tuple[Any, Any]:
    """The volume-integrated balances of the water, with u = 0 on land."""
    step = np.radians(sea.lat[1] - sea.lat[0])
    cosine = np.cos(np.radians(sea.lat))[:, None]
    dz, area = sea.dz[:, None, None], (EARTH_RADIUS * step)**2 * cosine
    conductances = (area * sea.g * 2 / (dz[1:] + dz[:-1]),
                    dz * np.cos(np.radians(sea.lat[:-1, None]) + step / 2), dz / cosine)
    number = np.arange(sea.f.size).reshape(sea.f.shape)
    ties = sparse.csr_matrix((sea.f.size, sea.f.size))
    for axis, conductance in enumerate(conductances):
        here, there = np.delete(number, -1, axis), np.delete(number, 0, axis)
        values = np.broadcast_to(conductance, here.shape).ravel()
        ties += sparse.csr_matrix((values, (here.ravel(), there.ravel())), ties.shape)
    ties += ties.T
    wet = np.flatnonzero(np.broadcast_to(sea.water, sea.f.shape))
    matrix = (sparse.diags(np.ravel(ties.sum(1))) - ties).tocsr()
    return matrix[wet][:, wet], -(dz * area * sea.f).ravel()[wet]


def write_matrix(sea: Sea, path: Path) -> None:
    """In the form that time_amg reads."""
    matrix, rhs = fixed_wall_system(sea)
    with path.open("wb") as file:
        for integers in ([len(rhs)], matrix.indptr, matrix.indices):
            np.asarray(integers, np.int32).tofile(file)
        matrix.data.tofile(file)
        rhs.tofile(file)
