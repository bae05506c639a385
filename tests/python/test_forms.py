"""One problem, written in random forms. The command and icmg.invert must each give the answer that
Solver gives for the bare arrays, which pass through no reader."""
import os
import subprocess

import netCDF4
import numpy as np
import pytest
import xarray as xr

import icmg

SEEDS = range(int(os.environ.get("ICMG_FORMS", 90 if os.getenv("ICMG_TEST_ALL") == "1" else 6)))
NT, NZ, NY, NX = 2, 3, 10, 12
QUANTUM = 2.0 ** -30  # f is a whole number of these, so that every packing holds it exactly
FACES = np.array([0, 100, 500, 2500.0])
METRES = {"m": 1, "METERS": 1, "metre": 1, "km": 1e3, "kilometers": 1e3, "1000 m": 1e3, "cm": 1e-2,
          "ft": 0.3048}
USUAL_NAMES = {"t": ["time", "t", "time_counter"], "z": ["z", "depth", "lev"],
               "y": ["y", "yc", "Y"], "x": ["x", "xc", "X"]}


class Form:
    """The clean problem on a plane, a sector or a ring round the globe, and its file."""

    def __init__(self, seed, path):
        self.random = np.random.default_rng(seed)
        self.mesh = ("plane", "sector", "ring")[seed % 3]
        self.flags = {"tol": 1e-10} | ({"periodic": "x"} if self.mesh == "ring" else {})
        self.make_problem()
        # Which of the clean indices each dimension holds, in the file's order.
        self.indices = {"t": np.arange(NT), "z": np.arange(NZ), "y": np.arange(NY),
                        "x": np.arange(NX + (self.mesh == "ring" and self.chance()))}
        for role in "zyx":
            self.indices[role] = self.indices[role][::self.pick([1, -1])]
        self.indices["i"] = np.arange(NZ - 1)[::1 if self.indices["z"][0] == 0 else -1]
        file_format = self.pick(["NETCDF4", "NETCDF3_64BIT"])
        with netCDF4.Dataset(path, "w", format=file_format) as self.file:
            self.write_axes()
            self.write_terms()

    def pick(self, choices):
        return list(choices)[self.random.integers(len(choices))]

    def chance(self):
        return self.pick([False, True])

    def make_problem(self):
        self.nodes = {"t": np.arange(NT) * 6.0, "z": (FACES[1:] + FACES[:-1]) / 2,
                      "y": 20 + np.arange(NY) ** 1.25, "x": 170 + np.arange(NX) * 2.0}
        if self.mesh == "plane":
            self.nodes.update(y=self.nodes["y"] * 1e5, x=self.nodes["x"] * 1e5)
        if self.mesh == "ring":
            self.nodes["x"] = np.arange(NX + 1) * 360 / NX
        self.water = np.ones((NY, NX), bool)
        self.water[3:5, 2:6] = self.water[7, 8] = False
        self.f = self.random.integers(-100, 100, (NT, NZ, NY, NX)) * QUANTUM
        self.a = self.random.uniform(1, 2, (NY, NX))
        self.g = np.array([1e-6, 3e-5])
        solver = icmg.Solver(self.f.shape[1:], x=self.nodes["x"][:NX], y=self.nodes["y"],
                             dz=np.diff(FACES), mask=self.water, a=self.a, g=self.g,
                             sphere=self.mesh != "plane", periodic=self.flags.get("periodic", ""),
                             tolerance=1e-10)
        self.u = np.array([solver.solve(record) for record in self.f])

    def arranged(self, values, roles, order):
        for axis, role in enumerate(roles):
            values = values.take(self.indices[role], axis, mode="wrap")
        return values.transpose([roles.index(role) for role in order])

    def put(self, name, dimensions, values, dtype="f8", fill=None, **attributes):
        stored = self.file.createVariable(name, dtype, dimensions, fill_value=fill)
        stored.set_auto_maskandscale(False)
        stored.setncatts(attributes)
        stored[...] = values

    def put_field(self, name, roles, values, *storage, **attributes):
        order = "".join(self.random.permutation(list(roles)))
        if "t" in order and self.file.dimensions[self.names["t"]].isunlimited():
            order = "t" + order.replace("t", "")
        self.put(name, [self.names[role] for role in order], self.arranged(values, roles, order),
                 *storage, **attributes)
        return order

    def write_axes(self):
        self.names = {"i": "interface"}
        self.file.createDimension("interface", NZ - 1)
        for role in "tzyx":
            is_named = self.chance()
            name = self.names[role] = self.pick(USUAL_NAMES[role]) if is_named else f"AX{ord(role)}"
            is_unlimited = role == "t" and self.chance()
            self.file.createDimension(name, None if is_unlimited else len(self.indices[role]))
            values, attributes = self.nodes[role][self.indices[role]], {}
            if role == "t":
                attributes.update(units="hours since 2000-01-01",
                                  calendar=self.pick(["standard", "360_day"]))
            elif role == "z":
                values, attributes = self.write_levels(values)
            elif self.mesh == "plane":
                attributes["units"] = self.pick(METRES)
                values = values / METRES[attributes["units"]]
                attributes.update({} if is_named else {"axis": role.upper()})
            else:
                values, attributes = self.as_angles(role, values)
            self.put(name, [name], values, **attributes)

    def as_angles(self, role, degrees):
        if role == "x":
            degrees = self.pick([degrees, degrees - 360] + [(degrees + 180) % 360 - 180]
                                * (self.mesh == "sector"))
        if self.pick([True, False, False]):
            name = "longitude" if role == "x" else "latitude"
            return np.radians(degrees), {"units": "radians", "standard_name": name}
        spellings = ["degrees_east", "degree_E"] if role == "x" else ["degrees_north", "degreesN"]
        return degrees, {"units": self.pick(spellings)}

    def write_levels(self, depths):
        units, positive = self.pick(METRES), self.pick(["down", "up"])
        scale = (1 if positive == "down" else -1) / METRES[units]
        attributes, k = {"units": units, "positive": positive}, self.indices["z"]
        way = self.pick(["dz", "bounds", "edges"])
        if way == "dz":
            self.put("dz", [self.names["z"]], np.diff(FACES)[k] / METRES[units], units=units)
        elif way == "bounds":
            self.file.createDimension("two", 2)
            self.put("faces", [self.names["z"], "two"], np.c_[FACES[k], FACES[k + 1]] * scale)
        else:
            self.file.createDimension("faces", NZ + 1)
            self.put("faces", ["faces"], FACES[::1 if k[0] == 0 else -1] * scale)
        return depths * scale, attributes | ({} if way == "dz" else {way: "faces"})

    def write_terms(self):
        dtype = self.pick(["f8", "f4", "i2"])
        values, attributes = self.f, {}
        if dtype == "i2":
            values = self.f / QUANTUM - 7
            attributes.update(scale_factor=QUANTUM, add_offset=7 * QUANTUM)
        land = self.pick(["mask", "filled mask", "_FillValue", "missing_value", "valid_range",
                          "unwritten"] + ["NaN"] * (dtype != "i2"))
        junk = {"NaN": np.nan, "unwritten": netCDF4.default_fillvals[dtype]}.get(land, -999)
        if land == "missing_value":
            attributes[land] = np.array(junk, dtype)
        if land == "valid_range":
            attributes[land] = np.array([-200, 200], dtype)
        if land == "mask":
            self.put_field("mask", "yx", self.water, "i1")
        if land == "filled mask":
            declared = self.pick([None, -127])
            self.put_field("mask", "yx", np.where(self.water, 1, -127), "i1", declared)
        self.flags["rhs"], self.flags["a"] = self.pick(["f", "pv"]), self.pick(["a", "kappa"])
        self.order = self.put_field(self.flags["rhs"], "tzyx", np.where(self.water, values, junk),
                                    dtype, junk if land == "_FillValue" else None, **attributes)
        self.put_field(self.flags["a"], "yx", self.a)
        self.put_field("g", "i", self.g)


@pytest.mark.filterwarnings("ignore::icmg.Note")
@pytest.mark.parametrize("seed", SEEDS)
def test_any_form_gives_the_clean_answer(seed, tmp_path):
    source, target = tmp_path / "in.nc", tmp_path / "out.nc"
    form = Form(seed, source)
    run = subprocess.run([os.environ["ICMG"], "solve", source, "-o", target,
                          *(f"--{name}={value}" for name, value in form.flags.items())],
                         capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    decoding = form.pick([{}, {}, {"decode_cf": False}, {"decode_coords": "all"}])
    with xr.open_dataset(source, **decoding) as data, xr.open_dataset(target) as written:
        answers = [written.u.values, icmg.invert(data, **form.flags).values]
    expected = form.arranged(form.u, "tzyx", form.order)
    for u in answers:
        np.testing.assert_allclose(u, expected, rtol=0, atol=1e-7 * np.nanmax(abs(expected)))
