"""What the output file holds, and that it is written whole or not at all."""
import resource
import stat

import netCDF4
import numpy as np
import pytest

from harness import LAND, WATER, Variable, icmg, read


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_dimensions_and_coordinates_are_the_inputs(solve, problem, target):
    problem = problem.on_sphere().flipped("y").transposed("xzy").renamed(x="lon", y="lat")
    problem["f"].dtype = problem["lat"].dtype = "f4"
    solve(problem)
    with netCDF4.Dataset(target) as file:
        assert (file["u"].dimensions, file["u"].dtype) == (("lon", "z", "lat"), "f8")
        for name in ("lon", "lat", "z"):
            assert np.array_equal(file[name][:], problem[name].values)
            assert file[name].dtype == problem[name].dtype
            assert file[name].__dict__ == problem[name].attributes


def test_land_carries_its_coast(solve, problem, target):
    u = solve(problem)
    coast_map, coast_u = read(target, "coast_map").astype(int), read(target, "coast_u")
    assert np.array_equal(coast_map == -1, problem["mask"].values == 1)
    assert (coast_map[WATER], coast_map[LAND], coast_map[-1, -1], coast_map[4, 5]) == (-1, -2, 0, 1)
    assert np.array_equal(u[:, coast_map >= 0], coast_u[coast_map[coast_map >= 0]].T)
    assert list(read(target, "coast_is_shore")) == [1, 0]
    assert list(read(target, "coast_basin")) == [0, 0]
    with netCDF4.Dataset(target) as file:
        file.set_auto_mask(False)
        assert np.array_equal((file["u"][:] == file["u"]._FillValue).all(0), coast_map == -2)


def test_means_hold_with_the_coasts_areas(solve, problem, target):
    u = solve(problem, "--tol", "1e-2")
    area = np.outer(*(np.gradient(problem[name].values) for name in "yx"))
    water, coast_area = problem["mask"].values == 1, read(target, "coast_area")
    total = u[:, water] @ area[water] + coast_area @ read(target, "coast_u")
    means = total / (area[water].sum() + coast_area.sum())
    assert abs(means - problem["mean"].values).max() <= 1e-12 * np.nanmax(abs(u))


def test_fixed_walls_have_no_coasts(solve, problem, target):
    u = solve(problem.replacing(wall=Variable([], 2.5)), "--walls", "fixed")
    assert (u[:, -1] == 2.5).all()
    with netCDF4.Dataset(target) as file:
        assert set(file.variables) == {"u", "x", "y", "z"}


def limit_file_size():
    resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))


@pytest.mark.parametrize("flags, before_start, status", [
    (["--rhs", "absent"], None, 2),
    (["--max-iterations", "1"], None, 1),
    ([], limit_file_size, 2)], ids=["bad input", "not converged", "failed write"])
def test_failure_leaves_the_earlier_file(source, target, flags, before_start, status):
    target.write_text("earlier")
    run = icmg("solve", source, "-o", target, *flags, preexec_fn=before_start)
    assert run.returncode == status, run.stderr
    assert target.read_text() == "earlier"
    assert names_in(target.parent) == ["in.nc", "out.nc"]


def test_last_iterate_on_request(source, target):
    run = icmg("solve", source, "-o", target, "--max-iterations", "1", "--write-unconverged")
    assert run.returncode == 1
    with netCDF4.Dataset(target) as file:
        assert (file.converged, file.iterations) == (0, 1)


def test_success_replaces_the_file_but_not_its_permissions(source, target):
    target.write_text("earlier")
    target.chmod(0o640)
    with target.open() as held_open:
        assert icmg("solve", source, "-o", target).returncode == 0
        assert held_open.read() == "earlier"
    assert read(target, "u").ndim == 3
    assert stat.S_IMODE(target.stat().st_mode) == 0o640
    assert names_in(target.parent) == ["in.nc", "out.nc"]


def test_new_file_follows_the_umask(source, target):
    assert icmg("solve", source, "-o", target, umask=0o022).returncode == 0
    assert stat.S_IMODE(target.stat().st_mode) == 0o644


def test_link_is_followed(source, target):
    real = target.with_name("real.nc")
    real.write_text("earlier")
    target.symlink_to(real)
    assert icmg("solve", source, "-o", target).returncode == 0
    assert target.is_symlink() and read(real, "u").ndim == 3


@pytest.mark.parametrize("name, words", [("absent/out.nc", "No such file"),
                                         (".", "not a regular file"),
                                         ("in.nc", "is the input file")])
def test_bad_target(source, name, words):
    before = source.read_bytes()
    run = icmg("solve", source, "-o", source.parent / name)
    assert (run.returncode, run.stdout) == (2, "")
    assert words in run.stderr
    assert source.read_bytes() == before
    assert names_in(source.parent) == ["in.nc"]
