/* The profile counts bytes exactly and changes no result. */
#include <stdlib.h>
#include <string.h>

#include "suites.h"
#include "trial.h"

START_TEST(one_cycle_moves_the_bytes_of_its_arrays) {
    enum { N = 64, NZ = 8 };
    icmg_options options = {.method = ICMG_METHOD_MG, .max_iterations = 1, .zero_guess = 1};
    trial *t = trial_open(sample_box(N + 1, N + 1, NZ, ICMG_WALLS_FIXED, 1), options);
    icmg_timing timing;
    trial_solve(t);
    ck_assert(!icmg_get_timing(t->solver, 0, &timing));
    double *plain = copy_of(t->u, t->sample->points);

    options.profile = 1;
    trial_restart(t, options);
    trial_solve(t);
    trial_solve(t);
    ck_assert(same_bits(plain, t->u, sizeof *plain * t->sample->points));
    double updated = 0;
    size_t deepest = 0;
    for (size_t n = 0; icmg_get_timing(t->solver, n, &timing); n++) {
        ck_assert_uint_eq(timing.nx, (N >> timing.grid) + 1);
        if (!strcmp(timing.operation, "double update")) updated += timing.bytes;
        deepest = timing.grid;
    }
    /* The last solve alone: it writes u, in the pass that made the float correction. */
    ck_assert_double_eq(updated, NZ * (N - 1) * sizeof(double) * (N - 1));
    ck_assert_uint_ge(deepest, 2);
    free(plain);
    trial_close(t);
}
END_TEST

void add_profile_tests(TCase *topic) {
    tcase_add_test(topic, one_cycle_moves_the_bytes_of_its_arrays);
}
