/* The volume rule for shores, against the direct solution of the rule as it is stated. */
#include <stdlib.h>
#include <string.h>

#include "sample_hard.h"
#include "suites.h"
#include "trial.h"

static const icmg_method METHODS[] = {ICMG_METHOD_AUTO, ICMG_METHOD_MG, ICMG_METHOD_CR,
                                      ICMG_METHOD_CG};

static void give_means_and_circulations(trial *t) {
    for (size_t basin = 0; basin < t->summary.basins; basin++)
        trial_set_mean(t, basin, sample_noise(t->sample, t->ref->nz, -2, 2));
    trial_set_random_circulations(t);
}

static trial *open_random(int seed) {
    trial *t = trial_open(sample_random_volumes((uint64_t)seed, 1), (icmg_options){0});
    if (seed % 3) give_means_and_circulations(t);
    return t;
}

/* Two basins and two islands, with g(x, y, z). */
static trial *open_sea(int with_c) {
    sample *s = sample_with_varying_g(sample_sea(29, 25, 4, ICMG_WALLS_MEAN));
    if (with_c) s->problem.c = sample_field(s, ALL_AXES, 0, 0.05);
    s->problem.shore = ICMG_SHORE_VOLUME;
    trial *t = trial_open(s, (icmg_options){.tolerance = TIGHT});
    give_means_and_circulations(t);
    return t;
}

START_TEST(random_problems_match_the_direct_solution) {
    trial *t = open_random(_i);
    ck_assert(t->summary.symmetric);
    for (int n = 0; n < COUNT(METHODS); n++) {
        trial_restart(t, (icmg_options){.tolerance = TIGHT, .method = METHODS[n]});
        check_solves(t);
        check_iterations(t, MOST_ITERATIONS);
    }
    trial_close(t);
}
END_TEST

START_TEST(volumes_hold_at_a_loose_tolerance) {
    trial *t = open_random(_i);
    for (int n = 0; n < COUNT(METHODS); n++) {
        trial_restart(t, (icmg_options){.tolerance = 1e-2, .method = METHODS[n]});
        check_converges(t);
    }
    trial_close(t);
}
END_TEST

START_TEST(hard_cases_match_the_direct_solution) {
    sample *s = sample_hard(_i, ICMG_WALLS_MEAN, 1);
    s->problem.shore = ICMG_SHORE_VOLUME;
    trial *t = trial_open(s, (icmg_options){.tolerance = TIGHT});
    t->name = sample_hard_name(_i);
    check_solves(t);
    check_iterations(t, MOST_ITERATIONS);
    trial_close(t);
}
END_TEST

static const icmg_options VARIANTS[] = {
    {.method = ICMG_METHOD_GCR, .precision = ICMG_PRECISION_DOUBLE},
    {.method = ICMG_METHOD_CR1},
    {.method = ICMG_METHOD_CG1},
    {.method = ICMG_METHOD_RICHARDSON},
    {.method = ICMG_METHOD_ORTHOMIN},
    {.method = ICMG_METHOD_BICGSTAB},
    {.method = ICMG_METHOD_SWEEP},
    {.method = ICMG_METHOD_BIR},
    {.symmetric = 1},
    {.zero_guess = 1, .threads = 3, .isa = ICMG_ISA_BASELINE},
    {.cycle = ICMG_CYCLE_W, .full_multigrid = 1},
    {.boundary_sweeps = 2},
    {.smoother = ICMG_SMOOTHER_BLOCK},
    {.smoother = ICMG_SMOOTHER_RBGS, .coarsening = ICMG_COARSENING_GALERKIN}};

START_TEST(other_methods_and_cycles_keep_the_rule) {
    trial *t = open_sea(_i % 2);
    icmg_options options = VARIANTS[_i / 2];
    options.tolerance = TIGHT;
    trial_restart(t, options);
    check_solves(t);
    trial_close(t);
}
END_TEST

START_TEST(a_solver_follows_new_forcing_and_means) {
    trial *t = open_sea(_i);
    check_solves(t);
    trial_change_f(t);
    check_solves(t);
    give_means_and_circulations(t);
    check_solves(t);
    check_solves(t);
    ck_assert_int_eq(t->report.iterations, 0);
    trial_close(t);
}
END_TEST

/* How far the library's u under the volume rule lies from the direct one under the mean rule. */
static double distance_from_the_mean_rule(sample *s, icmg_method method) {
    s->problem.shore = ICMG_SHORE_MEAN;
    reference *by_means = reference_create(&s->problem, s->f);
    s->problem.shore = ICMG_SHORE_VOLUME;
    trial *t = trial_open(s, (icmg_options){.tolerance = TIGHT, .method = method});
    check_solves(t);
    double *direct = reference_solve(by_means), *v = trial_vector(t);
    const size_t count = by_means->unknowns;
    const double distance = largest_difference(v, direct, count) / largest_magnitude(v, count);
    free(v);
    free(direct);
    reference_destroy(by_means);
    trial_close(t);
    return distance;
}

START_TEST(the_rules_agree_where_g_and_c_vary_only_with_depth) {
    sample *s = sample_random(2 * (uint64_t)_i, 1);
    ck_assert_double_le(distance_from_the_mean_rule(s, METHODS[_i % COUNT(METHODS)]), 1e-6);
}
END_TEST

START_TEST(the_rules_agree_on_a_box_by_any_method) {
    sample *s = sample_box(33, 25, 4, ICMG_WALLS_MEAN, 1);
    s->problem.g = sample_field(s, ICMG_Z, 0.01, 0.2);
    s->problem.mean = sample_noise(s, 4, -1, 1);
    ck_assert_double_le(distance_from_the_mean_rule(s, (icmg_method)_i), 1e-6);
}
END_TEST

START_TEST(the_rules_differ_where_g_varies_across_the_basin) {
    sample *s = sample_with_varying_g(sample_sea(29, 25, 4, ICMG_WALLS_MEAN));
    ck_assert_double_gt(distance_from_the_mean_rule(s, ICMG_METHOD_AUTO), 1e-3);
}
END_TEST

START_TEST(an_unknown_rule_is_refused) {
    const icmg_problem problem = {.nx = 9, .ny = 9, .nz = 2, .shore = 99};
    icmg_solver *solver;
    icmg_error error;
    ck_assert_int_eq(icmg_create(&problem, NULL, &solver, &error), ICMG_BAD_INPUT);
    ck_assert_ptr_nonnull(strstr(error.message, "shore"));
}
END_TEST

void add_volume_tests(TCase *topic) {
    tcase_add_loop_test(topic, random_problems_match_the_direct_solution, 0, 60);
    tcase_add_loop_test(topic, volumes_hold_at_a_loose_tolerance, 100, 112);
    add_long_loop_test(topic, hard_cases_match_the_direct_solution, 0, sample_hard_count(), 2);
    tcase_add_loop_test(topic, other_methods_and_cycles_keep_the_rule, 0, 2 * COUNT(VARIANTS));
    tcase_add_loop_test(topic, a_solver_follows_new_forcing_and_means, 0, 2);
    tcase_add_loop_test(topic, the_rules_agree_where_g_and_c_vary_only_with_depth, 200, 216);
    tcase_add_loop_test(topic, the_rules_agree_on_a_box_by_any_method, 0, METHOD_COUNT);
    tcase_add_test(topic, the_rules_differ_where_g_varies_across_the_basin);
    tcase_add_test(topic, an_unknown_rule_is_refused);
}
