/* The cycle's options: smoothers, coarsenings, shapes, sweeps and strips. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "suites.h"
#include "trial.h"

static const icmg_options variants[] = {
    {.cycle = ICMG_CYCLE_W},
    {.cycle = ICMG_CYCLE_F},
    {.full_multigrid = 1},
    {.full_multigrid = 1, .method = ICMG_METHOD_GCR},
    {.pre_sweeps = 2, .post_sweeps = ICMG_NONE},
    {.pre_sweeps = ICMG_NONE, .post_sweeps = 2},
    {.pre_sweeps = 3, .post_sweeps = 2, .precision = ICMG_PRECISION_DOUBLE},
    {.overrelaxation = 1.1},
    {.boundary_sweeps = 2},
    {.boundary_sweeps = 1, .strip_width = 3, .keep_mean_residual = 1},
    {.smoother = ICMG_SMOOTHER_RBGS, .coarsening = ICMG_COARSENING_GALERKIN, .pre_sweeps = 3},
    /* The rest need a box. */
    {.coarsening = ICMG_COARSENING_HORIZONTAL, .boundary_sweeps = 2},
    {.coarsening = ICMG_COARSENING_FULL, .boundary_sweeps = 2},
    {.smoother = ICMG_SMOOTHER_RBGS, .boundary_sweeps = 2, .cycle = ICMG_CYCLE_W},
    {.smoother = ICMG_SMOOTHER_RBSOR, .boundary_sweeps = 2, .full_multigrid = 1},
    {.smoother = ICMG_SMOOTHER_RBSOR,
     .prolongation = ICMG_PROLONGATION_NEAREST,
     .boundary_sweeps = 3,
     .pre_sweeps = 2},
};
enum { VARIANTS_FOR_ANY_GRID = 11 };

static icmg_options variant(int index) {
    icmg_options options = variants[index];
    options.tolerance = TIGHT;
    return options;
}

START_TEST(each_variant_solves_a_box) {
    const int kind = _i / COUNT(variants), periodic = kind / WALL_KINDS % 2;
    sample *s = sample_box(periodic ? 24 : 25, 17, 8, (icmg_walls)(kind % WALL_KINDS), _i);
    s->problem.periodic = periodic ? ICMG_X : 0;
    s->problem.dz = sample_noise(s, 8, 0.8, 1.2);
    s->problem.a = sample_field(s, kind % 2 ? ALL_AXES : ICMG_Z, 0.8, 1.2);
    s->problem.g = sample_field(s, kind % 3 ? ALL_AXES : ICMG_Z, 0.8, 1.2);
    if (kind % 4 < 2) s->problem.c = sample_field(s, kind % 2 ? ALL_AXES : ICMG_Z, 0, 0.02);
    trial *t = trial_open(s, variant(_i % COUNT(variants)));
    check_solves(t);
    check_iterations(t, MOST_ITERATIONS);
    trial_close(t);
}
END_TEST

START_TEST(galerkin_variants_solve_a_sea) {
    sample *s = sample_sea(37, 30, 3, (icmg_walls)(_i / VARIANTS_FOR_ANY_GRID));
    s->problem.g = sample_field(s, ALL_AXES, 0.001, 0.003);
    trial *t = trial_open(s, variant(_i % VARIANTS_FOR_ANY_GRID));
    trial_set_random_circulations(t);
    check_solves(t);
    check_iterations(t, MOST_ITERATIONS);
    trial_close(t);
}
END_TEST

START_TEST(each_variant_is_the_same_on_any_threads) {
    icmg_options options = variant(_i);
    options.threads = 1;
    trial *t = trial_open(sample_box(97, 129, 8, ICMG_WALLS_MEAN, 5), options);
    check_converges(t);
    double *first = copy_of(t->u, t->sample->points);
    options.threads = 3;
    trial_restart(t, options);
    check_converges(t);
    ck_assert(same_bits(first, t->u, sizeof *first * t->sample->points));
    free(first);
    trial_close(t);
}
END_TEST

START_TEST(symmetric_variants_serve_cg) {
    const icmg_options symmetric[] = {
        {.cycle = ICMG_CYCLE_W, .pre_sweeps = 2, .post_sweeps = 2, .overrelaxation = 1.2},
        {.smoother = ICMG_SMOOTHER_RBSOR, .prolongation = ICMG_PROLONGATION_NEAREST},
        {.smoother = ICMG_SMOOTHER_RBGS, .coarsening = ICMG_COARSENING_GALERKIN}};
    icmg_options options = symmetric[_i];
    options.tolerance = TIGHT;
    options.symmetric = 1;
    options.precision = ICMG_PRECISION_DOUBLE;
    options.method = ICMG_METHOD_CG;
    sample *s = sample_box(17, 25, 4, ICMG_WALLS_MEAN, 3);
    s->problem.g = icmg_constant(0.2);
    trial *t = trial_open(s, options);
    check_solves(t);
    const size_t size = t->summary.unknowns;
    const double *x = sample_noise(s, size, -1, 1), *y = sample_noise(s, size, -1, 1);
    double *mx = sample_zeros(s, size), *my = sample_zeros(s, size);
    icmg_error error;
    ASSERT_OK(icmg_precondition(t->solver, x, mx, &error), error);
    ASSERT_OK(icmg_precondition(t->solver, y, my, &error), error);
    ck_assert_double_eq_tol(dot(y, mx, size), dot(x, my, size), 1e-11 * dot(x, mx, size));
    trial_close(t);
}
END_TEST

/* Cycles on zero forcing, from noise: the geometric mean of the last five factors. */
static double measured_factor(icmg_options options) {
    enum { CYCLES = 15 };
    sample *s = sample_box(33, 33, 32, ICMG_WALLS_FIXED, 9);
    trial *t = trial_open(s, options);
    double norms[CYCLES + 1];
    icmg_error error;
    ASSERT_OK(icmg_run_cycles(t->solver, sample_zeros(s, s->points), s->f, CYCLES, norms, &error),
              error);
    trial_close(t);
    return pow(norms[CYCLES] / norms[CYCLES - 5], 0.2);
}

/* Smoothing analysis gives (2/3)^4 for two red-black sweeps in 3D, and (1/2)^4 for two in 2D. */
START_TEST(two_level_factors_follow_the_smoothing_analysis) {
    const icmg_options points = {.smoother = ICMG_SMOOTHER_RBGS, .cycle = ICMG_CYCLE_W};
    const icmg_options lines = {.cycle = ICMG_CYCLE_W};
    ck_assert_double_eq_tol(measured_factor(points), pow(2.0 / 3, 4), 0.025);
    ck_assert_double_eq_tol(measured_factor(lines), pow(0.5, 4), 0.012);
}
END_TEST

/* From rest and without a trial, whose reference is too dear on these sizes. */
static int cycles_to_solve(sample *s, icmg_options options) {
    options.method = ICMG_METHOD_MG;
    options.zero_guess = 1;
    icmg_solver *solver;
    icmg_report report;
    ASSERT_OK(icmg_create(&s->problem, &options, &solver, &report.error), report.error);
    ASSERT_OK(icmg_solve(solver, s->f, sample_zeros(s, s->points), &report), report.error);
    icmg_destroy(solver);
    return report.iterations;
}

/* Giving the sweeps turns off the tuning, and leaves the shore to the paper's relaxation. */
START_TEST(the_default_cycle_beats_plain_sweeps) {
    const size_t nz = _i % 2 ? 16 : 1, side = _i % 2 ? 129 : 513;
    sample *s = sample_box(side, side, nz, (icmg_walls)(_i / 2), 4);
    const int tuned = cycles_to_solve(s, (icmg_options){0});
    const int plain = cycles_to_solve(s, (icmg_options){.pre_sweeps = 1, .post_sweeps = 1});
    ck_assert_int_le(tuned, 6);
    ck_assert_int_le(tuned, plain - (s->problem.walls == ICMG_WALLS_MEAN));
    sample_destroy(s);
}
END_TEST

/* Here the smoothest mode's eigenvalue is near a float's rounding of the diagonal. */
START_TEST(float_cycles_keep_up_with_double_in_a_wide_box) {
    sample *s = sample_box(1769, 1769, 4, ICMG_WALLS_MEAN, 2);
    s->problem.g = icmg_constant(0.3);
    const int in_float = cycles_to_solve(s, (icmg_options){.precision = ICMG_PRECISION_MIXED});
    const int in_double = cycles_to_solve(s, (icmg_options){.precision = ICMG_PRECISION_DOUBLE});
    ck_assert_int_le(in_float, in_double);
    sample_destroy(s);
}
END_TEST

/* The shores have balances on one side of a limit, and means on the other. */
START_TEST(means_are_exact_however_faint_g_or_c_is) {
    const double size = pow(10, -(_i % 6) * 2);
    sample *s = sample_box(41, 34, 3, ICMG_WALLS_MEAN, (uint64_t)_i);
    sample_add_land(s, 12, 17, 10, 13);
    s->problem.mean = sample_noise(s, 3, -1, 1);
    s->problem.g = icmg_constant(_i / 6 == 0 ? size : _i / 6 == 1);
    s->problem.c = icmg_constant(_i / 6 == 0 ? 0 : size);
    trial *t = trial_open(s, (icmg_options){.tolerance = TIGHT});
    check_solves(t);
    check_iterations(t, 12);
    trial_close(t);
}
END_TEST

static const struct {
    size_t nx, nz;
    size_t island;
    icmg_options options;
    icmg_status status;
    const char *reason, *remedy;
} refusals[] = {
    {18, 4, 0, {.smoother = ICMG_SMOOTHER_RBGS}, ICMG_UNSUPPORTED, "odd number", "galerkin"},
    {17, 4, 1, {.coarsening = ICMG_COARSENING_HORIZONTAL}, ICMG_UNSUPPORTED, "land", "galerkin"},
    {17, 3, 0, {.coarsening = ICMG_COARSENING_FULL}, ICMG_UNSUPPORTED, "nz=3", "horizontal"},
    {17, 4, 0, {.prolongation = ICMG_PROLONGATION_NEAREST}, ICMG_UNSUPPORTED, "vertical", "full"},
    {17, 4, 0, {.method = ICMG_METHOD_CG, .pre_sweeps = 2}, ICMG_UNSUPPORTED, "unequal", "gcr"},
    {17, 4, 0, {.symmetric = 1, .cycle = ICMG_CYCLE_F}, ICMG_UNSUPPORTED, "F cycle", "gcr"},
    {17, 4, 0, {.overrelaxation = 2}, ICMG_BAD_INPUT, "overrelaxation is 2", "between"},
    {17, 4, 0, {.pre_sweeps = -1, .post_sweeps = -1}, ICMG_BAD_INPUT, "both none", "needs a sweep"},
    {17, 4, 0, {.strip_width = -2}, ICMG_BAD_INPUT, "strip_width is -2", "from 0"},
};

START_TEST(an_option_that_cannot_apply_is_refused) {
    sample *s = sample_box(refusals[_i].nx, 17, refusals[_i].nz, ICMG_WALLS_MEAN, 1);
    if (refusals[_i].island) sample_add_land(s, 8, 8, 8, 8);
    icmg_solver *solver;
    icmg_error error;
    ck_assert_int_eq(icmg_create(&s->problem, &refusals[_i].options, &solver, &error),
                     refusals[_i].status);
    ck_assert_msg(strstr(error.message, refusals[_i].reason), "%s", error.message);
    ck_assert_msg(strstr(error.message, refusals[_i].remedy), "%s", error.message);
    sample_destroy(s);
}
END_TEST

void add_cycles_tests(TCase *topic) {
    add_long_loop_test(topic, each_variant_solves_a_box, 0, 2 * WALL_KINDS * COUNT(variants), 3);
    tcase_add_loop_test(topic, galerkin_variants_solve_a_sea, 0,
                        WALL_KINDS * VARIANTS_FOR_ANY_GRID);
    tcase_add_loop_test(topic, each_variant_is_the_same_on_any_threads, 0, COUNT(variants));
    tcase_add_loop_test(topic, symmetric_variants_serve_cg, 0, 3);
    tcase_add_test(topic, two_level_factors_follow_the_smoothing_analysis);
    tcase_add_loop_test(topic, the_default_cycle_beats_plain_sweeps, 0, 4);
    tcase_add_test(topic, float_cycles_keep_up_with_double_in_a_wide_box);
    tcase_add_loop_test(topic, means_are_exact_however_faint_g_or_c_is, 0, 18);
    tcase_add_loop_test(topic, an_option_that_cannot_apply_is_refused, 0, COUNT(refusals));
}
