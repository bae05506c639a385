"""The solver on NumPy arrays, which are indexed [z, y, x]."""
from __future__ import annotations

import ctypes
import itertools
from collections.abc import Mapping, Sequence
from ctypes import c_size_t, c_void_p
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._handle import Handle
from ._library import (METRICS, BadInput, CChanges, CCoast, CField, COptions, CProblem, CReport,
                       CSummary, NotConverged, call, library, sized)

Array = NDArray[np.float64]

EARTH_RADIUS = 6371e3
CONSTANT_SHAPE = 8
SIDES = ("walls", "fixed", "noflux", "pole", "fold", "fold_through_nodes")
ENDS = ("flux", "fixed")
METHODS = [name.decode() for name in
           itertools.takewhile(bool, map(library.icmg_method_name, itertools.count()))]


@dataclass(frozen=True)
class Report:
    method: str
    iterations: int
    residual: float
    removed_mean: float
    history: Array


@dataclass(frozen=True)
class Coast:
    basin: int
    i: int
    j: int
    land_nodes: int
    is_shore: bool
    area: float
    values: Array


def choice(name: str, value: str, choices: Sequence[str]) -> int:
    if value not in choices:
        raise BadInput(f"{name} is {value!r}; it must be one of {', '.join(map(repr, choices))}")
    return choices.index(value)


def doubles(name: str, values: ArrayLike, shape: tuple[int, ...] | None = None) -> Array:
    """Masked values become NaN."""
    if np.iscomplexobj(values):
        raise BadInput(f"{name} is complex")
    if np.ma.isMaskedArray(values):  # type: ignore[no-untyped-call]
        values = np.ma.filled(np.ma.asarray(values, float), np.nan)  # type: ignore[no-untyped-call]
    array = np.asarray(values, float, order="C")
    if shape is not None and array.shape != shape:
        raise BadInput(f"{name} has shape {array.shape}, not {shape}")
    return array


def address(array: NDArray[Any] | None) -> c_void_p:
    """The pointer keeps the array alive."""
    return c_void_p() if array is None else array.ctypes.data_as(c_void_p)


def coefficient(name: str, values: ArrayLike, shape: tuple[int, int, int]) -> Array:
    """A number, a profile [z], a map [y, x], or three axes of which any may have length 1."""
    array = doubles(name, values)
    given = array.shape
    array = array.reshape(given + (1, 1) if array.ndim == 1 else (1,) * (3 - array.ndim) + given)
    if array.ndim > 3 or any(own not in (1, full) for own, full in zip(array.shape, shape)):
        raise BadInput(f"{name} has shape {given}, which does not fit {shape}")
    return array


def field(array: Array) -> CField:
    axes = sum(bit for bit, length in zip((4, 2, 1), array.shape) if length != 1)
    if not axes:
        return CField(None, array.item(), CONSTANT_SHAPE)
    return CField(array.ctypes.data, 0, axes)


def dry_cells(problem: CProblem, arrays: Mapping[str, NDArray[Any]]) -> NDArray[np.bool_] | None:
    """Under a sea floor. The copies of a node are dry if any is."""
    if "cell_mask" not in arrays:
        return None
    dry: NDArray[np.bool_] = ~arrays["cell_mask"]
    if SIDES[problem.north] == "fold_through_nodes":
        dry[:, -1] |= dry[:, -1, (problem.fold_sum - np.arange(problem.nx)) % problem.nx]
    for row, kind in ((0, problem.south), (-1, problem.north)):
        if SIDES[kind] == "pole" and "y" in arrays and abs(arrays["y"][row]) == 90:
            dry[:, row] = dry[:, row].any(1, keepdims=True)
    return dry


@dataclass(frozen=True)
class Recipe:
    """All that the library has been told, from which a copy is set up. Its arrays never change."""
    numbers: dict[str, float]
    arrays: dict[str, NDArray[Any]]
    fields: dict[str, Array]
    options: dict[str, float]
    profiles: dict[tuple[str, int], Array]  # by the call that set them and its index, in order


def own_copies(arrays: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    return {name: array.copy() for name, array in arrays.items()}


class Solver:
    """Sets a problem up once, to solve it for many f. The keywords are those of icmg.h.

    `x` and `y` are coordinates, or even steps. With `sphere` they are in degrees. g lies on the
    nz - 1 interfaces. `symmetric` gives `operator` and `preconditioner` the form that CG needs.
    `shore` is the integral constraint: "mean", or "volume", which keeps each layer's mass.

    A curvilinear mesh has `x` and `y` as maps [y, x], or `metrics`, which names the five maps.
    A `mask` or `dz` of the solver's own shape gives a sea floor. At a fold, node i meets node
    `fold_sum` - i.

    A copy, or a solver that is unpickled, is set up anew and shares nothing that can change.
    """

    def __init__(self, shape: Sequence[int], *, x: ArrayLike = 1.0, y: ArrayLike = 1.0,
                 dz: ArrayLike = 1.0, mask: ArrayLike | None = None, a: ArrayLike = 1.0,
                 g: ArrayLike = 1.0, c: ArrayLike = 0.0, wall: ArrayLike = 0.0,
                 mean: ArrayLike | None = None, walls: str = "mean", periodic: str = "",
                 sphere: bool = False, method: str = "auto", tolerance: float = 1e-8,
                 max_iterations: int = 0, threads: int = 0, precision: str = "mixed",
                 symmetric: bool = False, shore: str = "mean",
                 metrics: Mapping[str, ArrayLike] | None = None, west: str = "walls",
                 east: str = "walls", south: str = "walls", north: str = "walls",
                 fold_sum: int | None = None, top: str = "flux", bottom: str = "flux",
                 top_data: ArrayLike | None = None, bottom_data: ArrayLike | None = None) -> None:
        if len(shape) != 3 or min(shape) < 1:
            raise BadInput(f"shape is {tuple(shape)}; it must be (nz, ny, nx)")
        nz, ny, nx = self.shape = (int(shape[0]), int(shape[1]), int(shape[2]))
        if (fold_sum is None) == (north in SIDES[-2:]):
            raise BadInput("a north side that is a fold needs fold_sum, and no other takes it")
        sides = dict(west=west, east=east, south=south, north=north)
        fields = self._fields(a=a, g=g, c=c, wall=wall, top_data=top_data, bottom_data=bottom_data)
        problem = CProblem(nx, ny, nz, walls=choice("walls", walls, ("mean", "fixed", "noflux")),
                           periodic=choice("periodic", periodic, ("", "x", "y", "xy")),
                           radius=EARTH_RADIUS * sphere, fold_sum=(fold_sum or 0) % nx,
                           shore=choice("shore", shore, ("mean", "volume")),
                           top=choice("top", top, ENDS), bottom=choice("bottom", bottom, ENDS),
                           **{name: choice(name, kind, SIDES) for name, kind in sides.items()})
        arrays = self._water(mask, dz)
        arrays.update(self._mesh(problem, x, y, metrics, arrays.get("mask")))
        if mean is not None:
            arrays["mean"] = self._profile("mean", mean)
        self._dry = dry_cells(problem, arrays)
        numbers = {name: getattr(problem, name) for name, kind, *_ in CProblem._fields_
                   if kind not in (c_void_p, CField)}
        options = dict(tolerance=tolerance, method=choice("method", method, METHODS),
                       max_iterations=max_iterations, threads=threads, symmetric=symmetric,
                       precision=choice("precision", precision, ("mixed", "double")))
        self.report: Report | None = None
        self._set_up(Recipe(numbers, own_copies(arrays), own_copies(fields), options, {}))

    def _set_up(self, recipe: Recipe) -> None:
        problem = CProblem(**recipe.numbers,
                           **{name: address(array) for name, array in recipe.arrays.items()},
                           **{name: field(array) for name, array in recipe.fields.items()})
        self._recipe, self._handle = recipe, Handle(problem, COptions(**recipe.options))
        summary = CSummary()
        library.icmg_summarize_sized(self._handle, *sized(summary))
        self.unknowns: int = summary.unknowns
        self.basins: int = summary.basins
        self._coast_count: int = summary.coasts
        for (setter, index), profile in recipe.profiles.items():
            self._set_profile(setter, index, profile)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_handle"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._set_up(self._recipe)

    def _fields(self, **given: ArrayLike | None) -> dict[str, Array]:
        nz, ny, nx = self.shape
        levels = dict(g=nz - 1, top_data=1, bottom_data=1)
        return {name: coefficient(name, values, (levels.get(name, nz), ny, nx))
                for name, values in given.items() if values is not None}

    def _water(self, mask: ArrayLike | None, dz: ArrayLike) -> dict[str, NDArray[Any]]:
        arrays: dict[str, NDArray[Any]] = {}
        if np.ndim(dz) == 3:
            arrays["cell_dz"] = doubles("dz", dz, self.shape)
        else:
            arrays["dz"] = self._profile("dz", dz)
        if mask is not None:
            shape = self.shape if np.ndim(mask) == 3 else self.shape[1:]
            water = np.nan_to_num(doubles("mask", mask, shape)) != 0
            arrays["mask"] = water.reshape(-1, *self.shape[1:]).any(0)
            if (water != arrays["mask"]).any():
                arrays["cell_mask"] = water
        return arrays

    def _mesh(self, problem: CProblem, x: ArrayLike, y: ArrayLike,
              metrics: Mapping[str, ArrayLike] | None,
              mask: NDArray[Any] | None) -> dict[str, Array]:
        """The metrics or the coordinates. Even steps go into the problem."""
        ny, nx = plane = self.shape[1:]
        if metrics is not None:
            if missing := [name for name in METRICS if name not in metrics]:
                raise BadInput(f"metrics lacks {', '.join(missing)}")
            return {name: doubles(name, metrics[name], plane) for name in METRICS}
        if np.ndim(x) == 2 or np.ndim(y) == 2:
            maps, problem.mask = np.empty((len(METRICS), ny, nx)), address(mask)
            call(library.icmg_derive_metrics, ctypes.byref(problem),
                 address(doubles("x", x, plane)), address(doubles("y", y, plane)), address(maps))
            return dict(zip(METRICS, maps))
        axes = {}
        for name, values, count in (("x", x, nx), ("y", y, ny)):
            if np.ndim(values):
                axes[name] = doubles(name, values, (count,))
            elif doubles(name, values) > 0:
                setattr(problem, f"d{name}", doubles(name, values).item())
            else:
                raise BadInput(f"the step {name} is {values!r}; it must be positive")
        return axes

    def _profile(self, name: str, values: ArrayLike) -> Array:
        nz = self.shape[0]
        return doubles(name, values if np.ndim(values) else np.full(nz, values), (nz,))

    def _call(self, function: Any, *arguments: Any) -> None:
        with self._handle.lock:
            call(function, self._handle, *arguments)

    def solve(self, f: ArrayLike, out: Array | None = None) -> Array:
        """Returns u, with NaN on land that carries no value.

        `out` holds the first guess and receives u, with no copy made; its other land is left alone.
        """
        forcing = doubles("f", f, self.shape)
        u = self._blank() if out is None else out
        if not (isinstance(u, np.ndarray) and u.dtype == float and u.shape == self.shape
                and u.flags.c_contiguous and u.flags.writeable):
            raise BadInput(f"out must be a writeable C-ordered float64 array of shape {self.shape}")
        if np.may_share_memory(forcing, u):
            forcing = forcing.copy()
        report = CReport()
        with self._handle.lock:
            status = library.icmg_solve_sized(self._handle, address(forcing), address(u),
                                              *sized(report))
            if report.history:
                self.report = Report(METHODS[report.method], report.iterations, report.residual,
                                     report.removed_mean,
                                     np.array(report.history[:report.iterations + 1]))
            ours = self.report
        if status:
            error = report.error.exception()
            if isinstance(error, NotConverged):
                error.u, error.report = u, ours
            raise error
        return u

    def update(self, *, a: ArrayLike | None = None, g: ArrayLike | None = None,
               c: ArrayLike | None = None, wall: ArrayLike | None = None,
               top_data: ArrayLike | None = None, bottom_data: ArrayLike | None = None) -> None:
        """Replaces the fields that are given. After an error the solver is as it was."""
        fields = self._fields(a=a, g=g, c=c, wall=wall, top_data=top_data, bottom_data=bottom_data)
        fields = own_copies(fields)
        changes = CChanges(**{name: field(array) for name, array in fields.items()})
        with self._handle.lock:
            self._call(library.icmg_update_sized, *sized(changes))
            self._recipe = replace(self._recipe, fields={**self._recipe.fields, **fields})

    def _blank(self) -> Array:
        u = np.zeros(self.shape)
        u[:, self.coast_map() < -1] = np.nan
        if self._dry is not None:
            u[self._dry] = np.nan
        return u

    def coast_map(self) -> NDArray[np.intc]:
        """[y, x]: the coast that each land node carries; -1 on water and -2 on other land."""
        numbers = np.empty(self.shape[1:], np.intc)
        with self._handle.lock:
            library.icmg_map_coasts(self._handle, address(numbers))
        return numbers

    @property
    def coasts(self) -> list[Coast]:
        """With their values of the last solve. Each basin's shore comes first."""
        found, own = [], CCoast()
        for index in range(self._coast_count):
            self._call(library.icmg_get_coast_sized, c_size_t(index), *sized(own))
            found.append(Coast(own.basin, own.i, own.j, own.land_nodes, bool(own.is_shore),
                               own.area, np.array(own.values[:self.shape[0]])))
        return found

    def set_mean(self, mean: ArrayLike, basin: int | None = None) -> None:
        """Of one basin, or of all."""
        self._set_profile("icmg_set_mean", -1 if basin is None else basin,
                          self._profile("mean", mean))

    def set_circulation(self, coast: int, circulation: ArrayLike) -> None:
        self._set_profile("icmg_set_circulation", coast, self._profile("circulation", circulation))

    def _set_profile(self, setter: str, index: int, profile: Array) -> None:
        with self._handle.lock:
            self._call(getattr(library, setter), c_size_t(index), address(profile))
            profiles = dict(self._recipe.profiles)
            profiles.pop((setter, index), None)
            profiles[setter, index] = profile.copy()
            self._recipe = replace(self._recipe, profiles=profiles)

    def radii(self) -> Array:
        """The deformation radii of a separable problem, largest first."""
        radii = np.empty(self.shape[0])
        self._call(library.icmg_get_modes, address(radii), c_void_p())
        return radii

    def rhs(self, f: ArrayLike) -> Array:
        """The b of `operator() @ x = b`."""
        b = np.empty(self.unknowns)
        self._call(library.icmg_make_rhs, address(doubles("f", f, self.shape)), address(b))
        return b

    def field(self, x: ArrayLike) -> Array:
        """The u that a solution x of that system stands for."""
        u = self._blank()
        self._call(library.icmg_make_field, address(doubles("x", x, (self.unknowns,))), address(u))
        return u

    def operator(self) -> Any:
        """A scipy.sparse.linalg.LinearOperator."""
        return self._linear_operator(library.icmg_apply)

    def preconditioner(self) -> Any:
        """One cycle, as a scipy.sparse.linalg.LinearOperator."""
        return self._linear_operator(library.icmg_precondition)

    def _linear_operator(self, function: Any) -> Any:
        from scipy.sparse.linalg import LinearOperator

        def multiply(vector: Array) -> Array:
            product = np.empty(self.unknowns)
            self._call(function, address(doubles("x", np.ravel(vector), product.shape)),
                       address(product))
            return product
        return LinearOperator((self.unknowns, self.unknowns), multiply, dtype=float)
