/* The hard cases under each kind of wall: the loop index is 3 * case + walls. */
#include "sample_hard.h"
#include "suites.h"
#include "trial.h"

static trial *open_hard(int index, size_t refinement, double tolerance) {
    sample *s = sample_hard(index / WALL_KINDS, (icmg_walls)(index % WALL_KINDS), refinement);
    trial *t = trial_open(s, auto_cycles(tolerance));
    t->name = sample_hard_name(index / WALL_KINDS);
    return t;
}

START_TEST(hard_cases_match_the_direct_solution) {
    trial *t = open_hard(_i, 1, TIGHT);
    check_solves_fast(t);
    trial_close(t);
}
END_TEST

/* Round-off grows with the grid: with contrasts of 1e6 it comes close to TIGHT here. */
START_TEST(hard_cases_converge_on_deeper_hierarchies) {
    trial *t = open_hard(_i, 3, 1e-8);
    check_converges(t);
    check_iterations(t, MOST_ITERATIONS);
    trial_close(t);
}
END_TEST

void add_hard_tests(TCase *topic) {
    int count = WALL_KINDS * sample_hard_count();
    tcase_add_loop_test(topic, hard_cases_match_the_direct_solution, 0, count);
    tcase_add_loop_test(topic, hard_cases_converge_on_deeper_hierarchies, 0, count);
}
