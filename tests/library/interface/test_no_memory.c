/* Every allocation fails in turn. The library must say so or converge without it, and the
 * sanitizers see any leak. */
#include <stdlib.h>

#include "failing_calloc.h"
#include "suites.h"
#include "trial.h"

static const struct {
    icmg_walls walls;
    int island, volumes;
    icmg_options options;
} cases[] = {
    {ICMG_WALLS_MEAN, 1, 1, {.method = ICMG_METHOD_GCR, .profile = 1}},
    {ICMG_WALLS_MEAN, 1, 0, {.method = ICMG_METHOD_CG, .leptic_coarse_solver = 1}},
    {ICMG_WALLS_FIXED, 0, 1, {.smoother = ICMG_SMOOTHER_RBSOR, .boundary_sweeps = 2}},
    {ICMG_WALLS_MEAN, 0, 0, {.method = ICMG_METHOD_MODAL}},
    {ICMG_WALLS_MEAN, 1, 0, {.method = ICMG_METHOD_MODAL}},
    {ICMG_WALLS_NOFLUX, 0, 1, {.method = ICMG_METHOD_HYBRID}},
    {ICMG_WALLS_NOFLUX, 1, 1, {.method = ICMG_METHOD_POISSON_CG}},
    {ICMG_WALLS_MEAN, 1, 1, {.method = ICMG_METHOD_SWEEP}},
    {ICMG_WALLS_MEAN, 1, 0, {.method = ICMG_METHOD_BIR}},
};

START_TEST(a_failed_allocation_is_reported) {
    sample *s = sample_box(13, 9, 2, cases[_i].walls, 1);
    s->problem.a = sample_field(s, cases[_i].volumes ? ALL_AXES : 0, 1, 2);
    s->problem.g = sample_field(s, cases[_i].volumes ? ALL_AXES : ICMG_Z, 20, 30);
    if (cases[_i].island) sample_add_land(s, 6, 6, 4, 4);
    double *u = sample_zeros(s, s->points);
    icmg_options options = cases[_i].options;
    options.threads = options.zero_guess = 1;
    long failures = 0;
    for (long left = 0; !left; failures++) {
        icmg_solver *solver;
        calls_until_failure = failures + 1;
        icmg_status status = icmg_create(&s->problem, &options, &solver, NULL);
        if (!status) status = icmg_solve(solver, s->f, u, NULL);
        left = calls_until_failure;
        calls_until_failure = 0;
        icmg_destroy(solver);
        if (status != ICMG_OK && (left || status != ICMG_NO_MEMORY))
            ck_abort_msg("allocation %ld: %s", failures + 1, icmg_status_name(status));
    }
    ck_assert_int_gt(failures, 100);
    sample_destroy(s);
}
END_TEST

/* New values in the same grids; grids that stop being thin; a new a; modes; and parted levels. */
START_TEST(a_failed_update_changes_nothing) {
    sample *s = sample_box(25, 19, 2, _i == 4 ? ICMG_WALLS_NOFLUX : ICMG_WALLS_MEAN, 1);
    sample_add_land(s, 6, 6, 4, 4);
    s->problem.g = icmg_constant(1e4);
    s->problem.top_data = sample_field(s, ICMG_X, 1, 2);
    if (_i == 4) s->problem.cell_dz = sample_noise(s, s->points, 1, 2);
    const icmg_changes changes[] = {{.g = icmg_constant(2e4)},
                                    {.g = icmg_constant(1e-3)},
                                    {.a = sample_field(s, ALL_AXES, 1, 2)},
                                    {.c = icmg_constant(1)},
                                    {.g = icmg_constant(0)}};
    const icmg_options options = {.method = _i == 3 ? ICMG_METHOD_MODAL : ICMG_METHOD_AUTO,
                                  .tolerance = 1e-2,
                                  .threads = 1,
                                  .zero_guess = 1};
    trial *t = trial_open(s, options);
    check_converges(t);
    double *before = copy_of(t->u, s->points);
    for (long call = 1;; call++) {
        calls_until_failure = call;
        const icmg_status status = icmg_update(t->solver, &changes[_i], NULL);
        const long left = calls_until_failure;
        calls_until_failure = 0;
        ck_assert_int_eq(status, left ? ICMG_OK : ICMG_NO_MEMORY);
        ck_assert_int_eq(icmg_solve(t->solver, s->f, t->u, NULL), ICMG_OK);
        ck_assert_int_eq(same_bits(before, t->u, s->points * sizeof *before), !left);
        if (left) break;
    }
    free(before);
    trial_close(t);
}
END_TEST

void add_no_memory_tests(TCase *topic) {
    tcase_add_loop_test(topic, a_failed_allocation_is_reported, 0, COUNT(cases));
    tcase_add_loop_test(topic, a_failed_update_changes_nothing, 0, 5);
}
