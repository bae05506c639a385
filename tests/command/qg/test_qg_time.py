"""`icmg qg` in time: the step and its limits, the means and the energy budget."""
import numpy as np
import pytest

from harness import ROOT, assert_same_field, icmg, read
from qg_ocean import (BETA, DEPTH, L, PLANE, both_schemes, eddies_round_an_island,
                      nodes, record, relative_error, square)

MODE_FREQUENCY = BETA * L / (2 * np.sqrt(2) * np.pi)  # of a square basin's gravest mode


# ---- Limits ----

@pytest.mark.parametrize("physics, longest, cause", [
    (dict(viscosity=6000, beta=0), 2.5 / (6000 * 8 * (32 / L)**2), "friction"),
    (dict(biharmonic=1e12, no_slip=1, beta=0), 2.5 / (1e12 * 64 * (32 / L)**4), "friction"),
    (dict(bottom_drag=1e-4, beta=0), 2.5e4, "friction"),
    (dict(), 1.7 / MODE_FREQUENCY, "Rossby wave")])
def test_a_step_is_refused_just_past_a_limit(ocean, physics, longest, cause):
    sections = dict(grid=square(32), physics=physics, initial=dict(noise=1e-3))
    ocean.run(1.03 * longest, 200, status=2, **sections)
    assert cause in ocean.messages and "unstable" in ocean.messages
    energy = ocean.run(0.97 * longest, 200, **sections)("energy")
    assert energy[-1] < energy[0]


def test_a_free_surface_allows_more_friction(ocean):
    energy = ocean.run(1e5, 100, grid=square(32), physics=dict(viscosity=6000, beta=0),
                       layers=dict(thickness=DEPTH, surface_gravity=1e-3),
                       initial=dict(noise=1e-3))("energy")
    assert energy[-1] < energy[0]


def test_flows_past_the_cfl_limit_are_named(ocean):
    grid = square(32, periodic="x")
    ocean.run(1.5 * L / 32, 5, status=2, grid=grid, physics=dict(shear=1))
    assert "the background shear" in ocean.messages
    ocean.run(2 * L / 32, 2, grid=grid, initial=ocean.start(-nodes(grid)[1]))
    assert "the CFL number is 2, past the limit of 1.43" in ocean.messages
    ocean.run(1, 1, status=2, grid=grid, time=dict(step="auto", cfl=0.5))
    assert "stable only up to 0.39" in ocean.messages


@pytest.mark.parametrize("periodic, more", [
    ("none", {}), ("none", dict(numerics=dict(method="mg"))), ("x", {}), ("xy", {}),
    ("none", dict(layers=dict(thickness=DEPTH, surface_gravity=9.81)))])
def test_a_flow_comes_to_rest(ocean, periodic, more):
    grid = square(12, periodic=periodic)
    start = 1e3 * (1 + np.random.default_rng(0).random(nodes(grid)[0].shape))
    psi = ocean.run(1e5, 800, grid=grid, physics=dict(bottom_drag=1e-6),
                    initial=ocean.start(start), **more)("psi")
    assert np.ptp(psi[-1]) < 1e-11 * np.ptp(psi[0])


# ---- Automatic steps ----

@pytest.mark.parametrize("stepper, keys, cfl", [
    ("ab3", {}, 0.8 * 0.39), ("rk3", {}, 0.8 * 1.43), ("ab3", dict(cfl=0.15), 0.15)])
def test_automatic_steps_hold_the_cfl_number(ocean, stepper, keys, cfl):
    sections = eddies_round_an_island(ocean, physics=dict(beta=0, wind_stress=3e-4),
                                      numerics=dict(stepper=stepper))
    output = ocean.run(1e6 / 0.7, 4, records=4, time=dict(step="auto", **keys), **sections)
    np.testing.assert_array_equal(output("time"), np.arange(5) * (1e6 / 0.7))
    assert 0.8 * cfl < output("cfl")[1:].min() and output("cfl").max() <= cfl
    assert output("step")[-1] < 0.7 * output("step")[1]


def test_uneven_steps_are_of_third_order(ocean, request):
    sections = eddies_round_an_island(ocean, physics=dict(beta=0, wind_stress=1e-3),
                                      numerics=dict(advection="arakawa", tolerance=1e-11))
    exact = np.nan_to_num(ocean.run(500, 1000, **sections)("psi")[-1])
    errors = [relative_error(np.nan_to_num(ocean.run(
        5e5, 1, time=dict(step="auto", cfl=cfl), **sections)("psi")[-1]), exact)
        for cfl in (0.1, 0.05)]
    record(request, order=np.log2(errors[0] / errors[1]))
    assert np.log2(errors[0] / errors[1]) > 2.7


def test_automatic_steps_from_rest_and_under_strong_friction(ocean):
    for physics in dict(beta=0), dict(viscosity=1e5), dict(bottom_drag=1e-4):
        sections = dict(grid=square(16), physics=physics | dict(wind_stress=1e-4))
        assert_same_field(ocean.run(2e6, 1, time=dict(step="auto"), **sections)("psi"),
                          ocean.run(2e3, 1000, **sections)("psi"), 0.02)


# ---- Means ----

def test_means_equal_those_of_every_step(ocean):
    sections = eddies_round_an_island(ocean, physics=dict(wind_stress=1e-4))
    psi, output = ocean.run(2e4, 20, records=20, **sections)("psi")[10:], ocean.run(
        2e4, 20, records=2, **sections)

    def mean(series):
        return (series[1:] + series[:-1]).mean(axis=0) / 2
    north, east = np.gradient(psi - mean(psi), L / 32, axis=(2, 3))
    assert list(output("mean_interval")) == [0, 2e5, 2e5]
    np.testing.assert_array_equal(output("psi_mean")[0], output("psi")[0])
    assert_same_field(output("psi_mean")[-1], mean(psi), 1e-12)
    eke = np.where(output("mask"), mean(north**2 + east**2) / 2, np.nan)
    assert_same_field(output("eke")[-1], eke, 1e-10)


# ---- The budget ----

def test_each_term_of_the_budget_in_a_channel(ocean):
    """A uniform stress drives a uniform flow against the drag."""
    grid, stress, drag, time = square(8, periodic="x"), 1e-4, 1e-6, 2e6
    flat = np.ones((9, 8))
    output = ocean.run(time / 200, 200, grid=grid, numerics=dict(tolerance=1e-11), physics=dict(
        wind=ocean.field(PLANE, tau_x=stress * flat, tau_y=0 * flat), bottom_drag=drag))
    final, reached = stress / DEPTH / drag, 1 - np.exp(-drag * time)
    work = stress / DEPTH * final * (time - reached / drag)
    assert output("wind_work")[-1] == pytest.approx(work, rel=1e-4)
    assert output("drag_loss")[-1] == pytest.approx(work - (final * reached)**2 / 2, rel=1e-4)
    assert output("friction_loss")[-1] == output("shear_work")[-1] == 0


@both_schemes
@pytest.mark.parametrize("time", [{}, dict(step="auto")])
def test_the_budget_closes(ocean, advection, time, request):
    x, y = nodes(square(32))
    sections = eddies_round_an_island(ocean, numerics=dict(advection=advection), physics=dict(
        wind_stress=2e-4, bottom_drag=2e-6, viscosity=500, biharmonic=1e11, no_slip=0.5))
    sections["layers"] = dict(thickness=[400, 1100, 2600], n2=ocean.field(
        ("zi", *PLANE), n2=[3e-5 * (1 + 3 * x / L), 1e-5 * (2 - x * y / L**2)]))
    output = ocean.run(1e4, 1000, records=2, time=time, **sections)
    wind, drag, friction, scheme, energy = (output(name) for name in (
        "wind_work", "drag_loss", "friction_loss", "scheme_loss", "energy"))
    record(request, **{name: term[-1] / wind[-1] for name, term in dict(
        drag=drag, friction=friction, scheme=scheme).items()})
    np.testing.assert_allclose(energy - energy[0], wind - drag - friction - scheme, atol=1e-14)
    assert min(drag[-1], friction[-1]) > 0.02 * wind[-1]
    assert abs(scheme[-1]) < 1e-3 * wind[-1] if advection == "arakawa" else scheme[-1] > 0


def test_the_shear_feeds_an_instability(ocean, request):
    output = ocean.run(2e4, 300, grid=square(48, periodic="x"), initial=dict(noise=1),
                       layers=dict(thickness=[DEPTH, DEPTH], reduced_gravity=0.05),
                       physics=dict(shear=[0.3, -0.1], viscosity=300, no_slip=1, bottom_drag=1e-7),
                       numerics=dict(advection="arakawa"))
    record(request, left=output("scheme_loss")[-1] / output("shear_work")[-1])
    assert output("energy")[-1] > 100 * output("energy")[0]
    assert abs(output("scheme_loss")[-1]) < 0.02 * output("shear_work")[-1]


def test_the_north_atlantic_starts(target):
    run = icmg("qg", ROOT / "examples" / "north_atlantic.ini", "-o", target, "--threads", 1,
               "--set", "time.duration=1d")
    assert run.returncode == 0, run.stderr
    assert read(target, "time")[-1] == 86400 and read(target, "mass_error")[-1] < 1e-12
    assert read(target, "energy")[-1] == pytest.approx(read(target, "wind_work")[-1], rel=0.05)
