/* Singular problems by the methods of Lewis and Rehm: poisson-cg, and CG with a null vector. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "suites.h"
#include "trial.h"

enum { PERIODIC_KINDS = 4, ENDLESS = 400 };

static const icmg_options POISSON_CG = {.method = ICMG_METHOD_POISSON_CG, .tolerance = TIGHT};
static const double UNREACHABLE = 1e-300;

/* a and g double in a Gaussian blob. */
static sample *hot_room(size_t nx, size_t ny, size_t nz) {
    sample *s = sample_box(nx, ny, nz, ICMG_WALLS_NOFLUX, nx);
    double *a = sample_zeros(s, s->points);
    for (size_t n = 0; n < s->points; n++) {
        const size_t i = n % nx, j = n / nx % ny, k = n / s->nodes;
        const double x = ((double)i + 0.5) / (double)nx - 0.5, z = (double)k / (double)nz;
        const double y = ((double)j + 0.5) / (double)ny - 0.45;
        a[n] = 1 + exp(-30 * (x * x + y * y) - z * z);
    }
    s->problem.a = s->problem.g = icmg_volume(a);
    return s;
}

/* One basin, round a block and a sill. */
static sample *furnished_room(size_t nz) {
    sample *s = hot_room(24, 20, nz);
    sample_add_land(s, 5, 9, 6, 11);
    sample_add_land(s, 16, 17, 0, 6);
    return s;
}

START_TEST(the_exact_discrete_solution_is_found) {
    const size_t m = _i % 2 ? 31 : 7;
    const double h = 1 / (double)m, along_x = PI * h * (1 + _i), along_y = PI * h * 2;
    sample *s = sample_box(m, m, 1, ICMG_WALLS_NOFLUX, 0);
    s->problem.dx = s->problem.dy = h;
    for (size_t j = 0; j < m; j++)
        for (size_t i = 0; i < m; i++)
            s->f[j * m + i] = cos(along_x * ((double)i + 0.5)) * cos(along_y * ((double)j + 0.5));
    double *exact = sample_zeros(s, s->points);
    add_scaled(exact, -h * h / (4 - 2 * cos(along_x) - 2 * cos(along_y)), s->f, s->points);
    trial *t = trial_open(s, (icmg_options){.method = ICMG_METHOD_POISSON_CG, .tolerance = 1e-12});
    ASSERT_OK(trial_solve(t), t->report.error);
    ck_assert_double_le(largest_difference(t->u, exact, s->points),
                        1e-10 * largest_magnitude(exact, s->points));
    trial_close(t);
}
END_TEST

START_TEST(rooms_of_any_shape_match_the_direct_solution) {
    const size_t sizes[][3] = {{31, 31, 1}, {14, 11, 5}, {20, 1, 12}, {1, 9, 3}};
    const size_t *size = sizes[_i / PERIODIC_KINDS];
    sample *s = hot_room(size[0], size[1], size[2]);
    s->problem.periodic = _i % PERIODIC_KINDS;
    s->problem.dx = 0.7;
    s->problem.dz = sample_noise(s, size[2], 0.5, 2);
    if (s->problem.periodic == (ICMG_X | ICMG_Y)) s->problem.walls = ICMG_WALLS_MEAN;
    trial *t = trial_open(s, POISSON_CG);
    check_solves(t);
    ck_assert_int_eq(t->report.method, ICMG_METHOD_POISSON_CG);
    check_iterations(t, 15);
    trial_close(t);
}
END_TEST

/* Masks with many basins, uneven steps, spheres and rough coefficients. */
START_TEST(seeded_problems_match_the_direct_solution) {
    sample *s = sample_random((uint64_t)_i, 0);
    s->problem.walls = ICMG_WALLS_NOFLUX;
    s->problem.a = sample_field(s, sample_pick(s, ALL_AXES + 1), 0.7, 1.4);
    s->problem.g = sample_field(s, sample_pick(s, ALL_AXES + 1), 0.7, 1.4);
    s->problem.c = s->problem.wall = (icmg_field){0};
    s->problem.mean = NULL;
    memcpy(s->f, sample_noise(s, s->points, -1, 1), s->points * sizeof *s->f);
    icmg_options options = POISSON_CG;
    options.max_iterations = ENDLESS;
    trial *t = trial_open(s, options);
    ASSERT_OK(trial_solve(t), t->report.error);
    check_returned_field(t);
    check_water_against_direct(t);
    trial_close(t);
}
END_TEST

/* Unscaled, the condition number would be the contrast in a, which is 55 here. */
START_TEST(iterations_do_not_grow_with_the_grid_or_a_smooth_contrast) {
    const size_t side = (size_t)16 << _i;
    sample *s = sample_box(side, side, 1, ICMG_WALLS_NOFLUX, 1);
    double *a = sample_zeros(s, side);
    for (size_t i = 0; i < side; i++) a[i] = exp(4 * (double)i / (double)side);
    s->problem.a = icmg_array(a, ICMG_X);
    trial *t = trial_open(s, POISSON_CG);
    check_converges(t);
    check_iterations(t, 15);
    trial_close(t);
}
END_TEST

START_TEST(inconsistent_data_give_the_least_squares_solution_of_least_length) {
    sample *s = furnished_room(1 + 2 * (size_t)_i);
    for (size_t n = 0; n < s->points; n++) s->f[n] += 100;
    trial *t = trial_open(s, POISSON_CG);
    for (size_t n = 0; n < s->points; n++)
        if (t->ref->grid.wet[n % s->nodes]) t->u[n] = 50;
    ASSERT_OK(trial_solve(t), t->report.error);
    ck_assert_double_eq_tol(t->report.removed_mean, 100, 0.2);
    check_returned_field(t);
    check_water_against_direct(t);
    trial_close(t);
}
END_TEST

static void check_at_round_off(trial *t, const double *v) {
    const size_t count = t->ref->unknowns;
    const double *direct = trial_direct(t);
    ck_assert_double_le(largest_difference(v, direct, count),
                        1e-10 * largest_magnitude(direct, count));
    ck_assert_double_le(reference_residual(t->ref, v), 1e-12);
    ck_assert_double_le(reference_mean_error(t->ref, v), 1e-13);
}

/* Each solve goes on from the last until it stalls again. */
START_TEST(solving_on_past_convergence_does_not_drift) {
    sample *s = _i < 4 ? furnished_room(_i < 2 ? 1 : 3) : sample_sea(24, 20, 2, ICMG_WALLS_NOFLUX);
    for (size_t n = 0; n < s->points; n++) s->f[n] += 3;
    trial *t =
        trial_open(s, (icmg_options){.method = _i % 2 ? ICMG_METHOD_CG : ICMG_METHOD_POISSON_CG,
                                     .tolerance = UNREACHABLE,
                                     .max_iterations = ENDLESS});
    for (int total = 0; total < 2 * ENDLESS; total += t->report.iterations) {
        ck_assert_int_eq(trial_solve(t), ICMG_STALLED);
        ck_assert_int_gt(t->report.iterations, 0);
        double *v = trial_vector(t);
        check_at_round_off(t, v);
        free(v);
    }
    trial_close(t);
}
END_TEST

typedef struct {
    trial *t;
    int converged_at; /* the first iteration within 1e-11 of the direct solution; 0 before it */
    int last;
    double worst_since;
} watch;

static int apply_reference(void *context, const double *x, double *y) {
    const reference *ref = ((watch *)context)->t->ref;
    double *product = reference_apply(ref, x);
    memcpy(y, product, ref->unknowns * sizeof *y);
    free(product);
    return 0;
}

/* S P S, where P takes out the mean: singular, with a null vector that is not A's. */
static int precondition_singularly(void *context, const double *r, double *z) {
    const size_t count = ((watch *)context)->t->ref->unknowns;
    double sum = 0;
    for (size_t n = 0; n < count; n++) sum += z[n] = (1 + 0.3 * sin((double)n)) * r[n];
    for (size_t n = 0; n < count; n++)
        z[n] = (1 + 0.3 * sin((double)n)) * (z[n] - sum / (double)count);
    return 0;
}

static int precondition_by_cycle(void *context, const double *r, double *z) {
    return icmg_precondition(((watch *)context)->t->solver, r, z, NULL) != ICMG_OK;
}

static int follow_error(void *context, int iteration, const double *x, double residual) {
    watch *seen = context;
    const size_t count = seen->t->ref->unknowns;
    const double *direct = trial_direct(seen->t);
    const double error = largest_difference(x, direct, count) / largest_magnitude(direct, count);
    (void)residual;
    if (!seen->converged_at && error < 1e-11) seen->converged_at = iteration;
    if (seen->converged_at) seen->worst_since = worst_of(seen->worst_since, error);
    seen->last = iteration;
    return 0;
}

/* The data are inconsistent, and the guess lies in the null space. Volumes are equal, so the direct
 * solution is the one of least length. */
START_TEST(cg_with_a_null_vector_stays_at_the_solution_of_least_length) {
    icmg_callback *const preconditioners[] = {NULL, precondition_singularly, precondition_by_cycle};
    trial *t = trial_open(furnished_room(2), (icmg_options){.symmetric = 1});
    const size_t count = t->ref->unknowns;
    double *null = sample_zeros(t->sample, count), *x = sample_zeros(t->sample, count);
    double *b = reference_apply(t->ref, trial_direct(t));
    for (size_t n = 0; n < count; n++) null[n] = 2, x[n] = 7, b[n] += 3;
    watch seen = {.t = t};
    const icmg_operator system = {.size = count,
                                  .context = &seen,
                                  .apply = apply_reference,
                                  .precondition = preconditioners[_i],
                                  .null_vector = null,
                                  .monitor = follow_error};
    const icmg_options options = {
        .method = ICMG_METHOD_CG, .tolerance = UNREACHABLE, .max_iterations = 5 * ENDLESS};
    icmg_krylov *krylov;
    icmg_report report;
    ASSERT_OK(icmg_krylov_create(&system, &options, &krylov, &report.error), report.error);
    for (int round = 0; round < 5; round++) {
        const icmg_status status = icmg_krylov_solve(krylov, b, x, &report);
        ck_assert_msg(status == ICMG_STALLED || status == ICMG_NOT_CONVERGED, "%s",
                      report.error.message);
        ck_assert_double_eq_tol(report.removed_mean, 1.5, 1e-12);
        ck_assert_int_gt(seen.converged_at, 0);
        ck_assert_int_gt(seen.last, round ? 0 : seen.converged_at);
        ck_assert_double_le(seen.worst_since, 1e-10);
        check_at_round_off(t, x);
    }
    icmg_krylov_destroy(krylov);
    free(b);
    trial_close(t);
}
END_TEST

START_TEST(threads_change_no_bit) {
    sample *s = hot_room(150, 101, 4);
    sample_add_land(s, 30, 60, 20, 45);
    icmg_options options = {.method = ICMG_METHOD_POISSON_CG, .tolerance = 1e-4, .threads = 3};
    trial *t = trial_open(s, options);
    ASSERT_OK(trial_solve(t), t->report.error);
    double *threaded = copy_of(t->u, s->points);
    options.threads = 1;
    trial_restart(t, options);
    ASSERT_OK(trial_solve(t), t->report.error);
    ck_assert(same_bits(threaded, t->u, s->points * sizeof *threaded));
    free(threaded);
    trial_close(t);
}
END_TEST

START_TEST(a_refusal_names_the_cause_and_a_method_that_works) {
    const char *const causes[] = {"walls are mean", "walls are fixed", "c > 0"};
    sample *s = hot_room(12, 10, 3);
    s->problem.walls = (icmg_walls)_i;
    if (_i == ICMG_WALLS_NOFLUX) s->problem.c = icmg_constant(0.1);
    icmg_solver *solver;
    icmg_error error;
    ck_assert_int_eq(icmg_create(&s->problem, &POISSON_CG, &solver, &error), ICMG_UNSUPPORTED);
    ck_assert_msg(strstr(error.message, causes[_i]), "%s", error.message);
    const icmg_method advised = _i == ICMG_WALLS_MEAN ? ICMG_METHOD_GCR : ICMG_METHOD_CG;
    ck_assert_str_eq(strrchr(error.message, ' ') + 1, icmg_method_name(advised));
    trial *t = trial_open(s, (icmg_options){.method = advised, .tolerance = TIGHT});
    check_solves(t);
    trial_close(t);
}
END_TEST

void add_buoyant_tests(TCase *topic) {
    tcase_add_loop_test(topic, the_exact_discrete_solution_is_found, 0, 4);
    tcase_add_loop_test(topic, rooms_of_any_shape_match_the_direct_solution, 0, 4 * PERIODIC_KINDS);
    tcase_add_loop_test(topic, seeded_problems_match_the_direct_solution, 0, 40);
    tcase_add_loop_test(topic, iterations_do_not_grow_with_the_grid_or_a_smooth_contrast, 0, 4);
    tcase_add_loop_test(topic, inconsistent_data_give_the_least_squares_solution_of_least_length, 0,
                        2);
    tcase_add_loop_test(topic, solving_on_past_convergence_does_not_drift, 0, 6);
    tcase_add_loop_test(topic, cg_with_a_null_vector_stays_at_the_solution_of_least_length, 0, 3);
    tcase_add_test(topic, threads_change_no_bit);
    tcase_add_loop_test(topic, a_refusal_names_the_cause_and_a_method_that_works, 0, WALL_KINDS);
}
