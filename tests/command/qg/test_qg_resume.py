"""Checkpoints, signals and kills."""
import contextlib
import shutil
import signal
import subprocess
import time

import netCDF4
import numpy as np
import pytest

from harness import COMMAND, ROOT, Problem, Variable, assert_same_field, read
from qg_harness import NX, NY, Case, assert_identical, contents

# Nearly all of this run's time goes into writing.
BUSY = ["grid.periodic=x", "time.duration=30h", "output.every=1h"]
ENDLESS = ["time.duration=1000y", "output.every=100h"]


@contextlib.contextmanager
def running(case, *words):
    with subprocess.Popen([COMMAND, *case.arguments(*words)], stdout=subprocess.DEVNULL,
                          stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.001)


def record_count(case):
    if not case.output.exists():
        return 0
    with netCDF4.Dataset(case.output) as file:
        return len(file.dimensions["time"])


def test_kills_lose_and_double_nothing(tmp_path):
    expected = Case(tmp_path).result(*BUSY)
    random = np.random.default_rng(3)
    interrupted = 0
    for trial in range(4):
        case = Case(tmp_path / str(trial))
        count = 0
        for _ in range(6):
            with running(case, "--resume", *BUSY) as process:
                wait_until(lambda: process.poll() is not None or record_count(case) > count)
                time.sleep(random.uniform(0, 0.02))
            assert process.returncode in (0, -signal.SIGKILL)
            kept = contents(case.output)
            count = len(kept["time"])
            interrupted += count < len(expected["time"])
            for name in "time", "psi", "q", "energy", "island_transport":
                np.testing.assert_array_equal(kept[name], expected[name][:count])
        assert_identical(case.result("--resume", *BUSY), expected)
    assert interrupted >= 4


def test_a_kill_as_a_run_replaces_another(tmp_path):
    case = Case(tmp_path)
    expected = case.result(*BUSY)
    case.run("initial.seed=5")
    earlier = case.checkpoint.read_bytes()
    with running(case, *BUSY):
        wait_until(lambda: case.checkpoint.read_bytes() != earlier)
    assert_identical(case.result("--resume", *BUSY), expected)


def test_records_ahead_of_the_checkpoint_are_dropped(tmp_path):
    case = Case(tmp_path)
    case.run("time.duration=2h")
    early = case.checkpoint.read_bytes()
    expected = case.result()
    case.checkpoint.write_bytes(early)
    assert list(case.result("--resume", "time.duration=2h")["time"]) == [0, 7200]
    assert_identical(case.result("--resume"), expected)
    assert_identical(case.result("--resume"), expected)
    with netCDF4.Dataset(case.output) as file:
        assert "duration = 5h" in file.configuration


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_writes_a_checkpoint(tmp_path, number):
    case = Case(tmp_path)
    with running(case, "time.duration=1000y", "output.every=") as process:
        wait_until(case.output.exists)
        time.sleep(0.05)
        process.send_signal(number)
        assert process.wait(60) == 1
    steps = int(np.fromfile(case.checkpoint, np.uint64, 1, offset=112)[0])
    settings = [f"time.duration={steps + 3}h", "output.every="]
    assert_identical(case.result("--resume", *settings), Case(tmp_path / "whole").result(*settings))


def test_a_reader_and_a_second_run_do_not_disturb_a_run(tmp_path):
    case = Case(tmp_path)
    with running(case, *ENDLESS) as process:
        wait_until(lambda: record_count(case) > 1)
        with netCDF4.Dataset(case.output) as held:
            count = len(held["time"])
            wait_until(lambda: record_count(case) > count + 3)
            assert len(held["time"]) == count and held["psi"][-1].count() > 0
        assert "another run is writing it" in case.refusal()
        assert process.poll() is None


def flip(data, at):
    return data[:at] + bytes([data[at] ^ 2]) + data[at + 1:]


@pytest.mark.parametrize("damage, words", [
    (lambda data: b"", "not a checkpoint"),
    (lambda data: data[:50], "cut off"),
    (lambda data: data[:-1], "wrong length"),
    (lambda data: data[:8] + data[8:12][::-1] + data[12:], "byte order"),
    (lambda data: flip(data, 13), "format version"),
    (lambda data: flip(data, 72), "header fails the CRC"),
    (lambda data: flip(data, 2000), "state fails the CRC"),
])
def test_a_damaged_checkpoint_is_refused(tmp_path, damage, words):
    case = Case(tmp_path)
    expected = case.result()
    case.checkpoint.write_bytes(damage(case.checkpoint.read_bytes()))
    assert words in case.refusal("--resume")
    assert_identical(contents(case.output), expected)


def test_files_of_other_runs_are_refused(tmp_path):
    case, other = Case(tmp_path), Case(tmp_path / "other")
    expected = case.result()
    for setting in "grid.nx=14", "grid.lx=1e6", "grid.shape=octagon", "layers.thickness=1, 2":
        assert "another grid" in case.refusal("--resume", setting)
    assert "already at" in case.refusal("--resume", "time.duration=1h")
    assert "no checkpoint" in case.refusal("--resume", "--checkpoint", other.checkpoint)
    other.run("initial.seed=1")
    assert "another run" in case.refusal("--resume", "--checkpoint", other.checkpoint)
    assert_identical(contents(case.output), expected)


def test_automatic_steps_resume_bitwise(tmp_path):
    """A signal stops the run between two records, with its means half made."""
    stress = 1e-4 * np.random.default_rng(5).normal(size=(2, 3, NY, NX))
    Problem(time=Variable(["time"], [0, 10, 25], units="days"),
            tau_x=Variable(["time", "y", "x"], stress[0]),
            tau_y=Variable(["time", "y", "x"], stress[1])).write(tmp_path / "wind.nc")
    settings = ["time.step=auto", "physics.wind_stress=", f"physics.wind={tmp_path}/wind.nc",
                "physics.wind_period=40d", "physics.bottom_drag=1e-7", "output.every=5y"]
    case = Case(tmp_path / "broken")
    with running(case, *settings, "time.duration=1000y") as process:
        wait_until(case.output.exists)
        time.sleep(0.02)
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 1
    settings.append(f"time.duration={5 * record_count(case)}y")
    assert_identical(case.result("--resume", *settings), Case(tmp_path / "whole").result(*settings))


def test_the_step_may_change_to_auto_and_back(tmp_path):
    case = Case(tmp_path)
    expected = case.result("time.duration=12h")
    case.run("time.duration=4h")
    case.run("--resume", "time.duration=8h", "time.step=auto")
    resumed = case.result("--resume", "time.duration=12h")
    assert list(resumed["time"]) == list(expected["time"])
    assert_same_field(resumed["psi"], expected["psi"], 1e-4)


def test_the_file_describes_the_run_that_resumed_it(tmp_path):
    case, other = Case(tmp_path), Case(tmp_path / "other")
    first = case.result("time.duration=4h")
    case.run("--resume", "time.duration=6h", "physics.f0=5e-5")
    resumed = case.result("--resume", "time.duration=8h", "physics.f0=5e-5")
    np.testing.assert_array_equal(resumed["psi"][:3], first["psi"])
    assert resumed["deformation_radius"][1] == pytest.approx(2 * first["deformation_radius"][1])
    assert abs(resumed["scheme_loss"][-1]) < 0.01 * abs(resumed["energy"][-1] - first["energy"][-1])
    with netCDF4.Dataset(case.output) as file:
        assert "f0 = 5e-5" in file.configuration
        assert file.earlier_configurations.startswith("; up to record 2\n[grid]")
        assert file.earlier_configurations.count("f0 = ") == 1
    Problem(n2=Variable(["y", "x"], 1e-5 * (1 + np.arange(NY * NX).reshape(NY, NX) / 99))).write(
        other.directory / "n2.nc")
    varying = case.result("--resume", "time.duration=10h", "layers.reduced_gravity=",
                          f"layers.n2={other.directory}/n2.nc")
    assert "deformation_radius" not in varying and varying["mass_error"][-1] < 1e-12


@pytest.mark.parametrize("name", ["version1", "version1_varying_n2", "version2"])
def test_a_stored_checkpoint_resumes(tmp_path, name):
    """The stored files must never be remade: every release has to open them. The run must go on as
    one does that starts from the last record."""
    stored = ROOT / "tests" / "checkpoints" / name
    text = (stored / "run.ini").read_bytes()
    case, fresh = (Case(shutil.copytree(stored, tmp_path / copy), text) for copy in ("old", "new"))
    earlier = contents(case.output)
    resumed = case.result("--resume", "time.duration=8h")
    assert list(resumed["time"]) == [0, 7200, 14400, 21600, 28800]
    for variable in earlier:
        np.testing.assert_array_equal(resumed[variable][:len(earlier[variable])], earlier[variable])
    assert resumed["mass_error"][3:].max() < 1e-12
    work = read(case.output, "wind_work")
    assert list(np.isnan(work)) == [name != "version2"] * 3 + [False] * 2
    restarted = fresh.result(f"initial.file={stored}/out.nc", "initial.noise=")
    assert_same_field(resumed["psi"][2:], restarted["psi"], 1e-5)
    assert_same_field(resumed["psi_mean"][3:], restarted["psi_mean"][1:], 1e-5)
    assert work[-1] - np.nan_to_num(work[2]) == pytest.approx(restarted["wind_work"][-1], rel=1e-3)
