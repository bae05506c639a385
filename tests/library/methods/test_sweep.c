/* The sweep-out, block-implicit relaxation and the block smoother. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sample_hard.h"
#include "suites.h"
#include "trial.h"

static const icmg_options USES[] = {
    {.method = ICMG_METHOD_SWEEP, .tolerance = TIGHT},
    {.method = ICMG_METHOD_BIR, .tolerance = TIGHT},
    {.method = ICMG_METHOD_MG, .smoother = ICMG_SMOOTHER_BLOCK, .tolerance = TIGHT}};

static double relative_difference(const double *a, const double *b, size_t count) {
    double difference = 0, largest = 0;
    for (size_t n = 0; n < count; n++) {
        difference = fmax(difference, fabs(a[n] - b[n]));
        largest = fmax(largest, fabs(b[n]));
    }
    return difference / largest;
}

START_TEST(one_sweep_out_matches_a_dense_solve_on_nine_by_nine) {
    trial *t = trial_open(sample_box(9, 9, 1, (icmg_walls)_i, 1),
                          (icmg_options){.method = ICMG_METHOD_SWEEP});
    check_solves(t);
    check_iterations(t, 1);
    double *found = trial_vector(t);
    ck_assert_double_le(relative_difference(found, trial_direct(t), t->summary.unknowns), 1e-10);
    free(found);
    trial_close(t);
}
END_TEST

START_TEST(seeded_problems_match_the_direct_solution) {
    const icmg_options options = USES[_i % COUNT(USES)];
    trial *t = trial_open(sample_random((uint64_t)_i / COUNT(USES), _i % 2), options);
    trial_set_random_circulations(t);
    check_solves(t);
    ck_assert_int_eq(t->report.method, options.method);
    if (options.method != ICMG_METHOD_BIR)
        check_iterations(t, options.smoother ? MOST_ITERATIONS : 1);
    trial_close(t);
}
END_TEST

START_TEST(hard_cases_match_the_direct_solution) {
    const int index = _i / COUNT(USES);
    icmg_options options = USES[_i % COUNT(USES)];
    if (options.smoother) options.method = ICMG_METHOD_AUTO;
    trial *t = trial_open(sample_hard(index, (icmg_walls)(index % WALL_KINDS), 1), options);
    t->name = sample_hard_name(index);
    check_solves(t);
    trial_close(t);
}
END_TEST

START_TEST(blocks_agree_with_multigrid_at_128_intervals) {
    const icmg_walls walls = _i / COUNT(USES) ? ICMG_WALLS_MEAN : ICMG_WALLS_FIXED;
    trial *t = trial_open(sample_box(129, 129, 1, walls, 2), auto_cycles(1e-11));
    check_converges(t);
    double *by_cycles = sample_zeros(t->sample, t->sample->points);
    memcpy(by_cycles, t->u, sizeof(double) * t->sample->points);
    icmg_options options = USES[_i % COUNT(USES)];
    options.tolerance = 1e-11;
    trial_restart(t, options);
    check_converges(t);
    ck_assert_double_le(relative_difference(t->u, by_cycles, t->sample->points), 1e-8);
    trial_close(t);
}
END_TEST

/* The fastest mode grows by about 2 + 4 (dy / dx)^2 a row, so 1e6 allows these lengths. */
START_TEST(blocks_are_shortened_to_what_a_march_can_bear) {
    const struct {
        double dy;
        size_t least, most;
    } shapes[] = {{1, 8, 10}, {10, 3, 4}, {100, 2, 2}, {1e4, 1, 1}};
    sample *s = sample_box(24, 60, 1, ICMG_WALLS_FIXED, 3);
    s->problem.dy = shapes[_i / 2].dy;
    icmg_options options = USES[_i % 2];
    options.block_size = _i % 2 ? 1000 : 0;
    trial *t = trial_open(s, options);
    ck_assert_uint_ge(t->summary.block_rows, shapes[_i / 2].least);
    ck_assert_uint_le(t->summary.block_rows, shapes[_i / 2].most);
    check_solves(t);
    trial_close(t);
}
END_TEST

/* Too few tiles to shorten them all; those few are split. The coarse grids misjudge such a patch's
 * effect on the mean, so the block cycle needs GCR round it. */
START_TEST(a_patch_of_fast_growth_is_solved_too) {
    sample *s = sample_box(50, 44, 2, ICMG_WALLS_MEAN, 4);
    double *c = sample_zeros(s, s->nodes);
    for (size_t j = 18; j < 27; j++)
        for (size_t i = 20; i < 26; i++) c[j * 50 + i] = 1e5;
    s->problem.c = icmg_array(c, ICMG_Y | ICMG_X);
    icmg_options options = USES[_i];
    if (options.smoother) options.method = ICMG_METHOD_AUTO;
    trial *t = trial_open(s, options);
    check_solves(t);
    trial_close(t);
}
END_TEST

START_TEST(results_do_not_depend_on_the_threads) {
    icmg_options options = USES[_i];
    options.threads = 1;
    trial *t = trial_open(_i ? sample_sea(100, 90, 3, ICMG_WALLS_MEAN)
                             : sample_sea(30, 40, 3, ICMG_WALLS_MEAN),
                          options);
    check_converges(t);
    const size_t bytes = sizeof(double) * t->sample->points;
    const double *alone = memcpy(sample_zeros(t->sample, t->sample->points), t->u, bytes);
    options.threads = 3;
    trial_restart(t, options);
    check_converges(t);
    ck_assert_mem_eq(t->u, alone, bytes);
    trial_close(t);
}
END_TEST

START_TEST(the_block_cycle_preconditions_conjugate_gradients) {
    trial *t = trial_open(sample_sea(45, 38, 4, (icmg_walls)_i),
                          (icmg_options){.method = ICMG_METHOD_CG,
                                         .smoother = ICMG_SMOOTHER_BLOCK,
                                         .tolerance = TIGHT});
    check_solves(t);
    check_iterations(t, 7);
    trial_close(t);
}
END_TEST

START_TEST(what_cannot_apply_is_refused_with_a_remedy) {
    const struct {
        icmg_options options;
        const char *words;
    } cases[] = {{{.method = ICMG_METHOD_SWEEP}, "use bir or mg"},
                 {{.method = ICMG_METHOD_BIR, .full_multigrid = 1}, "no coarse grid"},
                 {{.method = ICMG_METHOD_BIR, .pre_sweeps = 2}, "bir needs a symmetric"},
                 {{.block_size = 4}, "block smoother"}};
    const icmg_problem problem = {.nx = 65, .ny = 129, .nz = 16};
    icmg_solver *solver;
    icmg_error error;
    ck_assert_int_eq(icmg_create(&problem, &cases[_i].options, &solver, &error), ICMG_UNSUPPORTED);
    ck_assert_msg(strstr(error.message, cases[_i].words), "%s", error.message);
}
END_TEST

void add_sweep_tests(TCase *topic) {
    tcase_add_loop_test(topic, one_sweep_out_matches_a_dense_solve_on_nine_by_nine, 0, WALL_KINDS);
    add_long_loop_test(topic, seeded_problems_match_the_direct_solution, 0, 120, 5);
    add_long_loop_test(topic, hard_cases_match_the_direct_solution, 0,
                       COUNT(USES) * sample_hard_count(), 2);
    tcase_add_loop_test(topic, blocks_agree_with_multigrid_at_128_intervals, 0, 2 * COUNT(USES));
    tcase_add_loop_test(topic, blocks_are_shortened_to_what_a_march_can_bear, 0, 8);
    tcase_add_loop_test(topic, a_patch_of_fast_growth_is_solved_too, 0, COUNT(USES));
    tcase_add_loop_test(topic, results_do_not_depend_on_the_threads, 0, COUNT(USES));
    tcase_add_loop_test(topic, the_block_cycle_preconditions_conjugate_gradients, 0, WALL_KINDS);
    tcase_add_loop_test(topic, what_cannot_apply_is_refused_with_a_remedy, 0, 4);
}
