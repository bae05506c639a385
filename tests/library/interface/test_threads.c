/* Results do not depend on the number of threads, down to the last bit. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#define _GNU_SOURCE /* for feenableexcept */
#include <fenv.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "icmg_plugs.h"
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

/* ---- A host built with -ffpe-trap=invalid,zero,overflow ---- */

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };

static void check_every_thread_traps(void) {
    int without = 0;
#pragma omp parallel num_threads(2) reduction(+ : without)
    without += fegetexcept() != TRAPS;
    ck_assert_int_eq(without, 0);
}

static void start_trapping(bool team_is_running) {
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(TRAPS);
    if (team_is_running) check_every_thread_traps();
}

START_TEST(a_host_that_traps_lives_and_keeps_its_traps) {
    const bool box = _i % 2;
    sample *s = box ? sample_box(130, 129, 3, ICMG_WALLS_NOFLUX, 1)
                    : sample_sea(130, 129, 3, ICMG_WALLS_MEAN);
    sample_spoil_land(s);
    double *u = sample_zeros(s, s->points), *b = sample_zeros(s, s->points),
           *x = sample_zeros(s, s->points);
    const icmg_options options = {.threads = 2};
    icmg_solver *solver;
    icmg_report report;
    start_trapping(_i / 2);
    ck_assert_int_eq(icmg_create(&s->problem, &(icmg_options){.tolerance = NAN}, &solver, NULL),
                     ICMG_BAD_INPUT);
    ASSERT_OK(icmg_create(&s->problem, &options, &solver, &report.error), report.error);
    ASSERT_OK(icmg_solve(solver, s->f, u, &report), report.error);
    ck_assert(!icmg_make_rhs(solver, s->f, b, NULL) && !icmg_precondition(solver, b, x, NULL) &&
              !icmg_apply(solver, x, b, NULL) && !icmg_make_field(solver, x, u, NULL));
    ck_assert_int_eq(icmg_update(solver, &(icmg_changes){.c = icmg_constant(NAN)}, NULL),
                     ICMG_BAD_INPUT);
    ck_assert_int_eq(icmg_update(solver, &(icmg_changes){.g = icmg_constant(2)}, NULL), ICMG_OK);
    if (box) ck_assert_int_eq(icmg_get_modes(solver, x, NULL, NULL), ICMG_OK);
    for (size_t n = 0; n < s->points; n++) b[n] = n % 2 ? INFINITY : -INFINITY;
    ck_assert_int_eq(icmg_solve(solver, b, u, NULL), ICMG_BAD_INPUT);
    icmg_destroy(solver);
    ck_assert_int_eq(fetestexcept(TRAPS), 0);
    check_every_thread_traps();
    sample_destroy(s);
}
END_TEST

static int watch(void *calls, int iteration, const double *x, double residual) {
    (void)iteration, (void)x, (void)residual;
    ++*(int *)calls;
    check_every_thread_traps();
    return 0;
}

static int give_infinity(void *calls, const double *in, double *out) {
    out[0] = INFINITY;
    return watch(calls, 0, in, 0);
}

static void leave_unsmoothed(void *calls, const icmg_sweep *sweep) {
    (void)sweep;
    watch(calls, 0, NULL, 0);
}

START_TEST(callbacks_run_with_the_hosts_traps) {
    sample *s = sample_box(65, 65, 2, ICMG_WALLS_FIXED, 1);
    double *u = sample_zeros(s, s->points);
    int calls[3] = {0};
    const icmg_options options = {.threads = 2, .max_iterations = 2, .zero_guess = 1};
    const icmg_plugs plugs = {.smooth = leave_unsmoothed, .context = &calls[0]};
    const icmg_operator system = {
        .size = 1, .context = &calls[1], .apply = give_infinity, .monitor = watch};
    const icmg_general_problem box = {
        .nx = 65, .ny = 65, .nz = 2, .monitor = watch, .context = &calls[2]};
    icmg_solver *solver;
    icmg_krylov *krylov;
    icmg_general *general;
    start_trapping(true);
    ck_assert_int_eq(icmg_create_with_plugs(&s->problem, &options, &plugs, NULL, &solver, NULL),
                     ICMG_OK);
    ck_assert_int_eq(icmg_krylov_create(&system, &options, &krylov, NULL), ICMG_OK);
    ck_assert_int_eq(icmg_general_create(&box, &options, &general, NULL), ICMG_OK);
    icmg_solve(solver, s->f, u, NULL);
    ck_assert_int_ne(icmg_krylov_solve(krylov, s->f, u, NULL), ICMG_OK);
    icmg_general_solve(general, s->f, u, NULL);
    ck_assert(calls[0] && calls[1] && calls[2]);
    icmg_general_destroy(general);
    icmg_krylov_destroy(krylov);
    icmg_destroy(solver);
    sample_destroy(s);
}
END_TEST

static void add_trap_tests(TCase *topic) {
    if (feenableexcept(TRAPS) < 0) {
        skip_test("floating-point traps", "not for this processor");
        return;
    }
    fedisableexcept(TRAPS);
    tcase_add_loop_test(topic, a_host_that_traps_lives_and_keeps_its_traps, 0, 4);
    tcase_add_test(topic, callbacks_run_with_the_hosts_traps);
}

void add_threads_tests(TCase *topic) {
    add_trap_tests(topic);
    if (!HAVE_THREADS) skip_test("several threads", "needs OpenMP");
    tcase_add_loop_test(topic, one_two_and_five_threads_give_the_same_bits, 0, COUNT(cases));
    tcase_add_test(topic, solvers_in_different_threads_do_not_disturb_each_other);
}
