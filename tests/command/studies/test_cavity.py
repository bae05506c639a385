"""icmg study cavity."""
import math
import re

import netCDF4
import numpy as np
import pytest

from harness import icmg, read, report_of


def cavity(*flags):
    return icmg("study", "cavity", "--json", *flags)


def measure(*flags):
    run = cavity(*flags)
    assert (run.returncode, run.stderr) == (0, "")
    return {(each["group"], each["name"]): each["measured"] for each in report_of(run)["figures"]}


class Flow:
    """A case's figures and its file."""

    def __init__(self, folder, case, *flags):
        self.path = folder / "flow.nc"
        figures = measure("--case", case, "-o", self.path, *flags)
        self.figures = {name: value for (_, name), value in figures.items()}
        with netCDF4.Dataset(self.path) as file:
            self.viscosity, self.dt, self.lid_speed = file.viscosity, file.time_step, file.lid_speed
        self.u, self.v, self.p = self["u"], self["v"], self["pressure"]
        self.h = 1 / len(self.p)

    def __getitem__(self, name):
        return read(self.path, name)


def momentum_residual(flow, u, v, p, lid_speed):
    """Equation (7) times the time step; with transposed arguments, (8)."""
    mean_u, mean_v = u.mean(axis=0), v.mean(axis=0)
    padded = np.vstack([-mean_u[:1], mean_u, 2 * lid_speed - mean_u[-1:]])
    along = (mean_u[:, 1:] + mean_u[:, :-1]) ** 2
    across = (padded[1:] + padded[:-1])[:, 1:-1] * (mean_v[:, 1:] + mean_v[:, :-1])
    laplacian = np.diff(mean_u, 2, axis=1) + np.diff(padded, 2, axis=0)[:, 1:-1]
    tendency = (-(np.diff(along, axis=1) + np.diff(across, axis=0)) / (4 * flow.h)
                - np.diff(p, axis=1) / flow.h + flow.viscosity * laplacian / flow.h ** 2)
    return (u[1] - u[0])[:, 1:-1] - flow.dt * tendency


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    return Flow(tmp_path_factory.mktemp("box"), "inviscid", "--steps", 40)


@pytest.fixture(scope="module")
def lid(tmp_path_factory):
    return Flow(tmp_path_factory.mktemp("lid"), "lid", "--size", 64)


@pytest.fixture(scope="module")
def starting_lid(tmp_path_factory):
    """An odd grid, a lid that is still gaining speed, and cell Reynolds numbers above 2."""
    return Flow(tmp_path_factory.mktemp("start"), "lid", "--size", 21, "--re", 1000, "--cfl", 3,
                "--steps", 12)


@pytest.fixture(params=["box", "lid", "starting_lid"])
def flow(request):
    return request.getfixturevalue(request.param)


def test_sweep_agrees_with_lapack():
    measured = measure("--case", "sweep")
    assert measured["figure_1", "strips"] == 1 and measured["strips", "strips"] > 3
    assert measured["figure_1", "difference from LAPACK"] <= 1e-10
    assert measured["strips", "difference from LAPACK"] <= 1e-10
    assert measured["strips", "growth in a strip"] <= 1e4
    assert 1e4 < measured["strips", "in a step: growth in a strip"] <= 1e10
    assert measured["strips", "in a step: difference from LAPACK"] <= 1e-4


def test_file_satisfies_the_momentum_equations(flow):
    u_residual = momentum_residual(flow, flow.u, flow.v, flow.p, flow.lid_speed)
    v_residual = momentum_residual(flow, flow.v.swapaxes(1, 2), flow.u.swapaxes(1, 2), flow.p.T, 0)
    assert abs(u_residual).max() <= 1e-11 and abs(v_residual).max() <= 1e-11
    assert abs(flow.p.mean()) <= 1e-14 and abs(flow.p).max() > 0.01


def test_file_conserves_mass(flow):
    assert abs(np.diff(flow.u, axis=2) + np.diff(flow.v, axis=1)).max() <= 1e-14
    assert not flow.u[:, :, [0, -1]].any() and not flow.v[:, [0, -1]].any()


def test_streamfunction_gives_the_velocity(flow):
    psi = flow["streamfunction"]
    np.testing.assert_allclose(np.diff(psi, axis=1) / flow.h, flow.u, rtol=0, atol=1e-13)
    np.testing.assert_allclose(-np.diff(psi, axis=2) / flow.h, flow.v, rtol=0, atol=1e-13)


def test_file_records_every_iteration(flow):
    iterations, corrections = flow["iterations"].astype(int), flow["correction"]
    assert iterations.sum() == len(corrections)
    assert iterations.mean() == pytest.approx(flow.figures["mean iterations in a step"])
    assert flow["linearisations"].sum() == flow.figures["linearisations"]
    assert corrections[np.cumsum(iterations) - 1].max() <= 1e-12
    np.testing.assert_allclose(flow["time"], flow.dt * flow["step"][-2:])


def test_file_describes_itself(lid):
    with netCDF4.Dataset(lid.path) as file:
        assert file.Conventions.startswith("CF-") and "Re = 100" in file.title
        assert all(each.long_name and each.units for each in file.variables.values())
        assert file["u"].dimensions == ("time", "y", "x_face")
    np.testing.assert_allclose(lid["x"], (np.arange(64) + 0.5) / 64)
    np.testing.assert_allclose(lid["y_face"], np.arange(65) / 64)


def test_inviscid_box_keeps_its_energy_while_it_evolves(box):
    x, y = box["x_face"], box["y_face"][:, None]
    psi = (np.sin(np.pi * x) + 0.3 * np.sin(2 * np.pi * x)) * np.sin(np.pi * y)
    u, v = np.diff(psi, axis=0), -np.diff(psi, axis=1)
    speed = max(abs(u).max(), abs(v).max())
    energy = ((u ** 2).sum() + (v ** 2).sum()) / speed ** 2 * box.h ** 2 / 2
    assert box.dt == 4 * box.h == 4 / 64
    final = ((box.u[1] ** 2).sum() + (box.v[1] ** 2).sum()) * box.h ** 2 / 2
    assert abs(final / energy - 1) <= 1e-13 and abs(box["energy"] / energy - 1).max() <= 1e-13
    assert abs(box.u[1] - u / speed).max() > 0.3
    assert box.figures["most strips"] > 1


def test_energy_holds_for_a_thousand_steps():
    measured = measure("--case", "inviscid", "--size", 24, "--cfl", 4)
    assert measured["inviscid", "largest relative change of energy"] <= 1e-11
    assert measured["inviscid", "largest divergence times h"] <= 1e-14
    assert measured["inviscid", "largest relative change of velocity"] > 0.5
    assert 1 < measured["inviscid", "linearisations"] < 500


def test_second_order_in_space_and_time():
    measured = measure("--case", "order", "--size", 8)
    for key in [("space", "order of the velocity"), ("space", "order of the pressure"),
                ("time", "order of the velocity")]:
        assert measured[key] == pytest.approx(2, abs=0.1)
    assert measured["space", "velocity error, 32 cells"] < 1e-3


def test_lid_driven_cavity_agrees_with_ghia(lid):
    least = lid.u[1, :, 32].min()
    assert least == lid.figures["least u on the centre line"]
    assert least == pytest.approx(-0.2109, rel=0.02)
    assert abs(lid.u[1, :, 32] - lid.u[0, :, 32]).max() < 1e-5


def test_failed_step_suggests_a_time_step_that_works(target):
    flags = ["--case", "inviscid", "--size", 24, "--steps", 20, "-o", target]
    run = cavity(*flags, "--cfl", 200)
    assert run.returncode == 1 and "did not converge" in run.stderr
    assert not list(target.parent.iterdir())
    suggestion = re.search(r"try a time step of (\S+)$", report_of(run)["error"]).group(1)
    assert cavity(*flags, "--dt", suggestion).returncode == 0


@pytest.mark.parametrize("flags", [["inviscid", "--dt", 1e300], ["lid", "--dt", 1e-320],
                                   ["lid", "--re", 1e-320]])
def test_overflow_is_a_failure_and_keeps_the_old_file(target, flags):
    target.write_text("old")
    run = cavity("--size", 8, "--steps", 3, "-o", target, "--case", *flags)
    assert run.returncode == 1 and "nan" not in run.stderr and target.read_text() == "old"


def test_text_sets_the_reference_beside_the_figure():
    run = icmg("study", "cavity", "--case", "lid", "--size", 16)
    line, = [line for line in run.stdout.splitlines() if "least u on the centre line" in line]
    measured, reference, difference = map(float, line.split()[-3:])
    assert reference == -0.2109 and math.isclose(measured - reference, difference, rel_tol=0.06)


@pytest.mark.parametrize("arguments, message", [
    (["cavity", "--case", "box"], "choose from sweep, inviscid, order, lid"),
    (["cavity", "--size", 16], "--size needs --case"),
    (["cavity", "--case", "lid", "--size", 1], "takes 2 to 512"),
    (["cavity", "--case", "sweep", "--size", 33], "takes 2 to 32"),
    (["cavity", "--case", "lid", "--cfl", 1, "--dt", 1], "not both"),
    (["cavity", "--case", "lid", "--re", -1], "--re"),
    (["cavity", "--case", "inviscid", "--re", 10], "does not take --re"),
    (["cavity", "--case", "order", "--steps", 10], "does not take --steps"),
    (["cavity", "--case", "sweep", "-o", "flow.nc"], "does not take --output"),
    (["cavity", "-o", "missing/flow.nc"], "missing/flow.nc"),
    (["naive", "--re", 10], "--re is for the study cavity alone"),
])
def test_refusals(tmp_path, arguments, message):
    run = icmg("study", "--json", *arguments, cwd=tmp_path)
    assert run.returncode == 2 and message in report_of(run)["error"]
    assert report_of(run)["figures"] == [] and not list(tmp_path.iterdir())
