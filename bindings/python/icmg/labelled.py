"""The commands on xarray objects. This turns arguments into variables and flags; what those mean is
for the command's reader to say."""
from __future__ import annotations

import contextlib
import numbers
import os
import warnings
from collections.abc import Hashable, Mapping
from typing import Any, Optional

import numpy as np

from . import _command
from ._command import is_dataset, is_labelled, variable_name
from ._library import BadInput, Note
from .solver import doubles

# The flags that take a variable; the command also finds the usual ones by their names.
USUAL_TERMS = ("mask", "a", "g", "c", "wall", "dz", "mean", "circulation", "top_flux", "top_value",
               "bottom_flux", "bottom_value")
TERMS = (*USUAL_TERMS, "depth", "n2", "guess")
ON_OWN_DIMENSION = ("g", "n2", "circulation")  # of interfaces or coasts
# These values of Solver's keywords ask for the default.
DEFAULTS = {"periodic": "", "max_iterations": 0, "threads": 0}
DEGREES = {"x": "degrees_east", "y": "degrees_north"}

Axes = dict[str, dict[str, Any]]
Dims = tuple[Optional[Hashable], Hashable, Hashable]


def as_dataset(f: Any, keywords: Mapping[str, Any]) -> Any:
    """A DataArray's coordinate is a term only if a keyword names it."""
    if not is_labelled(f):
        raise BadInput(f"f must be an xarray DataArray or Dataset, not {type(f).__name__}")
    if is_dataset(f):
        return f.copy()
    named = [value for value in keywords.values() if isinstance(value, str)]
    unasked = [name for name in f.coords if str(name).lower() in ("f", *USUAL_TERMS)
               and name not in (*f.dims, *named)]
    return f.drop_vars(unasked).to_dataset(name="f")


def find_axes(data: Any, keywords: Mapping[str, Any]) -> Axes:
    """As `icmg info` reports them, by role."""
    hints = {name: keywords.get(name) for name in ("axes", "units")}
    report = _command.run("info", [data], hints | {"rhs": keywords.get("rhs", "f")}, False).report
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
    """Moves each DataArray into the Dataset, picked at its labels. One with other dimensions or
    labels stays among the keywords, for the command to match as it would another file."""
    for keyword, value in keywords.items():
        if not is_labelled(value) or is_dataset(value):
            continue
        shared = [dim for dim in value.dims if dim in data.dims]
        picks = {dim: data[dim].variable for dim in shared
                 if dim in value.indexes and dim in data.indexes
                 and not value.indexes[dim].equals(data.indexes[dim])}
        with contextlib.suppress(KeyError):
            value = value.sel(picks)
            fits = all(value.sizes[dim] == data.sizes[dim] for dim in shared)
            if fits and (len(shared) == value.ndim or keyword in ON_OWN_DIMENSION):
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


def guessed_levels_as_records(axes: Axes) -> str | None:
    """A DataArray's further dimensions count records, where nothing speaks for levels."""
    if [role for role in "zyx" if axes.get(role, {}).get("guessed")] != ["z"]:
        return None
    name = axes["z"]["name"]
    warnings.warn(f"{name} is taken to count records; for levels, give axes={{'z': {name!r}}}.",
                  Note, stacklevel=3)
    return f"t={name}"


def offer_wall_terms(data: Any, keywords: dict[str, Any]) -> None:
    """Solver passes over a `wall` or `mean` that its walls do not use. So does the command if they
    are variables, whereas it refuses the flags."""
    for name in ("wall", "mean"):
        value = keywords.get(name)
        if isinstance(value, numbers.Real) and name not in data.variables:
            data[name] = keywords.pop(name)
        elif isinstance(value, str) and value == name and name in data.data_vars:
            del keywords[name]


def on_coordinates(u: Any, given: Any) -> Any:
    frame = given.coords.to_dataset()
    frame = frame.drop_dims([dim for dim in frame.dims if dim not in u.dims])
    return frame.assign({"u_": u.variable})["u_"].rename("u")


def invert(f: Any, *, dims: Dims | None = None, x: Any = None, y: Any = None,
           sphere: bool | None = None, **keywords: Any) -> Any:
    """`icmg solve` on an xarray Dataset, or on f as a DataArray. Returns u on f's coordinates.

    The keywords are the command's flags, as in `walls="fixed"`, `top_flux="b"` or `global_=True`.
    A term may also be a DataArray, or a NumPy array as `Solver` takes it. The command's notes come
    as warnings of the class `Note`, and its refusals as `BadInput`.

    `dims` names (z, y, x), where z may be None; every other dimension then counts records. `x`,
    `y` and `sphere` overrule the horizontal coordinates.
    """
    data = as_dataset(f, keywords)
    keywords = without_defaults(keywords)
    if dims is not None:
        keywords["axes"] = name_axes(dims, data.variables.get(keywords.get("rhs", "f")))
    elif not is_dataset(f) and f.ndim > 2 and not keywords.keys() & {"axes", "g", "n2", "dz"}:
        keywords["axes"] = guessed_levels_as_records(find_axes(data, keywords))
    plain = [name for name, value in keywords.items() if is_plain_array(name, value)]
    overrules_mesh = any(value is not None for value in (x, y, sphere))
    axes = find_axes(data, keywords) if plain or overrules_mesh else {}
    keywords.update({name: label(name, keywords[name], data, axes) for name in plain})
    attach(data, keywords)
    if not is_dataset(f):
        offer_wall_terms(data, keywords)
    if overrules_mesh:
        data = with_mesh(data, axes, {"x": x, "y": y}, sphere)
    outcome = _command.run("solve", [data], keywords | {"write_unconverged": True})
    u = None if outcome.output is None else outcome.output["u"]
    if u is not None:
        u = on_coordinates(u, f)
    _command.check(outcome, u)
    return u


def streamfunction(*flow: Any, **keywords: Any) -> Any:
    """`icmg streamfunction` on a Dataset, or on u and v as two DataArrays or Datasets.

    Splits the flow as u = -psi_y + chi_x, v = psi_x + chi_y. Returns a Dataset of psi, chi,
    u_rotational, v_rotational, u_divergent and v_divergent. The keywords, warnings and errors are
    as for `invert`: `streamfunction(data, u="uo", v="vo", depth_integrated=True)`.
    """
    if not flow and is_labelled(keywords.get("u")) and "v" in keywords:
        flow = keywords.pop("u"), keywords.pop("v")
    is_whole = len(flow) == 2 or (len(flow) == 1 and is_dataset(flow[0]))
    if not is_whole or not all(map(is_labelled, flow)):
        raise BadInput("streamfunction takes a Dataset, or u and v as two DataArrays or Datasets")
    for name, component in zip("uv", flow if len(flow) == 2 else ()):
        if name in keywords:
            if not is_dataset(component):
                raise BadInput(f"{name} is given twice")
        elif not is_dataset(component):
            keywords[name] = variable_name(component, name)
    datasets = [part if is_dataset(part) else part.to_dataset(name=keywords[name])
                for name, part in zip("uv", flow)]
    outcome = _command.run("streamfunction", datasets, keywords)
    _command.check(outcome)
    return outcome.output
