"""A sea's finite volumes as a symmetric matrix, for the peers and to check icmg's answers."""
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from sea import EARTH_RADIUS, Sea


@dataclass(frozen=True)
class System:
    """matrix @ v = rhs, where v holds the water and then the coasts."""
    matrix: Any
    rhs: Any
    volume: Any
    node: Any  # where icmg's u holds each unknown, or -1 where it may hold another's value
    is_shore: Any
    is_ground: Any  # one unknown of each basin that leaves a constant free

    def grounded(self) -> tuple[Any, Any]:
        """With 0 on the grounds. That shifts each basin by a constant, and leaves no null space."""
        return self.matrix[~self.is_ground][:, ~self.is_ground], self.rhs[~self.is_ground]

    def residual(self, u: Any) -> float:
        """sqrt(sum r^2 / volume) without the shores, over the same for u = 0."""
        v = np.where(self.node >= 0, np.ravel(u)[self.node], 0)
        # Coasts touch only water, so their own balances give those that u does not hold.
        unheld = self.node < 0
        v[unheld] = (self.rhs - self.matrix @ v)[unheld] / self.matrix.diagonal()[unheld]
        weight = ~self.is_shore / self.volume
        return float(np.sqrt(weight @ (self.rhs - self.matrix @ v)**2 / (weight @ self.rhs**2)))


def metrics(sea: Sea) -> tuple[Any, Any, Any]:
    """Each node's area, and width / step of its east and north faces."""
    if sea.metrics is not None:
        maps = sea.metrics
        return maps.area, maps.east_width / maps.east_step, maps.north_width / maps.north_step
    step, lat = np.radians(sea.lat[1] - sea.lat[0]), np.radians(sea.lat)[:, None]
    return (EARTH_RADIUS * step)**2 * np.cos(lat), 1 / np.cos(lat), np.cos(lat + step / 2)


def heights(sea: Sea) -> Any:
    """Of every cell."""
    return np.broadcast_to(sea.dz if sea.dz.ndim == 3 else sea.dz[:, None, None], sea.f.shape)


def faces(sea: Sea, wet: Any) -> Iterator[tuple[Any, Any, Any]]:
    """For each axis, the faces of the water: a wet node, the node across, and the conductance."""
    area, east, north = (np.broadcast_to(values, sea.f.shape) for values in metrics(sea))
    dz, node = heights(sea).ravel(), np.arange(sea.f.size).reshape(sea.f.shape)
    a = np.broadcast_to(1.0 if sea.a is None else sea.a, node.shape).ravel()
    sides = [(node[:, :-1], node[:, 1:], north[:, :-1]),
             (node[..., :-1], node[..., 1:], east[..., :-1])]
    if sea.periodic:
        sides.append((node[..., -1], node[..., 0], east[..., -1]))
    if sea.folded:
        half = np.arange(node.shape[-1] // 2)
        sides.append((node[:, -1, half], node[:, -1, -1 - half], north[:, -1, half]))
    for here, there, shape in sides:
        used = wet[here] | wet[there]
        here, there = np.where(wet[here], (here, there), (there, here))[:, used]
        nearest_wet = np.where(wet[there], there, here)
        face_a = 2 / (1 / a[here] + 1 / a[nearest_wet])
        yield here, there, face_a * np.minimum(dz[here], dz[nearest_wet]) * shape[used]
    if sea.g is not None:
        used = wet[node[:-1]] & wet[node[1:]]
        above, below = node[:-1][used], node[1:][used]
        yield above, below, (area[1:] * sea.g)[used] * 2 / (dz[above] + dz[below])


def connected_parts(sea: Sea, inside: Any, diagonals: bool) -> Any:
    """A label for each node of a map. A repeated column joins the seam, and a row the fold."""
    rows, columns = inside.shape
    node = np.arange(inside.size).reshape(rows, columns)
    if sea.folded:
        node = np.vstack((node, node[-1, ::-1]))
    node = np.pad(node, ((0, 0), (0, int(sea.periodic))), "wrap")
    neighbours = ndimage.generate_binary_structure(2, 1 + diagonals)
    label, count = ndimage.label(inside.ravel()[node], neighbours)
    original = label[:rows, :columns].ravel()
    joins = sparse.coo_matrix((np.ones(node.size), (label.ravel(), original[node].ravel())),
                              (count + 1, count + 1))
    return connected_components(joins, directed=False)[1][original]


def ties(size: int, here: Any, there: Any, conductance: Any) -> Any:
    """The matrix of the fluxes conductance (v[here] - v[there])."""
    one_way = sparse.csr_matrix((conductance, (here, there)), (size, size))
    both = one_way + one_way.T
    return sparse.diags(np.ravel(both.sum(1))) - both


def with_coasts(sea: Sea, water: System, beside: Any, land: Any, conductance: Any) -> System:
    """Adds an unknown for each basin and land mass that touch. The faces to land are given by the
    unknown beside each and the land's node."""
    if len(sea.dz) > 1 or sea.c:
        raise ValueError("coasts as unknowns need one level and c = 0; use fixed walls")
    basin = connected_parts(sea, sea.water, diagonals=False)[water.node]
    land_mass = connected_parts(sea, ~sea.water, diagonals=True)

    def key(unknown: Any, node: Any) -> Any:
        return basin[unknown].astype(np.int64) * land_mass.size + land_mass[node]
    keys, a_face, coast = np.unique(key(beside, land), return_index=True, return_inverse=True)
    count, size = len(water.rhs), len(water.rhs) + len(keys)
    # The shore lies south of its basin's first node, and takes up the basin's forcing.
    basins, first = np.unique(basin, return_index=True)
    shores = count + np.searchsorted(keys, key(first, water.node[first] - sea.f.shape[-1]))
    rhs = np.pad(water.rhs, (0, len(keys)))
    rhs[shores] = -np.bincount(basin, water.rhs)[basins]
    matrix = (sparse.block_diag((water.matrix, sparse.csr_matrix((len(keys), len(keys)))))
              + ties(size, beside, count + coast, conductance))
    # Half a cell for each face, which is exact on straight coasts. It only weights the residual.
    volume = np.r_[water.volume, np.bincount(coast, water.volume[beside] / 2)]
    on_largest_basin = basin[beside[a_face]] == np.bincount(basin).argmax()
    node = np.r_[water.node, np.where(on_largest_basin, land[a_face], -1)]
    is_shore = np.isin(np.arange(size), shores)
    return System(matrix.tocsr(), rhs, volume, node, is_shore, is_shore)


def without_means(water: System) -> System:
    """Removes the volume mean of f in each closed basin, and grounds the basin's largest cell."""
    basin = connected_components(water.matrix, directed=False)[1]
    mean = np.bincount(basin, water.rhs) / np.bincount(basin, water.volume)
    largest_first = np.argsort(-water.volume)
    is_ground = np.zeros(len(basin), bool)
    is_ground[largest_first[np.unique(basin[largest_first], return_index=True)[1]]] = True
    return replace(water, rhs=water.rhs - mean[basin] * water.volume, is_ground=is_ground)


def assemble(sea: Sea) -> System:
    """Fixed walls hold 0, and islands have no circulation."""
    wet = np.broadcast_to(sea.water, sea.f.shape).ravel()
    node, unknown = np.flatnonzero(wet), np.cumsum(wet) - 1
    volume = (heights(sea) * metrics(sea)[0]).ravel()[node]
    matrix, to_land = sparse.diags(sea.c * volume), []
    for here, there, conductance in faces(sea, wet):
        inner = wet[there]
        matrix += ties(len(node), unknown[here[inner]], unknown[there[inner]], conductance[inner])
        to_land.append((unknown[here[~inner]], there[~inner], conductance[~inner]))
    beside, land, conductance = map(np.concatenate, zip(*to_land))
    if sea.walls == "fixed":
        matrix += sparse.diags(np.bincount(beside, conductance, len(node)))
    none = np.zeros(len(node), bool)
    water = System(matrix.tocsr(), -volume * sea.f.ravel()[node], volume, node, none, none)
    if sea.walls == "noflux" and not sea.c:
        return without_means(water)
    return with_coasts(sea, water, beside, land, conductance) if sea.walls == "mean" else water
