"""icmg qg on several ranks against the serial run. ICMG_TEST_ALL=1 runs the whole matrix."""
import contextlib
import itertools
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from harness import COMMAND, ROOT, VOLUME, Problem, Variable, report_of
from qg_harness import Case, assert_identical, contents
from test_qg_resume import flip, record_count, wait_until

pytestmark = pytest.mark.skipif(
    not (Path(f"{COMMAND}-mpi").exists() and shutil.which("mpirun")), reason="needs MPI")
IS_FULL = os.environ.get("ICMG_TEST_ALL") == "1"
full_only = pytest.mark.skipif(not IS_FULL, reason="needs ICMG_TEST_ALL=1")

NZ, NY, NX = 3, 20, 24  # nodes; 4 ranks meet at j = 10, i = 12
CONFIG = """\
[grid]
mask = in.nc
[layers]
thickness = 400, 1100, 2500
reduced_gravity = 0.025, 0.0125
[physics]
f0 = 1e-4
beta = 2e-11
[numerics]
tolerance = 1e-11
[initial]
noise = 2000
[time]
step = 1h
duration = 8h
[output]
every = 4h
"""
DOMAINS = {
    "basin": ["grid.mask=in.nc:corner", "layers.surface_gravity=9.81"],
    "channel": ["grid.mask=in.nc:seam", "grid.periodic=x"],
    "sheared_channel": ["grid.periodic=x", "physics.shear=0.2, 0.05, 0"],
    "torus": ["grid.periodic=xy", "physics.shear=0.2, 0.05, 0"],
    "torus_with_island": ["grid.mask=in.nc:seams", "grid.periodic=xy", "physics.beta=0"],
    "dry_tiles": ["grid.mask=in.nc:quarter"],
}
FRICTION = ["physics.viscosity=2000", "physics.biharmonic=1e12", "physics.no_slip=0.7"]
PHYSICS = {
    "weno": ["physics.wind_stress=1e-4", "physics.bottom_drag=1e-6"],
    "arakawa": ["numerics.advection=arakawa", "numerics.stepper=rk3", "physics.viscosity=2000"],
    "friction": [*FRICTION, "physics.wind=in.nc", "grid.topography=in.nc"],
    "files": [*FRICTION, "numerics.advection=arakawa", "layers.reduced_gravity=", "layers.n2=in.nc",
              "physics.shear=", "physics.wind=in.nc", "grid.topography=in.nc",
              "initial.file=in.nc"],
    "seasons": ["time.step=auto", "time.duration=8d", "output.every=4d", "physics.wind=seasons.nc",
                "physics.wind_period=6d", "physics.bottom_drag=1e-6"],
}
FULL = list(itertools.product(DOMAINS, PHYSICS, [2, 3, 4, 6]))
QUICK = [("basin", "files", 4), ("basin", "weno", 3), ("channel", "friction", 6),
         ("torus", "friction", 4), ("sheared_channel", "arakawa", 2), ("dry_tiles", "files", 4),
         ("channel", "seasons", 4)]
ISLAND_AND_FILES = [*DOMAINS["basin"], *PHYSICS["files"]]
ENDLESS = [*DOMAINS["basin"], "time.duration=1000y", "output.every="]


def water_without(*lands):
    mask = np.ones((NY, NX), "i1")
    for land in lands:
        mask[land] = 0
    return Variable(["y", "x"], mask, "i1")


def fields():
    random = np.random.default_rng(9)
    return Problem(
        z=Variable(["z"], [200., 950., 2750.], units="m", positive="down"),
        y=Variable(["y"], 40e3 * np.arange(NY), units="m"),
        x=Variable(["x"], 50e3 * np.arange(NX), units="m"),
        mask=water_without(),
        corner=water_without(np.s_[8:12, 10:14], np.s_[4, 12], np.s_[10:15, :3]),
        seam=water_without(np.s_[8:12, :2], np.s_[7:11, -1:], np.s_[15, 8]),
        seams=water_without(np.s_[:2, :2], np.s_[-1:, -2:], np.s_[10, 12]),
        quarter=water_without(np.s_[10:, :], np.s_[:, 12:], np.s_[4, 5]),
        topography=Variable(["y", "x"], random.uniform(0, 100, (NY, NX))),
        tau_x=Variable(["y", "x"], random.normal(0, 1e-4, (NY, NX))),
        tau_y=Variable(["y", "x"], random.normal(0, 1e-4, (NY, NX))),
        n2=Variable(VOLUME, random.uniform(1e-5, 4e-5, (NZ, NY, NX))),
        psi=Variable(VOLUME, random.normal(0, 3000, (NZ, NY, NX))))


class RankedCase(Case):
    def __init__(self, directory):
        super().__init__(directory, CONFIG)
        steady = fields()
        steady.write(directory / "in.nc")
        steady.only("y", "x", "tau_x", "tau_y").with_records(**{
            name: [steady[name].values, -steady[name].values] for name in ("tau_x", "tau_y")
        }).write(directory / "seasons.nc")

    def command(self, ranks, words, wrapper=()):
        launch = [ROOT / "tests" / "support" / "on_ranks", ranks, *wrapper]
        return [str(word) for word in (*launch, COMMAND, *self.arguments(*words))]

    def run_on(self, ranks, *words, status=0, wrapper=()):
        run = subprocess.run(["timeout", "120", *self.command(ranks, words, wrapper)],
                             capture_output=True, text=True)
        assert run.returncode == status, run.stderr
        return run

    def result_on(self, ranks, *words):
        self.run_on(ranks, *words)
        return contents(self.output)

    def error_on(self, ranks, *words, status=2, wrapper=()):
        """The one message of a run that fails."""
        run = self.run_on(ranks, *words, "--json", status=status, wrapper=wrapper)
        error = report_of(run)["error"]
        assert [line for line in run.stderr.splitlines()
                if not line.startswith("day ")] == [f"icmg qg: {error}"]
        return error

    @contextlib.contextmanager
    def running_on(self, ranks, *words):
        with subprocess.Popen(self.command(ranks, words), stdout=subprocess.DEVNULL,
                              stderr=subprocess.DEVNULL) as launcher:
            try:
                yield launcher
            finally:
                launcher.terminate()


@pytest.fixture
def case(tmp_path):
    return RankedCase(tmp_path / "ranks")


@pytest.fixture
def reference(tmp_path):
    return RankedCase(tmp_path / "reference")


def assert_close(actual, expected):
    """To a thousand times the inversions' tolerance on the residual."""
    assert actual.keys() == expected.keys()
    assert actual["mass_error"].max() < 1e-12
    sizes = {name: abs(values[values < 1e30]).max(initial=0) for name, values in expected.items()}
    # A transport is a difference of psi times depth, and may itself be zero.
    sizes["island_transport"] = sizes["psi"] * expected["dz"].sum()
    # So are the budget's terms and the eddies' energy differences of energies.
    sizes |= {name: sizes["energy"] for name in sizes if name.endswith(("_work", "_loss", "eke"))}
    for name in expected.keys() - {"mass_error"}:
        np.testing.assert_allclose(actual[name], expected[name], rtol=0, atol=1e-8 * sizes[name],
                                   err_msg=name)


def on_rank(rank, script):
    """A wrapper that runs this shell script on one rank before the command."""
    return ["sh", "-c", f'[ "$OMPI_COMM_WORLD_RANK" != {rank} ] || {script}; exec "$@"', "sh"]


def process_of_rank(launcher, rank):
    mark = f"OMPI_COMM_WORLD_RANK={rank}\0".encode()
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            is_child = f"\nPPid:\t{launcher.pid}\n" in (process / "status").read_text()
            if is_child and mark in (process / "environ").read_bytes():
                return int(process.name)
    raise LookupError(f"rank {rank} is not running")


@pytest.mark.parametrize("domain, physics, ranks", FULL if IS_FULL else QUICK)
def test_ranks_agree_with_the_serial_run(case, reference, domain, physics, ranks):
    words = [*DOMAINS[domain], *PHYSICS[physics], "--json"]
    report, serial = report_of(case.run_on(ranks, *words)), report_of(reference.run(*words))
    assert (report["ranks"], serial["ranks"]) == (ranks, 1)
    for key in "steps", "records", "inversions", "runge_kutta_steps":
        assert report[key] == serial[key]
    assert_close(contents(case.output), contents(reference.output))
    assert case.checkpoint.stat().st_size == reference.checkpoint.stat().st_size


@pytest.mark.parametrize("nx, ny, periodic", [
    (8, 3, "xy"), pytest.param(3, 3, "none", marks=full_only),
    pytest.param(3, 9, "x", marks=full_only)])
def test_more_ranks_than_the_grid_can_use(case, reference, nx, ny, periodic):
    words = ["grid.mask=", f"grid.nx={nx}", f"grid.ny={ny}", "grid.lx=4e5", "grid.ly=3e5",
             f"grid.periodic={periodic}", *FRICTION]
    assert_close(case.result_on(3, *words), reference.result(*words))


@full_only
def test_a_field_whose_longitudes_begin_elsewhere(case, reference):
    for each, roll in (case, 7), (reference, 0):
        for name, shift in ("mask", 0), ("topography", roll):
            Problem({name: Variable(["y", "x"], np.roll(fields()[name].values, -shift, 1)),
                     "x": Variable(["x"], 15. * (shift + np.arange(NX)), units="degrees_east"),
                     "y": Variable(["y"], 50. + np.arange(NY), units="degrees_north")}
                    ).write(each.directory / f"{name}.nc")
    words = ["grid.mask=mask.nc", "grid.topography=topography.nc", "grid.periodic=x"]
    assert_close(case.result_on(4, *words), reference.result(*words))


@full_only
def test_threads_within_ranks_change_no_bit(case, reference):
    assert_identical(case.result_on(2, *ISLAND_AND_FILES, "--threads", "2"),
                     reference.result_on(2, *ISLAND_AND_FILES))


def test_a_checkpoint_resumes_on_any_number_of_ranks(case, reference):
    words = [*DOMAINS["channel"], *PHYSICS["friction"], "output.every=2h", "--resume"]
    case.run(*words, "time.duration=2h")
    case.run_on(4, *words, "time.duration=4h")
    case.run_on(3, *words, "time.duration=6h")
    assert_close(case.result(*words), reference.result(*words))


@full_only
def test_records_ahead_of_the_checkpoint_are_dropped(case):
    expected = case.result(*ISLAND_AND_FILES, "time.duration=4h")
    early = case.checkpoint.read_bytes()
    case.run(*ISLAND_AND_FILES, "--resume")
    case.checkpoint.write_bytes(early)
    assert_identical(case.result_on(6, *ISLAND_AND_FILES, "--resume", "time.duration=4h"), expected)


@full_only
@pytest.mark.parametrize("name", ["version1", "version1_varying_n2", "version2"])
def test_a_stored_checkpoint_resumes(case, reference, name):
    stored = ROOT / "tests" / "checkpoints" / name
    for each in case, reference:
        shutil.copytree(stored, each.directory, dirs_exist_ok=True)
    words = ["--resume", "time.duration=8h", "numerics.tolerance=1e-11"]
    assert_close(case.result_on(4, *words), reference.result(*words))


@pytest.mark.parametrize("rank, number", [
    (1, signal.SIGTERM), pytest.param(0, signal.SIGINT, marks=full_only),
    pytest.param(None, signal.SIGUSR1, marks=full_only)])
def test_a_signal_to_any_rank_writes_a_checkpoint(case, reference, rank, number):
    with case.running_on(2, *ENDLESS) as launcher:
        wait_until(case.output.exists)
        time.sleep(0.3)
        os.kill(launcher.pid if rank is None else process_of_rank(launcher, rank), number)
        assert launcher.wait(60) == 1
    steps = int(np.fromfile(case.checkpoint, np.uint64, 1, offset=112)[0])
    assert steps > 0
    words = [*ENDLESS, f"time.duration={steps + 3}h"]
    assert_identical(case.result_on(2, "--resume", *words), reference.result_on(2, *words))


@full_only
def test_kills_lose_and_double_nothing(case, reference):
    words = [*DOMAINS["channel"], "time.duration=200h", "output.every=1h", "--resume"]
    expected = reference.result_on(3, *words)
    count = 0
    for rank in None, 0, 2, None:
        with case.running_on(3, *words) as launcher:
            wait_until(lambda: record_count(case) > count + 1)
            if rank is None:
                launcher.terminate()
            else:
                os.kill(process_of_rank(launcher, rank), signal.SIGKILL)
            assert launcher.wait(60) != 0
        kept = contents(case.output)
        count = len(kept["time"])
        np.testing.assert_array_equal(kept["psi"], expected["psi"][:count])
    assert count < len(expected["time"])
    assert_identical(case.result_on(3, *words), expected)


def test_a_value_that_overflows_in_one_tile(case):
    problem = fields()
    problem["psi"].values[1, 17, 20] = 1e306
    problem.write(case.directory / "in.nc")
    assert "blew up at step 0" in case.error_on(4, "initial.file=in.nc", status=1)


@full_only
def test_a_nan_in_one_tile(case):
    problem = fields()
    problem["psi"].values[1, 17, 20] = np.nan
    problem.write(case.directory / "in.nc")
    assert "psi is missing or NaN at z[1] = 950, y[17] = 680000, x[20] = 1e+06" in \
        case.error_on(4, "initial.file=in.nc")


def test_a_blow_up(case, reference):
    words = [*DOMAINS["basin"], "initial.noise=1e7"]
    error = case.error_on(2, *words, status=1)
    assert "blew up at step 1, with a CFL number of" in error
    assert error.split(";")[0] in reference.run(*words, status=1).stderr


@full_only
def test_a_file_that_one_rank_cannot_find(case):
    case.config = Path("/dev/fd/9") / case.config.name
    wrapper = ["sh", "-c", f'exec 9<"{case.directory}"; exec "$@"', "sh", *on_rank(2, "exec 9</")]
    assert "run.ini: No such file" in case.error_on(3, wrapper=wrapper)


@pytest.mark.parametrize("kibibytes, name", [
    pytest.param(40, "out.nc.checkpoint", marks=full_only), (200, "out.nc")])
def test_a_failed_write(case, reference, monkeypatch, kibibytes, name):
    monkeypatch.setenv("ICMG_TEST_LINK", "tcp")  # shared memory would need a larger file
    words = ["time.duration=20h", "output.every=1h"]
    error = case.error_on(2, *words, wrapper=on_rank(0, f"ulimit -f {2 * kibibytes}"))
    assert error.startswith(f"cannot write {case.directory / name}: ")
    assert_close(case.result("--resume", *words), reference.result(*words))


@pytest.mark.parametrize("damage, words", [
    pytest.param(lambda data: data[:50], "cut off", marks=full_only),
    pytest.param(lambda data: flip(data, 20000), "state fails the CRC", marks=full_only),
    (lambda data: data[:20000], "wrong length")])
def test_a_damaged_checkpoint_is_refused(case, damage, words):
    expected = case.result()
    case.checkpoint.write_bytes(damage(case.checkpoint.read_bytes()))
    assert words in case.error_on(2, "--resume")
    assert_identical(contents(case.output), expected)


@full_only
def test_refusals(case, reference):
    case.run()
    reference.run("initial.seed=1")
    assert "another run" in case.error_on(2, "--resume", "--checkpoint", reference.checkpoint)
    assert "no checkpoint" in case.error_on(2, "--resume", "--checkpoint", case.directory / "none")
    assert "cannot write" in case.error_on(2, "--checkpoint", case.directory / "no" / "such")
    assert "unknown key" in case.error_on(2, "grid.colour=1")
    assert "through land" in case.error_on(2, "physics.shear=1, 0, 0")
    assert "one rank" in case.error_on(2, "numerics.method=modal")
