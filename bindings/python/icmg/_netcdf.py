"""An xarray Dataset as a NetCDF file, and back. Nothing here knows what a variable means."""
from __future__ import annotations

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK as NETCDF_LOCK

from ._library import BadInput

PACKING = ("scale_factor", "add_offset", "_Unsigned")
STORAGE = (*PACKING, "_FillValue", "missing_value")
VALID_RANGE = ("valid_range", "valid_min", "valid_max")
# One origin for all, so that the times of two files can be compared.
TIME_UNITS = {"units": "seconds since 1970-01-01"}
REFERENCES = ("bounds", "climatology", "grid_mapping", "cell_measures", "formula_terms")


def storable(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """Text and numbers, without the names that NetCDF keeps for itself."""
    def is_numeric(value: Any) -> bool:
        items = value if isinstance(value, (list, tuple, np.ndarray)) else [value]
        return all(isinstance(item, (int, float, np.integer, np.floating))
                   and not isinstance(item, bool) for item in items)
    return {name: value for name, value in attributes.items()
            if isinstance(name, str) and (name[:1].isalpha() or name in STORAGE)
            and name.isidentifier() and (isinstance(value, str) or is_numeric(value))}


def packed_again(variable: Any) -> Any:
    """As its file held it; None if the values have changed since, and packing would round them."""
    packed = variable.copy(deep=False)
    dtype = np.dtype(variable.encoding.get("dtype", variable.dtype))
    packed.encoding = {key: packed.encoding[key] for key in STORAGE if key in packed.encoding}
    packed.encoding.setdefault("_FillValue", None)
    with contextlib.suppress(ValueError, TypeError, OverflowError), np.errstate(all="ignore"):
        packed = xr.conventions.encode_cf_variable(packed)
        packed = (packed if dtype.kind == "f" else packed.round()).astype(dtype)
        unpacked = xr.decode_cf(xr.Dataset({"packed": packed}))["packed"].values
        if np.array_equal(unpacked, variable.values, equal_nan=True):
            return packed
    return None


def encoded(name: str, variable: Any) -> Any:
    """Undoes xarray's decoding. None for labels that are neither numbers nor times."""
    encoding = variable.encoding
    attributes = {key: encoding[key] for key in REFERENCES if key in encoding} | variable.attrs
    variable = variable.to_base_variable().compute()  # a copy
    variable.attrs = storable(attributes)
    if variable.dtype.kind == "c":
        raise BadInput(f"{name} is complex")
    if variable.dtype.kind in "fiu" and any(key in encoding for key in PACKING):
        if (packed := packed_again(variable)) is not None:
            return packed
        for key in VALID_RANGE:  # which counts in packed units
            variable.attrs.pop(key, None)
    variable.encoding = {}
    if variable.dtype.kind == "b":
        return variable.astype("i1")
    if variable.dtype.kind in "mMO":
        variable.encoding = dict(TIME_UNITS) if variable.dtype.kind != "m" else {}
        with contextlib.suppress(ValueError, TypeError, NotImplementedError):
            variable = xr.conventions.encode_cf_variable(variable)
    if variable.dtype == np.float16:
        return variable.astype("f4")
    return variable if variable.dtype.kind in "fiu" else None


def auxiliary_coordinates(data: Any, name: Any) -> list[str]:
    own = [str(other) for other in data[name].coords if other not in data.dims]
    listed = data[name].encoding.get("coordinates")
    return own if listed is None else [other for other in listed.split() if other in own]


def write(data: Any, path: Path) -> None:
    """One variable at a time. Reading a lazy one takes the lock, so that is done outside it."""
    unlimited = data.encoding.get("unlimited_dims") or ()
    with NETCDF_LOCK:
        file = netCDF4.Dataset(path, "w")
    try:
        with NETCDF_LOCK:
            file.setncatts(storable(data.attrs))
            for dim, length in data.sizes.items():
                file.createDimension(str(dim), None if dim in unlimited else length)
        for name, given in data.variables.items():
            variable = encoded(str(name), given)
            if variable is None:
                continue
            attributes, values = dict(variable.attrs), np.asarray(variable.values)
            if name in data.data_vars and (listed := auxiliary_coordinates(data, name)):
                attributes.setdefault("coordinates", " ".join(listed))
            with NETCDF_LOCK:
                stored = file.createVariable(str(name), values.dtype.newbyteorder("=").str[1:],
                                             [str(dim) for dim in variable.dims],
                                             fill_value=attributes.pop("_FillValue", None))
                stored.set_auto_maskandscale(False)
                stored.setncatts(attributes)
                stored[...] = values
    finally:
        with NETCDF_LOCK:
            file.close()


def is_unchanged(name: Any, coordinate: Any, result: Any) -> bool:
    """A result on other points may use the same names for other positions."""
    if any(result.sizes.get(dim) != length for dim, length in coordinate.sizes.items()):
        return False
    if coordinate.dtype.kind not in "fiu":
        return True
    return bool(coordinate.equals(result.variables[name]) if name in result
                else coordinate.ndim == 0)


def read(path: Path, given: Any) -> Any:
    """What the command wrote, with the times and labels of the Dataset that it was given."""
    with NETCDF_LOCK, netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        stored = {name: (variable.dimensions, variable[...], variable.__dict__)
                  for name, variable in file.variables.items()}
        attributes = file.__dict__
    result = xr.decode_cf(xr.Dataset(stored, attrs=attributes), decode_times=False,
                          decode_timedelta=False).load()
    for variable in result.variables.values():
        variable.encoding = {}
    kept = {name: coordinate.variable for name, coordinate in given.coords.items()
            if is_unchanged(name, coordinate.variable, result)}
    bounds = {name: times.variable for name, times in given.data_vars.items()
              if name in result and is_unchanged(name, times.variable, result)}
    return result.drop_vars(list(kept), errors="ignore").assign_coords(kept).assign(bounds)
