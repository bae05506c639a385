/* One solver, many solves. Loops run over the methods. */
#include <math.h>
#include <stdlib.h>

#include "suites.h"
#include "trial.h"

static trial *open_sea(icmg_walls walls, int method) {
    icmg_options options = {.tolerance = TIGHT, .method = (icmg_method)method};
    return trial_open(sample_sea(25, 20, 3, walls), options);
}

START_TEST(a_solution_as_first_guess_needs_no_iterations) {
    trial *t = open_sea((icmg_walls)(_i % WALL_KINDS), _i / WALL_KINDS);
    check_converges(t);
    double *solution = t->u;
    t->u = zeros(t->sample->points);
    trial_restart(t, (icmg_options){.tolerance = 100 * TIGHT, .method = t->options.method});
    free(t->u);
    t->u = solution;
    check_converges(t);
    check_iterations(t, 0);
    trial_close(t);
}
END_TEST

START_TEST(a_near_guess_saves_iterations) {
    trial *t = open_sea(ICMG_WALLS_MEAN, _i);
    check_converges(t);
    int from_rest = t->report.iterations;
    for (size_t n = 0; n < t->sample->points; n++)
        if (t->u[n] != UNTOUCHED) t->u[n] += sample_uniform(t->sample, -1e-6, 1e-6);
    check_solves(t);
    check_iterations(t, from_rest - 1);
    trial_close(t);
}
END_TEST

START_TEST(a_wild_guess_gives_way_to_rest) {
    trial *t = open_sea((icmg_walls)(_i % WALL_KINDS), _i / WALL_KINDS);
    for (size_t n = 0; n < t->sample->points; n++)
        if (t->u[n] != UNTOUCHED) t->u[n] = sample_uniform(t->sample, 0, 1e3);
    check_solves(t);
    ck_assert_double_eq(t->report.history[0], 1);
    trial_close(t);
}
END_TEST

START_TEST(zero_guess_reads_nothing_and_forgets_earlier_solves) {
    trial *t = open_sea(ICMG_WALLS_MEAN, _i);
    trial_restart(t, (icmg_options){.method = (icmg_method)_i, .zero_guess = 1});
    check_converges(t);
    double *first = copy_of(t->u, t->sample->points);
    const double *other_f = sample_noise(t->sample, t->sample->points, -9, 9);
    ck_assert_int_eq(icmg_solve(t->solver, other_f, t->u, NULL), ICMG_OK);
    for (size_t n = 0; n < t->sample->points; n++)
        if (t->u[n] != UNTOUCHED) t->u[n] = NAN;
    check_converges(t);
    ck_assert_double_eq_tol(t->report.history[0], 1, 1e-10);
    ck_assert(same_bits(t->u, first, t->sample->points * sizeof *first));
    free(first);
    trial_close(t);
}
END_TEST

START_TEST(f_may_change) {
    trial *t = open_sea((icmg_walls)(_i % WALL_KINDS), _i / WALL_KINDS);
    check_converges(t);
    trial_change_f(t);
    check_solves(t);
    trial_close(t);
}
END_TEST

START_TEST(means_may_change) {
    trial *t = open_sea(ICMG_WALLS_MEAN, _i);
    check_converges(t);
    trial_set_mean(t, 1, (const double[]){5, -3, 2});
    check_solves(t);
    trial_set_mean(t, ICMG_ALL_BASINS, (const double[]){-1, 4, 0.5});
    check_solves(t);
    trial_set_mean(t, 0, NULL);
    check_solves(t);
    trial_close(t);
}
END_TEST

START_TEST(circulations_may_change) {
    trial *t = open_sea(ICMG_WALLS_MEAN, _i);
    check_converges(t);
    trial_set_circulation(t, 1, (const double[]){30, -10, 5});
    check_solves(t);
    trial_set_circulation(t, 2, (const double[]){-7, -7, 20});
    check_solves(t);
    trial_set_circulation(t, 1, NULL);
    check_solves(t);
    trial_close(t);
}
END_TEST

START_TEST(an_offset_of_the_means_does_not_move_the_target) {
    trial *t = open_sea(ICMG_WALLS_MEAN, _i);
    trial_set_mean(t, ICMG_ALL_BASINS, (const double[]){1e4, 1e4, 1e4});
    check_solves(t);
    check_iterations(t, MOST_ITERATIONS);
    trial_close(t);
}
END_TEST

static void overwrite(const double *values, size_t count) {
    for (size_t n = 0; n < count; n++) ((double *)values)[n] = NAN;
}

START_TEST(the_solver_keeps_its_own_copy_of_the_problem) {
    trial *t = trial_open(sample_with_varying_g(sample_sea(24, 20, 3, ICMG_WALLS_MEAN)),
                          (icmg_options){.tolerance = TIGHT});
    const icmg_problem *p = &t->sample->problem;
    overwrite(p->dz, p->nz);
    overwrite(p->mean, p->nz);
    overwrite(p->a.values, t->sample->nodes);
    overwrite(p->g.values, t->sample->points);
    sample_speckle(t->sample, 1);
    check_solves(t);
    trial_close(t);
}
END_TEST

/* The halos hold NaN, which would spread if it were read. */
static double *with_halo(const sample *s, const double *values, icmg_strides strides) {
    const icmg_problem *p = &s->problem;
    double *padded = zeros(strides.level * p->nz);
    for (size_t n = 0; n < strides.level * p->nz; n++) {
        const size_t k = n / strides.level, j = n % strides.level / strides.row,
                     i = n % strides.level % strides.row;
        padded[n] = i < p->nx && j < p->ny ? values[(k * p->ny + j) * p->nx + i] : NAN;
    }
    return padded;
}

START_TEST(arrays_with_halos_give_the_same_bits) {
    trial *t = open_sea((icmg_walls)(_i % WALL_KINDS), _i / WALL_KINDS);
    const icmg_problem *p = &t->sample->problem;
    const icmg_strides of_f = {p->nx + 1, (p->nx + 1) * p->ny},
                       of_u = {p->nx + 6, (p->nx + 6) * (p->ny + 4) + 3};
    double *f = with_halo(t->sample, t->sample->f, of_f), *u = with_halo(t->sample, t->u, of_u);
    check_converges(t);
    double *expected = with_halo(t->sample, t->u, of_u);
    icmg_error error;
    ck_assert_int_eq(icmg_set_strides(t->solver, (icmg_strides){p->nx - 1, 0}, of_u, &error),
                     ICMG_BAD_INPUT);
    ASSERT_OK(icmg_set_strides(t->solver, of_f, of_u, &error), error);
    ck_assert_int_eq(icmg_solve(t->solver, f, u, NULL), ICMG_OK);
    ck_assert(same_bits(u, expected, sizeof *u * of_u.level * p->nz));
    free(f), free(u), free(expected);
    trial_close(t);
}
END_TEST

void add_reuse_tests(TCase *topic) {
    int methods = METHOD_COUNT, pairs = WALL_KINDS * methods;
    tcase_add_loop_test(topic, a_solution_as_first_guess_needs_no_iterations, 0, pairs);
    tcase_add_loop_test(topic, a_near_guess_saves_iterations, 0, ITERATIVE_METHODS);
    tcase_add_loop_test(topic, a_wild_guess_gives_way_to_rest, 0, pairs);
    tcase_add_loop_test(topic, zero_guess_reads_nothing_and_forgets_earlier_solves, 0, methods);
    tcase_add_loop_test(topic, f_may_change, 0, pairs);
    tcase_add_loop_test(topic, means_may_change, 0, methods);
    tcase_add_loop_test(topic, circulations_may_change, 0, methods);
    tcase_add_loop_test(topic, an_offset_of_the_means_does_not_move_the_target, 0, methods);
    tcase_add_loop_test(topic, arrays_with_halos_give_the_same_bits, 0, pairs);
    tcase_add_test(topic, the_solver_keeps_its_own_copy_of_the_problem);
}
