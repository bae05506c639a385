/* Problems on which a plainer cycle or coarsening fails. */
#include "suites.h"
#include "trial.h"

/* Undamped, boundary relaxation diverges when the shore is one node in a wide sea. */
START_TEST(cycles_converge_round_a_tiny_shore) {
    sample *s = sample_box(64 + _i % 2, 48, 3, ICMG_WALLS_MEAN, _i);
    s->problem.periodic = ICMG_X | ICMG_Y;
    s->problem.g = sample_field(s, ALL_AXES, 0.001, 0.1);
    sample_add_land(s, 20 + _i % 2, 20 + _i % 2, 8 + _i / 2, 8 + _i / 2);
    trial *t = trial_open(s, (icmg_options){.tolerance = TIGHT, .method = ICMG_METHOD_MG});
    check_converges(t);
    check_iterations(t, MOST_ITERATIONS);
    trial_close(t);
}
END_TEST

/* Float cycles that follow each other amplify their rounding by the jump. */
START_TEST(a_patchwork_of_jumps_converges) {
    enum { NX = 150, NY = 139, PATCH = 7, PATCHES = NX / PATCH + 1 };
    sample *s = sample_box(NX, NY, 4, (icmg_walls)_i, 1);
    const double *dice = sample_noise(s, (size_t)PATCHES * PATCHES, 0, 1);
    double *a = sample_zeros(s, s->nodes);
    for (size_t n = 0; n < s->nodes; n++)
        a[n] = dice[n / NX / PATCH * PATCHES + n % NX / PATCH] > 0.5 ? 1e6 : 1;
    s->problem.a = icmg_array(a, ICMG_X | ICMG_Y);
    trial *t = trial_open(s, auto_cycles(1e-6));
    check_converges(t);
    check_iterations(t, MOST_ITERATIONS);
    trial_close(t);
}
END_TEST

/* Coarse islands all touch each other, and promoting them all would never end the hierarchy. */
START_TEST(an_archipelago_has_a_shallow_hierarchy) {
    sample *s = sample_box(300, 200, 2, ICMG_WALLS_MEAN, 4);
    sample_speckle(s, 0.02);
    trial *t = trial_open(s, auto_cycles(1e-8));
    ck_assert_uint_gt(t->summary.coasts, 900);
    ck_assert_int_le(t->summary.grids, 16);
    check_converges(t);
    check_iterations(t, 13);
    trial_restart(t, (icmg_options){.pre_sweeps = 1}); /* V(1,1) on every grid */
    check_converges(t);
    check_iterations(t, 12);
    trial_close(t);
}
END_TEST

void add_robustness_tests(TCase *topic) {
    tcase_add_loop_test(topic, cycles_converge_round_a_tiny_shore, 0, 4);
    tcase_add_loop_test(topic, a_patchwork_of_jumps_converges, 0, WALL_KINDS);
    tcase_add_test(topic, an_archipelago_has_a_shallow_hierarchy);
}
