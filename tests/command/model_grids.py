"""The problems of tests/grids, whose u_expected is a direct solve, as models would write them."""
import netCDF4
import numpy as np

from harness import ROOT, Problem, Variable

GRIDS = ROOT / "tests" / "grids"
MAPS = ("area", "east_step", "east_width", "north_step", "north_width")
PLANE = ("j", "i")


def load(name):
    with netCDF4.Dataset(GRIDS / f"{name}.nc") as file:
        return Problem({key: Variable(old.dimensions, np.ma.filled(old[...].astype(float), np.nan),
                                      **old.__dict__) for key, old in file.variables.items()})


def flags_of(name):
    with netCDF4.Dataset(GRIDS / f"{name}.nc") as file:
        return file.icmg_flags.split()


def assert_expected(u, problem, tolerance=1e-6):
    expected = problem["u_expected"].values
    water = ~np.isnan(expected)
    assert abs(u - expected)[water].max() <= tolerance * np.ptp(expected[water])


def changing_maps(problem, change):
    return problem.replacing(**{
        name: Variable(old.dimensions, change(old.values), old.dtype, **old.attributes)
        for name, old in problem.items() if old.dimensions[-2:] == PLANE})


def with_halos(problem, through_nodes):
    """As NEMO wrote them before version 4.2: a column at each end, and a row beyond the fold."""
    def extend(values):
        nx = values.shape[-1]
        image = values[..., -1 - through_nodes, (nx - 1 - through_nodes - np.arange(nx)) % nx]
        values = np.concatenate([values, image[..., None, :]], -2)
        return values[..., np.r_[-1, :nx, 0]]
    return changing_maps(problem, extend)


def grid_file(model, problem):
    """The problem's metrics and positions, as that model keeps them."""
    area, east_step, east_width, north_step, north_width = (problem[name].values for name in MAPS)
    lon, lat = problem["lon"].values, problem["lat"].values

    def maps(dimensions, units=None, **values):
        return {name: Variable(dimensions, value, **({"units": units} if units else {}))
                for name, value in values.items()}

    def from_west(values):
        return np.c_[values[:, -1], values]

    def from_south(values):
        return np.r_[7 * values[:1], values]

    if model == "NEMO":
        return Problem(maps(("t", "y", "x"), glamt=[lon], gphit=[lat], e1t=[east_step],
                            e2t=[area / east_step], e1u=[east_step], e2u=[east_width],
                            e1v=[north_width], e2v=[north_step]))
    if model == "POP":
        return Problem(**maps(("nlat", "nlon"), TLONG=lon, TLAT=lat),
                       **maps(("nlat", "nlon"), "centimeter^2", TAREA=1e4 * area),
                       **maps(("nlat", "nlon"), "centimeters", HUS=100 * east_step,
                              HTE=100 * east_width, HUW=100 * north_step, HTN=100 * north_width))
    if model == "MITgcm":
        return Problem(**maps(("YC", "XC"), "m2", rA=area),
                       **maps(("YC", "XG"), "m", dxC=from_west(east_step)[:, :-1],
                              dyG=from_west(east_width)[:, :-1]),
                       **maps(("YG", "XC"), "m", dyC=from_south(north_step)[:-1],
                              dxG=from_south(north_width)[:-1]))
    if model == "MITgcm mnc":
        return Problem(**maps(("Y", "X"), rA=area), **maps(("Y", "X"), "degrees_east", XC=lon),
                       **maps(("Y", "X"), "degrees_north", YC=lat),
                       **maps(("Y", "Xp1"), dxC=from_west(east_step), dyG=from_west(east_width)),
                       **maps(("Yp1", "X"), dyC=from_south(north_step),
                              dxG=from_south(north_width)))
    west, south = (from_west, from_south) if model == "MOM6 symmetric" else (np.array, np.array)
    return Problem(**maps(("yh", "xh"), geolon=lon, geolat=lat),
                   **maps(("yh", "xh"), "m2", areacello=area),
                   **maps(("yh", "xq"), "m", dxCu=west(east_step), dyCu=west(east_width)),
                   **maps(("yq", "xh"), "m", dyCv=south(north_step), dxCv=south(north_width)))
