/* A spherical harmonic across the poles and the folds, on given metrics and on derived ones. */
#include <complex.h>
#include <math.h>

#include "refusal.h"
#include "sample_mesh.h"
#include "suites.h"
#include "trial.h"

typedef enum { CAPS, POLES, FOLD, FOLD_THROUGH_NODES, GLOBES } globe_kind;
typedef enum { EXACT, FROM_FLOATS, FROM_FLOATS_WITH_JUNK } metric_source;

/* On the unit sphere. */
typedef struct {
    sample *sample;
    double *longitude, *latitude;
} globe;

static globe open_globe(size_t nx, size_t ny, icmg_walls walls) {
    sample *s = sample_box(nx, ny, 1, walls, 1);
    s->problem.periodic = ICMG_X;
    s->problem.radius = 1;
    return (globe){s, sample_zeros(s, s->nodes), sample_zeros(s, s->nodes)};
}

static globe polar_globe(size_t nx, int reaches_poles) {
    const size_t rows = nx / 2;
    globe g = open_globe(nx, rows + (size_t)reaches_poles, ICMG_WALLS_NOFLUX);
    icmg_problem *p = &g.sample->problem;
    double *y = sample_zeros(g.sample, p->ny);
    p->dx = 360 / (double)nx;
    p->y = y;
    p->south = p->north = ICMG_SIDE_POLE;
    for (size_t j = 0; j < p->ny; j++) {
        y[j] = -90 + 180 * ((double)j + (reaches_poles ? 0 : 0.5)) / (double)rows;
        for (size_t i = 0; i < nx; i++) {
            g.longitude[j * nx + i] = (double)i * p->dx;
            g.latitude[j * nx + i] = y[j];
        }
    }
    return g;
}

/* Elliptic coordinates z = cosh(mu + i nu) / 2 in the stereographic plane. The fold is mu = 0, and
 * the foci at its ends are land. The map is conformal, so one scale gives every metric. */
static globe folded_globe(size_t nx, int through_nodes) {
    const size_t ny = nx / 4 + 1;
    const globe g = open_globe(nx, ny, ICMG_WALLS_FIXED);
    sample *s = g.sample;
    const double shift = through_nodes ? 0 : 0.5, dnu = 2 * PI / (double)nx;
    const double dmu = 2 / ((double)ny - 1 + shift);
    double *maps = sample_zeros(s, 5 * s->nodes);
    for (size_t node = 0; node < s->nodes; node++) {
        const size_t i = node % nx, rows_to_fold = ny - 1 - node / nx;
        const double complex w =
            ((double)rows_to_fold + shift) * dmu + I * ((double)i + 1 - shift) * dnu;
        const double complex z = ccosh(w) / 2;
        const double scale = cabs(csinh(w)) / (1 + cabs(z) * cabs(z));
        const double dx = scale * dnu, dy = scale * dmu, size[] = {dx * dy, dx, dy, dy, dx};
        for (size_t n = 0; n < 5; n++) maps[n * s->nodes + node] = size[n];
        g.longitude[node] = 200 + carg(z) * 180 / PI;
        g.latitude[node] = 90 - atan(cabs(z)) * 360 / PI;
        s->mask[node] = cabs(csinh(w)) > 0.5;
    }
    s->problem.metrics = sample_metrics(s, maps);
    s->problem.north = through_nodes ? ICMG_SIDE_FOLD_THROUGH_NODES : ICMG_SIDE_FOLD;
    s->problem.fold_sum = nx - 1 - (size_t)through_nodes;
    return g;
}

static globe make_globe(globe_kind kind, size_t nx) {
    return kind < FOLD ? polar_globe(nx, kind == POLES)
                       : folded_globe(nx, kind == FOLD_THROUGH_NODES);
}

/* Of degree 2, with parts that are odd and even across every pole and fold. */
static double harmonic(const globe *g, size_t node) {
    const double lon = g->longitude[node] * PI / 180, lat = g->latitude[node] * PI / 180;
    const double x = cos(lat) * cos(lon), y = cos(lat) * sin(lon), z = sin(lat);
    return x * y + y * z + z * x + (z * z - x * x) / 2;
}

static void spoil_positions(const globe *g, double junk) {
    for (size_t node = 0; node < g->sample->nodes; node++)
        if (!g->sample->mask[node]) g->longitude[node] = g->latitude[node] = junk;
}

static double *derive(const globe *g) {
    icmg_error error;
    double *maps = sample_zeros(g->sample, 5 * g->sample->nodes);
    ASSERT_OK(icmg_derive_metrics(&g->sample->problem, g->longitude, g->latitude, maps, &error),
              error);
    for (size_t n = 0; n < 5 * g->sample->nodes; n++) ck_assert(maps[n] > 0 && isfinite(maps[n]));
    return maps;
}

static void use_float_positions(const globe *g) {
    icmg_problem *p = &g->sample->problem;
    for (size_t node = 0; node < g->sample->nodes; node++) {
        g->longitude[node] = (float)g->longitude[node];
        g->latitude[node] = (float)g->latitude[node];
    }
    p->metrics = sample_metrics(g->sample, derive(g));
    p->y = NULL;
    p->dx = 0;
}

static double largest_error(globe_kind kind, metric_source source, size_t nx) {
    const globe g = make_globe(kind, nx);
    sample *s = g.sample;
    double *exact = sample_zeros(s, s->nodes), error = 0;
    for (size_t node = 0; node < s->nodes; node++) {
        exact[node] = harmonic(&g, node);
        s->f[node] = -6 * exact[node];
    }
    if (kind >= FOLD) s->problem.wall = icmg_volume(exact);
    if (source == FROM_FLOATS_WITH_JUNK) spoil_positions(&g, NAN);
    if (source != EXACT) use_float_positions(&g);
    if (s->problem.metrics.area) s->problem.radius = 0;
    icmg_solver *solver;
    icmg_report report;
    double *u = sample_zeros(s, s->nodes);
    ASSERT_OK(icmg_create(&s->problem, &(icmg_options){.tolerance = 1e-7}, &solver, &report.error),
              report.error);
    ASSERT_OK(icmg_solve(solver, s->f, u, &report), report.error);
    for (size_t node = 0; node < s->nodes; node++)
        if (node_is_water(&s->problem, node)) error = worst_of(error, fabs(u[node] - exact[node]));
    icmg_destroy(solver);
    sample_destroy(s);
    return error;
}

START_TEST(the_error_is_of_second_order) {
    const globe_kind kind = (globe_kind)(_i % GLOBES);
    const metric_source source = (metric_source)(_i / GLOBES);
    const double coarse = largest_error(kind, source, 64), fine = largest_error(kind, source, 256);
    ck_assert_double_ge(log2(coarse / fine) / 2, 1.8);
    ck_assert_double_le(fine, 1e-3);
}
END_TEST

START_TEST(junk_over_land_at_most_doubles_the_error) {
    const globe_kind kind = (globe_kind)_i;
    for (size_t nx = 64; nx <= 256; nx *= 4)
        ck_assert_double_le(largest_error(kind, FROM_FLOATS_WITH_JUNK, nx),
                            2 * largest_error(kind, EXACT, nx));
}
END_TEST

/* A strait borrows its steps from two nodes away, and by a focus they grow 12% with each node. */
START_TEST(junk_over_land_spoils_no_metric) {
    const double junk[] = {NAN, 0, -999, 1e20, 9.97e36, 45};
    const globe g = make_globe(_i % 2 ? FOLD : FOLD_THROUGH_NODES, 160);
    sample *s = g.sample;
    const size_t nx = 160, ny = nx / 4 + 1;
    sample_add_land(s, 30, 36, ny - 4, ny - 1);
    sample_add_land(s, 155, 165, 5, 12);
    sample_add_land(s, 50, 60, 8, 14);
    sample_add_land(s, 50, 60, 16, 20); /* a strait one node wide */
    sample_speckle(s, 0.02);
    const double *clean = derive(&g);
    if (_i / 2 < COUNT(junk)) spoil_positions(&g, junk[_i / 2]);
    for (size_t node = 1; node < s->nodes && _i / 2 == COUNT(junk); node++)
        if (!s->mask[node]) { /* the last water's position, repeated */
            g.longitude[node] = g.longitude[node - 1];
            g.latitude[node] = g.latitude[node - 1];
        }
    const double *found = derive(&g);
    for (size_t n = 0; n < 5 * s->nodes; n++) {
        const size_t node = n % (nx * ny), map = n / (nx * ny);
        const size_t other = map == 0 ? NONE : (map < 3 ? east_of : north_of)(&s->problem, node);
        if (node_is_water(&s->problem, node) ||
            (other != NONE && node_is_water(&s->problem, other)))
            ck_assert_msg(fabs(found[n] / clean[n] - 1) < 0.25,
                          "map %zu at i=%zu, j=%zu is %g, not %g", map, node % nx, node / nx,
                          found[n], clean[n]);
    }
    sample_destroy(s);
}
END_TEST

/* Turned by 30 degrees, and periodic though its ends lie apart. */
START_TEST(a_plane_channel_has_exact_metrics) {
    const globe g = open_globe(7, 5, ICMG_WALLS_NOFLUX);
    const double size[] = {6, 2, 3, 3, 2};
    g.sample->problem.radius = 0;
    for (size_t node = 0; node < g.sample->nodes; node++) {
        const size_t i = node % 7, j = node / 7;
        const double complex z = 5000 + (2 * (double)i + 3 * I * (double)j) * cexp(I * PI / 6);
        g.longitude[node] = creal(z);
        g.latitude[node] = cimag(z);
    }
    const double *maps = derive(&g);
    for (size_t n = 0; n < 5 * g.sample->nodes; n++)
        ck_assert_double_eq_tol(maps[n], size[n / g.sample->nodes], 1e-10);
    sample_destroy(g.sample);
}
END_TEST

/* Where the cap of a tripolar grid joins, the rows crowd at once. Coasts cross that line here. */
START_TEST(abrupt_steps_over_land_are_not_taken_for_junk) {
    const size_t nx = 12, ny = 14;
    const double y[] = {0, 7, 14, 21, 28, 35, 42, 46, 48, 50, 52, 54, 56, 58};
    const globe g = open_globe(nx, ny, ICMG_WALLS_FIXED);
    g.sample->problem.radius = 0;
    for (size_t node = 0; node < nx * ny; node++) {
        g.longitude[node] = 5 * (double)(node % nx);
        g.latitude[node] = y[node / nx];
    }
    sample_add_land(g.sample, 1, 4, (size_t)_i, 12);
    sample_add_land(g.sample, 7, 10, 2, (size_t)_i);
    const double *area = derive(&g), *east_width = area + 2 * nx * ny;
    for (size_t node = nx; node < nx * (ny - 1); node++) {
        const double height = (y[node / nx + 1] - y[node / nx - 1]) / 2;
        ck_assert_double_eq_tol(area[node], 5 * height, 1e-12);
        ck_assert_double_eq_tol(east_width[node], height, 1e-12);
    }
    sample_destroy(g.sample);
}
END_TEST

static void check_underivable(const globe *g, icmg_problem problem, const char *word) {
    icmg_error error;
    double *maps = sample_zeros(g->sample, 5 * g->sample->nodes);
    ck_assert_int_eq(icmg_derive_metrics(&problem, g->longitude, g->latitude, maps, &error),
                     ICMG_BAD_INPUT);
    check_mentions(&error, word);
}

START_TEST(bad_positions_are_refused_with_their_place) {
    const globe g = make_globe(_i ? FOLD : FOLD_THROUGH_NODES, 64);
    const size_t water = 4 * 64 + 3;
    icmg_problem p = g.sample->problem;
    p.fold_sum -= 9;
    check_underivable(&g, p, "fold_sum");
    p.periodic = 0;
    check_underivable(&g, p, "periodic");
    p.north = ICMG_SIDE_POLE;
    p.radius = 0;
    check_underivable(&g, p, "pole");
    g.latitude[water] = NAN;
    check_underivable(&g, g.sample->problem, "i=3, j=4");
    g.longitude[water] = g.longitude[water + 1];
    g.latitude[water] = g.latitude[water + 1];
    check_underivable(&g, g.sample->problem, "i=3, j=4");
    sample_destroy(g.sample);
}
END_TEST

void add_positions_tests(TCase *topic) {
    tcase_add_loop_test(topic, the_error_is_of_second_order, 0, 2 * GLOBES);
    tcase_add_loop_test(topic, junk_over_land_at_most_doubles_the_error, FOLD, GLOBES);
    tcase_add_loop_test(topic, junk_over_land_spoils_no_metric, 0, 14);
    tcase_add_loop_test(topic, abrupt_steps_over_land_are_not_taken_for_junk, 5, 10);
    tcase_add_test(topic, a_plane_channel_has_exact_metrics);
    tcase_add_loop_test(topic, bad_positions_are_refused_with_their_place, 0, 2);
}
