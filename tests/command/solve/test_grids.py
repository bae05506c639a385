"""Curvilinear grids, folds, poles, sides, ends and the sea floor, against direct solves."""
import numpy as np
import pytest

from harness import HAS_CAIRO, NX, NY, NZ, VOLUME, WATER, Problem, Variable, assert_same_field
from harness import icmg, read, report_of
from model_grids import GRIDS, MAPS, PLANE, assert_expected, changing_maps, flags_of, grid_file
from model_grids import load, with_halos
from pictures import LAND, Map

CASES = sorted(path.stem for path in GRIDS.glob("*.nc"))
TRIPOLAR = pytest.mark.parametrize("name, through_nodes, walls", [
    ("tripolar_centres", False, "noflux"), ("tripolar_corners", True, "mean")])
NOFLUX = ("--walls", "noflux")


@pytest.fixture
def info(tmp_path):
    def describe(problem, *flags):
        run = icmg("info", problem.write(tmp_path / "in.nc"), "--json", *flags)
        assert run.returncode == 0, run.stderr
        return report_of(run)
    return describe


def test_all_cases_are_present():
    assert len(CASES) == 10


@pytest.mark.parametrize("name", CASES)
def test_case_agrees_with_direct_solve_on_any_threads(name, target):
    answers = []
    for threads in (1, 2, 5):
        run = icmg("solve", GRIDS / f"{name}.nc", "-o", target, "--tol", "1e-9", "--json",
                   "--threads", threads, *flags_of(name))
        assert run.returncode == 0, run.stderr
        assert report_of(run)["iterations"] <= 25
        answers.append(read(target, "u"))
    assert_expected(answers[0], load(name))
    assert len({answer.tobytes() for answer in answers}) == 1


# ---- Seams, folds and poles ----

@TRIPOLAR
def test_halos_are_found_and_written_back(name, through_nodes, walls, solve, target):
    problem = with_halos(load(name), through_nodes)
    problem["f"].values[..., [0, -1]] = problem["f"].values[..., -1, :] = 1e9
    assert_expected(solve(problem, "--walls", walls), problem)
    np.testing.assert_array_equal(read(target, "lon"), problem["lon"].values)


@TRIPOLAR
def test_junk_over_land_is_no_fault(name, through_nodes, walls, solve, info):
    problem = load(name).without(*MAPS)
    clean = solve(problem, "--walls", walls)
    land = problem["mask"].values == 0
    noise = np.random.default_rng(0).uniform(-80, 80, (2, land.sum()))
    for junk in ((0, 0), (np.nan, np.nan), noise):
        problem["lon"].values[land], problem["lat"].values[land] = junk
        report = info(problem, "--walls", walls)
        assert (report["west"], report["north"], report["fold_sum"], report["fold"]) == (
            "periodic", "fold", 119 - through_nodes,
            "through nodes" if through_nodes else "between nodes")
        assert_same_field(solve(problem, "--walls", walls), clean, 2e-2)


@TRIPOLAR
def test_float_positions_alone(name, through_nodes, walls, solve):
    problem = load(name)
    problem["f"].values[:] = 1e-12 * np.sin(np.radians(problem["lat"].values))
    with_metrics = solve(problem, "--walls", walls)
    problem["lon"].dtype = problem["lat"].dtype = "f4"
    assert_same_field(solve(problem.without(*MAPS), "--walls", walls), with_metrics, 1e-2)


def test_a_kind_closes_the_fold(info):
    report = info(load("tripolar_centres"), "--north", "noflux")
    assert (report["east"], report["north"], "fold" in report) == ("periodic", "noflux", False)


@TRIPOLAR
def test_fold_whose_halves_do_not_meet(name, through_nodes, walls, refusal):
    problem = load(name)
    assert "leave out --north fold" in refusal(
        changing_maps(problem, lambda values: values[..., :-4, :]), "--north", "fold")
    assert "its ends do not meet" in refusal(changing_maps(problem, lambda map_: map_[..., 3:-3]))
    assert "reverse j" in refusal(problem.flipped("j"))
    problem["lat"].values[-1, 40] -= 6
    assert "do not meet: j[89], i[40]" in refusal(problem)


def test_coarse_fold_and_mistaken_axes(info):
    problem = load("tripolar_centres").only("lon", "lat", "f")
    problem["f"].values[:] = 1
    coarse = changing_maps(problem, lambda values: values[..., 2::5, 2::5])
    assert info(coarse)["fold_sum"] == 23
    assert "--axes x=j,y=i" in info(changing_maps(
        coarse, lambda values: values.swapaxes(-1, -2)))["notes"][0]


@pytest.mark.parametrize("name", ["both_poles", "gaussian_globe"])
def test_global(name, solve):
    problem = load(name).flipped("lat")
    assert_expected(solve(problem, "--global"), problem)


def test_global_that_stops_short_keeps_a_wall(info):
    problem = Problem(lon=Variable(["lon"], np.arange(0, 360, 30)),
                      lat=Variable(["lat"], np.arange(-60, 90, 10)),
                      f=Variable(["lat", "lon"], np.ones((15, 12))))
    report = info(problem, "--global")
    assert (report["west"], report["south"], report["north"]) == ("periodic", "walls", "pole")
    assert "--south pole" in report["notes"][0]


def test_poles_from_maps_of_positions(solve):
    lon, lat = np.meshgrid(np.arange(0.0, 360, 5), np.arange(-90.0, 91, 5))
    harmonic = np.sin(np.radians(2 * lat)) * np.cos(np.radians(lon))
    u = solve(Problem(lon=Variable(PLANE, lon), lat=Variable(PLANE, lat),
                      f=Variable(PLANE, -6 * harmonic / 6371e3**2)))
    assert_same_field(u, harmonic, 5e-3)


def rotated_globe(longitudes, latitudes):
    """A harmonic of degree 2, and its problem on float positions with the poles at 53 degrees."""
    lon, lat = np.radians(np.meshgrid(longitudes, latitudes))
    x, y, z = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    x, z = 0.8 * x - 0.6 * z, 0.6 * x + 0.8 * z
    harmonic = x * y + y * z + z * x
    return harmonic, Problem(lon=Variable(PLANE, np.degrees(np.arctan2(y, x)).astype("f4")),
                             lat=Variable(PLANE, np.degrees(np.arcsin(z)).astype("f4")),
                             f=Variable(PLANE, -6 * harmonic / 6371e3**2))


@pytest.mark.parametrize("gap", [0, 0.5, 1])
def test_rotated_poles_are_of_second_order(gap, solve):
    errors = []
    for step in 6, 2:
        harmonic, problem = rotated_globe(np.arange(0, 360, step),
                                          np.arange(-90 + gap * step, 90.1 - gap * step, step))
        errors.append(abs(solve(problem, "--tol", "1e-8") - harmonic).max())
    assert errors[1] < min(errors[0] / 7, 2e-3)


def test_rotated_globe_that_stops_short_is_noted(info, solve):
    harmonic, problem = rotated_globe(np.arange(0, 360, 3), np.arange(-60, 86, 2))
    report = info(problem)
    assert (report["west"], report["south"], report["north"]) == ("periodic", "walls", "walls")
    assert len(report["notes"]) == 1 and "6 degrees" in report["notes"][0]
    assert "--north pole" in report["notes"][0]
    harmonic, problem = rotated_globe(np.arange(0, 360, 3), np.arange(-86, 87, 2))
    assert_same_field(solve(problem, "--south", "pole", "--north", "pole"), harmonic, 5e-3)


def test_ring_on_a_plane_is_no_fold(info):
    angle, radius = np.meshgrid(np.radians(np.arange(0, 360, 15)), np.arange(20.5, 0, -1))
    report = info(Problem(XC=Variable(PLANE, radius * np.cos(angle)),
                          YC=Variable(PLANE, radius * np.sin(angle)), f=Variable(PLANE, radius)))
    assert (report["west"], report["north"]) == ("periodic", "walls")


# ---- Positions and metrics ----

@pytest.mark.parametrize("model", ["NEMO", "MOM6", "MOM6 symmetric", "MITgcm", "MITgcm mnc", "POP"])
def test_metrics_of_models(model, solve, other):
    problem = load("curvilinear_patch")
    assert_expected(solve(problem.without(*MAPS), "--metrics", other(grid_file(model, problem))),
                    problem)


def test_metrics_of_roms(solve):
    """A face takes the mean of the pm and pn of its two cells."""
    random = np.random.default_rng(2)
    dx, dy = np.meshgrid(random.uniform(1, 1.01, NX), random.uniform(2, 2.02, NY))
    f = Variable(PLANE, random.normal(size=(NY, NX)))
    x, y = np.cumsum(dx, 1) - dx / 2, np.cumsum(dy, 0) - dy / 2
    plain = Problem(f=f, x_rho=Variable(PLANE, x), y_rho=Variable(PLANE, y))

    def harmonic_step(lengths, axis):
        return 2 / (1 / lengths + 1 / np.roll(lengths, -1, axis))
    five = dict(zip(MAPS, (dx * dy, harmonic_step(dx, 1), dy, harmonic_step(dy, 0), dx)))
    roms = plain.replacing(pm=Variable(PLANE, 1 / dx), pn=Variable(PLANE, 1 / dy))
    assert_same_field(solve(roms),
                      solve(Problem({key: Variable(PLANE, five[key]) for key in MAPS}, f=f)))


def test_nominal_axes_take_the_grid_file_s_positions(solve, other, info, target):
    problem = load("tripolar_centres")
    nominal = problem.replacing(i=Variable(["i"], 81.5 + 3 * np.arange(120), units="degrees_east"),
                                j=Variable(["j"], np.linspace(-77, 89, 90), units="degrees_N"))
    assert info(nominal, *NOFLUX)["north"] == "fold"
    static = other(grid_file("MOM6 symmetric", problem))
    assert_expected(solve(nominal.without("lon", "lat", *MAPS), "--metrics", static, *NOFLUX),
                    problem)
    np.testing.assert_array_equal(read(target, "geolat"), problem["lat"].values)


def test_maps_that_bear_the_axes_out_change_nothing(problem, solve):
    problem = problem.on_sphere()
    lon, lat = np.meshgrid(problem["x"].values, problem["y"].values)
    np.testing.assert_array_equal(solve(problem), solve(problem.replacing(
        lon=Variable(["y", "x"], lon), lat=Variable(["y", "x"], lat))))


@pytest.mark.parametrize("order, names", [
    ("zyx", ("XC", "YC")), ("xzy", ("x", "y")), ("zyx", ("map_x", "map_y"))])
def test_turned_plane_in_km(problem, solve, order, names):
    x, y = np.meshgrid(problem["x"].values, problem["y"].values)
    turned = problem.without("x", "y").replacing(**{
        name: Variable(["y", "x"], values / 1e3, units="km")
        for name, values in zip(names, (0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y))})
    turned["f"].attributes["coordinates"] = " ".join(names)
    assert_same_field(solve(turned.transposed(order), *NOFLUX),
                      solve(problem.transposed(order), *NOFLUX))


def test_n2_takes_each_node_s_latitude(solve):
    problem = load("curvilinear_patch").without("g")
    f0 = 2 * 7.2921e-5 * np.sin(np.radians(problem["lat"].values))
    assert_same_field(solve(problem, "--n2", "1e-5"),
                      solve(problem.replacing(g=Variable(PLANE, f0**2 / 1e-5))))


def test_worst_angle_is_noted(problem, info):
    i, j = np.meshgrid(np.arange(NX), np.arange(NY))
    sheared = problem.without("x", "y").replacing(
        XC=Variable(["y", "x"], i + j * np.tan(np.radians(20))), YC=Variable(["y", "x"], j))
    assert "20.0 degrees" in info(sheared)["notes"][0]
    assert info(load("curvilinear_patch"))["notes"] == []


def test_bad_metrics(refusal, other, solve, target):
    problem = load("curvilinear_patch")
    j, i = np.argwhere(problem["mask"].values)[300]
    grid = grid_file("NEMO", problem)
    assert "of NEMO's metrics, e2v is missing" in refusal(
        problem, "--metrics", other(grid.without("e2v")))
    assert "does not fit f" in refusal(
        changing_maps(problem, lambda values: values[..., 2:]), "--metrics", other(grid))
    on_faces = problem.replacing(lon=Variable(PLANE, problem["lon"].values + 0.5 * np.gradient(
        problem["lon"].values, axis=1)))
    assert "does not lie at the centres" in refusal(on_faces, "--metrics", other(grid))
    grid["e2u"].values[0, j, i] = 0
    assert f"e2u gives the east_width of j[{j}], i[{i}]" in refusal(
        problem, "--metrics", other(grid))
    problem["lat"].values[j, i] = np.nan
    assert "is water, but has no position" in refusal(problem.without(*MAPS))
    problem["area"].values[problem["mask"].values == 0] = np.nan
    assert_expected(solve(problem), problem)


# ---- Ends, levels and the sea floor ----

def test_top_of_a_file_that_starts_at_the_bottom(solve):
    problem = load("surface_buoyancy").flipped("z", "zi")
    assert_expected(solve(problem), problem)
    problem = problem.renamed(top_flux="buoyancy")
    problem["z"] = Variable(["z"], -problem["z"].values)
    assert_expected(solve(problem, "--top_flux", "buoyancy"), problem)


def test_values_at_both_ends_give_a_line(problem, solve):
    problem = problem.without("g", "c").replacing(f=Variable(VOLUME, np.zeros((NZ, NY, NX))))
    u = solve(problem, *NOFLUX, "--top", "fixed", "--top-value", "2", "--bottom", "fixed",
              "--bottom-value", "15")
    assert_same_field(u[(slice(None), *WATER)], 2 + problem["z"].values)


def test_g_of_zero_parts_levels_that_follow_the_terrain(problem, solve, refusal):
    problem = problem.without("g", "mean", "c")
    sigma = problem.renamed(z="s_rho")
    assert "--g 0" in refusal(sigma)
    problem["z"].attributes["standard_name"] = "ocean_s_coordinate_g2"
    assert "follow the terrain" in refusal(problem)
    level = problem.without("z", "dz").replacing(f=Variable(["y", "x"], problem["f"].values[3]))
    assert_same_field(solve(sigma, "--g", "0")[3], solve(level))


def floor_by_depth(problem):
    dz = np.where(problem["mask"].values, problem["dz"].values, 0)
    faces = [0]
    for centre in problem["z"].values:
        faces.append(2 * centre - faces[-1])
    return problem.without("mask").replacing(
        dz=Variable(["z"], np.diff(faces)), H=Variable(["lat", "lon"], dz.sum(0) / 1e3, units="km"),
        f=Variable(problem["f"].dimensions, np.nan_to_num(problem["f"].values)))


@pytest.mark.parametrize("form", ["missing values", "dz", "depth", "depth, from the bottom"])
def test_forms_of_the_floor(form, solve, target):
    problem = load("sea_floor")
    wet = problem["mask"].values
    if form == "dz":
        problem["f"].values[wet == 0], problem["dz"].values[wet == 0] = 1, 0
    if form == "missing values":
        problem["dz"].values[wet == 0] = 1
    problem = floor_by_depth(problem) if "depth" in form else problem.without("mask")
    problem = problem.flipped("z") if "bottom" in form else problem
    u = solve(problem, *NOFLUX, *(["--depth", "H"] if "depth" in form else []))
    assert_expected(u, problem)
    np.testing.assert_array_equal(np.isnan(u), np.isnan(problem["u_expected"].values))
    np.testing.assert_array_equal(read(target, "mask"), ~np.isnan(u))


def test_floor_through_records(solve):
    problem = load("sea_floor").without("mask")
    f = problem["f"].values
    assert_expected(solve(problem.with_records(f=[2 * f, f]), *NOFLUX)[1], problem)
    deeper = np.where(np.isnan(f[0]), np.nan, np.nan_to_num(f))
    whole_cells = problem.without("dz")
    u = solve(whole_cells.with_records(f=[deeper, f]), *NOFLUX)
    assert_same_field(u[1], solve(whole_cells, *NOFLUX))
    assert np.array_equal(np.isnan(u[0]), np.isnan(deeper))


def test_info_counts_the_floor(info):
    problem = load("sea_floor")
    report = info(problem, *NOFLUX)
    assert (report["sea_floor"], report["wet_cells"]) == (True, problem["mask"].values.sum())
    assert report["notes"] == []
    problem["dz"].values[3, :, :20] /= 3
    assert "follow the terrain" in info(problem, *NOFLUX)["notes"][0]


def test_bad_floor(refusal):
    problem = load("sea_floor")
    for refused in ([problem], [problem.without("dz")], [floor_by_depth(problem), "--depth", "H"]):
        assert "give --walls noflux or fixed" in refusal(*refused)
    assert "both set the sea floor" in refusal(problem, *NOFLUX, "--depth", "100")
    k, j, i = np.argwhere(problem["mask"].values)[-1]
    problem["dz"].values[k, j, i] = 0
    assert f"dz is 0 at z[{k}]" in refusal(problem, *NOFLUX)


@pytest.mark.parametrize("flags, words", [
    ("--global", "needs a longitude that goes round the globe"),
    ("--north pole", "is not in degrees"),
    ("--north fold", "needs two-dimensional positions"),
    ("--west fixed --periodic x", "--west has no use"),
    ("--east noflux --global", "does not go with --global"),
    ("--west pole", "walls, fixed, noflux"),
    ("--top-value 1", "no use without --top fixed"),
    ("--bottom fixed --bottom-flux 1", "no use without --bottom flux"),
    ("--top-flux c", "may depend on x and y alone"),
    ("--grid a --north fixed", "does not go with --grid")])
def test_flags_that_do_not_fit(flags, words, problem, refusal):
    assert words in refusal(problem, *flags.split())


# ---- Maps ----

@pytest.mark.skipif(not HAS_CAIRO, reason="needs cairo")
def test_map_puts_nodes_at_their_positions(tmp_path):
    problem = load("tripolar_centres")
    lon, lat, mask = (problem[name].values for name in ("lon", "lat", "mask"))
    mask[:] = (abs((lon + 180) % 360 - 180 - 90) > 30) | (abs(lat) > 30)
    problem["f"].values[:] = (lon < 180) & (lat > 70)
    lon[mask == 0] = lat[mask == 0] = -1
    run = icmg("plot", problem.write(tmp_path / "in.nc"), "f", "-o", tmp_path / "map.png")
    assert run.returncode == 0, run.stderr
    drawn = Map(tmp_path / "map.png")

    def at(east, north):
        return drawn.at((east + 180) / 360, (north + 79) / 169)
    assert at(90, 0) == at(65, 25) == LAND != at(50, 0)
    assert at(50, 0) == at(-179, 0) == at(179, 0) == at(-90, 80) == at(90, 60)
    assert at(90, 80) == at(20, 75) == at(160, 85) not in (LAND, at(50, 0))
