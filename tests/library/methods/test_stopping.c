/* How a solve ends, and what it reports. Loops run over the methods. */
#include <stdlib.h>
#include <string.h>

#include "suites.h"
#include "trial.h"

static trial *open_sea(icmg_options options, int method) {
    options.method = (icmg_method)method;
    return trial_open(sample_sea(70, 55, 3, ICMG_WALLS_MEAN), options);
}

static void check_ends_with(trial *t, icmg_status status) {
    ck_assert_int_eq(trial_solve(t), status);
    ck_assert_int_eq(t->report.error.status, status);
    ck_assert_uint_gt(strlen(t->report.error.message), 0);
    check_returned_field(t);
}

START_TEST(the_history_falls_to_the_tolerance_and_no_further) {
    trial *t = open_sea((icmg_options){.zero_guess = 1}, _i);
    check_converges(t);
    const icmg_report *report = &t->report;
    ck_assert_int_ne(report->method, ICMG_METHOD_AUTO);
    ck_assert_int_ge(report->iterations, 2);
    ck_assert_double_eq_tol(report->history[0], 1, 1e-10);
    for (int n = 1; n < report->iterations; n++) {
        ck_assert_double_gt(report->history[n], 1e-8);
        ck_assert_double_lt(report->history[n + 1], report->history[n - 1]);
    }
    trial_close(t);
}
END_TEST

START_TEST(the_limit_on_iterations_returns_the_last_iterate) {
    trial *t = open_sea((icmg_options){.max_iterations = 2}, _i);
    check_ends_with(t, ICMG_NOT_CONVERGED);
    ck_assert_ptr_nonnull(strstr(t->report.error.message, "more iterations"));
    ck_assert_int_eq(t->report.iterations, 2);
    ck_assert_double_lt(t->report.residual, t->report.history[0]);
    trial_close(t);
}
END_TEST

START_TEST(a_stall_at_round_off_stops_early) {
    icmg_options options = {.tolerance = 1e-30, .max_iterations = 1000};
    options.precision = (icmg_precision)(_i % 2);
    trial *t = open_sea(options, _i / 2);
    check_ends_with(t, ICMG_STALLED);
    ck_assert_ptr_nonnull(strstr(t->report.error.message, "loosen the tolerance"));
    check_iterations(t, 80);
    ck_assert_double_lt(t->report.residual, 1e-12);
    trial_close(t);
}
END_TEST

START_TEST(float_cycles_reach_double_accuracy) {
    trial *t = open_sea((icmg_options){.tolerance = 1e-13}, _i);
    check_converges(t);
    trial_close(t);
}
END_TEST

START_TEST(no_forcing_gives_rest_from_any_guess) {
    sample *s = sample_box(30, 21, 2, (icmg_walls)(_i % WALL_KINDS), 1);
    icmg_options options = {.method = (icmg_method)(_i / WALL_KINDS)};
    trial *t = trial_open(s, options);
    double *u = sample_noise(s, s->points, -1, 1);
    ASSERT_OK(icmg_solve(t->solver, sample_zeros(s, s->points), u, &t->report), t->report.error);
    ck_assert_double_le(t->report.residual, 1e-8);
    ck_assert_double_le(largest_magnitude(u, s->points), 1e-6);
    trial_close(t);
}
END_TEST

START_TEST(a_singular_basin_reports_the_mean_that_it_removed) {
    sample *s = sample_box(31, 24, 2, ICMG_WALLS_NOFLUX, 1);
    for (size_t n = 0; n < s->nodes; n++) s->f[s->nodes + n] = 6 - s->f[n];
    trial *t = trial_open(s, (icmg_options){.tolerance = TIGHT, .method = (icmg_method)_i});
    check_solves(t);
    ck_assert_double_eq_tol(t->report.removed_mean, 3, 1e-12);
    trial_close(t);
}
END_TEST

START_TEST(gcr_converges_with_any_restart) {
    icmg_options options = {.method = ICMG_METHOD_GCR, .restart = _i * _i};
    trial *t = trial_open(sample_with_varying_g(sample_sea(70, 55, 3, ICMG_WALLS_MEAN)), options);
    check_converges(t);
    check_iterations(t, MOST_ITERATIONS);
    trial_close(t);
}
END_TEST

START_TEST(a_guess_is_dropped_only_if_it_is_worse_than_rest) {
    trial *t = open_sea((icmg_options){0}, _i);
    check_converges(t);
    const int from_rest = t->report.iterations;
    check_converges(t);
    ck_assert_int_eq(t->report.iterations, 0);
    for (size_t n = 0; n < t->sample->points; n++)
        if (t->u[n] != UNTOUCHED) t->u[n] *= 1e100;
    check_converges(t);
    check_iterations(t, from_rest);
    ck_assert_double_eq(t->report.history[0], 1);
    trial_close(t);
}
END_TEST

/* Steps in degrees, taken for metres, leave g too small for doubles to see beside a. */
START_TEST(a_stall_from_wrong_units_does_not_blame_the_tolerance) {
    sample *s = sample_box(40, 33, 4, ICMG_WALLS_NOFLUX, 1);
    s->problem.g = icmg_constant(1e-14);
    icmg_solver *solver;
    icmg_report report;
    ASSERT_OK(icmg_create(&s->problem, NULL, &solver, &report.error), report.error);
    ck_assert_int_eq(icmg_solve(solver, s->f, sample_zeros(s, s->points), &report), ICMG_STALLED);
    ck_assert_msg(strstr(report.error.message, "check the units"), "%s", report.error.message);
    ck_assert_msg(!strstr(report.error.message, "tolerance"), "%s", report.error.message);
    icmg_destroy(solver);
    sample_destroy(s);
}
END_TEST

/* As in an ocean at g = 1, where rounding u leaves a residual above the default tolerance. */
START_TEST(a_high_round_off_names_a_tolerance_that_is_reached) {
    sample *s = sample_sea(40, 33, 4, ICMG_WALLS_NOFLUX);
    for (size_t n = 0; n < s->points; n++) s->f[n] += (double)(n % 40);
    s->problem.g = icmg_constant(1e9);
    trial *t = trial_open(s, (icmg_options){.precision = (icmg_precision)_i});
    ck_assert_int_eq(trial_solve(t), ICMG_STALLED);
    const char *message = t->report.error.message, *advice = strstr(message, "the tolerance to ");
    ck_assert_msg(advice && strstr(message, "round-off") && t->report.residual > 1e-7, "%s",
                  message);
    t->options.tolerance = strtod(advice + strlen("the tolerance to "), NULL);
    ck_assert_double_lt(t->options.tolerance, 4.01 * t->report.residual);
    trial_restart(t, t->options);
    ASSERT_OK(trial_solve(t), t->report.error);
    trial_close(t);
}
END_TEST

void add_stopping_tests(TCase *topic) {
    int methods = METHOD_COUNT;
    tcase_add_loop_test(topic, a_high_round_off_names_a_tolerance_that_is_reached, 0, 2);
    tcase_add_loop_test(topic, a_guess_is_dropped_only_if_it_is_worse_than_rest, 0, methods);
    tcase_add_test(topic, a_stall_from_wrong_units_does_not_blame_the_tolerance);
    tcase_add_loop_test(topic, the_history_falls_to_the_tolerance_and_no_further, 0,
                        ITERATIVE_METHODS);
    tcase_add_loop_test(topic, the_limit_on_iterations_returns_the_last_iterate, 0,
                        ITERATIVE_METHODS);
    tcase_add_loop_test(topic, a_stall_at_round_off_stops_early, 0, 2 * methods);
    tcase_add_loop_test(topic, float_cycles_reach_double_accuracy, 0, methods);
    tcase_add_loop_test(topic, no_forcing_gives_rest_from_any_guess, 0, WALL_KINDS * methods);
    tcase_add_loop_test(topic, a_singular_basin_reports_the_mean_that_it_removed, 0, methods);
    tcase_add_loop_test(topic, gcr_converges_with_any_restart, 1, 7);
}
