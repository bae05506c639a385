"""Real seas: coasts from NOAA's ETOPO5 and stratification from Levitus (1982), as Debian's
ferret-datasets ships them, with a random f."""
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
from scipy import ndimage

DATA = Path("/usr/share/ferret-vis/data")
EARTH_RADIUS = 6371e3
TWICE_ROTATION = 1.4584e-4
LEAST_N2 = 1e-7
REGIONS = {"indonesia": (95, 150, -20, 20), "atlantic": (-98, -6, 10, 62),
           "caribbean": (-98, -58, 8, 31), "nordic": (-40, 40, 55, 80)}


class Metrics(NamedTuple):
    """The maps of a curvilinear grid, by the names that the command reads."""
    area: Any
    east_step: Any
    east_width: Any
    north_step: Any
    north_width: Any


@dataclass(frozen=True)
class Sea:
    """div_h(a grad_h u) + (g u_z)_z - c u = f, at even steps of longitude and latitude unless it
    has metrics. f is 3D, g lies between its levels, and a is a map; without a, it is 1. Over a sea
    floor, water and dz are 3D."""
    lon: Any
    lat: Any
    dz: Any
    water: Any
    f: Any
    g: Any = None
    a: Any = None
    c: float = 0
    walls: str = "mean"
    periodic: bool = False
    metrics: Metrics | None = None
    folded: bool = False  # the last row's north faces meet in reverse order

    @property
    def flags(self) -> list[str]:
        return ["--walls", self.walls, "--periodic", "x" if self.periodic else "none",
                *(["--north", "fold"] if self.folded else [])]


def depth_at(lon: Any, lat: Any) -> Any:
    """In metres, at ETOPO5's nearest node. It is positive in the sea."""
    with netCDF4.Dataset(DATA / "etopo5.cdf") as file:
        relief = file["ROSE"][:].data
    row, column = (np.rint(12 * degrees).astype(int) for degrees in (lat + 90, lon))
    return -relief[row, column % relief.shape[1]].astype(float)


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


def balanced_g(lat: Any, n2: Any) -> Any:
    """f0^2 / N^2, with f0 no smaller than at 5 degrees."""
    return (TWICE_ROTATION * np.sin(np.radians(np.maximum(abs(lat), 5)))[:, None])**2 / n2


def random_forcing(levels: int, water: Any) -> Any:
    return np.random.default_rng(1).uniform(-1e-5, 1e-5, (levels, *water.shape))


def make(region: str, stride: int) -> Sea:
    """A stride of 1 is 1/12 degree."""
    west, east, south, north = (12 * degrees for degrees in REGIONS[region])
    lon, lat = np.arange(west, east + 1, stride) / 12, np.arange(south, north + 1, stride) / 12
    water = np.pad(depth_at(lon[1:-1], lat[1:-1, None]) > 0, 1)
    basins = ndimage.label(water)[0]
    water = basins == np.argmax(np.bincount(basins[water]))
    dz, n2 = stratification(lon, lat)
    return Sea(lon, lat, dz, water, random_forcing(len(dz), water), g=balanced_g(lat, n2))


def write_problem(sea: Sea, path: Path) -> None:
    """The attribute icmg_flags holds the flags that the file needs."""
    plane = ("lat", "lon") if sea.metrics is None else ("j", "i")
    cells = ("z", *plane)
    variables: dict[str, tuple[tuple[str, ...], Any]]
    variables = {"f": (cells, sea.f), "mask": (cells, sea.water), "a": (plane, sea.a),
                 "dz": (cells[:sea.dz.ndim], sea.dz), "g": (("zi", *plane), sea.g),
                 "c": ((), sea.c or None), "lon": (plane, sea.lon),
                 "lat": (plane[:sea.lat.ndim], sea.lat)}
    if sea.metrics is not None:
        variables |= {name: (plane, values) for name, values in sea.metrics._asdict().items()}
    with netCDF4.Dataset(path, "w") as file:
        for name, (axes, values) in variables.items():
            if values is None:
                continue
            dimensions = axes[len(axes) - np.ndim(values):]
            for dimension, size in zip(dimensions, np.shape(values)):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            file.createVariable(name, "i1" if name == "mask" else "f8", dimensions)[...] = values
        file["f"].coordinates = "lat lon"
        file["lon"].units, file["lat"].units = "degrees_east", "degrees_north"
        file.icmg_flags = " ".join(sea.flags)
