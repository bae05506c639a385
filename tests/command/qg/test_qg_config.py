"""The configuration of icmg qg, and the files that it names."""
import numpy as np
import pytest

from harness import VOLUME, Problem, Variable, assert_same_field
from qg_harness import CONFIG, NX, NY, Case, assert_identical, contents

FORMS = {
    "bom": CONFIG.encode("utf-8-sig"),
    "utf-16": CONFIG.replace("\n", "\r\n").encode("utf-16"),
    "unmarked utf-16": CONFIG.encode("utf-16-be"),
    "cr": CONFIG.replace("\n", "\r").rstrip(),
    "code page": ("# café\n" + CONFIG).encode("cp1252"),
    "capitals": CONFIG.upper(),
    "blanks": CONFIG.replace("\n", " \n\t ").replace("[", "[ ").replace(" = ", "\u00a0=\t"),
    "comments": CONFIG.replace("= 12\n", "= 12;even\n").replace("= 8\n", "= 8 # rows\n"),
    "comments on sections": CONFIG.replace("[grid]", "[grid]#a").replace("[time]", "[time];1 h"),
    "long lines": ";" + "x" * 999 + "\n" + CONFIG.replace("500, ", "500," + " " * 999),
    "numbers": CONFIG.replace("1e-4", "1D\u22124").replace("= 1h", '= "60 min"'),
}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return Case(tmp_path_factory.mktemp("plain")).result()


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_give_the_same_run(tmp_path, plain, form):
    assert_identical(Case(tmp_path, FORMS[form]).result(), plain)


@pytest.mark.parametrize("old, new, words", [
    ("beta", "betta", ["line 11", "'betta'", "'beta' in [physics]"]),
    ("[time]", "[times]", ["line 16", "'step' in [time]"]),
    ("ny = 8", "ny = 8\nNX = 4", ["line 4", "twice", "line 2"]),
    ("[physics]", "[physics] viscosity = 100", ["line 9", "'viscosity = 100' follows"]),
    ("[grid]", "[grid]]", ["line 1", "follows the section"]),
    ("ny = 8", "ny 8", ["line 3", "key = value"]),
    ("ny = 8", "ny =", ["line 3", "must have a value"]),
    ("ny = 8", "ny = 8.5", ["line 3", "whole number"]),
    ("step = 1h", "", ["[time] needs the key step"]),
    ("1h", "1,5h", ["line 16", "decimal point"]),
    ("2e-11", "2,5e-11", ["line 11", "decimal point"]),
    ("0.02", "0,02", ["line 8", "decimal comma"]),
    ("1500.5", "1500,5", ["line 7", "decimal comma"]),
    ("500, 1500.5", "500,5,1500,5", ["thickness has 4 values"]),
    ("500, 1500.5", "500; 1500.5", ["line 7", "between commas"]),
    ("1e-4", "nan", ["line 10", "must be a number"]),
])
def test_mistakes_are_named(tmp_path, old, new, words):
    case = Case(tmp_path, CONFIG.replace(old, new))
    message = case.refusal()
    assert all(word in message for word in words), message
    assert list(tmp_path.iterdir()) == [case.config]


@pytest.mark.parametrize("setting, words", [
    ("physics.viscosty=1", "--set: unknown key 'viscosty'"),
    ("nx=3", "section.key=value"),
    ("physics.no_slip=2", "from 0 to 1"),
    ("physics.shear=0,1", "decimal comma"),
    ("physics.shear=0.1", "each of the 2 layers"),
    ("physics.f0=", "nonzero f0"),
    ("numerics.stepper=euler", "ab3, rk3"),
    ("grid.mask=absent.nc", "absent.nc: No such file"),
    ("time.step=automatic", "or else auto"),
    ("time.cfl=0.2", "no use without step = auto"),
    ("time.duration=1e300", "more than 1e+15 steps"),
])
def test_bad_settings_are_named(tmp_path, setting, words):
    assert words in Case(tmp_path).refusal(setting)


def test_set_overrides_and_removes(tmp_path, plain):
    case = Case(tmp_path, CONFIG.replace("nx = 12", "nx = 4\nshape = octagon"))
    assert_identical(case.result("Grid.NX = 12", "grid.shape="), plain)


def inputs():
    """Without symmetry, so that a misread axis changes the run."""
    random = np.random.default_rng(2)
    mask = np.ones((NY, NX), "i1")
    mask[3, 4:6] = mask[:3, :2] = 0
    return Problem(
        z=Variable(["z"], [50., 250., 700.], positive="down"),
        y=Variable(["y"], 80. * np.arange(NY), units="km"),
        x=Variable(["x"], 100. * np.arange(NX), units="km"),
        dz=Variable(["z"], [100., 300., 600.]),
        mask=Variable(["y", "x"], mask, "i1"),
        topography=Variable(["y", "x"], random.uniform(0, 20, (NY, NX))),
        tau_x=Variable(["y", "x"], random.normal(0, 1e-4, (NY, NX))),
        tau_y=Variable(["y", "x"], random.normal(0, 1e-4, (NY, NX))),
        n2=Variable(["zi", "y", "x"], random.uniform(1e-5, 4e-5, (2, NY, NX))),
        psi=Variable(VOLUME, random.normal(0, 1000, (3, NY, NX))))


FROM_FILES = """[grid]\nmask = in.nc\ntopography = in.nc\n[layers]\nn2 = in.nc:n2
[physics]\nf0 = 1e-4\nwind = in.nc\n[initial]\nfile = in.nc\n[time]\nstep = 1h\nduration = 3h"""


def case_with(directory, variables):
    case = Case(directory, FROM_FILES)
    variables.write(directory / "in.nc")
    return case


def test_fields_in_any_order_and_direction(tmp_path):
    expected = case_with(tmp_path, inputs()).result()
    assert (expected["x"][-1], expected["y"][-1]) == (1200e3, 640e3)
    assert list(expected["dz"]) == [100, 300, 600]
    assert_identical(case_with(tmp_path, inputs().flipped("x", "y", "z", "zi")).result(), expected)
    assert_identical(case_with(tmp_path, inputs().transposed("xzy")).result(), expected)


def test_every_way_to_give_the_stratification_agrees(tmp_path):
    n2 = np.array([0.02 / 200, 0.009 / 450])
    case = case_with(tmp_path, inputs().replacing(
        n2=Variable(["zi"], n2), g=Variable(["zi"], 1e-8 / n2),
        unstable=Variable(["zi"], [n2[0], -1.]),
        on_levels=Variable(["z"], [1.6e-4, 0.8e-4, -0.1e-4])))
    expected = case.result("layers.n2=", "layers.thickness=100,300,600",
                           "layers.reduced_gravity=0.02,0.009")
    for settings in ([], ["layers.n2=", "layers.g=in.nc", "layers.thickness=in.nc:dz"],
                     ["layers.n2=in.nc:unstable", "layers.n2_min=2e-5"]):
        assert_same_field(case.result(*settings)["deformation_radius"][1:],
                          expected["deformation_radius"][1:], 1e-12)
    assert "on_levels is -1e-05 at z[2]" in case.refusal("layers.n2=in.nc:on_levels")
    # (100 * 1.6e-4 + 300 * 0.8e-4) / 400 = n2[0], and (300 * 0.8e-4 + 600 * 2e-5) / 900 = 4e-5
    levels = case.result("layers.n2=in.nc:on_levels", "layers.n2_min=2e-5")
    between = case.result("layers.n2=in.nc:unstable", "layers.n2_min=4e-5")
    assert_same_field(levels["deformation_radius"][1:], between["deformation_radius"][1:], 1e-12)


def test_degrees_are_converted_at_the_middle_latitude(tmp_path):
    result = case_with(tmp_path, inputs().replacing(
        x=Variable(["x"], np.arange(NX), units="degrees_east"),
        y=Variable(["y"], 56 + np.arange(NY), units="degrees_north"))).result()
    degree = 6371e3 * np.pi / 180
    assert (result["x"][1], result["y"][1]) == pytest.approx((degree / 2, degree))


def test_bad_fields_are_named(tmp_path):
    variables = inputs()
    variables["tau_y"].values[5, 7] = np.nan
    case = case_with(tmp_path, variables)
    assert "in.nc: tau_y is missing or NaN at y[5]" in case.refusal()
    assert "12 intervals, but nx is 13" in case.refusal("grid.nx=13")
    assert "would be overwritten" in case.refusal("--checkpoint", tmp_path / "in.nc")
    assert "is the output file" in case.refusal("--checkpoint", f"{tmp_path}/./out.nc")


def test_an_output_starts_a_run_from_its_last_record(tmp_path):
    case = Case(tmp_path)
    case.run()
    earlier = contents(case.output.rename(tmp_path / "earlier.nc"))
    later = case.result("initial.file=earlier.nc", "initial.noise=")
    assert_same_field(later["psi"][0], earlier["psi"][-1], 1e-13)
