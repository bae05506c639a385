"""What icmg qg writes and prints."""
import os
import resource

import netCDF4
import numpy as np
import pytest

from harness import icmg, read, report_of
from qg_harness import NX, NY, NZ, Case, assert_identical, contents


def test_the_file_follows_cf(tmp_path):
    case = Case(tmp_path)
    case.run("grid.shape=octagon")
    with netCDF4.Dataset(case.output) as file:
        time = file["time"]
        dates = netCDF4.num2date(time[:], time.units, time.calendar)
        assert [date.hour for date in dates] == [0, 2, 4, 5]
        for field in file["psi"], file["q"]:
            assert (field.dimensions, field.dtype) == (("time", "z", "y", "x"), np.float64)
            assert field.shape == (4, NZ, NY, NX) and field.filters()["zlib"]
            assert list(field[-1, 0, 0, :4].mask) == [True, True, False, False]
        assert list(file["mask"][1, :4]) == [0, 0, 0, 1]
        assert list(file["z"][:]) == [250, 1250.25]
        assert list(file["deformation_radius"][:].mask) == [True, False]
        assert all("units" in file[name].ncattrs() for name in file.variables if name != "mask")
    assert sorted(tmp_path.iterdir()) == [case.output, case.checkpoint, case.config]


def test_the_stored_configuration_repeats_the_run(tmp_path):
    case = Case(tmp_path)
    expected = case.result("initial.seed=7", "numerics.advection=arakawa")
    with netCDF4.Dataset(case.output) as file:
        assert_identical(Case(tmp_path / "again", file.configuration).result(), expected)


def test_a_channel_has_the_transport_between_its_walls(tmp_path):
    result = Case(tmp_path).result("grid.periodic=x", "output.every=")
    assert result["psi"].shape == (2, NZ, NY, NX - 1)
    across = (result["psi"][:, :, -1, 0] - result["psi"][:, :, 0, 0]) @ result["dz"]
    sign = 1 if result["island_y"][0] > 0 else -1
    assert result["island_transport"][:, 0] == pytest.approx(sign * across, abs=1e-6)


def test_the_report_matches_the_file(tmp_path):
    case = Case(tmp_path)
    run = case.run("--json", "output.every=1.9h")
    report = report_of(run)
    assert (report["finished"], report["steps"], report["records"]) == (True, 5, 4)
    assert report["seconds_per_step"] > 0 and report["cycles_per_inversion"] > 0
    assert report["inversions"] == 5 + 2 * report["runge_kutta_steps"]
    assert report["deformation_radii"][1] == read(case.output, "deformation_radius")[1]
    for name in "energy", "mass_error", "cfl":
        assert report[name] == read(case.output, name)[-1]
    assert "every is 1.9 steps, not a whole number; it is rounded to 2" in run.stderr
    assert "day 0.21 of 0.21, CFL" in run.stderr


def test_a_blow_up_keeps_the_last_good_state(tmp_path):
    case = Case(tmp_path)
    unstable = ["physics.wind_stress=0.2", "time.duration=100d", "output.every=5h",
                "numerics.advection=arakawa"]
    report = report_of(case.run("--json", *unstable, status=1))
    assert "CFL" in report["error"] and f"step {report['steps'] + 1}," in report["error"]
    kept = contents(case.output)
    assert len(kept["time"]) > 1 and all(np.isfinite(values).all() for values in kept.values())
    end = kept["time"][-1] + 120
    resumed = case.result("--resume", *unstable, "time.step=60", f"time.duration={end}")
    assert list(resumed["time"]) == [*kept["time"], end]


def test_a_failed_write_leaves_a_run_that_resumes(tmp_path):
    settings = ["time.duration=20h", "output.every=1h"]
    case = Case(tmp_path)
    expected = case.result(*settings)
    limit = case.output.stat().st_size - 20000
    run = case.run(*settings, status=2,
                   preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert "cannot write" in run.stderr
    assert 0 < len(read(case.output, "time")) < 21
    assert_identical(case.result("--resume", *settings), expected)


def test_threads_that_are_crowded_out_change_no_bit(tmp_path):
    """Two threads on one core are set aside and tried again, several times over."""
    case = Case(tmp_path)
    words = ["grid.nx=96", "grid.ny=96", "time.step=600", "time.duration=100h", "output.every=50h"]
    expected = case.result(*words)
    case.output.unlink()
    case.checkpoint.unlink()
    core = min(os.sched_getaffinity(0))
    run = icmg("qg", case.config, "-o", case.output, *(f"--set={word}" for word in words),
               env={**os.environ, "OMP_NUM_THREADS": "2"},
               preexec_fn=lambda: os.sched_setaffinity(0, {core}))
    assert run.returncode == 0, run.stderr
    assert_identical(contents(case.output), expected)
