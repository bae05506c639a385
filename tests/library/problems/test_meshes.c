/* Metrics, folds, poles, sides, ends, the sea floor and g = 0, against the direct solution. */
#include <math.h>
#include <stdlib.h>

#include "refusal.h"
#include "sample_mesh.h"
#include "suites.h"
#include "trial.h"

enum { SEEDS_OF_A_FEATURE = 6 };

static trial *open_mesh(int seed, unsigned features, size_t scale) {
    trial *t = trial_open(sample_mesh((uint64_t)seed, features, scale),
                          (icmg_options){.tolerance = TIGHT});
    if (seed % 4) trial_set_random_circulations(t);
    return t;
}

static void check_warm_starts(trial *t) {
    const int from_rest = t->report.iterations;
    check_solves(t);
    check_iterations(t, 0);
    for (size_t n = 0; n < t->sample->points; n++)
        if (cell_is_water(&t->sample->problem, n % t->sample->nodes, n / t->sample->nodes))
            t->u[n] *= 1 + sample_uniform(t->sample, -1e-7, 1e-7);
    check_solves(t);
    check_iterations(t, from_rest);
}

static void check_methods_and_close(trial *t) {
    const icmg_problem *p = &t->sample->problem;
    check_solves(t);
    check_iterations(t, MOST_ITERATIONS);
    check_warm_starts(t);
    if (p->walls != ICMG_WALLS_MEAN || p->shore == ICMG_SHORE_VOLUME)
        ck_assert_msg(t->summary.symmetric, "%s: not symmetric", t->name);
    trial_restart(t, (icmg_options){.tolerance = TIGHT,
                                    .method = ICMG_METHOD_GCR,
                                    .precision = ICMG_PRECISION_DOUBLE});
    check_solves(t);
    if (t->summary.symmetric) {
        trial_restart(t, (icmg_options){.tolerance = TIGHT, .method = ICMG_METHOD_CG});
        check_solves(t);
    }
    trial_close(t);
}

START_TEST(each_feature_alone) {
    check_methods_and_close(open_mesh(_i, 1U << _i / SEEDS_OF_A_FEATURE, 1));
}
END_TEST

START_TEST(features_in_combination) {
    check_methods_and_close(open_mesh(_i, mesh_features((uint64_t)_i), 1));
}
END_TEST

/* Too large for the direct solution, so the reference measures the residual. */
START_TEST(large_meshes_converge_to_the_same_bits_on_any_threads) {
    const unsigned features = _i < MESH_FEATURES ? 1U << _i : mesh_features((uint64_t)_i);
    trial *t = open_mesh(_i, features, 6);
    trial_restart(t, (icmg_options){.tolerance = TIGHT, .threads = 1});
    check_converges(t);
    check_iterations(t, MOST_ITERATIONS);
    double *serial = copy_of(t->u, t->sample->points);
    for (int threads = 2; threads <= 5; threads += 3) {
        trial_restart(t, (icmg_options){.tolerance = TIGHT, .threads = threads});
        ck_assert_int_eq(trial_solve(t), ICMG_OK);
        ck_assert_msg(same_bits(t->u, serial, t->sample->points * sizeof *serial),
                      "%s: %d threads give other bits", t->name, threads);
    }
    free(serial);
    trial_close(t);
}
END_TEST

/* ---- Global grids, with the defaults ---- */

/* Cell centres from pole to pole, at even steps. */
static sample *sample_globe(size_t ny, size_t nz, icmg_walls walls) {
    sample *s = sample_box(2 * ny, ny, nz, walls, 1);
    icmg_problem *p = &s->problem;
    double *latitude = sample_zeros(s, ny);
    for (size_t j = 0; j < ny; j++) latitude[j] = -90 + 180 * ((double)j + 0.5) / (double)ny;
    p->y = latitude;
    p->dx = 180 / (double)ny;
    p->radius = (double)ny / PI;
    p->periodic = ICMG_X;
    p->south = p->north = ICMG_SIDE_POLE;
    return s;
}

/* With one level, the cycles need no help from gcr. */
static void check_defaults_and_close(sample *s, int most_iterations) {
    trial *t = trial_open(s, (icmg_options){0});
    check_converges(t);
    check_iterations(t, most_iterations);
    if (s->problem.nz == 1) ck_assert_int_eq(t->report.method, ICMG_METHOD_MG);
    trial_close(t);
}

/* In float, the rounding of u makes a large residual in the rows beside the poles. */
START_TEST(the_whole_sphere_takes_few_cycles) {
    check_defaults_and_close(sample_globe(360, 1, ICMG_WALLS_NOFLUX), 11);
}
END_TEST

/* One of the islets is the shore. On the coarse grids each node has dozens of them beside it. */
START_TEST(a_globe_of_islets_takes_few_cycles) {
    sample *s = sample_globe(96, _i == 2 ? 3 : 1, ICMG_WALLS_MEAN);
    sample_speckle(s, 0.03);
    if (_i == 1) {
        double *a = sample_zeros(s, s->nodes);
        for (size_t node = 0; node < s->nodes; node++)
            a[node] =
                pow(10, 1.5 * sin(6 * PI * (double)(node % 192) / 192) * cos((double)node / 1500));
        s->problem.a = (icmg_field){.values = a, .shape = ICMG_X | ICMG_Y};
    }
    check_defaults_and_close(_i == 2 ? sample_with_varying_g(s) : s, _i == 2 ? 16 : 14);
}
END_TEST

/* ---- Methods for plain boxes ---- */

/* No land, no-flux walls and even levels, so that only the feature stands in a method's way. */
static void strip_to_even_box(sample *s, unsigned feature) {
    icmg_problem *p = &s->problem;
    p->mask = NULL;
    p->dz = p->mean = NULL;
    p->walls = ICMG_WALLS_NOFLUX;
    p->top_data = p->bottom_data =
        icmg_constant(feature & (WITH_END_FLUX | WITH_FIXED_END) ? 1 : 0);
    if (feature != WITH_SIDES) p->wall = (icmg_field){0};
    if (feature == WITH_ZERO_G) p->g = icmg_constant(0);
    if (p->cell_dz) p->cell_dz = sample_noise(s, s->points, 0.5, 1);
    if (p->metrics.area) p->metrics = sample_metrics(s, sample_noise(s, 5 * s->nodes, 1, 2));
    s->f = sample_noise(s, s->points, -1, 1);
}

/* A method may take a feature or refuse it, but must not pass over it. */
START_TEST(a_method_solves_or_names_one_that_does) {
    const unsigned feature = 1U << _i % MESH_FEATURES;
    sample *s = sample_mesh((uint64_t)_i, feature, 1);
    if (_i >= MESH_FEATURES && feature != WITH_VOLUME_RULE) strip_to_even_box(s, feature);
    s->problem.a = s->problem.c = (icmg_field){0};
    if (feature != WITH_ZERO_G) s->problem.g = icmg_constant(30);
    trial *t = trial_open(s, (icmg_options){0});
    for (icmg_method method = ICMG_METHOD_MODAL; icmg_method_name(method); method++) {
        const icmg_options options = {.tolerance = TIGHT, .method = method};
        icmg_solver *solver;
        icmg_error error;
        if (icmg_create(&s->problem, &options, &solver, &error)) {
            ck_assert_msg(error.status == ICMG_UNSUPPORTED, "%s: %s", t->name, error.message);
            check_mentions(&error, "use");
            continue;
        }
        icmg_destroy(solver);
        trial_restart(t, options);
        if (trial_solve(t) == ICMG_OK) check_water_against_direct(t);
    }
    trial_close(t);
}
END_TEST

/* ---- Bad input, on a box of water with an island ---- */

enum { NX = 12, NY = 10, NZ = 3, NODES = NX * NY, WATER = 4 * NX + 3, ISLAND = 6 * NX + 7 };

static sample *island_box(icmg_walls walls) {
    sample *s = sample_box(NX, NY, NZ, walls, 1);
    sample_add_land(s, 7, 8, 6, 7);
    return s;
}

static double *give_metrics(sample *s) {
    double *maps = sample_noise(s, 5 * s->nodes, 1, 2);
    s->problem.metrics = sample_metrics(s, maps);
    return maps;
}

static void check_bad(const icmg_problem *problem, const char *word, const char *other) {
    const icmg_error error = refusal(problem, NULL);
    ck_assert_msg(error.status == ICMG_BAD_INPUT, "%s", error.message);
    check_mentions(&error, word);
    if (other) check_mentions(&error, other);
}

static const double NOT_SIZES[] = {NAN, INFINITY, -1, 0};

START_TEST(a_bad_metric_is_refused_only_where_it_is_used) {
    const char *const names[] = {"area", "east_step", "east_width", "north_step", "north_width"};
    sample *s = island_box(ICMG_WALLS_FIXED);
    double *map = give_metrics(s) + (size_t)_i * NODES;
    for (int n = 0; n < COUNT(NOT_SIZES); n++) {
        map[WATER] = NOT_SIZES[n];
        check_bad(&s->problem, names[_i], "i=3, j=4");
        map[WATER] = 1;
    }
    if (_i > 0) { /* the island's north-east node has two faces with water */
        map[ISLAND + NX + 1] = NAN;
        check_bad(&s->problem, names[_i], "i=8, j=7");
        map[ISLAND + NX + 1] = 1;
    }
    map[ISLAND] = -1;
    trial *t = trial_open(s, (icmg_options){.tolerance = TIGHT});
    check_solves(t);
    trial_close(t);
}
END_TEST

START_TEST(four_metrics_are_too_few) {
    sample *s = island_box(ICMG_WALLS_MEAN);
    give_metrics(s);
    icmg_metrics *m = &s->problem.metrics;
    const double **maps[] = {&m->area, &m->east_step, &m->east_width, &m->north_step,
                             &m->north_width};
    *maps[_i] = NULL;
    check_bad(&s->problem, "metrics", NULL);
    sample_destroy(s);
}
END_TEST

START_TEST(bad_floors) {
    sample *s = island_box(ICMG_WALLS_MEAN);
    unsigned char cells[NZ * NODES];
    for (size_t n = 0; n < s->points; n++) cells[n] = n != 2 * NODES + WATER;
    s->problem.cell_mask = cells;
    check_bad(&s->problem, "mean", "noflux");
    s->problem.cell_mask = NULL;
    double *dz = sample_noise(s, s->points, 1, 2);
    s->problem.cell_dz = dz;
    check_bad(&s->problem, "mean", "noflux");
    s->problem.walls = ICMG_WALLS_NOFLUX;
    for (int n = 0; n < COUNT(NOT_SIZES); n++) {
        dz[NODES + WATER] = NOT_SIZES[n];
        check_bad(&s->problem, "cell_dz", "i=3, j=4, k=1");
    }
    sample_destroy(s);
}
END_TEST

START_TEST(bad_sides) {
    sample *s = island_box(ICMG_WALLS_NOFLUX);
    icmg_problem p = s->problem;
    p.south = ICMG_SIDE_POLE;
    p.periodic = ICMG_X;
    check_bad(&p, "pole", NULL);
    p = s->problem;
    p.east = ICMG_SIDE_FOLD_THROUGH_NODES + 1;
    check_bad(&p, "east", NULL);
    p.east = ICMG_SIDE_POLE;
    p.radius = 1;
    check_bad(&p, "east", NULL);
    give_metrics(s);
    for (size_t fold = ICMG_SIDE_FOLD; fold <= ICMG_SIDE_FOLD_THROUGH_NODES; fold++) {
        p = s->problem;
        p.north = fold;
        check_bad(&p, "fold", "periodic");
        p.periodic = ICMG_X;
        p.north = ICMG_SIDE_WALLS;
        p.south = fold;
        check_bad(&p, "south", NULL);
    }
    sample_destroy(s);
}
END_TEST

START_TEST(bad_ends) {
    sample *s = island_box(ICMG_WALLS_NOFLUX);
    double *data = sample_zeros(s, s->points);
    data[WATER] = NAN;
    *(_i ? &s->problem.bottom_data : &s->problem.top_data) = icmg_array(data, ICMG_X | ICMG_Y);
    check_bad(&s->problem, _i ? "bottom_data" : "top_data", "i=3, j=4");
    data[WATER] = 0;
    *(_i ? &s->problem.bottom : &s->problem.top) = ICMG_END_FIXED + 1;
    check_bad(&s->problem, _i ? "bottom" : "top", NULL);
    sample_destroy(s);
}
END_TEST

START_TEST(g_is_zero_everywhere_or_nowhere) {
    sample *s = island_box((icmg_walls)_i);
    double *g = sample_noise(s, s->points, 1, 2);
    g[NODES + WATER] = 0;
    s->problem.g = icmg_volume(g);
    check_bad(&s->problem, "g", "i=3, j=4, k=1");
    s->problem.g = icmg_profile((const double[]){0, 1});
    check_bad(&s->problem, "g", NULL);
    sample_destroy(s);
}
END_TEST

void add_meshes_tests(TCase *topic) {
    tcase_add_loop_test(topic, each_feature_alone, 0, SEEDS_OF_A_FEATURE * MESH_FEATURES);
    tcase_add_loop_test(topic, features_in_combination, 100, getenv("ICMG_TEST_ALL") ? 600 : 180);
    tcase_add_loop_test(topic, large_meshes_converge_to_the_same_bits_on_any_threads, 0,
                        getenv("ICMG_TEST_ALL") ? 80 : MESH_FEATURES + 7);
    tcase_add_test(topic, the_whole_sphere_takes_few_cycles);
    tcase_add_loop_test(topic, a_globe_of_islets_takes_few_cycles, 0, 3);
    tcase_add_loop_test(topic, a_method_solves_or_names_one_that_does, 0, 2 * MESH_FEATURES);
    tcase_add_loop_test(topic, a_bad_metric_is_refused_only_where_it_is_used, 0, 5);
    tcase_add_loop_test(topic, four_metrics_are_too_few, 0, 5);
    tcase_add_test(topic, bad_floors);
    tcase_add_test(topic, bad_sides);
    tcase_add_loop_test(topic, bad_ends, 0, 2);
    tcase_add_loop_test(topic, g_is_zero_everywhere_or_nowhere, 0, WALL_KINDS);
}
