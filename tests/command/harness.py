"""Runs the command, and writes the files that it reads."""
import json
import os
import subprocess
from pathlib import Path

import netCDF4
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
COMMAND = Path(os.environ.get("ICMG", ROOT / "build" / "icmg")).resolve()
HAS_CAIRO = "HAVE_CAIRO := yes" in (COMMAND.parents[1] / "config.mk").read_text()
NZ, NY, NX = 5, 11, 14
VOLUME = ("z", "y", "x")
WATER, LAND = (2, 7), (5, 6)  # (j, i) of a node of open water and of the island


def icmg(*arguments, timeout=120, **options):
    return subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, text=True,
                          errors="replace", timeout=timeout, **options)


def report_of(run):
    """Standard output as JSON, without Python's allowance for NaN."""
    def reject(constant):
        raise ValueError(f"{constant} is not JSON")
    return json.loads(run.stdout, parse_constant=reject)


def read(path, name):
    with netCDF4.Dataset(path) as file:
        return np.ma.filled(file[name][...].astype(float), np.nan)


def assert_same_field(actual, expected, tolerance=1e-7):
    np.testing.assert_allclose(actual, expected, rtol=0, equal_nan=True,
                               atol=tolerance * np.nanmax(abs(expected)))


class Variable:
    def __init__(self, dimensions, values, dtype="f8", **attributes):
        self.dimensions, self.dtype, self.attributes = tuple(dimensions), dtype, attributes
        self.values = np.array(values)


class Problem(dict):
    """Variables by name."""

    def write(self, path, file_format="NETCDF4", unlimited=None):
        with netCDF4.Dataset(path, "w", format=file_format) as file:
            for name, variable in self.items():
                for dimension, length in zip(variable.dimensions, variable.values.shape):
                    if dimension not in file.dimensions:
                        file.createDimension(dimension, None if dimension == unlimited else length)
                attributes = dict(variable.attributes)
                stored = file.createVariable(name, variable.dtype, variable.dimensions,
                                             fill_value=attributes.pop("_FillValue", None))
                stored.set_auto_maskandscale(False)
                stored.setncatts(attributes)
                stored[...] = variable.values
        return path

    def without(self, *names):
        return Problem({name: self[name] for name in self if name not in names})

    def replacing(self, **variables):
        return Problem({**self, **variables})

    def _changing(self, change):
        return Problem({name: Variable(*change(old.dimensions, old.values), old.dtype,
                                       **old.attributes) for name, old in self.items()})

    def flipped(self, *flips):
        return self._changing(lambda dimensions, values: (dimensions, np.flip(
            values, [n for n, dimension in enumerate(dimensions) if dimension in flips])))

    def transposed(self, order):
        """`order` names z, y, x and any t; the interfaces go with z."""
        def transpose(dimensions, values):
            axes = sorted(range(len(dimensions)), key=lambda n: order.index(dimensions[n][0]))
            return [dimensions[n] for n in axes], values.transpose(axes)
        return self._changing(transpose)

    def renamed(self, **names):
        changed = self._changing(lambda dimensions, values: (
            [names.get(dimension, dimension) for dimension in dimensions], values))
        return Problem({names.get(name, name): changed[name] for name in changed})

    def only(self, *names):
        return Problem({name: self[name] for name in names})

    def with_records(self, **records):
        """Each keyword gives a variable's values, record by record."""
        count = len(next(iter(records.values())))
        return self.replacing(
            time=Variable(["time"], 5.0 * np.arange(count), units="days since 2000-01-01"),
            **{name: Variable(("time", *self[name].dimensions), values)
               for name, values in records.items()})

    def on_sphere(self, south=20.0, west=-40.0):
        return self.replacing(x=Variable(["x"], west + 2.0 * np.arange(NX), units="degrees_east"),
                              y=Variable(["y"], south + np.arange(NY), units="degrees_north"))


def basin_with_island():
    """No symmetry anywhere, so that a misread axis changes the answer."""
    random = np.random.default_rng(1)
    dz = np.array([1.0, 1.5, 2.0, 3.5, 5.0])
    mask = np.zeros((NY, NX), "i1")
    mask[1:-1, 1:-1] = 1
    mask[4:7, 5:8] = mask[:3, :4] = 0
    return Problem(
        z=Variable(["z"], np.cumsum(dz) - dz / 2, units="m", positive="down"),
        y=Variable(["y"], np.cumsum(random.uniform(1, 1.5, NY)), units="m"),
        x=Variable(["x"], np.cumsum(random.uniform(1, 1.5, NX)), units="m"),
        dz=Variable(["z"], dz),
        mean=Variable(["z"], random.normal(size=NZ)),
        mask=Variable(["y", "x"], mask, "i1"),
        f=Variable(VOLUME, random.integers(-100, 100, (NZ, NY, NX)) / 8),
        a=Variable(["y", "x"], random.uniform(1, 2, (NY, NX))),
        g=Variable(["zi", "y", "x"], random.uniform(1, 2, (NZ - 1, NY, NX))),
        c=Variable(["z"], random.uniform(0, 0.1, NZ)))
