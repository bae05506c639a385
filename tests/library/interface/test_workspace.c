/* The memory that a solver holds after a solve with the default method. */
#include "suites.h"
#include "trial.h"

static double bytes_per_unknown(size_t g_shape) {
    sample *s = sample_box(257, 257, 32, ICMG_WALLS_MEAN, 1);
    s->problem.g = sample_field(s, g_shape, 0.5, 2);
    icmg_solver *solver;
    icmg_report report;
    icmg_summary summary;
    ASSERT_OK(icmg_create(&s->problem, NULL, &solver, &report.error), report.error);
    ASSERT_OK(icmg_solve(solver, s->f, sample_zeros(s, s->points), &report), report.error);
    icmg_summarize(solver, &summary);
    ck_assert_int_ge(summary.grids, 4);
    ck_assert_uint_ge(summary.workspace_bytes, summary.unknowns * sizeof(float));
    icmg_destroy(solver);
    sample_destroy(s);
    return (double)summary.workspace_bytes / (double)summary.unknowns;
}

START_TEST(a_profile_of_g_needs_at_most_40_bytes) {
    double bytes = bytes_per_unknown(ICMG_Z);
    ck_assert_double_le(bytes, 40);
}
END_TEST

START_TEST(a_volume_of_g_needs_at_most_56_bytes) {
    double bytes = bytes_per_unknown(ALL_AXES);
    ck_assert_double_le(bytes, 56);
}
END_TEST

START_TEST(later_solves_allocate_nothing) {
    icmg_options options = {.method = (icmg_method)_i, .zero_guess = 1};
    trial *t = trial_open(sample_sea(40, 33, 3, ICMG_WALLS_MEAN), options);
    icmg_summary first, second;
    check_converges(t);
    icmg_summarize(t->solver, &first);
    check_converges(t);
    icmg_summarize(t->solver, &second);
    ck_assert_uint_eq(second.workspace_bytes, first.workspace_bytes);
    trial_close(t);
}
END_TEST

void add_workspace_tests(TCase *topic) {
    tcase_add_test(topic, a_profile_of_g_needs_at_most_40_bytes);
    tcase_add_test(topic, a_volume_of_g_needs_at_most_56_bytes);
    tcase_add_loop_test(topic, later_solves_allocate_nothing, 0, METHOD_COUNT);
}
