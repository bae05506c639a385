"""Checkpoints, signals and kills."""
import contextlib
import shutil
import signal
import subprocess
import time

import netCDF4
import numpy as np
import pytest

from harness import COMMAND, ROOT, assert_same_field
from qg_harness import Case, assert_identical, contents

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
    (lambda data: flip(data, 12), "format version"),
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


def test_a_checkpoint_of_version_1_resumes(tmp_path):
    """The stored files must never be remade: every release has to open them."""
    stored = ROOT / "tests" / "checkpoints" / "version1"
    case = Case(shutil.copytree(stored, tmp_path / "old"), (stored / "run.ini").read_bytes())
    earlier = contents(case.output)
    resumed = case.result("--resume", "time.duration=8h")
    np.testing.assert_array_equal(resumed["psi"][:3], earlier["psi"])
    whole = case.result("time.duration=8h")
    assert list(resumed["time"]) == list(whole["time"])
    assert_same_field(resumed["psi"], whole["psi"], 1e-4)
