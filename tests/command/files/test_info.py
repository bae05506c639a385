"""icmg info, and the files of Debian's ferret-datasets."""
from pathlib import Path

import numpy as np
import pytest

from harness import NX, NY, ROOT, WATER, Problem, Variable, icmg, read, report_of

FERRET = Path("/usr/share/ferret-vis/data")
needs_ferret = pytest.mark.skipif(not FERRET.is_dir(), reason="needs ferret-datasets")


@pytest.fixture
def info(tmp_path):
    def run_info(problem, *flags, status=0):
        run = icmg("info", problem.write(tmp_path / "in.nc"), "--json", *flags)
        assert run.returncode == status, run.stderr
        return report_of(run)
    return run_info


def test_json(info, problem):
    sphere = problem.on_sphere().flipped("y").without("c").renamed(a="A", y="lat")
    report = info(sphere.with_records(f=[problem["f"].values] * 2).replacing(T=Variable([], 1)),
                  "--g", "2")
    assert [report[key] for key in ("solvable", "format", "sphere", "records", "unused")] == [
        True, "NetCDF-4", True, 2, ["g", "T"]]
    assert (report["water"], report["basins"], report["coasts"]) == (
        problem["mask"].values.sum(), 1, 2)
    assert {"role": "y", "name": "lat", "length": NY, "units": "degrees_north", "periodic": False,
            "first": 30, "last": 20, "direction": "descending", "even": True} in report["axes"]
    for term in ({"term": "a", "variable": "A"}, {"term": "g", "numbers": "2"},
                 {"term": "c", "default": "0"}):
        assert term in report["terms"]
    page = (ROOT / "docs/reference/files.md").read_text()
    assert [key for key in report if f"`{key}`" not in page] == []


def test_text(problem, source):
    run = icmg("info", problem.without("dz").write(source, "NETCDF3_CLASSIC"))
    assert (run.returncode, run.stderr) == (0, "")
    for words in ("in.nc: classic", "a plane", "ascending, uneven, positive down", "g(zi, y, x)",
                  "default: from the midpoints", f"of {NX * NY} columns, in 1 basin with 2 coasts"):
        assert words in run.stdout


@pytest.mark.parametrize("names, stand_in", [(["mask"], "mask"), (["mask", "sst"], "sst")])
def test_file_without_f(info, problem, names, stand_in):
    report = info(problem.renamed(a="sst").only(*names))
    assert (report["solvable"], report["stand_in"], report["coasts"]) == (False, stand_in, 2)
    assert "--rhs" in report["notes"][-1]


def test_file_without_a_grid(info):
    report = info(Problem(tide=Variable(["time"], [1, 2])))
    assert (report["solvable"], report["unused"], "axes" in report) == (False, ["tide"], False)


def test_refusal_keeps_what_was_understood(info, problem):
    series = problem.with_records(f=[problem["f"].values] * 2)
    series["f"].values[(1, 0, *WATER)] = np.nan
    report = info(series, status=2)
    assert (report["solvable"], report["coasts"]) == (False, 2)
    assert "time[1]: f is missing" in report["error"]


@needs_ferret
@pytest.mark.parametrize("name, stand_in, records, words", [
    ("coads_climatology.cdf", "SST", 12, "The water changes"),
    ("levitus_climatology.cdf", "TEMP", 1, "cannot change with depth"),
    ("etopo120.cdf", "ROSE", 1, "--periodic x")])
def test_ferret_files_are_understood(name, stand_in, records, words):
    report = report_of(icmg("info", FERRET / name, "--json"))
    assert (report["stand_in"], report["records"], report["sphere"]) == (stand_in, records, True)
    assert words in " ".join(report["notes"])


@needs_ferret
def test_ferret_winds_are_solved(target):
    run = icmg("solve", FERRET / "monthly_navy_winds.cdf", "-o", target, "--rhs", "uwnd",
               "--periodic", "x", "--tol", "1e-3", "--threads", "1")
    assert run.returncode == 0, run.stderr
    assert np.isfinite(read(target, "u")).sum() == 132 * 73 * 144
