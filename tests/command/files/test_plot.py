"""icmg plot, and --plot."""
import resource
from pathlib import Path

import numpy as np
import pytest

from harness import HAS_CAIRO, ROOT, Problem, Variable, icmg, report_of
from pictures import COAST, LAND, Map, pdf_words, svg_curves

needs_cairo = pytest.mark.skipif(not HAS_CAIRO, reason="needs cairo")
FERRET = Path("/usr/share/ferret-vis/data")
BLUE, WHITE, RED = (0x21, 0x66, 0xAC), (0xF7, 0xF7, 0xF7), (0xB2, 0x18, 0x2B)
PURPLE, TEAL, YELLOW = (0x44, 0x01, 0x54), (0x21, 0x91, 0x8C), (0xFD, 0xE7, 0x25)


def plane(values, **attributes):
    """Two rows of six square cells."""
    return Problem(x=Variable(["x"], 1e5 * np.arange(6), units="m"),
                   y=Variable(["y"], 1e5 * np.arange(2), units="m"),
                   v=Variable(["y", "x"], np.broadcast_to(values, (2, 6)), **attributes))


def cells(picture):
    return [[picture.at((i + 0.5) / 6, (j + 0.5) / 2) for i in range(6)] for j in range(2)]


@pytest.fixture
def plot(tmp_path):
    def run_plot(source, *flags, name="v", extension="png"):
        if isinstance(source, Problem):
            source = source.write(tmp_path / "field.nc")
        path = tmp_path / f"map.{extension}"
        run = icmg("plot", source, name, "-o", path, *flags)
        assert (run.returncode, run.stderr, run.stdout) == (0, "", f"Wrote {path}\n")
        return path
    return run_plot


@pytest.fixture
def words(plot):
    return lambda *arguments, **options: pdf_words(plot(*arguments, extension="pdf", **options))


@needs_cairo
class TestMaps:
    def test_signed_values_diverge_from_zero(self, plot):
        picture = Map(plot(plane([[-4, 0, 2, np.nan, 0, 0], [0, 0, 0, 0, 0, np.inf]])))
        assert cells(picture) == [[BLUE, WHITE, (0xF4, 0xA5, 0x82), LAND, WHITE, WHITE],
                                  [WHITE] * 5 + [RED]]
        assert picture.aspect == pytest.approx(3, rel=0.02)
        across = picture.field[len(picture.field) // 4]
        coasts = np.flatnonzero((across == COAST).all(1)) / len(across)
        assert coasts == pytest.approx([3 / 6, 4 / 6], abs=0.003)

    def test_values_of_nearly_one_sign_are_sequential(self, plot):
        assert cells(Map(plot(plane([-1, 15, 31] * 2))))[0] == [PURPLE, TEAL, YELLOW] * 2

    def test_section_has_its_top_up(self, plot):
        section = plane([[1] * 6, [3] * 6]).renamed(x="lat", y="depth").replacing(
            lat=Variable(["lat"], np.arange(6), units="degrees_north"))
        as_map = plane([[3] * 6, [1] * 6])
        assert cells(Map(plot(section))) == cells(Map(plot(as_map)))

    def test_range(self, plot):
        picture = Map(plot(plane([-9, 1, 2, 3, 9, 2]), "--range", "1,3"))
        assert cells(picture)[0] == [PURPLE, PURPLE, TEAL, YELLOW, YELLOW, TEAL]

    def test_order_of_the_file_does_not_matter(self, plot):
        field = plane(np.arange(12).reshape(2, 6)).replacing(
            mask=Variable(["y", "x"], np.arange(12).reshape(2, 6) != 1))
        expected = plot(field).read_bytes()
        assert plot(field.flipped("x", "y").transposed("xy")).read_bytes() == expected

    def test_uneven_cells_end_midway(self, plot):
        field = plane([-1, -1, -1, -1, 1, 1]).replacing(
            x=Variable(["x"], [0, 1e5, 2e5, 3e5, 7e5, 9e5], units="m"))
        across = Map(plot(field)).field[10]
        assert (across == BLUE).all(1).mean() == pytest.approx(5.5 / 10.5, abs=0.003)

    @pytest.mark.parametrize("name, water, land", [("mask", 1, 0), ("coast_map", -1, 0)])
    def test_land_takes_no_part_in_the_range(self, plot, name, water, land):
        marks = Variable(["y", "x"], [[land] + [water] * 5] * 2, "i4")
        picture = Map(plot(plane([1e9, 1, 2, 3, 1, 1]).replacing(**{name: marks})))
        assert cells(picture)[0] == [LAND, PURPLE, TEAL, YELLOW, PURPLE, PURPLE]

    @pytest.mark.parametrize("value, colour, word", [
        (0, WHITE, "0"), (5, TEAL, "5.0"), (np.nan, LAND, "no finite values")])
    def test_constant_fields(self, plot, words, value, colour, word):
        assert cells(Map(plot(plane(value)))) == [[colour] * 6] * 2
        assert word in words(plane(value))

    def test_labels_on_a_plane(self, words):
        shown = words(plane([-3e-7, 1e-7] * 3, long_name="vorticity", units="s-1"))
        assert {"vorticity", "v (s-1)", "x (km)", "y (km)", "500", "-2e-7", "2e-7"} <= set(shown)

    def test_sphere_across_the_date_line(self, plot, words):
        field = plane(1).replacing(
            x=Variable(["x"], [150, 160, 170, 180, -170, -160], units="degrees_east"),
            y=Variable(["y"], [-55, -65], units="degrees_north"))
        assert {"170°E", "180°", "170°W", "60°S"} <= set(words(field))
        assert Map(plot(field)).aspect == pytest.approx(3 * np.cos(np.pi / 3), rel=0.02)

    def test_hints(self, words):
        field = plane(1).replacing(x=Variable(["x"], range(6)), y=Variable(["y"], [40, 41]))
        assert "40°E" in words(field, "--axes", "x=y,y=x", "--units", "degrees")

    @pytest.mark.parametrize("flags, tick, subtitle", [
        ([], "40", "z = 5 m (level 0),  time = 3 days since 2000-01-01 (record 1)"),
        (["--level", "-1", "--record", "0"], "30",
         "z = 50 m (level 2),  time = 12 hours since 2000-01-01 (record 0)")])
    def test_level_and_record(self, words, flags, tick, subtitle):
        values = 10 * np.arange(1, 7).reshape(2, 3, 1, 1) * np.ones((2, 6))
        field = plane(0).replacing(
            v=Variable(["time", "z", "y", "x"], values), z=Variable(["z"], [5, 20, 50], units="m"),
            time=Variable(["time"], [12, 72], units="hours since 2000-01-01"))
        assert {tick, subtitle} <= set(words(field, *flags))

    def test_title_that_is_not_utf8(self, words):
        assert "20 °C" in words(plane(1), "--title", "20 \udcb0C")

    def test_svg_holds_the_field_and_the_bar(self, plot):
        text = plot(plane(range(6)), extension="SVG").read_text()
        assert text.count("data:image/png") == 2 and text.endswith("</svg>\n")

    def test_output_of_solve(self, plot, solve, problem, target):
        even = problem.on_sphere(south=-5)
        solve(even)
        picture = Map(plot(target, name="u"))
        is_land = [[picture.at((i + 0.5) / 14, (j + 0.5) / 11) == LAND for i in range(14)]
                   for j in range(11)]
        assert np.array_equal(is_land, even["mask"].values == 0)

    def test_output_of_qg(self, words, target):
        icmg("qg", ROOT / "examples" / "octagon.ini", "-o", target, "--set", "grid.nx=16",
             "--set", "grid.ny=16", "--set", "time.duration=8000")
        assert {"streamfunction", "psi (m2 s-1)", "5000"} <= set(words(target, name="psi"))

    def test_output_of_cavity(self, words, target):
        icmg("study", "cavity", "--case", "lid", "--size", 8, "--steps", 2, "-o", target)
        assert {"x_face", "time = 0.5 (record 1)"} <= set(words(target, name="u"))

    @pytest.mark.skipif(not FERRET.exists(), reason="needs ferret-datasets")
    def test_large_grid_gives_a_small_file(self, plot):
        path = plot(FERRET / "etopo5.cdf", name="ROSE", extension="pdf")
        assert {"ROSE (meters)", "120°W", "80°N"} <= set(pdf_words(path))
        assert path.stat().st_size < 2e6

    @pytest.mark.parametrize("arguments, cause", [
        (["w"], "no variable 'w'; the file holds x, y, v"),
        (["x"], "x must lie on"),
        (["v", "--level", "1"], "--level is 1, but v has only level 0"),
        (["v", "--record", "-2"], "--record is -2, but v has only record 0"),
        (["v", "--level", "top"], "must be an index"),
        (["v", "--range", "2,1"], "the lower first"),
        (["v", "--range", "0,inf"], "must be two numbers"),
        (["v", "-o", "map.jpg"], "end its name in .png, .svg or .pdf"),
        (["v", "-o", "absent/map.png"], "cannot write absent/map.png"),
        (["v", "-o", "field.nc"], "is the input")])
    def test_refusals_lose_nothing(self, tmp_path, arguments, cause):
        plane(1).write(tmp_path / "field.nc")
        (tmp_path / "map.png").write_text("earlier")
        before = {path: path.read_bytes() for path in tmp_path.iterdir()}
        run = icmg("plot", "field.nc", "-o", "map.png", *arguments, cwd=tmp_path)
        assert run.returncode == 2 and cause in run.stderr
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before

    def test_a_solution_needs_no_name(self, source, target, tmp_path):
        icmg("solve", source, "-o", target)
        unnamed, named = tmp_path / "unnamed.png", tmp_path / "named.png"
        icmg("plot", target, "-o", unnamed)
        icmg("plot", target, "u", "-o", named)
        assert unnamed.read_bytes() == named.read_bytes()
        assert "no variable is named; the file holds z" in icmg("plot", source, "-o", named).stderr

    @pytest.mark.parametrize("extension", ["png", "svg", "pdf"])
    def test_failed_write_keeps_the_earlier_picture(self, plot, tmp_path, extension):
        path = plot(plane(1), extension=extension)
        earlier = path.read_bytes()
        run = icmg("plot", tmp_path / "field.nc", "v", "-o", path,
                   preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999)))
        assert run.returncode == 2 and "File too large" in run.stderr
        assert path.read_bytes() == earlier and len(list(tmp_path.iterdir())) == 2


@needs_cairo
class TestCurves:
    def test_curve_is_the_logarithm_of_the_history(self, source, target, tmp_path):
        run = icmg("solve", source, "-o", target, "--json", "--plot", tmp_path / "curve.svg")
        digits = np.log10(report_of(run)["history"])
        (curve,) = svg_curves(tmp_path / "curve.svg")
        x, y = (curve - curve[0]).T
        assert y[-1] < 0
        assert y / y[-1] == pytest.approx(np.interp(
            x / x[-1], np.linspace(0, 1, len(digits)), digits / digits[-1]), abs=1e-3)

    @pytest.mark.parametrize("arguments, expected", [
        ("study naive", {"Algorithm 1, measured", "equation (29)", "vertical mode"}),
        ("study buoyant", {"poisson-cg", "mg", "cg", "1e-12", "time step"}),
        ("study hill --small", {"The B grid", "CR2", "multigrid", "Jacobi", "1e-10"}),
        ("study cavity --case sweep --size 4", {"4 x 4 cells", "growth in a strip"}),
        ("study cavity --case order --size 4", {"pressure", "second order", "time steps"}),
        ("study cavity --case inviscid --size 8 --steps 5", {"step 1", "step 3", "step 5"}),
        ("study cavity --case lid --size 8 --steps 2", {"step 1", "step 2"}),
        ("tables 1", {"1: V(1,1), nearest, C = 1", "the paper's basic", "cycle"})])
    def test_legends_and_axes(self, tmp_path, arguments, expected):
        run = icmg(*arguments.split(), "--threads", 1, "--plot", tmp_path / "curves.pdf")
        assert (run.returncode, run.stderr) == (0, "")
        assert expected <= set(pdf_words(tmp_path / "curves.pdf"))

    @pytest.mark.parametrize("arguments, cause", [
        ("tables --plot curves.gif", "cannot tell the format"),
        ("study thin --plot absent/curves.png", "cannot write absent/curves.png"),
        ("study cavity -o both.png --plot both.png", "both name both.png")])
    def test_refused_before_the_work(self, tmp_path, arguments, cause):
        run = icmg(*arguments.split(), cwd=tmp_path)
        assert (run.returncode, run.stdout) == (2, "") and cause in run.stderr


@pytest.mark.skipif(HAS_CAIRO, reason="not for this build: check-install runs it without cairo")
@pytest.mark.parametrize("arguments", ["plot in.nc f -o", "tables --plot", "study naive --plot",
                                       "solve in.nc -o out.nc --plot"])
def test_refused_without_cairo(source, arguments):
    run = icmg(*arguments.split(), "picture.png", cwd=source.parent)
    assert (run.returncode, run.stdout) == (2, "") and "built without cairo" in run.stderr
    assert list(source.parent.iterdir()) == [source]
