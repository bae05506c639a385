/* A program's own smoother and its own weights, against direct solves. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "bordered.h"
#include "icmg_plugs.h"
#include "linear_system.h"
#include "suites.h"

static void plug_in(trial *t, icmg_options options, icmg_plugs plugs) {
    icmg_error error;
    icmg_destroy(t->solver);
    ASSERT_OK(
        icmg_create_with_plugs(&t->sample->problem, &options, &plugs, NULL, &t->solver, &error),
        error);
    t->options = options;
    trial_clear_guess(t);
}

static void check_refused(const sample *s, icmg_options options, icmg_plugs plugs,
                          icmg_status status, const char *words) {
    icmg_solver *solver;
    icmg_error error;
    ck_assert_int_eq(icmg_create_with_plugs(&s->problem, &options, &plugs, NULL, &solver, &error),
                     status);
    ck_assert_ptr_null(solver);
    ck_assert_msg(strstr(error.message, words), "\"%s\" lacks \"%s\"", error.message, words);
}

/* ---- Smoothers ---- */

/* The change that leaves column n no residual, times `damping`. */
static void solve_column(const icmg_sweep *sweep, size_t n, double damping, double *r) {
    const size_t nz = sweep->nz;
    double lower[nz], diagonal[nz], upper[nz];
    if (!icmg_sweep_get_column(sweep, n % sweep->nx, n / sweep->nx, lower, diagonal, upper, r))
        return;
    for (size_t k = 1; k < nz; k++) {
        diagonal[k] -= lower[k] / diagonal[k - 1] * upper[k - 1];
        r[k] -= lower[k] / diagonal[k - 1] * r[k - 1];
    }
    for (size_t k = nz; k--;) r[k] = (r[k] - (k + 1 < nz ? upper[k] * r[k + 1] : 0)) / diagonal[k];
    for (size_t k = 0; k < nz; k++) r[k] *= damping;
}

static void jacobi(void *calls, const icmg_sweep *sweep) {
    const size_t columns = sweep->nx * sweep->ny, nz = sweep->nz;
    double *change = zeros(columns * nz);
    for (size_t n = 0; n < columns; n++) solve_column(sweep, n, 0.8, change + n * nz);
    for (size_t n = 0; n < columns; n++)
        icmg_sweep_add(sweep, n % sweep->nx, n / sweep->nx, change + n * nz);
    free(change);
    ++*(int *)calls;
}

static void gauss_seidel(void *calls, const icmg_sweep *sweep) {
    const size_t columns = sweep->nx * sweep->ny;
    double *change = zeros(sweep->nz);
    for (size_t step = 0; step < columns; step++) {
        const size_t n = sweep->backward ? columns - 1 - step : step;
        solve_column(sweep, n, 1, change);
        icmg_sweep_add(sweep, n % sweep->nx, n / sweep->nx, change);
    }
    free(change);
    ++*(int *)calls;
}

typedef struct {
    const trial *t;
    int columns, corner_couplings;
    double worst;
} inspection;

static void note(inspection *seen, double error, double scale) {
    seen->worst = worst_of(seen->worst, fabs(error / scale));
}

/* Adding `change` to a column must lower the nine residuals round it by A change. */
static void inspect_column(inspection *seen, const icmg_sweep *sweep, size_t i, size_t j) {
    const size_t nz = sweep->nz;
    const double *dz = seen->t->ref->dz;
    double lower[nz], diagonal[nz], upper[nz], change[nz], before[9][nz], after[nz];
    if (!icmg_sweep_get_column(sweep, i, j, lower, diagonal, upper, NULL)) {
        note(seen, icmg_sweep_get_coupling(sweep, i, j, 0, 1, 0), 1);
        return;
    }
    seen->columns++;
    for (size_t k = 0; k < nz; k++) change[k] = 2 + sin((double)(k + i));
    for (size_t n = 0; n < 9; n++)
        icmg_sweep_get_column(sweep, i + n % 3 - 1, j + n / 3 - 1, NULL, NULL, NULL, before[n]);
    icmg_sweep_add(sweep, i, j, change);
    for (int n = 0; n < 9; n++) {
        const int di = n % 3 - 1, dj = n / 3 - 1;
        const int is_unknown =
            icmg_sweep_get_column(sweep, i + di, j + dj, NULL, NULL, NULL, after);
        for (size_t k = 0; k < nz; k++) {
            const double entry = icmg_sweep_get_coupling(sweep, i + di, j + dj, k, -di, -dj);
            note(seen, entry - icmg_sweep_get_coupling(sweep, i, j, k, di, dj), diagonal[k]);
            seen->corner_couplings += di && dj && entry != 0;
            const double in_column = diagonal[k] * change[k] + lower[k] * change[k ? k - 1 : k] +
                                     upper[k] * change[k + 1 < nz ? k + 1 : k];
            const double product = di || dj ? entry * change[k] : in_column;
            note(seen, is_unknown ? before[n][k] - after[k] - product : entry, diagonal[k]);
        }
    }
    for (size_t k = 1; k < nz; k++)
        note(seen, dz[k] * lower[k] - dz[k - 1] * upper[k - 1], dz[k] * diagonal[k]);
    for (size_t k = 0; k < nz; k++) change[k] = -change[k];
    icmg_sweep_add(sweep, i, j, change);
}

/* On the finest grid, dz times a coupling is one multiple of the reference's conductance. */
static void inspect_against_reference(inspection *seen, const icmg_sweep *sweep) {
    const reference *ref = seen->t->ref;
    const size_t count = ref->grid.column_count, nx = sweep->nx;
    double multiple = 0;
    for (const reference_link *link = ref->links; link < ref->links + ref->link_count; link++) {
        const size_t k = link->p / count, p = link->p % count, q = link->q % count;
        if (p == q || p >= ref->grid.water_count || q >= ref->grid.water_count) continue;
        const size_t from = ref->grid.columns[p].node, to = ref->grid.columns[q].node;
        const double entry = icmg_sweep_get_coupling(
            sweep, from % nx, from / nx, k, (int)(to % nx - from % nx), (int)(to / nx - from / nx));
        if (entry == 0) continue; /* off the lattice */
        if (multiple == 0) multiple = entry * ref->dz[k] / link->conductance;
        note(seen, entry * ref->dz[k] / link->conductance - multiple, multiple);
    }
    ck_assert_double_lt(multiple, 0);
}

static void inspect(void *context, const icmg_sweep *sweep) {
    inspection *seen = context;
    if (!seen->columns) inspect_against_reference(seen, sweep);
    for (size_t n = 0; n < sweep->nx * sweep->ny; n++)
        inspect_column(seen, sweep, n % sweep->nx, n / sweep->nx);
    gauss_seidel(&(int){0}, sweep);
}

START_TEST(the_entries_of_a_sweep_are_symmetric_and_give_its_residual) {
    sample *s = sample_with_varying_g(sample_sea(33, 27, 4, (icmg_walls)(_i % WALL_KINDS)));
    s->problem.c = sample_field(s, ALL_AXES, 0.001, 0.1);
    if (_i >= WALL_KINDS) s->problem.a = sample_field(s, ALL_AXES, 0.4, 2.5);
    if (_i >= WALL_KINDS) s->problem.periodic = ICMG_X;
    trial *t = trial_open(s, (icmg_options){0});
    inspection seen = {.t = t};
    plug_in(t, (icmg_options){.precision = ICMG_PRECISION_DOUBLE},
            (icmg_plugs){.smooth = inspect, .context = &seen});
    free(apply_preconditioner(t, sample_noise(s, t->summary.unknowns, -1, 1)));
    ck_assert_int_gt(seen.corner_couplings, 0);
    ck_assert_double_le(seen.worst, 1e-11);
    trial_close(t);
}
END_TEST

START_TEST(own_smoothers_match_the_direct_solve) {
    const icmg_method methods[] = {ICMG_METHOD_MG, ICMG_METHOD_GCR, ICMG_METHOD_CG};
    const icmg_options options = {.tolerance = TIGHT, .method = methods[_i / 12 % 3]};
    trial *t = trial_open(sample_random((uint64_t)_i, options.method == ICMG_METHOD_CG), options);
    for (int n = 0; n < 2; n++) {
        t->name = n ? "Gauss-Seidel" : "Jacobi";
        plug_in(t, options,
                (icmg_plugs){.smooth = n ? gauss_seidel : jacobi, .context = &(int){0}});
        check_solves(t);
    }
    trial_close(t);
}
END_TEST

START_TEST(backward_sweeps_make_the_cycle_symmetric) {
    const icmg_options options = {.symmetric = 1, .precision = ICMG_PRECISION_DOUBLE};
    trial *t = trial_open(sample_sea(33, 27, 3, (icmg_walls)_i), options);
    plug_in(t, options, (icmg_plugs){.smooth = gauss_seidel, .context = &(int){0}});
    const size_t size = t->summary.unknowns;
    double *x = apply_operator(t, sample_noise(t->sample, size, -1, 1));
    double *y = apply_operator(t, sample_noise(t->sample, size, -1, 1));
    double *of_x = apply_preconditioner(t, x), *of_y = apply_preconditioner(t, y);
    ck_assert_double_lt(fabs(dot(x, of_y, size) - dot(y, of_x, size)), 1e-12 * dot(x, of_x, size));
    free(x);
    free(y);
    free(of_x);
    free(of_y);
    trial_close(t);
}
END_TEST

/* Without the plug, auto takes the modal method here. */
START_TEST(auto_calls_the_smoother_on_a_plain_box) {
    const icmg_options options = {.tolerance = TIGHT};
    sample *s = sample_box(33, 33, 4, (icmg_walls)(_i % WALL_KINDS), 1);
    if (_i >= WALL_KINDS) s->problem.g = icmg_constant(1e3); /* thin */
    trial *t = trial_open(s, options);
    int calls = 0;
    plug_in(t, options, (icmg_plugs){.smooth = gauss_seidel, .context = &calls});
    check_solves(t);
    ck_assert_int_ge(calls, 2 * t->report.iterations);
    trial_close(t);
}
END_TEST

START_TEST(what_would_pass_the_smoother_by_is_refused) {
    sample *s = sample_box(17, 17, 4, ICMG_WALLS_NOFLUX, 1);
    const icmg_plugs plugs = {.smooth = jacobi};
    for (icmg_method method = ICMG_METHOD_MODAL; icmg_method_name(method); method++)
        check_refused(s, (icmg_options){.method = method}, plugs, ICMG_UNSUPPORTED,
                      "would not call your smoother");
    check_refused(s, (icmg_options){.smoother = ICMG_SMOOTHER_BLOCK}, plugs, ICMG_BAD_INPUT,
                  "bring a smoother");
    check_refused(s, (icmg_options){.overrelaxation = 1.2}, plugs, ICMG_BAD_INPUT,
                  "bring a smoother");
    sample_destroy(s);
}
END_TEST

/* ---- Weights ---- */

/* Over four decades. Bit 0 of `kind` makes them rough, and bit 1 makes them vary with depth. */
static icmg_field make_weights(sample *s, int kind) {
    const size_t nx = s->problem.nx;
    double *w = sample_noise(s, s->points, -2, 2);
    for (size_t n = 0; n < s->points; n++) {
        const size_t i = n % nx, j = n % s->nodes / nx, k = n / s->nodes;
        const double smooth = 2 * sin(0.2 * (double)i + (double)k) * cos(0.15 * (double)j);
        w[n] = node_is_water(&s->problem, n % s->nodes) ? pow(10, kind & 1 ? w[n] : smooth) : NAN;
    }
    return icmg_array(w, kind & 2 ? ALL_AXES : ICMG_X | ICMG_Y);
}

/* area w, for each unknown. */
static double *weighted_areas(const trial *t, icmg_field weights) {
    const reference_grid *grid = &t->ref->grid;
    double *areas = sample_zeros(t->sample, t->ref->unknowns);
    for (size_t k = 0; k < t->ref->nz; k++)
        for (const grid_patch *p = grid->patches; p < grid->patches + grid->patch_count; p++)
            areas[k * grid->column_count + p->column] +=
                p->area * field_at(&t->sample->problem, weights, 1, p->water, k);
    return areas;
}

static size_t shore_of(const reference *ref, size_t p) {
    return p - p % ref->grid.column_count + ref->grid.basins[reference_basin(ref, p)].shore;
}

static double mean_of(const reference *ref, size_t p) {
    return ref->mean[reference_basin(ref, p) * ref->nz + p / ref->grid.column_count];
}

/* Column by column, so that the water forms a band and the coasts its border. */
static size_t place(const reference *ref, size_t p) {
    return p % ref->grid.column_count * ref->nz + p / ref->grid.column_count;
}

/* The reference's balances, and for each shore  sum(area w (u - mean)) = 0. */
static double *solve_weighted(const reference *ref, const double *areas) {
    const size_t inner = ref->grid.water_count * ref->nz;
    bordered matrix = bordered_create(inner, ref->unknowns - inner, ref->grid.nx * ref->nz);
    double *b = zeros(ref->unknowns), *v = zeros(ref->unknowns);
    for (size_t n = 0; n < 2 * ref->link_count; n++) {
        const reference_link *link = &ref->links[n / 2];
        const size_t p = n % 2 ? link->p : link->q, q = n % 2 ? link->q : link->p;
        if (reference_is_shore(ref, p)) continue;
        *bordered_entry(&matrix, place(ref, p), place(ref, q)) += link->conductance;
        *bordered_entry(&matrix, place(ref, p), place(ref, p)) -= link->conductance;
    }
    for (size_t p = 0; p < ref->unknowns; p++) {
        const size_t at = place(ref, p), shore = place(ref, shore_of(ref, p));
        *bordered_entry(&matrix, shore, at) += areas[p];
        b[shore] += areas[p] * mean_of(ref, p);
        if (at == shore) continue;
        *bordered_entry(&matrix, at, at) -= ref->sink[p];
        b[at] = ref->source[p];
    }
    bordered_factor(&matrix);
    bordered_solve(&matrix, b);
    for (size_t p = 0; p < ref->unknowns; p++) v[p] = b[place(ref, p)];
    bordered_free(&matrix);
    free(b);
    return v;
}

static void check_weighted(trial *t, const double *areas) {
    const reference *ref = t->ref;
    double *v = trial_vector(t), *sums = zeros(ref->unknowns), *totals = zeros(ref->unknowns);
    for (size_t p = 0; p < ref->unknowns; p++) {
        sums[shore_of(ref, p)] += areas[p] * (v[p] - mean_of(ref, p));
        totals[shore_of(ref, p)] += areas[p];
    }
    const double size = largest_magnitude(v, ref->unknowns);
    for (size_t p = 0; p < ref->unknowns; p++)
        if (reference_is_shore(ref, p))
            ck_assert_double_le(fabs(sums[p]) / totals[p], 1e-12 * size);
    check_water_against_direct(t);
    free(v);
    free(sums);
    free(totals);
}

/* Bit 2 of `kind` adds a seam, a varying g and a sink. */
static trial *open_weighted(int kind, icmg_plugs *plugs, const double **areas) {
    sample *s = sample_sea(30, 23, 3, ICMG_WALLS_MEAN);
    if (kind & 4) {
        sample_with_varying_g(s)->problem.periodic = ICMG_X;
        s->problem.c = sample_field(s, ALL_AXES, 0.001, 0.1);
    }
    trial *t = trial_open(s, (icmg_options){0});
    *plugs = (icmg_plugs){.weights = make_weights(s, kind)};
    *areas = weighted_areas(t, plugs->weights);
    t->direct = solve_weighted(t->ref, *areas);
    return t;
}

START_TEST(own_weights_match_the_direct_solve) {
    const icmg_method methods[] = {ICMG_METHOD_AUTO, ICMG_METHOD_MG, ICMG_METHOD_CR,
                                   ICMG_METHOD_GCR, ICMG_METHOD_SWEEP};
    icmg_plugs plugs;
    const double *areas;
    trial *t = open_weighted(_i / COUNT(methods), &plugs, &areas);
    plug_in(t, (icmg_options){.tolerance = TIGHT, .method = methods[_i % COUNT(methods)]}, plugs);
    ASSERT_OK(trial_solve(t), t->report.error);
    check_iterations(t, MOST_ITERATIONS);
    check_weighted(t, areas);
    trial_close(t);
}
END_TEST

/* x += M (b - A x) */
START_TEST(own_weights_hold_in_a_callers_iteration) {
    icmg_plugs plugs;
    const double *areas;
    trial *t = open_weighted(_i, &plugs, &areas);
    plug_in(t, (icmg_options){0}, plugs);
    const size_t size = t->summary.unknowns;
    double *b = make_rhs(t), *x = sample_noise(t->sample, size, -1, 1);
    for (int step = 0; step < MOST_ITERATIONS; step++) {
        double *r = apply_operator(t, x);
        add_scaled(r, -1, b, size);
        double *z = apply_preconditioner(t, r);
        add_scaled(x, -1, z, size);
        free(r);
        free(z);
    }
    icmg_error error;
    ASSERT_OK(icmg_make_field(t->solver, x, t->u, &error), error);
    check_weighted(t, areas);
    free(b);
    trial_close(t);
}
END_TEST

START_TEST(weights_that_cannot_apply_are_refused) {
    sample *s = sample_box(17, 15, 3, ICMG_WALLS_MEAN, 1);
    double *w = sample_noise(s, s->points, 1, 2);
    const icmg_plugs plugs = {.weights = icmg_volume(w)};
    const icmg_options usual = {0};
    check_refused(s, (icmg_options){.method = ICMG_METHOD_CG}, plugs, ICMG_UNSUPPORTED, "weights");
    check_refused(s, (icmg_options){.method = ICMG_METHOD_MODAL}, plugs, ICMG_UNSUPPORTED,
                  "weights");
    const double bad[] = {0, -1, NAN, INFINITY};
    for (int n = 0; n < COUNT(bad); n++) {
        w[2 * s->nodes + 5 * s->problem.nx + 7] = bad[n];
        check_refused(s, usual, plugs, ICMG_BAD_INPUT, "weights");
        check_refused(s, usual, plugs, ICMG_BAD_INPUT, "i=7, j=5, k=2");
    }
    check_refused(s, usual, (icmg_plugs){.weights = icmg_volume(NULL)}, ICMG_BAD_INPUT, "weights");
    s->problem.shore = ICMG_SHORE_VOLUME;
    check_refused(s, usual, plugs, ICMG_BAD_INPUT, "for the mean rule");
    s->problem.shore = ICMG_SHORE_MEAN;
    s->problem.walls = ICMG_WALLS_FIXED;
    check_refused(s, usual, plugs, ICMG_BAD_INPUT, "for the mean rule");
    sample_destroy(s);
}
END_TEST

START_TEST(uniform_weights_give_the_bits_of_the_default) {
    const icmg_options options = {.method = _i ? ICMG_METHOD_CG : ICMG_METHOD_AUTO};
    sample *s = sample_sea(30, 23, 3, ICMG_WALLS_MEAN);
    trial *t = trial_open(s, options);
    check_converges(t);
    double *usual = copy_of(t->u, s->points);
    const icmg_field uniform[] = {icmg_constant(3), sample_field(s, ICMG_Z, 1, 9),
                                  sample_field(s, ALL_AXES, 7, 7)};
    for (int n = 0; n < COUNT(uniform); n++) {
        plug_in(t, options, (icmg_plugs){.weights = uniform[n]});
        check_converges(t);
        ck_assert(same_bits(usual, t->u, s->points * sizeof *usual));
    }
    free(usual);
    trial_close(t);
}
END_TEST

void add_plugs_tests(TCase *topic) {
    tcase_add_loop_test(topic, the_entries_of_a_sweep_are_symmetric_and_give_its_residual, 0,
                        2 * WALL_KINDS);
    tcase_add_loop_test(topic, own_smoothers_match_the_direct_solve, 0, 36);
    tcase_add_loop_test(topic, backward_sweeps_make_the_cycle_symmetric, 0, WALL_KINDS);
    tcase_add_loop_test(topic, auto_calls_the_smoother_on_a_plain_box, 0, 2 * WALL_KINDS);
    tcase_add_test(topic, what_would_pass_the_smoother_by_is_refused);
    tcase_add_loop_test(topic, own_weights_match_the_direct_solve, 0, 40);
    tcase_add_loop_test(topic, own_weights_hold_in_a_callers_iteration, 0, 8);
    tcase_add_test(topic, weights_that_cannot_apply_are_refused);
    tcase_add_loop_test(topic, uniform_weights_give_the_bits_of_the_default, 0, 2);
}
