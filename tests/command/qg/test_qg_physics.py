"""`icmg qg` against exact solutions and conservation laws."""
import numpy as np
import pytest

from harness import ROOT, icmg, report_of
from qg_ocean import (BETA, CROSSING, DEPTH, F0, L, PLANE, THREE_LAYERS, WEAK_WIND, both_schemes,
                      eddies_round_an_island, from_wall, nodes, record, relative_error, square)


# ---- Waves ----

def test_deformation_radii_of_the_double_gyre(target):
    run = icmg("qg", ROOT / "examples" / "double_gyre.ini", "-o", target, "--json",
               "--set", "time.duration=4000")
    assert run.returncode == 0, run.stderr
    jumps = np.eye(3) - np.eye(3, k=-1)  # across the surface and each interface
    stretching = jumps.T @ np.diag(9.375e-5**2 / np.array([9.81, 0.025, 0.0125])) @ jumps
    exact = np.sort(np.linalg.eigvals(stretching / np.c_[THREE_LAYERS["thickness"]])) ** -0.5
    np.testing.assert_allclose(exact, [2142.0e3, 41.50e3, 25.57e3], rtol=2e-4)
    np.testing.assert_allclose(report_of(run)["deformation_radii"], exact, rtol=1e-5)


@both_schemes
def test_rossby_basin_mode(ocean, advection, request):
    x, y = nodes(square(128))
    k = np.pi * np.sqrt(2) / L
    period = 2 * np.pi / (BETA / (2 * k))

    def mode(phase):
        return 1e-2 * np.cos(k * x + phase) * np.sin(np.pi * x / L) * np.sin(np.pi * y / L)
    psi = ocean.run(period / 100, 100, records=4, grid=square(128), initial=ocean.start(mode(0)),
                    numerics=dict(advection=advection))("psi")
    errors = [relative_error(from_wall(psi[:n + 1]), mode(n * np.pi / 2)) for n in range(1, 5)]
    record(request, error=max(errors))
    assert max(errors) < 0.03


@both_schemes
def test_topographic_rossby_wave(ocean, advection, request):
    grid, slope = square(64, periodic="x"), 2e-4
    x, y = nodes(grid)
    k, m = 2 * np.pi / L, np.pi / L
    period = 2 * np.pi * (k * k + m * m) / (k * F0 * slope / DEPTH)

    def wave(phase):
        return 1e-2 * np.cos(k * x + phase) * np.sin(m * y)
    grid["topography"] = ocean.field(PLANE, topography=slope * (y - L / 2))
    psi = ocean.run(period / 80, 100, grid=grid, physics=dict(beta=0), initial=ocean.start(wave(0)),
                    numerics=dict(advection=advection))("psi")
    error = relative_error(from_wall(psi), wave(2.5 * np.pi))
    record(request, error=error)
    assert error < 0.02


@both_schemes
def test_phillips_growth_rate(ocean, advection, request):
    grid, shear, gravity = square(128, periodic="xy"), np.array([0.1, -0.1]), 0.0125
    x, y = nodes(grid)
    k, m = 8 * np.pi / L, 2 * np.pi / L
    stretching = F0**2 / (gravity * DEPTH) * np.array([[-1, 1], [1, -1]])
    to_q = stretching - (k * k + m * m) * np.eye(2)
    speeds, modes = np.linalg.eig(np.linalg.solve(
        to_q, np.diag(shear) @ to_q + np.diag(BETA - stretching @ shear)))
    growing = np.argmax(speeds.imag)
    exact = k * speeds[growing].imag
    start = [1e-3 * (part * np.exp(1j * k * x)).real * np.cos(m * y) for part in modes[:, growing]]
    energy = ocean.run(2e4, 100, grid=grid, initial=ocean.start(*start), physics=dict(shear=shear),
                       layers=dict(thickness=[DEPTH, DEPTH], reduced_gravity=gravity),
                       numerics=dict(advection=advection))("energy")
    error = np.log(energy[-1] / energy[0]) / (2 * 2e4 * 100) / exact - 1
    record(request, error=error, foldings=exact * 2e4 * 100)
    assert abs(error) < 0.02


# ---- Friction and steady gyres ----

@pytest.mark.parametrize("periodic", ["none", "xy"])
@pytest.mark.parametrize("friction, power", [("bottom_drag", 0), ("viscosity", 1),
                                             ("biharmonic", 2)])
def test_decay_rate(ocean, friction, power, periodic, request):
    grid, step, steps = square(48, periodic=periodic), 1e4, 20
    x, y = nodes(grid)
    k = 2 * np.pi / L
    coefficient = 0.1 / step / (8 * (48 / L)**2)**power
    energy = ocean.run(step, steps, grid=grid, physics={"beta": 0, friction: coefficient},
                       initial=ocean.start(1e-3 * np.sin(k * x) * np.sin(k * y)),
                       numerics=dict(tolerance=1e-11))("energy")
    rate = np.log(energy[0] / energy[-1]) / (2 * step * steps)
    error = rate / (coefficient * (2 * k * k)**power) - 1
    record(request, error=error)
    assert abs(error) < 0.005


def steady_gyre(grid, drag, viscosity=0.0, wall_derivative=None):
    """X(x) sin(m y) solves beta psi_x = curl(wind) / H - drag lap(psi) + viscosity lap(lap(psi)).

    X is zero on both walls, and with viscosity so is its derivative of order `wall_derivative`.
    """
    (x, y), m = nodes(grid), 2 * np.pi / grid["ly"]
    lap = np.polynomial.Polynomial([-m * m, 0, 1])
    balance = viscosity * lap**2 - drag * lap - np.polynomial.Polynomial([0, BETA])
    roots, interior = balance.roots(), WEAK_WIND * m / DEPTH / balance(0)

    def layers(at):
        return np.exp(roots * (np.asarray(at)[..., None] - L * (roots.real > 0)))
    conditions = [(order, wall) for order in [0, wall_derivative][:len(roots) // 2]
                  for wall in (0, L)]
    weights = np.linalg.solve([(roots * L)**order * layers(wall) for order, wall in conditions],
                              [-interior * (order == 0) for order, _ in conditions])
    return (interior + layers(x) @ weights).real * np.sin(m * y)


@both_schemes
def test_stommel_gyre(ocean, advection, request):
    drag = 0.05 / CROSSING
    psi = ocean.run(2 * CROSSING, 100, grid=square(128), numerics=dict(advection=advection),
                    physics=dict(wind_stress=WEAK_WIND, bottom_drag=drag))("psi")
    error = relative_error(from_wall(psi), steady_gyre(square(128), drag))
    record(request, error=error)
    assert error < 0.02


@pytest.mark.parametrize("no_slip, wall_derivative", [(1, 1), (0, 2)])
def test_munk_layer(ocean, no_slip, wall_derivative, request):
    grid, drag, viscosity = square(64, ny=48, ly=4 * L), 0.03 / CROSSING, BETA * (L / 16)**3
    psi = ocean.run(CROSSING / 10, 2000, grid=grid, physics=dict(
        wind_stress=WEAK_WIND, bottom_drag=drag, viscosity=viscosity, no_slip=no_slip))("psi")
    exact = steady_gyre(grid, drag, viscosity, wall_derivative)
    middle = np.s_[12:37]  # clear of the layers on the northern and southern walls
    error = relative_error(from_wall(psi)[middle], exact[middle])
    record(request, error=error)
    assert error < 0.02


@both_schemes
def test_godfreys_island_rule(ocean, advection, request):
    grid = dict(nx=96, ny=64, lx=L, ly=4 * L)
    x, y = nodes(grid)
    mask = np.ones(x.shape)
    island = np.s_[8:25, 40:43]
    mask[island] = 0
    south, north, west = y[island].min(), y[island].max(), x[island].min()
    wind = -WEAK_WIND * np.cos(2 * np.pi * np.array([south, north]) / grid["ly"])
    exact = (L - west) * (wind[1] - wind[0]) / (BETA * (north - south))
    transport = ocean.run(CROSSING, 400, grid=grid | dict(mask=ocean.field(PLANE, mask=mask)),
                          physics=dict(wind_stress=WEAK_WIND, bottom_drag=1 / 64 / CROSSING),
                          numerics=dict(advection=advection))("island_transport")
    error = transport[-1, 0] / exact - 1
    record(request, error=error)
    assert abs(error) < 0.1


# ---- What is conserved ----

@both_schemes
@pytest.mark.parametrize("waves, tolerance", [(0, 1e-9), (1e4, 1e-4)])
def test_channel_keeps_its_transport(ocean, advection, waves, tolerance, request):
    grid = square(64, periodic="x")
    x, y = np.pi / L * np.array(nodes(grid))
    jet = 5e4 * np.cos(y) - 1e4 * y
    meander = waves * (np.sin(2 * x) * np.sin(y) + np.cos(4 * x + y) * np.sin(2 * y))
    transport = ocean.run(1e4, 200, records=10, grid=grid,
                          layers=dict(thickness=[DEPTH, 3 * DEPTH], reduced_gravity=0.02),
                          initial=ocean.start(jet + meander, (jet - meander) / 3),
                          numerics=dict(advection=advection, tolerance=1e-10))("island_transport")
    error = relative_error(transport, 2 * DEPTH * (jet[-1, 0] - jet[0, 0]))
    record(request, error=error)
    assert error < tolerance


@both_schemes
@pytest.mark.parametrize("shape", ["box", "octagon"])
def test_weak_double_gyre_stays_antisymmetric(ocean, advection, shape, request):
    psi = ocean.run(2e4, 300, grid=square(32, shape=shape), layers=THREE_LAYERS,
                    physics=dict(wind_stress=1e-5, bottom_drag=1e-7, viscosity=500),
                    numerics=dict(advection=advection, tolerance=1e-10))("psi")[-1]
    error = np.nanmax(abs(psi + psi[:, ::-1])) / np.nanmax(abs(psi))
    record(request, error=error)
    assert error < 1e-8


def cell_sums(field):
    return field[..., 1:, 1:] + field[..., 1:, :-1] + field[..., :-1, 1:] + field[..., :-1, :-1]


def mean_displacements(psi, g, water):
    """Of the surface and each interface, in units of psi. A land corner of a cell has the mean g
    of that cell's water corners."""
    has_water = cell_sums(water) > 0
    weights = np.concatenate([np.ones((1, *water.shape)), g]) * water
    rises = np.diff(np.nan_to_num(psi), axis=-3, prepend=0)
    on_land = cell_sums(weights) / np.maximum(cell_sums(water), 1)

    def integral(field):
        cells = cell_sums(weights * field) + on_land * cell_sums((1 - water) * field)
        return cells[..., has_water].sum(axis=-1)
    return integral(rises) / integral(np.ones(water.shape))


def stratified(ocean, stratification, **sections):
    """The eddies round their island, and 1 / N^2."""
    sections = eddies_round_an_island(ocean, **sections)
    x, y = nodes(square(32))
    n2 = np.array([3e-5 * (1 + 3 * x / L), 1e-5 * (2 - 1.5 * x * y / L**2)])
    if stratification == "layers":
        return sections, np.ones(n2.shape)
    sections["layers"] |= dict(n2=ocean.field(("zi", *PLANE), n2=n2))
    del sections["layers"]["reduced_gravity"]
    return sections, 1 / n2


@both_schemes
@pytest.mark.parametrize("stratification, periodic", [
    ("layers", "none"), ("varying", "none"), ("varying", "xy")])
def test_mass_holds_at_a_loose_tolerance(ocean, advection, stratification, periodic, request):
    sections, g = stratified(ocean, stratification, physics=dict(wind_stress=1e-4, viscosity=100),
                             numerics=dict(advection=advection, tolerance=1e-4))
    if periodic == "xy":
        sections["grid"] = square(33, periodic="xy")
    output = ocean.run(1e4, 100, records=5, **sections)
    seam = [(0, int(periodic == "xy"))] * 2
    psi, g, water = (np.pad(field, [(0, 0)] * (field.ndim - 2) + seam, "wrap")
                     for field in (output("psi"), g, output("mask")))
    displacements = mean_displacements(psi, g, water)
    error = abs(displacements - displacements[0]).max() / np.nanmax(abs(psi))
    record(request, error=error, reported=output("mass_error").max())
    assert error < 1e-12 and output("mass_error").max() < 1e-12


@pytest.mark.parametrize("stratification", ["layers", "varying"])
@pytest.mark.parametrize("stepper", ["ab3", "rk3"])
def test_energy_error_falls_at_third_order(ocean, stepper, stratification, request):
    sections, _ = stratified(ocean, stratification, numerics=dict(
        advection="arakawa", stepper=stepper, tolerance=1e-12))
    energies = [ocean.run(8e5 / steps, steps, **sections)("energy") for steps in (80, 160, 320)]
    errors = np.array([abs(energy[-1] / energy[0] - 1) for energy in energies])
    orders = np.log2(errors[:-1] / errors[1:])
    record(request, finest=errors[-1], first_order=orders[0], second_order=orders[1])
    np.testing.assert_allclose(orders, 3, atol=0.2)


def test_a_meridional_channel_with_beta_is_refused(target):
    run = icmg("qg", ROOT / "examples" / "double_gyre.ini", "-o", target,
               "--set", "grid.periodic=y", "--set", "time.duration=4000")
    assert run.returncode == 2 and "must be periodic in x too" in run.stderr


# ---- The same run, stated in two ways ----

def test_wind_from_a_file_converges_to_the_formula(ocean):
    """The formula holds on the walls too, where a file's wind is continued from the water."""
    def difference(intervals):
        grid = square(intervals)
        _, y = nodes(grid)
        wind = ocean.field(PLANE, tau_x=-1e-4 * np.cos(2 * np.pi * y / L), tau_y=0 * y)
        return relative_error(*(ocean.run(1e4, 10, grid=grid, physics=physics)("psi")
                                for physics in (dict(wind=wind), dict(wind_stress=1e-4))))
    coarse, fine = difference(32), difference(64)
    assert fine < 1e-3 and fine < coarse / 4


@pytest.mark.parametrize("dimensions", [("zi",), ("zi", "y", "x")])
def test_n2_equals_the_same_layers(ocean, dimensions):
    thickness = np.array(THREE_LAYERS["thickness"])
    n2 = THREE_LAYERS["reduced_gravity"] / ((thickness[1:] + thickness[:-1]) / 2)
    n2 = np.multiply.outer(n2, np.ones((33, 33)[:len(dimensions) - 1]))
    from_n2, from_layers = (
        np.nan_to_num(ocean.run(1e4, 30, **eddies_round_an_island(
            ocean, layers=layers, numerics=dict(tolerance=1e-11)))("psi"))
        for layers in (dict(thickness=thickness, n2=ocean.field(dimensions, n2=n2)), THREE_LAYERS))
    assert relative_error(from_n2, from_layers) < 1e-8


@both_schemes
def test_threads_do_not_change_a_bit(ocean, advection):
    sections = eddies_round_an_island(ocean, numerics=dict(advection=advection), physics=dict(
        wind_stress=1e-4, bottom_drag=1e-7, viscosity=100, biharmonic=1e10, no_slip=0.5))
    one, *others = (ocean.run(1e4, 10, threads=threads, **sections) for threads in (1, 2, 3))
    for other in others:
        for name in ("psi", "q", "energy", "island_transport"):
            np.testing.assert_array_equal(other(name), one(name))
