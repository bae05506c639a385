"""Gzipped files, and files that are not whole."""
import gzip
import os
import resource
import struct

import netCDF4
import numpy as np
import pytest

from harness import VOLUME, Problem, Variable, assert_same_field, icmg, read
from qg_harness import CONFIG

CLASSIC = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]


def pack(path):
    path.write_bytes(gzip.compress(path.read_bytes()))
    return path


@pytest.fixture
def scratch(tmp_path_factory, monkeypatch):
    """TMPDIR, which must be left empty."""
    directory = tmp_path_factory.mktemp("scratch")
    monkeypatch.setenv("TMPDIR", str(directory))
    yield directory
    assert os.listdir(directory) == []


@pytest.mark.parametrize("file_format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_gzipped(solve, problem, source, target, other, scratch, file_format):
    expected = solve(problem)
    pack(problem.without("a").write(source, file_format))
    run = icmg("solve", source, "-o", target, "--tol", "1e-10", "--a", f"{pack(other(problem))}:a")
    assert run.returncode == 0, run.stderr
    assert_same_field(read(target, "u"), expected)
    assert np.array_equal(read(target, "x"), problem["x"].values)


@pytest.mark.parametrize("spoil, words", [
    (lambda data: data[:-1], "in.nc: the gzip data are cut off"),
    (lambda data: data[:len(data) // 2], "in.nc: the gzip data are cut off"),
    (lambda data: data[:-8] + bytes(4) + data[-4:], "in.nc: the gzip data are damaged"),
    (lambda data: gzip.compress(gzip.decompress(data)[:-1]), "in.nc: the file is cut off"),
    (lambda data: gzip.compress(b"x,y,f\n" * 200), "Unknown file format")])
def test_spoilt_gzip(refusal, problem, source, scratch, spoil, words):
    source.write_bytes(spoil(pack(problem.write(source, CLASSIC[0])).read_bytes()))
    assert words in refusal(source)


def test_no_room_to_unpack(source, scratch):
    run = icmg("info", pack(source),
               preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
    assert run.returncode == 2
    assert f"cannot unpack it into {scratch}" in run.stderr


@pytest.mark.parametrize("file_format", CLASSIC)
@pytest.mark.parametrize("record_variables", [0, 1, 2])
def test_classic_file_short_of_one_byte(refusal, problem, source, file_format, record_variables):
    for name in "pq"[:record_variables]:
        problem[name] = Variable(["step", "three"], np.ones((5, 3)), "i1")
    problem.write(source, file_format, unlimited="step")
    assert icmg("info", source).returncode == 0
    source.write_bytes(source.read_bytes()[:-1])
    assert "cut off" in refusal(source)


@pytest.mark.parametrize("spoil", [
    lambda data: data[:6], lambda data: data[:200],
    lambda data: data[:12] + struct.pack(">i", 2**31 - 1) + data[16:]])
def test_classic_header_beyond_the_file(refusal, problem, source, spoil):
    source.write_bytes(spoil(problem.write(source, CLASSIC[0]).read_bytes()))
    assert "cut off or damaged within its header" in refusal(source)


def test_qg_reads_gzipped_files(tmp_path, target, scratch):
    psi = np.zeros((2, 9, 13))
    psi[:, 4, 6] = 100, -50
    start = Problem(PSI=Variable(VOLUME, psi)).write(tmp_path / "start.nc")
    config = tmp_path / "run.ini"
    config.write_text(CONFIG.replace("noise = 1000", f"file = {start}"))
    assert icmg("qg", config, "-o", target).returncode == 0
    pack(start)
    assert icmg("qg", config, "-o", tmp_path / "again.nc").returncode == 0
    assert_same_field(read(tmp_path / "again.nc", "psi"), read(target, "psi"))
    assert read(target, "psi")[0, 0, 4, 6] > 50


def test_ways_to_mark_land(noted, problem):
    expected = noted(problem)[0]
    f, is_land = problem["f"].values, problem["mask"].values == 0
    bare = problem.without("mask")
    u, notes = noted(bare.replacing(f=Variable(VOLUME, np.where(is_land, -999, f), valid_min=-20)))
    assert_same_field(u, expected)
    assert "f has values outside its valid range" in notes
    packed = np.where(is_land, 30000, 8 * f)
    for marked in (
            bare.replacing(f=Variable(VOLUME, packed, "i2", scale_factor=0.125,
                                      valid_range=np.array([-100, 100], "i2"))),
            bare.replacing(f=Variable(VOLUME, packed, "i2", scale_factor=0.125,
                                      valid_range=[-12.5, 12.5])),
            bare.replacing(f=Variable(VOLUME, np.where(is_land, -99, f), missing_value="-99")),
            problem.replacing(mask=Variable(["y", "x"], np.where(is_land, -127, 1), "i1"))):
        assert_same_field(noted(marked)[0], expected)


def test_unsigned_short_has_no_default_fill(solve, problem):
    stored = (8 * problem["f"].values + 32769).astype("u2")
    assert (stored == 32769).any()
    assert_same_field(solve(problem.replacing(f=Variable(
        VOLUME, stored.view("i2"), "i2", _Unsigned="true", scale_factor=0.125,
        add_offset=-32769 / 8))), solve(problem))


def test_groups_and_labelled_records(solve, problem, source, target):
    expected = solve(problem)
    problem.without("f", "mask").write(source)
    with netCDF4.Dataset(source, "a") as file:
        file.createGroup("grid").createVariable("wet", "i1", ["y", "x"])[:] = problem["mask"].values
        run = file.createGroup("runs").createGroup("first")
        run.createDimension("case", None)
        run.createDimension("phase", None)
        run.createVariable("case", str, ["case"])[:] = np.array(["calm", "storm"], object)
        phase = run.createEnumType("u1", "phase_t", {"ebb": 3, "flood": 7})
        run.createVariable("phase", phase, ["phase"])[:2] = np.array([7, 3], "u1")
        run.createVariable("f", "f8", ["case", "phase", *VOLUME])[:2, :2] = np.broadcast_to(
            problem["f"].values, (2, 2, *expected.shape))
    for flags in ([], ["--rhs", "runs/first/f"]):
        run = icmg("solve", source, "-o", target, "--tol", "1e-10", "--mask", "grid/wet", *flags)
        assert run.returncode == 0, run.stderr
        assert_same_field(read(target, "u")[1, 1], expected)
    with netCDF4.Dataset(target) as file:
        assert (list(file["case"][:]), list(file["phase"][:])) == (["calm", "storm"], [7, 3])
        assert file["phase"].datatype.enum_dict == {"ebb": 3, "flood": 7}
        assert file.dimensions["case"].isunlimited() and file.dimensions["phase"].isunlimited()


def test_fill_value_of_another_type(solve, problem, source, target):
    """Only old writers allow it, so the attribute is renamed in the file's bytes."""
    expected = solve(problem)
    problem["x"].attributes["xFillValue"] = np.float32(-1)
    problem.write(source, "NETCDF3_CLASSIC")
    source.write_bytes(source.read_bytes().replace(b"xFillValue", b"_FillValue"))
    assert icmg("solve", source, "-o", target, "--tol", "1e-10").returncode == 0
    assert_same_field(read(target, "u"), expected)
    assert_same_field(read(target, "x"), problem["x"].values, 0)


def test_names_that_start_with_a_blank(solve, problem, source, tmp_path):
    expected = solve(problem)
    source.rename(tmp_path / " in.nc")
    assert icmg("solve", " in.nc", "-o", " u.nc", cwd=tmp_path).returncode == 0
    assert_same_field(read(tmp_path / " u.nc", "u"), expected)
    assert {path.name for path in tmp_path.iterdir()} == {" in.nc", " u.nc", "out.nc"}
