"""The solver on xarray objects."""
from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from ._library import BadInput
from .solver import Solver

NAMES = {"X": ("x", "lon", "longitude", "xc", "xg", "i"),
         "Y": ("y", "lat", "latitude", "yc", "yg", "j"),
         "Z": ("z", "depth", "lev", "level", "layer", "k")}
STANDARD_NAMES = {"longitude": "X", "latitude": "Y", "depth": "Z", "height": "Z"}
METRES = {"km": 1e3, "cm": 1e-2}


def units(array: Any, dim: Hashable) -> str:
    return str(array[dim].attrs.get("units", "")).lower()


def role(array: Any, dim: Hashable) -> str:
    """By the CF attributes, and then by the name."""
    attrs, unit = array[dim].attrs, units(array, dim)
    towards = re.fullmatch(r"degrees?_?(e|n)(ast|orth)?", unit)
    if towards:
        return "X" if towards[1] == "e" else "Y"
    stated = attrs.get("axis") or STANDARD_NAMES.get(attrs.get("standard_name"))
    named = (axis for axis, names in NAMES.items() if str(dim).lower() in names)
    return str(stated or ("Z" if "positive" in attrs else next(named, ""))).upper()


def find_dims(f: Any) -> list[Hashable | None]:
    found = [[dim for dim in f.dims if role(f, dim) == axis] for axis in "ZYX"]
    if len(found[0]) > 1 or any(len(dims) != 1 for dims in found[1:]):
        raise BadInput(f"cannot tell z, y and x among {f.dims}; give dims=(z, y, x)")
    return [dims[0] if dims else None for dims in found]


def nodes(f: Any, dim: Hashable, is_longitude: bool) -> Any:
    values = np.asarray(f[dim], float)
    return np.unwrap(values, period=360) if is_longitude else values * METRES.get(units(f, dim), 1)


def thicknesses(centres: Any) -> Any:
    """Faces lie midway between the centres, and half a step beyond the ends."""
    return abs(np.gradient(centres)) if len(centres) > 1 else 1.0


def as_block(name: str, value: Any, f: Any, dims: list[Hashable | None]) -> Any:
    """A labelled array on f's nodes as [z, y, x]. Any one other dimension is taken as vertical."""
    shared = [dim for dim in value.dims if dim in dims and dim in value.coords and dim in f.coords]
    try:
        value = value.sel({dim: f[dim] for dim in shared if name != "g" or dim != dims[0]})
    except KeyError as error:
        raise BadInput(f"{name} does not have the coordinates of f") from error
    vertical = [dim for dim in value.dims if dim not in dims[1:]]
    if len(vertical) > 1:
        raise BadInput(f"{name} has the dimensions {value.dims}; only z, y and x may be among them")
    order = [*(vertical or [None]), *dims[1:]]
    block = value.transpose(*(dim for dim in order if dim in value.dims)).values
    block = block.reshape([value.sizes.get(dim, 1) for dim in order])
    if name in ("dz", "mean"):
        return block.ravel() if block.size > 1 else block.item()
    return block[0] if name == "mask" and len(block) == 1 else block


def invert(f: Any, *, dims: tuple[Hashable | None, Hashable, Hashable] | None = None,
           **keywords: Any) -> Any:
    """Solves for an xarray.DataArray, and returns u with its dimensions and coordinates.

    Axes are found by their CF attributes or usual names, unless `dims` names them as (z, y, x);
    z may be None. Every further dimension, such as time, is solved with one set-up and a warm
    start. Water is where f has values, unless `mask` is given. The keywords are those of `Solver`,
    and may be DataArrays; g has the nz - 1 interfaces, in the order of the levels.
    """
    z, y, x = axes = list(dims or find_dims(f))
    sphere = keywords.setdefault("sphere", units(f, y).startswith("degree")
                                 or str(y).lower() in ("lat", "latitude"))
    flips = {dim: slice(None, None, -1) for dim in (y, x)
             if np.all(np.diff(nodes(f, dim, sphere and dim == x)) < 0)}
    for name, value in keywords.items():
        if flips and np.ndim(value) > 1 and not hasattr(value, "dims"):
            raise BadInput(f"an axis of f descends, so {name} must be a DataArray with coordinates")
    ordered = f.isel(flips).transpose(..., *(dim for dim in axes if dim is not None))
    shape = (f.sizes.get(z, 1), f.sizes[y], f.sizes[x])
    records = np.asarray(ordered, float).reshape(-1, *shape)
    for name, value in keywords.items():
        if hasattr(value, "dims"):
            value = value.isel({dim: flip for dim, flip in flips.items()
                                if dim in value.dims and dim not in value.coords})
            keywords[name] = as_block(name, value, ordered, axes)
    keywords.setdefault("mask", np.isfinite(records[0]).any(0))
    keywords.setdefault("dz", 1.0 if z is None else thicknesses(nodes(f, z, False)))
    keywords.setdefault("x", nodes(ordered, x, sphere))
    keywords.setdefault("y", nodes(ordered, y, False))
    solver = Solver(shape, **keywords)
    u = np.empty(records.shape)
    u[0] = solver.solve(records[0])
    for n in range(1, len(records)):
        u[n] = u[n - 1]
        solver.solve(records[n], u[n])
    result = ordered.copy(data=u.reshape(ordered.shape)).isel(flips).transpose(*f.dims)
    result.name, result.attrs, result.encoding = "u", {}, {}
    return result
