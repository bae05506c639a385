"""icmg factor, on the cube and on a file."""
import pytest

from harness import icmg, report_of

CUBE = ("--n", "16")
POINTS = (*CUBE, "--smoother", "rbgs")


def factors(*flags):
    run = icmg("factor", "--json", *flags)
    assert (run.returncode, run.stderr) == (0, "")
    return report_of(run)


def test_text_and_json_agree():
    result = factors(*CUBE)
    assert list(result) == ["basic", "constrained"]
    assert icmg("factor", *CUBE).stdout.split() == [
        word for key, value in result.items() for word in (key, f"{value:.3f}")]


def test_blocks_smooth_better_than_columns():
    blocks, columns = (factors(*CUBE, "--smoother", name) for name in ("block", "zebra"))
    assert all(blocks[problem] < columns[problem] for problem in ("basic", "constrained"))


def test_the_start_is_seeded():
    assert factors(*POINTS, "--threads", "1") == factors(*POINTS, "--threads", "2")


@pytest.mark.parametrize("flags", [
    ["--nu", "2,1"], ["--cycle", "w"], ["--cycle", "f"], ["--omega", "1.15"],
    ["--smoother", "rbsor"], ["--smoother", "zebra"]])
def test_flags_that_speed_the_cycle(flags):
    assert factors(*POINTS, *flags)["basic"] < factors(*POINTS)["basic"]


@pytest.mark.parametrize("flags", [
    ["--nu", "1,0"], ["--nu", "0,1"], ["--C", "10"], ["--prolongation", "nearest"],
    ["--coarsening", "horizontal"]])
def test_flags_that_slow_the_cycle(flags):
    assert factors(*POINTS, *flags)["basic"] > factors(*POINTS)["basic"]


@pytest.mark.parametrize("flags", [["--nu-b", "0"], ["--w-b", "2"], ["--keep-mean-residual"]])
def test_boundary_flags_change_the_constrained_problem_alone(flags):
    plain, changed = factors(*POINTS), factors(*POINTS, *flags)
    assert changed["basic"] == plain["basic"]
    assert changed["constrained"] != plain["constrained"]


def test_divergence_is_a_measurement():
    assert factors(*CUBE, "--smoother", "rbsor", "--omega", "1.9")["constrained"] > 1


def test_a_file_has_its_means_ignored(source, problem):
    result = factors(source)
    assert 0 < result["basic"] < 0.3 and 0 < result["constrained"] < 0.3
    assert factors(problem.without("mean").write(source)) == result


def test_a_file_takes_galerkin_coarsening_and_no_strips(source):
    assert factors(source, "--smoother", "rbgs") == factors(
        source, "--smoother", "rbgs", "--coarsening", "galerkin", "--nu-b", "0")


def test_round_off_in_a_singular_basin_is_not_measured():
    result = factors(*CUBE, "--walls", "noflux", "--coarsening", "galerkin")
    assert list(result) == ["noflux"] and 0.01 < result["noflux"] < 0.2


@pytest.mark.parametrize("flags, reason", [
    *((["--nu", text], "two whole numbers") for text in ("1", "1,", ",1", "-1,1", "1,1,1")),
    *((["--C", text], "positive number") for text in ("0", "-1", "nan", "")),
    (["--nu", "0,0"], "needs a sweep"),
    (["--nu-b", "x"], "from 0 to 100"),
    (["--omega", "2"], "between 0 and 2"),
    (["--n", "15", "--smoother", "rbgs"], "use galerkin"),
    (["--prolongation", "nearest"], "needs full coarsening"),
    (["--fmg"], "icmg solve"),
    (["--periodic", "x"], "need a problem file"),
    (["in.nc", "--C", "2"], "describe the cube"),
    (["absent.nc"], "absent.nc")])
def test_refusals(flags, reason):
    run = icmg("factor", "--json", *flags)
    assert run.returncode == 2 and reason in run.stderr
    assert list(report_of(run)) == ["error"]
