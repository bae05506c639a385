"""What invert and streamfunction add to the command: their arguments, warnings and errors."""
import concurrent.futures
import tempfile

import numpy as np
import pytest
import xarray as xr

import icmg

F = np.random.default_rng(0).normal(size=(3, 9, 12))
Z, Y, X = np.array([1.0, 2, 3]), np.arange(9) * 2.0, np.arange(12) * 3.0
A, G = np.random.default_rng(1).uniform(1, 2, F.shape[1:]), [0.5, 2]


@pytest.fixture
def f():
    return xr.DataArray(F, {name: (name, nodes, {"units": "m"})
                            for name, nodes in zip("zyx", (Z, Y, X))})


def assert_solves(u, **keywords):
    expected = icmg.Solver(F.shape, **{"x": X, "y": Y, "g": G} | keywords).solve(F)
    np.testing.assert_allclose(u, expected, rtol=0, atol=1e-6 * np.nanmax(abs(expected)))


def test_the_keywords_of_solver(f):
    keywords = dict(a=A, g=G, c=[[[0.1]], [[0.2]], [[0.3]]], dz=[1, 2, 4], mask=A < 1.95, wall=3,
                    mean=[1, 2, 3], periodic="", max_iterations=0, threads=0, tolerance=1e-9,
                    symmetric=False, precision="double", method="gcr", x=2.0, y=Y ** 1.1)
    u = icmg.invert(f.transpose("x", "z", "y"), **keywords)
    assert_solves(u.transpose(*f.dims), **keywords)
    xr.testing.assert_identical(u.coords.to_dataset(), f.coords.to_dataset())


def test_sphere_overrules_the_units(f):
    assert_solves(icmg.invert(f, g=[1e-11, 2e-11], sphere=True), g=[1e-11, 2e-11], sphere=True)
    f.x.attrs["units"], f.y.attrs["units"] = "degrees_east", "degrees_north"
    assert_solves(icmg.invert(f, g=G, sphere=False))


def test_dims_makes_records_of_the_other_dimensions(f):
    members = f.rename(z="member", y="p", x="q").assign_coords(member=["one", "two", "three"])
    u = icmg.invert(members, dims=(None, "p", "q"))
    assert_solves(u, g=0)
    assert list(u.member) == list(members.member)


def test_a_dimension_that_nothing_shows_to_be_levels_counts_records(f):
    cases = f.drop_vars("z").rename(z="case")
    with pytest.warns(icmg.Note, match="case is taken to count records"):
        assert_solves(icmg.invert(cases), g=0)
    with pytest.warns(icmg.Note, match="case"):
        assert_solves(icmg.invert(cases, g=G))


def test_terms_are_picked_at_the_labels_of_f(f):
    wider = xr.DataArray(np.pad(A, ((0, 0), (0, 1)))[::-1],
                         {"y": Y[::-1], "x": np.append(X, 99)}, ("y", "x"))
    assert_solves(icmg.invert(f, a=wider, g=xr.DataArray(G, {"z": [1.5, 2.5]})), a=A)
    with pytest.raises(icmg.BadInput, match="coordinates differ"):
        icmg.invert(f, a=f[0].assign_coords(x=X + 1) ** 2)


def test_coordinates_are_kept_and_are_not_terms(f):
    records = f.assign_coords(c=3.0).expand_dims(p=[0, 1], q=["one"]).stack(time=("p", "q"))
    u = icmg.invert(records, g=G)
    assert_solves(u.isel(time=1))
    xr.testing.assert_identical(u.coords.to_dataset(), records.coords.to_dataset())


def test_a_dataset_is_left_as_it_was(f):
    data = xr.Dataset({"f": f, "a": 5.0, "g": ("zi", G)}, attrs={"flag": True, "none": None})
    data.z.attrs["bounds"] = "dropped"
    before = data.copy(deep=True)
    assert_solves(icmg.invert(data, a=f[0].copy(data=A)), a=A)
    xr.testing.assert_identical(data, before)


def test_values_changed_since_unpacking_are_not_rounded(f):
    f.encoding = {"dtype": "i2", "scale_factor": 0.5, "_FillValue": -99}
    f.attrs["valid_range"] = np.array([0, 1], "i2")
    assert_solves(icmg.invert(f, g=G))


def test_notes_are_warnings_at_the_call():
    ring = xr.DataArray(F[0], {"lat": Y, "lon": 10 * X})
    with pytest.warns(icmg.Note, match="--periodic x") as caught:
        icmg.invert(ring)
    assert {note.filename for note in caught if note.category is icmg.Note} == {__file__}


@pytest.mark.parametrize("keywords, error, message", [
    (dict(a=-1), icmg.BadInput, "^--a is -1"),
    (dict(wals="fixed"), icmg.BadInput, "did you mean '--walls'"),
    (dict(a=A.T), icmg.BadInput, r"a has shape \(12, 9\)"),
    (dict(a=A * 1j), icmg.BadInput, "complex"),
    (dict(method="cg", c=A), icmg.Unsupported, "symmetric"),
])
def test_refusals_are_exceptions_and_leave_no_file(f, keywords, error, message, tmp_path,
                                                   monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(error, match=message):
        icmg.invert(f, **keywords)
    assert not list(tmp_path.iterdir())


def test_a_solve_that_falls_short_keeps_its_iterate(f):
    with pytest.raises(icmg.NotConverged) as caught:
        icmg.invert(f, g=G, a=f[0].copy(data=A), method="richardson", max_iterations=1, tol=1e-14)
    assert caught.value.report.iterations == 1 and caught.value.u.dims == f.dims


def test_on_threads_of_a_program_that_mpi_launched(f, monkeypatch):
    monkeypatch.setenv("PMI_SIZE", "2")
    monkeypatch.setenv("PMI_RANK", "1")
    g = xr.DataArray(G, dims="zi")
    with concurrent.futures.ThreadPoolExecutor(3) as pool:
        for a, u in enumerate(pool.map(lambda a: icmg.invert(f, a=a, g=g), [1, 2, 3]), 1):
            assert_solves(u, a=a)


def solid_rotation():
    """psi = -U R sin(latitude), on two days, with latitude descending."""
    lat, days = np.arange(90, -91, -5.0), np.array(["2001-02-03", "2001-02-04"], "datetime64[ns]")
    u = np.multiply.outer(np.outer([10, 20], np.cos(np.radians(lat))), np.ones(36))
    flow = xr.Dataset({name: (("time", "lat", "lon"), values, {"units": "m s-1"})
                       for name, values in dict(east=u, north=0 * u).items()},
                      {"time": days, "lat": lat, "lon": np.arange(36) * 10.0, "height": 10})
    flow["spans"] = ("time", "two"), np.c_[days, days + np.timedelta64(1, "D")]
    flow.time.attrs["bounds"] = "spans"
    return flow, -icmg.EARTH_RADIUS * flow.east.sel(lat=0) * np.sin(np.radians(flow.lat))


@pytest.mark.parametrize("call", [
    lambda flow: icmg.streamfunction(flow, u="east", v="north"),
    lambda flow: icmg.streamfunction(flow.east, flow.north.rename(None)),
    lambda flow: icmg.streamfunction(u=flow.east, v=flow.north),
    lambda flow: icmg.streamfunction(flow[["east"]].rename(east="u"),
                                     flow[["north"]].rename(north="v")),
])
def test_streamfunction_of_a_solid_rotation(call):
    flow, psi = solid_rotation()
    parts = call(flow)
    xr.testing.assert_identical(parts.psi.coords.to_dataset(), flow.coords.to_dataset())
    assert abs(parts.psi - parts.psi.sel(lat=0) - psi).max() < 2e-3 * psi.max()
    assert abs(parts.u_rotational - flow.east).max() < 0.1
    assert "spans" not in parts or parts.spans.equals(flow.spans)


def test_streamfunction_refuses():
    flow, _ = solid_rotation()
    with pytest.raises(icmg.BadInput, match="two DataArrays"):
        icmg.streamfunction(flow.east)
    with pytest.raises(icmg.BadInput, match="furlong of cheese"):
        icmg.streamfunction(flow.east.assign_attrs(units="furlong of cheese"), flow.north)
    with pytest.raises(icmg.BadInput, match="time"):
        icmg.streamfunction(flow.east, flow.north.assign_coords(time=flow.spans.values[:, 1]))
