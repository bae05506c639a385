"""Gzipped files, and files that are not whole."""
import gzip
import os
import resource
import struct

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
