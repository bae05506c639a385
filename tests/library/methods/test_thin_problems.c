/* The methods for thin domains on plain problems, against the direct solution. */
#include <string.h>

#include "suites.h"
#include "trial.h"

START_TEST(the_expansion_as_coarse_solver_keeps_the_rate) {
    const double couplings[] = {3, 300, 1e5}, coupling = couplings[_i / WALL_KINDS];
    sample *s = sample_sea(50, 41, 4, (icmg_walls)(_i % WALL_KINDS));
    s->problem.g = sample_field(s, ALL_AXES, coupling, 2 * coupling);
    s->problem.mean = NULL; /* times g, it would dwarf f in the reference norm */
    icmg_options options = {.tolerance = 1e-8, .method = ICMG_METHOD_MG};
    trial *t = trial_open(s, options);
    trial_set_random_circulations(t);
    check_converges(t);
    const int plain = t->report.iterations;
    options.leptic_coarse_solver = 1;
    trial_restart(t, options);
    check_solves(t);
    check_iterations(t, plain + 1);
    trial_close(t);
}
END_TEST

START_TEST(each_method_solves_a_thin_box) {
    sample *s = sample_box(20, 17, 6, ICMG_WALLS_NOFLUX, 2);
    s->problem.dx = 2;
    s->problem.a = sample_field(s, ALL_AXES, 1, 1.5);
    s->problem.g = sample_field(s, ALL_AXES, 1e3, 2e3);
    const icmg_method method = (icmg_method)(ICMG_METHOD_LEPTIC + _i);
    trial *t =
        trial_open(s, (icmg_options){.tolerance = TIGHT, .method = method, .max_iterations = 500});
    check_solves(t);
    ck_assert_int_eq(t->report.method, method);
    trial_close(t);
}
END_TEST

START_TEST(the_expansion_fails_cleanly_where_it_cannot_work) {
    const icmg_options options = {.method = ICMG_METHOD_LEPTIC};
    sample *s = sample_box(20, 17, 12, ICMG_WALLS_NOFLUX, 2);
    trial *t = trial_open(s, options);
    ck_assert_int_eq(trial_solve(t), ICMG_EXPANSION_DIVERGED);
    ck_assert_double_le(t->report.residual, 1 + 1e-12);
    sample_add_land(s, 5, 5, 5, 5);
    icmg_solver *solver;
    icmg_error error;
    ck_assert_int_eq(icmg_create(&s->problem, &options, &solver, &error), ICMG_UNSUPPORTED);
    ck_assert(strstr(error.message, "has land; use auto"));
    trial_close(t);
}
END_TEST

void add_thin_problems_tests(TCase *topic) {
    tcase_add_loop_test(topic, the_expansion_as_coarse_solver_keeps_the_rate, 0, 3 * WALL_KINDS);
    tcase_add_loop_test(topic, each_method_solves_a_thin_box, 0, 3);
    tcase_add_test(topic, the_expansion_fails_cleanly_where_it_cannot_work);
}
