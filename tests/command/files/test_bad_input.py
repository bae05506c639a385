"""Bad files and command lines end with status 2 and a message that names the cause."""
import netCDF4
import numpy as np
import pytest

from harness import NX, NY, NZ, VOLUME, WATER, Variable, icmg


@pytest.mark.parametrize("name, place, value, words", [
    ("f", (3, *WATER), np.nan, ["f is missing or NaN at z[3] = 6.25, y[2] = ", "x[7] = "]),
    ("f", (3, *WATER), -np.inf, ["f is -inf at z[3]"]),
    ("a", WATER, 0, ["a is 0 at y[2]", "x[7]", "positive"]),
    ("a", WATER, np.inf, ["a is inf at y[2]"]),
    ("g", (1, *WATER), -2.5, ["g is -2.5 at zi[1], y[2]", "x[7]", "positive"]),
    ("c", 4, -1, ["c is -1 at z[4]"]),
    ("dz", 2, 0, ["dz is 0 at z[2]", "positive"]),
    ("mean", 2, np.nan, ["mean is missing or NaN at z[2]"]),
    ("x", 5, 0.25, ["x[5] is 0.25 after"]),
    ("y", 3, np.nan, ["y[3] is nan"]),
    ("z", 3, 0.5, ["z[3] is 0.5 after"]),
    ("mask", ..., 0, ["water"])])
def test_bad_value(refusal, problem, name, place, value, words):
    problem[name].values[place] = value
    message = refusal(problem)
    assert [word for word in words if word not in message] == [], message


def test_place_is_the_files_own(refusal, problem):
    problem = problem.on_sphere()
    problem["f"].values[(0, *WATER)] = np.nan
    message = refusal(problem.flipped("y").renamed(f="pv", y="lat", x="lon"), "--rhs", "pv")
    assert f"pv is missing or NaN at z[0] = 0.5, lat[{NY - 3}] = 22, lon[7] = -26" in message


def test_fill_value_in_water(refusal, problem):
    problem["a"].attributes["_FillValue"] = problem["a"].values[WATER] = 1e20
    assert "a is missing or NaN at y[2]" in refusal(problem)


def test_averaging_hides_no_bad_level(refusal, problem):
    n2 = Variable(["z"], [1, 1, -1e-7, 1, 1])
    assert "N2 is -1e-07 at z[2]" in refusal(problem.replacing(N2=n2), "--n2", "N2", "--f0", "1")


def test_bathymetry(refusal, problem):
    problem["f"].values[(4, *WATER)] = np.nan
    assert "cannot change with depth" in refusal(problem.without("mask"))
    assert "mask is 0 at z[4]" in refusal(
        problem.replacing(mask=Variable(VOLUME, ~np.isnan(problem["f"].values), "i1")))


@pytest.mark.parametrize("name, dimensions, shape, words", [
    ("f", ["x"], [NX], "f must lie on (z, y, x) or (y, x)"),
    ("f", ["z", "x"], [NZ, NX], "mask has the dimension y, of length 11, which is not an axis"),
    ("f", ["z", "lon", "x"], [NZ, 4, NX], "f has two x axes, lon and x"),
    ("f", ["time", "month", "x"], [2, 3, NX], "its axes number 1; name the axes with --axes"),
    ("f", ["z", "p", "q", "x"], [NZ, 2, NY, NX], "its axes number 4; name the axes with --axes"),
    ("f", ["x", "p", "q"], [NX, NY, NZ], "cannot tell which axis of f is p; name the axes with"),
    ("f", ["p", "p"], [6, 6], "f uses one dimension for two axes"),
    ("a", ["y", "xu"], [NY, NX], "a has the dimension xu"),
    ("a", ["zi"], [NZ - 1], "a has the dimension zi"),
    ("a", ["x", "x"], [NX, NX], "a has the dimension x twice"),
    ("g", ["zw"], [NZ + 1], "g has 6 values along zw"),
    ("g", ["time"], [NZ - 1], "g has the dimension time"),
    ("dz", ["z", "x"], [NZ, NX], "dz varies along x")])
def test_bad_shape(refusal, problem, name, dimensions, shape, words):
    assert words in refusal(problem.replacing(**{name: Variable(dimensions, np.ones(shape))}))


def test_text_for_numbers(refusal, problem):
    assert "a does not hold numbers" in refusal(problem.replacing(a=Variable([], b"1", "S1")))
    problem["f"].attributes["scale_factor"] = "2"
    assert "f:scale_factor must be a number" in refusal(problem)


def test_absent_variables(refusal, problem):
    assert "no variable 'f'; the file holds z, y, x, dz" in refusal(problem.without("f"))
    assert "no variable 'N2'" in refusal(problem, "--n2", "N2", "--f0", "1")


def test_f0_must_be_known(refusal, problem):
    assert "--n2 needs --f0" in refusal(problem, "--n2", "g")
    assert "--f0 has no use without --n2" in refusal(problem, "--f0", "1e-4")
    assert "equator" in refusal(problem.on_sphere(south=-3), "--n2", "g")


def test_interfaces_in_doubt(refusal, problem):
    assert "zi runs against z" in refusal(problem.replacing(zi=Variable(["zi"], [90, 80, 70, 60])))


def test_one_axis_in_degrees(refusal, problem):
    assert "x is in degrees, but y is not" in refusal(problem.replacing(x=problem.on_sphere()["x"]))


def test_overlapping_longitudes(refusal, problem):
    circle = Variable(["x"], 30.0 * np.arange(NX), units="degrees_east")
    assert "may repeat only its first column" in refusal(
        problem.on_sphere().replacing(x=circle), "--periodic", "x")


def test_curvilinear_grid(refusal, problem):
    longitude = Variable(["y", "x"], np.ones((NY, NX)), units="degrees_east")
    assert "curvilinear" in refusal(problem.without("x", "y").replacing(nav_lon=longitude))


def test_cg_needs_symmetry(refusal, problem):
    assert "symmetric" in refusal(problem, "--method", "cg")


@pytest.mark.parametrize("length, words", [(10**5, "GB of memory"), (10**7, "overflows")])
def test_size_beyond_memory(refusal, tmp_path, length, words):
    with netCDF4.Dataset(tmp_path / "in.nc", "w") as file:
        for name in VOLUME:
            file.createDimension(name, length)
        file.createVariable("f", "f4", VOLUME, chunksizes=(8, 8, 8))
    assert words in refusal(tmp_path / "in.nc")


@pytest.mark.parametrize("file_format, words", [("NETCDF3_CLASSIC", "cut off"),
                                                ("NETCDF4", "NetCDF")])
def test_cut_off_file(refusal, problem, tmp_path, file_format, words):
    path = problem.write(tmp_path / "in.nc", file_format)
    path.write_bytes(path.read_bytes()[:-2000])
    assert words in refusal(path)


def test_paths_that_are_not_netcdf(refusal, tmp_path):
    assert "in.nc: No such file" in refusal(tmp_path / "in.nc")
    assert "not a regular file" in refusal(tmp_path)
    (tmp_path / "in.nc").write_text("x,y,f\n" * 200)
    assert "in.nc: NetCDF: Unknown file format" in refusal(tmp_path / "in.nc")


@pytest.mark.parametrize("flags, words", [
    (["--tol", "0"], "--tol is '0', but must be a positive number"),
    (["--tol", "-1e-8"], "--tol is '-1e-8'"),
    (["--tol", "nan"], "--tol is 'nan'"),
    (["--tol=1,5e-8"], "--tol is '1,5e-8'"),
    (["--threads", "0"], "--threads is '0'"),
    (["--threads", "100000"], "from 1 to 1024"),
    (["--repeat", "2.5"], "--repeat is '2.5'"),
    (["--restart", "9" * 30], "--restart is '999"),
    (["--walls", "slip"], "one of mean, fixed, noflux"),
    (["--method", "sor"], "one of auto, mg, cg, cr, gcr"),
    (["--periodic", "z"], "--periodic is 'z'"),
    (["--axes", "w=x"], "--axes is 'w=x', but must be like"),
    (["--axes", "x=lon"], "--axes names 'lon', which is not a dimension"),
    (["--units", "kg"], "one of degrees, m, km"),
    (["--units", "km"], "--units has no use"),
    (["--rhs="], "--rhs is empty"),
    (["--json=yes"], "takes no value"),
    (["--colour"], "unknown option '--colour'"),
    (["-q"], "unknown option '-q'"),
    (["second.nc"], "unexpected argument 'second.nc'")])
def test_bad_option(refusal, problem, flags, words):
    assert words in refusal(problem, *flags)


@pytest.mark.parametrize("arguments, words", [
    ([], "usage: icmg COMMAND"),
    (["resolve"], "unknown command 'resolve'"),
    (["solve"], "no input file"),
    (["solve", "in.nc"], "no output file"),
    (["solve", "in.nc", "-o"], "-o needs a value")])
def test_bad_usage(arguments, words):
    run = icmg(*arguments)
    assert (run.returncode, run.stdout) == (2, "")
    assert words in run.stderr
