/* Results do not depend on the number of threads, down to the last bit. */
#include <stdlib.h>

#include "linear_system.h"
#include "suites.h"

#ifdef _OPENMP
enum { HAVE_THREADS = 1 };
#else
enum { HAVE_THREADS = 0 };
#endif

static const struct {
    size_t nx, ny;
    icmg_walls walls;
    int periodic, varying_g;
    icmg_options options;
} cases[] = {
    {200, 150, ICMG_WALLS_MEAN, 0, 0, {.method = ICMG_METHOD_AUTO}},
    {200, 150, ICMG_WALLS_MEAN, 0, 1, {.method = ICMG_METHOD_MG}},
    {200, 150, ICMG_WALLS_MEAN, ICMG_X, 0, {.method = ICMG_METHOD_CG}},
    {199, 151, ICMG_WALLS_MEAN, ICMG_X | ICMG_Y, 1, {.method = ICMG_METHOD_CR}},
    {201, 150, ICMG_WALLS_MEAN, ICMG_Y, 1, {.method = ICMG_METHOD_GCR}},
    {200, 149, ICMG_WALLS_MEAN, ICMG_Y, 0, {.precision = ICMG_PRECISION_DOUBLE}},
    {200, 150, ICMG_WALLS_FIXED, 0, 1, {.isa = ICMG_ISA_BASELINE}},
    {200, 150, ICMG_WALLS_NOFLUX, ICMG_X | ICMG_Y, 0, {.method = ICMG_METHOD_CG}},
    {1500, 21, ICMG_WALLS_NOFLUX, 0, 1, {.method = ICMG_METHOD_AUTO}},
};

static trial *open_case(int index) {
    sample *s = sample_sea(cases[index].nx, cases[index].ny, 8, cases[index].walls);
    s->problem.periodic = cases[index].periodic;
    sample_speckle(s, 0.002);
    if (cases[index].varying_g) sample_with_varying_g(s);
    trial *t = trial_open(s, cases[index].options);
    trial_set_random_circulations(t);
    return t;
}

enum { FIELD, HISTORY, COASTS, RHS, PRODUCT, CORRECTION, RESULT_KINDS };

typedef struct {
    double *values;
    size_t count;
} result;

static void collect(trial *t, int threads, result results[RESULT_KINDS]) {
    icmg_options options = t->options;
    options.threads = threads;
    trial_restart(t, options);
    check_converges(t);
    size_t n = t->summary.unknowns, steps = (size_t)t->report.iterations + 1;
    results[FIELD] = (result){copy_of(t->u, t->sample->points), t->sample->points};
    results[HISTORY] = (result){copy_of(t->report.history, steps), steps};
    results[COASTS] = (result){trial_vector(t), n};
    results[RHS] = (result){make_rhs(t), n};
    results[PRODUCT] = (result){apply_operator(t, results[RHS].values), n};
    results[CORRECTION] = (result){apply_preconditioner(t, results[RHS].values), n};
}

static void compare_with(trial *t, int threads, const result expected[RESULT_KINDS]) {
    result found[RESULT_KINDS];
    collect(t, threads, found);
    ck_assert_int_eq(t->summary.threads, HAVE_THREADS ? threads : 1);
    for (int kind = 0; kind < RESULT_KINDS; kind++) {
        ck_assert_uint_eq(found[kind].count, expected[kind].count);
        size_t bytes = found[kind].count * sizeof(double);
        ck_assert_msg(same_bits(found[kind].values, expected[kind].values, bytes),
                      "result %d differs on %d threads", kind, threads);
        free(found[kind].values);
    }
}

START_TEST(one_two_and_five_threads_give_the_same_bits) {
    trial *t = open_case(_i);
    result serial[RESULT_KINDS];
    collect(t, 1, serial);
    compare_with(t, 2, serial);
    compare_with(t, 5, serial);
    for (int kind = 0; kind < RESULT_KINDS; kind++) free(serial[kind].values);
    trial_close(t);
}
END_TEST

START_TEST(solvers_in_different_threads_do_not_disturb_each_other) {
    trial *pair[] = {open_case(0), open_case(1)};
    icmg_status status[2];
#pragma omp parallel for num_threads(2)
    for (int n = 0; n < 2; n++) status[n] = trial_solve(pair[n]);
    for (int n = 0; n < 2; n++) {
        trial *t = pair[n];
        ASSERT_OK(status[n], t->report.error);
        double *together = copy_of(t->u, t->sample->points);
        trial_clear_guess(t);
        check_converges(t);
        ck_assert(same_bits(together, t->u, t->sample->points * sizeof *together));
        free(together);
        trial_close(t);
    }
}
END_TEST

void add_threads_tests(TCase *topic) {
    if (!HAVE_THREADS) skip_test("several threads", "needs OpenMP");
    tcase_add_loop_test(topic, one_two_and_five_threads_give_the_same_bits, 0, COUNT(cases));
    tcase_add_test(topic, solvers_in_different_threads_do_not_disturb_each_other);
}
