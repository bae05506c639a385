"""Terms under other names, in other files and in flags."""
import numpy as np
import pytest

from harness import (LAND, NX, NY, NZ, VOLUME, WATER, Variable, assert_same_field, icmg, read,
                     report_of)

TERMS = ("mask", "a", "g", "c", "dz", "mean")


def flags_for(path, names=TERMS):
    return [word for name in names for word in (f"--{name}", f"{path}:{name}")]


def test_any_letter_case(solve, problem, source, target):
    shouted = problem.renamed(**{name: name.upper() for name in ("f", *TERMS)})
    assert_same_field(solve(problem), solve(shouted))
    assert "Took f = F, mask = MASK, a = A, g = G, c = C, dz = DZ, mean = MEAN." in icmg(
        "solve", source, "-o", target).stdout


def test_exact_name_wins(solve, problem):
    assert_same_field(solve(problem.replacing(F=Variable([], 1), A=Variable([], -1))),
                      solve(problem))


def test_variable_with_another_part_is_not_taken(solve, problem):
    plain = problem.without("c")
    assert_same_field(solve(plain.renamed(f="C"), "--rhs", "C"), solve(plain))


def test_two_inexact_names(solve, refusal, problem):
    twice = problem.renamed(mask="Mask").replacing(MASK=Variable([], 1))
    assert "'mask' could be Mask or MASK; choose with --mask" in refusal(twice)
    assert_same_field(solve(twice, "--mask", "Mask"), solve(problem))


def test_variables_named_by_flags(solve, problem):
    renamed = problem.renamed(**{name: f"my_{name}" for name in TERMS})
    flags = [word for name in TERMS for word in (f"--{name}", f"MY_{name}")]
    assert_same_field(solve(renamed, *flags), solve(problem))


def test_numbers(solve, problem):
    given = problem.replacing(a=Variable([], 2.5), g=Variable([], 3e-2), c=Variable([], 0),
                              mean=Variable(["z"], [-1, 0, 1, 2, 3]))
    assert_same_field(solve(problem.without("dz"), "--a", "2.5", "--g=3e-2", "--c", "0", "--dz",
                            "1, 1.5, 2, 3.5, 5", "--mean", "-1,0,1,2,3"), solve(given))
    assert_same_field(solve(problem, "--walls", "fixed", "--wall", "-.5"),
                      solve(problem.replacing(wall=Variable([], -0.5)), "--walls", "fixed"))


@pytest.mark.parametrize("flags, words", [
    (["--a", "1,5"], "takes one number, with a decimal point"),
    (["--dz", "1,5, 2,5, 3"], "decimal comma"),
    (["--dz", "1,2,3"], "--dz has 3 numbers"),
    (["--dz", "1,2,3,4,"], "not VAR, FILE:VAR or numbers"),
    (["--a", "2m"], "not VAR, FILE:VAR or a number"),
    (["--a", "-1"], "--a is -1, but must be positive"),
    (["--c", "absent"], "no variable 'absent'"),
    (["--c", "absent.nc:c"], "absent.nc: No such file"),
    (["--wall", "1"], "--wall has no use without --walls fixed"),
    (["--circulation", "1", "--walls", "noflux"], "no use without --walls mean"),
    (["--g", "1", "--n2", "1"], "not both"),
    (["--n2-min", "1"], "--n2-min has no use without --n2"),
    (["--grid", "a", "--c", "1"], "--c does not go with --grid")])
def test_bad_flag(refusal, problem, flags, words):
    assert words in refusal(problem, *flags)


def test_decimal_comma_with_two_levels(solve, refusal, problem):
    two = problem.only("mask").replacing(f=Variable(VOLUME, problem["f"].values[:2]))
    assert "decimal comma" in refusal(two, "--dz", "1,5")
    assert_same_field(solve(two, "--dz", "1.0,5"), solve(two.replacing(dz=Variable(["z"], [1, 5]))))


@pytest.mark.parametrize("form", ["turned", "bare interfaces", "heights", "floats", "nameless"])
def test_other_file(solve, problem, other, form):
    apart = problem.without("f").replacing(zi=Variable(["zi"], [1, 2.5, 4.5, 8]))
    if form == "turned":
        apart = apart.flipped("x", "y", "z", "zi").transposed("xzy").renamed(x="i", y="J", z="lev")
    if form == "bare interfaces":
        apart = apart.without("zi").flipped("z", "zi")
    if form == "heights":
        apart["z"] = Variable(["z"], -problem["z"].values, positive="up")
    if form == "floats":
        apart["x"] = Variable(["x"], problem["x"].values / 1e3, "f4", units="km")
    if form == "nameless":
        apart = apart.only(*TERMS).transposed("xzy").renamed(x="p", y="q", z="r")
    assert_same_field(solve(problem.without(*TERMS), *flags_for(other(apart))), solve(problem))


@pytest.mark.parametrize("name, changes, words", [
    ("a", {"x": Variable(["x"], np.arange(NX))}, "other.nc:a: the coordinates differ: x[0] is 0"),
    ("c", {"z": Variable(["z"], np.arange(NZ))}, "the coordinates differ: z[0] is 0"),
    ("g", {"zi": Variable(["zi"], [20, 30, 40, 50])}, "the coordinates differ: zi"),
    ("a", {"a": Variable(["lon"], np.ones(3))}, "lon has length 3, but the input's x has 14"),
    ("a", {"a": Variable(["p"], np.ones(3))}, "cannot tell which axis is p"),
    ("a", {"a": Variable(["y"], np.zeros(NY))}, "other.nc:a is 0 at y[1]"),
    ("a", {"a": Variable(["time"], [1, 2])}, "a changes in time, but not with the records of f")])
def test_other_file_that_does_not_fit(refusal, problem, other, name, changes, words):
    assert words in refusal(problem, *flags_for(other(problem.replacing(**changes)), [name]))


def test_other_file_is_not_replaced(problem, source, other):
    path = other(problem)
    before = path.read_bytes()
    run = icmg("solve", source, "-o", path, "--a", f"{path}:a")
    assert (run.returncode, path.read_bytes()) == (2, before)
    assert "the problem is read from it" in run.stderr
    assert f"as in {path}:VAR" in icmg("info", source, "--a", path).stderr


@pytest.fixture
def islands(problem):
    problem["mask"].values[8, 10] = 0
    return problem


def test_circulation_is_the_flux_round_the_island(solve, islands):
    plane = islands.only("mask").replacing(f=Variable(["y", "x"], np.zeros((NY, NX))))
    u = solve(plane, "--circulation", "3")
    assert u[7, 10] + u[9, 10] + u[8, 9] + u[8, 11] - 4 * u[8, 10] == pytest.approx(3)


def test_circulation_by_coast_and_by_map(solve, islands, target):
    still = solve(islands)
    coasts = read(target, "coast_map").astype(int)
    table = np.outer([np.nan, 20, -7], np.arange(1, NZ + 1))
    expected = solve(islands.replacing(circulation=Variable(["coast", "z"], table)))
    assert np.nanmax(abs(expected - still)) > 1
    on_land = np.where(coasts[..., None] > 0, table[coasts.clip(0)], np.nan)
    for form in Variable(["z", "island"], table.T), Variable(["y", "x", "z"], on_land):
        assert_same_field(solve(islands.replacing(circulation=form)), expected)
    marks = np.full((NY, NX), np.nan)
    marks[LAND], marks[8, 10] = 20, -7
    by_coast = np.zeros(3)
    by_coast[coasts[4, 5]], by_coast[coasts[8, 10]] = 20, -7
    assert_same_field(solve(islands.replacing(marks=Variable(["y", "x"], marks)).flipped("y"),
                            "--circulation", "marks")[:, ::-1],
                      solve(islands.replacing(circulation=Variable(["coast"], by_coast))))


@pytest.mark.parametrize("dimensions, values, words", [
    (["coast"], [1, 2], "2 values along coast, but the coasts number 3"),
    (["coast"], [1, 2, 3], "coast 0 is a shore"),
    (["coast"], [0, 2, np.nan], "coast 2 is an island"),
    (["x"], np.arange(NX), "elsewhere on the same island"),
    ([], np.nan, "needs a finite value")])
def test_bad_circulation(refusal, islands, dimensions, values, words):
    assert words in refusal(islands.replacing(circulation=Variable(dimensions, values)))


def test_n2_floor(solve, refusal, problem, source, target):
    n2 = 1 / problem["g"].values
    n2[(0, *WATER)], n2[(1, *WATER)], n2[(2, *WATER)], n2[(0, *LAND)] = 0, -3, 0.01, -1
    unstable = problem.replacing(N2=Variable(["zi", "y", "x"], n2))
    flags = "--n2", "N2", "--f0", "1"
    message = refusal(unstable, *flags)
    assert "N2 is 0 at zi[0], y[2]" in message and "--n2-min" in message
    expected = solve(problem.replacing(g=Variable(["zi", "y", "x"], 1 / np.maximum(n2, 0.1))))
    assert_same_field(solve(unstable, *flags, "--n2-min", "0.1"), expected)
    arguments = "solve", source, "-o", target, *flags, "--n2-min", "0.1"
    assert report_of(icmg(*arguments, "--json"))["n2_raised"] == 3
    assert "raised 3 values of N2 to 0.1" in icmg(*arguments).stdout
