"""The commands on xarray objects. This turns arguments into variables and flags; what those mean is
for the command's reader to say."""
from __future__ import annotations

import contextlib
import numbers
import os
from collections.abc import Hashable, Mapping
from typing import Any, Optional

import numpy as np

from . import _command
from ._command import is_dataset, is_labelled
from ._library import BadInput
from .solver import doubles

# The flags that take a variable. Any other keyword's list is a list of words.
TERMS = ("mask a g c wall dz depth top_flux top_value bottom_flux bottom_value mean circulation n2 "
         "guess").split()
# These values of Solver's keywords ask for the default.
DEFAULTS = {"periodic": "", "max_iterations": 0, "threads": 0}
DEGREES = {"x": "degrees_east", "y": "degrees_north"}

Axes = dict[str, dict[str, Any]]
Dims = tuple[Optional[Hashable], Hashable, Hashable]


def as_dataset(name: str, given: Any) -> Any:
    if not is_labelled(given):
        raise BadInput(f"{name} must be an xarray DataArray or Dataset, not {type(given).__name__}")
    if is_dataset(given):
        return given.copy()
    return given.drop_vars(name, errors="ignore").to_dataset(name=name)


def find_axes(data: Any, keywords: Mapping[str, Any]) -> Axes:
    """As `icmg info` reports them, by role."""
    hints = {name: keywords.get(name) for name in ("axes", "units")}
    report = _command.run("info", data, hints | {"rhs": keywords.get("rhs", "f")}, False).report
    if not report.get("axes"):
        raise BadInput(report["error"])
    return {axis["role"]: axis for axis in report["axes"] if axis["name"] in data.dims}


def with_mesh(data: Any, axes: Axes, nodes: Mapping[str, Any], sphere: bool | None) -> Any:
    """Replaces horizontal coordinates by ascending nodes or a step, in degrees or in metres."""
    for role in "xy":
        axis, given = axes[role], nodes[role]
        dim, count = axis["name"], data.sizes[axis["name"]]
        was_in_degrees = axis["units"].lower().startswith("deg")
        in_degrees = was_in_degrees if sphere is None else sphere
        if given is None and in_degrees == was_in_degrees:
            continue
        if given is None:
            values = data[dim].values
        else:
            values = doubles(role, given, (count,)) if np.ndim(given) else np.arange(count) * given
            values = values[::-1] if axis.get("direction") == "descending" else values
        attributes = {"axis": role.upper(), "units": DEGREES[role] if in_degrees else "m"}
        data = data.assign_coords({dim: (dim, values, attributes)})
    return data


def label(name: str, values: Any, data: Any, axes: Axes) -> Any:
    """A profile [z], a map [y, x], or [z, y, x] with any axis of length 1, as a DataArray."""
    import xarray as xr

    array = doubles(name, values)
    if array.ndim > 3:
        raise BadInput(f"{name} has shape {array.shape}; give it as a DataArray")
    sizes = {}
    for role, length in zip("z" if array.ndim == 1 else "zyx"[-array.ndim:], array.shape):
        dim = axes[role]["name"] if role in axes else None
        if length == 1:
            continue
        if data.sizes.get(dim) != length and (role != "z" or name not in ("g", "n2")):
            raise BadInput(f"{name} has shape {array.shape}, which does not fit {dict(data.sizes)}")
        if data.sizes.get(dim) == length and axes[role].get("direction") == "descending":
            if role != "z":
                raise BadInput(f"{dim} descends, so {name} must be a DataArray with coordinates")
        sizes[dim if data.sizes.get(dim) == length else f"{name}_interface"] = length
    return xr.DataArray(array.reshape(list(sizes.values())), dims=list(sizes))


def attach(data: Any, keywords: dict[str, Any]) -> None:
    """Moves each DataArray into the Dataset, picked at its labels. One that has other labels or
    lengths stays among the keywords, for the command to match as it would another file."""
    for keyword, value in keywords.items():
        if not is_labelled(value) or is_dataset(value):
            continue
        shared = [dim for dim in value.dims if dim in data.dims]
        picks = {dim: data[dim].variable for dim in shared
                 if dim in value.indexes and dim in data.indexes
                 and not value.indexes[dim].equals(data.indexes[dim])}
        with contextlib.suppress(KeyError):
            value = value.sel(picks)
            if all(value.sizes[dim] == data.sizes[dim] for dim in shared):
                name = keyword
                while name in data.variables or name in data.dims or name in value.dims:
                    name += "_"
                data[name], keywords[keyword] = value.variable, name
                data.coords.update({dim: value[dim].variable for dim in value.dims
                                    if dim in value.coords and dim not in shared})


def is_plain_array(keyword: str, value: Any) -> bool:
    return (keyword in TERMS and not is_labelled(value)
            and not isinstance(value, (str, os.PathLike)) and np.ndim(value) > 0)


def without_defaults(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """`symmetric` changes only a Solver's matrix, and one level has an empty g."""
    return {name: value for name, value in keywords.items()
            if not (name == "symmetric" or (name in DEFAULTS and value == DEFAULTS[name])
                    or (name == "g" and np.size(value) == 0))}


def name_axes(dims: Dims, f: Any) -> list[str]:
    roles = {dim: "t" for dim in getattr(f, "dims", ())} | dict(zip(dims, "zyx"))
    return [f"{role}={dim}" for dim, role in roles.items() if dim is not None]


def offer_wall_terms(data: Any, keywords: dict[str, Any]) -> None:
    """Solver passes over a `wall` or `mean` that its walls do not use. So does the command if they
    are variables, whereas it refuses the flags."""
    for name in ("wall", "mean"):
        value = keywords.get(name)
        if isinstance(value, numbers.Real) and name not in data.variables:
            data[name] = keywords.pop(name)
        elif isinstance(value, str) and value == name and name in data.data_vars:
            del keywords[name]


def invert(f: Any, *, dims: Dims | None = None, x: Any = None, y: Any = None,
           sphere: bool | None = None, **keywords: Any) -> Any:
    """`icmg solve` on an xarray Dataset, or on f as a DataArray. Returns u on f's coordinates.

    The keywords are the command's flags, as in `walls="fixed"`, `top_flux="b"` or `global_=True`.
    A term may also be a DataArray, or a NumPy array as `Solver` takes it. The command's notes come
    as warnings of the class `Note`, and its refusals as `BadInput`.

    `dims` names (z, y, x), where z may be None; every other dimension then counts records. `x`,
    `y` and `sphere` overrule the horizontal coordinates.
    """
    data = as_dataset("f", f)
    coordinates = data.coords.to_dataset()
    keywords = without_defaults(keywords)
    if dims is not None:
        keywords["axes"] = name_axes(dims, data.variables.get(keywords.get("rhs", "f")))
    plain = [name for name, value in keywords.items() if is_plain_array(name, value)]
    overrules_mesh = any(value is not None for value in (x, y, sphere))
    axes = find_axes(data, keywords) if plain or overrules_mesh else {}
    keywords.update({name: label(name, keywords[name], data, axes) for name in plain})
    attach(data, keywords)
    if not is_dataset(f):
        offer_wall_terms(data, keywords)
    if overrules_mesh:
        data = with_mesh(data, axes, {"x": x, "y": y}, sphere)
    outcome = _command.run("solve", data, keywords | {"write_unconverged": True})
    u = None if outcome.output is None else outcome.output["u"]
    if u is not None:
        others = [dim for dim in coordinates.dims if dim not in u.dims]
        u = u.drop_vars(list(u.coords)).assign_coords(coordinates.drop_dims(others).coords)
    _command.check(outcome, u)
    return u
