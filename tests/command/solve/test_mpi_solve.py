"""`icmg solve` on several ranks, against the serial run. ICMG_TEST_ALL=1 tries every count of ranks
where the default takes a sample."""
import gzip
import os
import shutil
import subprocess
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from harness import (COMMAND, NX, NY, NZ, ROOT, VOLUME, Problem, Variable, assert_same_field, icmg,
                     read, report_of)
from model_grids import GRIDS, MAPS, assert_expected, flags_of, grid_file, load, with_halos

MPI_COMMAND = Path(f"{COMMAND}-mpi")
pytestmark = pytest.mark.skipif(not MPI_COMMAND.exists() or not shutil.which("mpirun"),
                                reason="needs MPI")

TESTS_ALL = os.environ.get("ICMG_TEST_ALL") == "1"
ON_RANKS = ROOT / "tests" / "support" / "on_ranks"
COUNTS = [1, 2, 3, 4, 6]
CASES = [*sorted((ROOT / "tests" / "cases").glob("*.nc")), ROOT / "examples" / "north_atlantic.nc"]
CORNER = (NY // 2, NX // 2)  # (j, i) of the first node of the last of four tiles
FAR = (8, 11)  # water in the last tile


def counts(*sample):
    return pytest.mark.parametrize("ranks", [ranks if ranks in sample else in_full(ranks)
                                             for ranks in sorted({*COUNTS[1:], *sample})])


def in_full(*values, **options):
    return pytest.param(*values, **options,
                        marks=pytest.mark.skipif(not TESTS_ALL, reason="needs ICMG_TEST_ALL=1"))


def on_ranks(ranks, *arguments, prelude=None, link="vader"):
    """Each rank runs the shell's `prelude` first. One rank alone would not hand over to MPI."""
    shell = ["sh", "-c", f'{prelude}\nexec "$@"', "sh"] if prelude else []
    command = [ON_RANKS, ranks, *shell, COMMAND if ranks > 1 else MPI_COMMAND]
    # Unlike Python's kill, the signal of `timeout` lets mpirun end its ranks.
    return subprocess.run(["timeout", "-k", "5", "100", *map(str, [*command, *arguments])],
                          env={**os.environ, "ICMG_TEST_LINK": link}, stdin=subprocess.DEVNULL,
                          capture_output=True, text=True)


def on_rank(rank, action):
    return f'if [ "$OMPI_COMM_WORLD_RANK" = {rank} ]; then {action}; fi'


def outline(path):
    with netCDF4.Dataset(path) as file:
        return {name: (stored.dimensions, stored.shape, stored.dtype)
                for name, stored in file.variables.items()}


@pytest.fixture
def compare(tmp_path, target):
    """Solves a Problem or a path alone and on ranks, and returns the report of the ranks."""
    def run_both(ranks, source, *flags, **launch):
        if isinstance(source, Problem):
            source = source.write(tmp_path / "in.nc")
        expected = tmp_path / "serial.nc"
        # One run may take a cycle more. On a sea, u is right to 1e-7 only from this residual on.
        arguments = "solve", source, "--json", "--tol", "1e-11", "--method", "mg", *flags
        runs = icmg(*arguments, "-o", expected), on_ranks(ranks, *arguments, "-o", target, **launch)
        assert [(run.returncode, run.stderr) for run in runs] == [(0, "")] * 2
        serial, report = map(report_of, runs)
        assert (report["ranks"], report.keys()) == (ranks, serial.keys())
        for key in "converged", "unknowns", "basins", "coasts", "records", "notes":
            assert report[key] == serial[key]
        assert report["residual"] <= 1e-11
        assert report["record_iterations"] == pytest.approx(serial["record_iterations"], abs=1)
        assert outline(target) == outline(expected)
        for name in outline(expected).keys() - {"record_iterations", "record_residual", "coast_u"}:
            assert_same_field(read(target, name), read(expected, name))
        if report["coasts"]:
            assert (abs(read(target, "coast_u") - read(expected, "coast_u")).max()
                    <= 1e-7 * np.nanmax(abs(read(expected, "u"))))
        return report
    return run_both


@pytest.fixture
def failure(tmp_path, target):
    """The one message of a run on ranks that must fail and leave an earlier output alone."""
    def run_failing(ranks, source, *flags, status=2, **launch):
        if isinstance(source, Problem):
            source = source.write(tmp_path / "in.nc")
        target.write_text("earlier")
        before = set(tmp_path.iterdir())
        run = on_ranks(ranks, "solve", source, "-o", target, "--json", *flags, **launch)
        assert run.returncode == status, run.stderr
        message = report_of(run)["error"]
        assert run.stderr == f"icmg solve: {message}\n"
        assert (target.read_text(), set(tmp_path.iterdir())) == ("earlier", before)
        return message
    return run_failing


@pytest.fixture
def same_refusal(failure, source, target):
    def run_both(ranks, problem, *flags):
        message = failure(ranks, problem, *flags)
        assert message == report_of(icmg("solve", source, "-o", target, "--json", *flags))["error"]
        return message
    return run_both


# ---- Answers ----

@pytest.mark.parametrize("case, ranks, link", [
    (pytest.param if (n + 1) % len(COUNTS) == place and (link == "tcp") == (n % 6 == 2)
     else in_full)(case, ranks, link, id=f"{case.stem}-{ranks}-{link}")
    for n, case in enumerate(CASES) for place, ranks in enumerate(COUNTS)
    for link in ("vader", "tcp")])
def test_case(compare, case, ranks, link):
    with netCDF4.Dataset(case) as file:
        flags = getattr(file, "icmg_flags", "").split()
    report = compare(ranks, case, *flags, link=link)
    assert (report["messages"] > 0) == (report["message_bytes"] > 0) == (ranks > 1)
    assert ranks == 1 or report["reductions"] >= report["iterations"]


@counts(4)
@pytest.mark.parametrize("method", [in_full("mg"), in_full("cr"), "cg"])
def test_layer_volumes(compare, target, ranks, method):
    case = ROOT / "tests" / "cases" / "layer_volumes.nc"
    compare(ranks, case, "--shore", "volume", "--method", method)
    expected = read(case, "u_expected")
    water = ~np.isnan(expected)
    assert abs(read(target, "u") - expected)[water].max() <= 1e-6 * np.ptp(expected[water])


@pytest.fixture
def globe(problem):
    """Periodic, with an island on the seam and one on the corner of four tiles."""
    mask = problem["mask"].values
    mask[1:-1] = 1
    mask[CORNER[0] - 1:CORNER[0] + 1, CORNER[1] - 1:CORNER[1] + 1] = mask[4:7, [0, -1]] = 0
    return problem.on_sphere().without("c").replacing(
        g=Variable(["zi", "y", "x"], 1e-11 * problem["g"].values),
        f=Variable(VOLUME, 1e-12 * problem["f"].values),
        x=Variable(["x"], 360 / NX * np.arange(NX), units="degrees_east"))


def with_repeat(globe):
    repeated = Problem({name: Variable(old.dimensions, old.values[..., [*range(NX), 0]], old.dtype)
                        if "x" in old.dimensions else old for name, old in globe.items()})
    return repeated.replacing(x=Variable(["x"], np.linspace(0, 360, NX + 1), units="degrees_east"))


def marks_on_islands():
    """Each island has its value in only one tile."""
    marks = np.full((NZ, NY, NX), np.nan)
    marks[(..., *CORNER)], marks[:, 6, -1], marks[:, -1, 2] = 5.0 + np.arange(NZ), -7, 2
    return Variable(VOLUME, marks)


@counts(4)
def test_islands_on_a_corner_and_the_seam(compare, globe, ranks):
    marked = globe.replacing(circulation=marks_on_islands())
    assert compare(ranks, marked, "--periodic", "x")["coasts"] == 4


@pytest.mark.parametrize("method", ["auto", in_full("cg"), in_full("cr"), in_full("gcr")])
def test_methods(compare, problem, method):
    varying = problem.replacing(a=Variable(VOLUME, 1 + abs(problem["f"].values) / 20))
    given = problem.without("g") if method == "cg" else varying
    assert method in ("auto", compare(3, given, "--method", method)["method"])


@counts(6)
def test_tiles_of_land(compare, problem, ranks):
    problem["mask"].values[:, :8] = 0
    n2 = Variable(["z"], [1, 2, -1, 0.1, 3])
    report = compare(ranks, problem.replacing(N2=n2), "--n2", "N2", "--f0", "1", "--n2-min", "0.5")
    assert report["n2_raised"] == 2


@counts(3)
def test_more_ranks_than_the_grid_can_use(compare, problem, ranks):
    f = np.random.default_rng(2).normal(size=(NZ, 7, 7))
    f[:, 3, 3] = np.nan
    tiny = problem.only("z").replacing(
        f=Variable(VOLUME, f), y=Variable(["y"], 30 + np.arange(7), units="degrees_north"),
        x=Variable(["x"], np.arange(7), units="degrees_east"), a=Variable(["x"], 1 + np.arange(7)))
    report = compare(ranks, tiny, "--n2", "1e-3", "--n2-min", "1", "--circulation", "1e9")
    assert (report["coasts"], report["n2_raised"]) == (2, 1)


# ---- Forms of file ----

@counts(6)
def test_turned_records_with_a_repeated_column(compare, globe, ranks):
    f = np.where(globe["mask"].values, globe["f"].values, np.nan)
    table = np.random.default_rng(3).normal(size=(3, NZ))
    series = globe.without("mask").with_records(f=[f, 2 * f[::-1], -f], mean=table)
    turned = with_repeat(series).flipped("x", "y").transposed("xtzy")
    assert compare(ranks, turned, "--periodic", "x")["records"] == 3


@counts(4)
def test_changes_in_one_tile(compare, problem, ranks):
    """Only the last rank sees a change, and then a value outside its valid range."""
    f, a = (np.array([problem[name].values] * 4) for name in "fa")
    a[(slice(1, None), *FAR)] *= 5
    f[(2, slice(None), *FAR)] = 999
    series = problem.without("mask").with_records(f=f, a=a)
    series["f"].attributes["valid_max"] = 100.0
    notes = compare(ranks, series, "--walls", "noflux", "--guess", "1")["notes"]
    assert "first at time[2]" in notes[0] and "valid range" in notes[1]


@counts(4)
def test_gzipped_terms_in_another_file(compare, globe, source, other, ranks):
    n2 = 1e3 * np.random.default_rng(5).uniform(-0.2, 1, (NZ, NY))
    terms = globe.without("f").replacing(N2=Variable(["z", "y"], n2), marks=marks_on_islands())
    path = other(with_repeat(terms).flipped("x", "z", "zi").transposed("yxz"))
    globe.only("x", "y", "z", "f").write(source, "NETCDF3_CLASSIC")
    for packed in source, path:
        packed.write_bytes(gzip.compress(packed.read_bytes()))
    report = compare(ranks, source, "--periodic", "x", "--n2-min", "200", f"--n2={path}:N2",
                     f"--mask={path}:", f"--a={path}:", f"--circulation={path}:marks")
    assert report["n2_raised"] == (n2[:, 1:-1] < 200).sum()


@pytest.mark.parametrize("ranks", [in_full(ranks) for ranks in COUNTS[1:]])
def test_circulation_by_coast_in_time(compare, problem, ranks):
    table = np.random.default_rng(4).normal(size=(2, 2, NZ)) * [[0], [9]]
    series = problem.replacing(circulation=Variable(["coast", "z"], 0)).with_records(
        f=[problem["f"].values] * 2, circulation=table)
    assert compare(ranks, series)["records"] == 2


@counts(4)
def test_repeat_is_judged_by_the_largest_value_of_any_tile(compare, same_refusal, globe, ranks):
    repeated = with_repeat(globe)
    repeated["f"].values[:, 8, -1] += 1e-15
    assert "y[8] = 28, x[0] = 0, but" in same_refusal(ranks, repeated, "--periodic", "x")
    repeated["f"].values[0, 2, 11] = 1e-8
    compare(ranks, repeated, "--periodic", "x")


# ---- Errors ----

@pytest.mark.parametrize("name, value", [("f", np.nan), in_full("g", -1), in_full("a", 0)])
def test_bad_value_in_one_tile(same_refusal, problem, name, value):
    problem[name].values[(..., 2, 11)] = value
    message = same_refusal(4, problem.flipped("y"))
    assert f"y[{NY - 3}]" in message and "x[11]" in message


def test_bad_value_in_a_later_record(same_refusal, problem):
    series = problem.with_records(f=[problem["f"].values] * 3)
    series["f"].values[(2, 1, *FAR)] = np.inf
    assert "time[2]: f is inf at z[1]" in same_refusal(3, series)


@pytest.mark.parametrize("node, value, words", [
    ((CORNER[0] - 1, CORNER[1] - 1), 1, "is 1 at z[0] = 0.5, y[4] = 24, x[6]"),
    in_full(CORNER, np.nan, "needs a finite value"), in_full(CORNER, np.inf, "is inf at z[0]"),
    in_full(CORNER, -np.inf, "is -inf at z[0]")])
def test_bad_circulation_across_tiles(failure, globe, node, value, words):
    marks = marks_on_islands()
    marks.values[(0, *node)] = value
    assert words in failure(4, globe.replacing(circulation=marks), "--periodic", "x")


@pytest.mark.parametrize("differs, words", [(False, "in.nc: No such file"),
                                            in_full(True, "rank 1 finds other sizes")])
def test_file_that_one_rank_cannot_use(failure, problem, source, tmp_path_factory, differs, words):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    if differs:
        problem.with_records(f=[problem["f"].values] * 2).write(elsewhere / "in.nc")
    prelude = f"exec 9<'{source.parent}'\n" + on_rank(1, f"exec 9<'{elsewhere}'")
    assert words in failure(2, "/dev/fd/9/in.nc", prelude=prelude)


@pytest.mark.parametrize("action, words", [
    ('set -- "$@" --c 1', "the argument '--c' where rank 0 has ''"),
    in_full("cd /", "the working folder '/'")])
def test_ranks_with_different_jobs(source, target, action, words):
    run = on_ranks(2, "solve", source.name, "-o", target,
                   prelude=f"cd '{source.parent}'\n" + on_rank(1, action))
    assert run.returncode == 2 and not target.exists()
    assert words in run.stderr and "--alone" in run.stderr


def test_ranks_in_different_folders_share_files_named_in_full(source, target):
    run = on_ranks(2, "solve", source, "-o", target, prelude=on_rank(1, "cd /"))
    assert run.returncode == 0 and target.exists(), run.stderr


def test_ensemble_and_a_second_start(problem, solve, tmp_path):
    """Each rank makes a shared run, then its own, and is then refused a second shared one."""
    members = [problem.replacing(c=Variable([], c)) for c in (0.0, 1.0)]
    for rank, member in enumerate(members):
        member.write(tmp_path / f"in{rank}.nc")
    run = on_ranks(2, "--version", prelude=f"""cd '{tmp_path}'; n=$OMPI_COMM_WORLD_RANK
        "$1" solve in0.nc -o shared.nc --threads $((n + 1)) || exit 9
        "$1" solve in$n.nc -o u$n.nc --alone --tol 1e-10 || exit 9
        "$@"; echo $? >status$n; exit""")
    assert run.returncode == 0 and "starts only once" in run.stderr
    for rank, member in enumerate(members):
        assert (tmp_path / f"status{rank}").read_text() == "2\n"
        assert_same_field(read(tmp_path / f"u{rank}.nc", "u"), solve(member))


def test_write_that_fails_midway(failure):
    """Over TCP, because shared memory is a file too."""
    f = np.random.default_rng(6).normal(size=(8, 4, 64, 64))
    series = Problem(f=Variable(["time", *VOLUME], f))
    assert "cannot write" in failure(3, series, prelude="ulimit -f 600", link="tcp")


def test_one_rank_without_memory(failure, source):
    with netCDF4.Dataset(source, "w") as file:
        for name, length in zip(VOLUME, (8, 2048, 2048)):
            file.createDimension(name, length)
        file.createVariable("f", "f4", VOLUME)
    if b"__asan_init" in MPI_COMMAND.read_bytes():
        pytest.skip("not for this build: the sanitizer cannot start under a limit on memory")
    message = failure(2, source, prelude=on_rank(1, "ulimit -d 130000"))
    assert "f needs 0.134 GB of memory" in message


def test_later_record_falls_short(failure, problem):
    f = problem["f"].values
    series = problem.without("mean").with_records(f=[0 * f, f, 0 * f])
    assert failure(2, series, "--max-iterations", "1", status=1).startswith("time[1]: ")


@pytest.mark.parametrize("flags, words", [
    (["--grid", "compact"], "stays on one rank"), in_full(["--method", "sweep"], "one rank"),
    in_full(["--plot", "absent/history.png"], "history.png"), in_full(["--colour"], "unknown")])
def test_refused_flags(failure, source, flags, words):
    assert words in failure(2, source, *flags)


# ---- Reports ----

def test_text_report_and_threads(tmp_path, target):
    f = np.random.default_rng(7).normal(size=(4, 48, 48))  # large enough for threads
    source = Problem(f=Variable(VOLUME, f)).write(tmp_path / "in.nc")
    cores = len(os.sched_getaffinity(0))
    run = on_ranks(2, "solve", source, "-o", target, "--profile", prelude="unset OMP_NUM_THREADS")
    assert (run.returncode, run.stderr) == (0, "")
    alone = icmg("solve", source, "-o", target).stdout
    assert run.stdout.splitlines()[:2] == alone.splitlines()[:2]
    threads = int(run.stdout.split("; 2 ranks of ")[1].split()[0])
    assert 1 <= threads <= max(1, cores // 2)
    assert run.stdout.count("Profile of the last solve on the first rank") == 1


@pytest.mark.parametrize("flags", [["--circulation", "1"], in_full(["--a", "-1"])])
def test_other_commands_run_on_the_first_rank(source, flags):
    run, alone = on_ranks(2, "info", source, *flags), icmg("info", source, *flags)
    assert (run.returncode, run.stdout) == (alone.returncode, alone.stdout)
    assert run.stderr == "icmg info: runs on the first of the 2 ranks alone\n" + alone.stderr


@pytest.mark.parametrize("name", [
    name if name in ("tripolar_corners", "omega_over_the_floor") else in_full(name)
    for name in sorted(path.stem for path in GRIDS.glob("*.nc"))])
def test_grids_of_models(name, target):
    run = on_ranks(3, "solve", GRIDS / f"{name}.nc", "-o", target, "--tol", "1e-9", "--json",
                   *flags_of(name))
    assert run.returncode == 0, run.stderr
    assert report_of(run)["iterations"] <= 25
    assert_expected(read(target, "u"), load(name))


@counts(4)
def test_halos_and_a_grid_file_on_tiles(ranks, tmp_path, target):
    problem = with_halos(load("tripolar_centres"), through_nodes=False)
    run = on_ranks(ranks, "solve", problem.without(*MAPS).write(tmp_path / "in.nc"), "-o", target,
                   "--metrics", grid_file("NEMO", problem).write(tmp_path / "grid.nc"),
                   "--walls", "noflux", "--tol", "1e-9")
    assert run.returncode == 0, run.stderr
    assert_expected(read(target, "u"), problem)
