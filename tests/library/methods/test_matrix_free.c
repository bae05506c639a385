/* The Krylov methods on a caller's operator: a chain of springs, with or without drift. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "suites.h"
#include "trial.h"

enum { SIZE = 40, MOST_STEPS = 20000 };

typedef struct {
    double sign, anchor, drift; /* without an anchor the constant is a null vector */
    int calls_left;             /* the callback fails when this reaches 0 */
    double least_seen;
} chain;

static int apply_chain(void *context, const double *x, double *y) {
    chain *c = context;
    for (int n = 0; n < SIZE; n++) {
        const double before = n ? x[n - 1] : x[n], after = n + 1 < SIZE ? x[n + 1] : x[n];
        y[n] = c->sign * (((2 + n) * (x[n] - after) + (1 + n) * (x[n] - before)) / SIZE +
                          c->anchor * x[n] + c->drift * (x[n] - before));
    }
    return --c->calls_left == 0;
}

static int divide_by_diagonal(void *context, const double *r, double *z) {
    const chain *c = context;
    for (int n = 0; n < SIZE; n++)
        z[n] = c->sign * r[n] / ((3.0 + 2 * n) / SIZE + c->anchor + c->drift);
    return 0;
}

static int watch(void *context, int iteration, const double *x, double residual) {
    chain *c = context;
    (void)x;
    if (!iteration || residual < c->least_seen) c->least_seen = residual;
    return 0;
}

typedef struct {
    double exact[SIZE], b[SIZE], x[SIZE], history[MOST_STEPS + 1];
    icmg_report report;
} outcome;

/* The exact solution has zero mean. `offset` makes b inconsistent. */
static outcome *solve_chain(chain *c, icmg_operator system, icmg_options options, double offset) {
    outcome *out = allocate(1, sizeof *out);
    for (int n = 0; n < SIZE; n++) {
        out->exact[n] = cos(PI * (n + 0.5) / SIZE) + cos(7 * PI * (n + 0.5) / SIZE);
        out->x[n] = n % 3;
    }
    chain copy = *c;
    apply_chain(&copy, out->exact, out->b);
    for (int n = 0; n < SIZE; n++) out->b[n] += offset;
    system.size = SIZE, system.context = c, system.apply = apply_chain, system.monitor = watch;
    if (!options.max_iterations) options.max_iterations = MOST_STEPS;
    icmg_krylov *krylov;
    icmg_error error;
    ASSERT_OK(icmg_krylov_create(&system, &options, &krylov, &error), error);
    icmg_krylov_solve(krylov, out->b, out->x, &out->report);
    memcpy(out->history, out->report.history,
           sizeof(double) * (size_t)(out->report.iterations + 1));
    icmg_krylov_destroy(krylov);
    return out;
}

static double true_residual(chain c, const outcome *out) {
    double r[SIZE];
    apply_chain(&c, out->x, r);
    add_scaled(r, -1, out->b, SIZE);
    return sqrt(dot(r, r, SIZE) / dot(out->b, out->b, SIZE));
}

static const icmg_method methods[] = {ICMG_METHOD_CG,       ICMG_METHOD_CG1,       ICMG_METHOD_CR,
                                      ICMG_METHOD_CR1,      ICMG_METHOD_ORTHOMIN,  ICMG_METHOD_GCR,
                                      ICMG_METHOD_BICGSTAB, ICMG_METHOD_RICHARDSON};

START_TEST(each_method_finds_the_exact_solution) {
    const int kind = _i / COUNT(methods), preconditioned = kind / 2 % 2,
              symmetric = _i % COUNT(methods) < 2;
    chain c = {kind % 2 ? -1 : 1, 0.05, kind / 4 && !symmetric ? 0.1 : 0, 0, 0};
    const icmg_operator system = {.precondition = preconditioned ? divide_by_diagonal : NULL};
    const icmg_options options = {.method = methods[_i % COUNT(methods)],
                                  .tolerance = 1e-12,
                                  .step = preconditioned ? 0.9 : 0.4 * c.sign};
    outcome *out = solve_chain(&c, system, options, 0);
    ASSERT_OK(out->report.error.status, out->report.error);
    ck_assert_double_le(largest_difference(out->x, out->exact, SIZE), 1e-9);
    ck_assert_double_eq_tol(out->report.residual, true_residual(c, out), 1e-14);
    free(out);
}
END_TEST

START_TEST(the_two_forms_agree_and_conjugate_residuals_never_rise) {
    chain c = {1, 0.05, _i ? 0.1 : 0, 0, 0};
    outcome *first = solve_chain(
        &c, (icmg_operator){0}, (icmg_options){.method = methods[2 * _i], .max_iterations = 20}, 0);
    outcome *second =
        solve_chain(&c, (icmg_operator){0},
                    (icmg_options){.method = methods[2 * _i + 1], .max_iterations = 20}, 0);
    for (int n = 1; n <= 20; n++) {
        ck_assert_double_eq_tol(first->history[n] / second->history[n], 1, 1e-8);
        if (_i) ck_assert_double_le(first->history[n], first->history[n - 1]);
    }
    free(first);
    free(second);
}
END_TEST

/* The second half goes on past convergence. */
START_TEST(a_singular_system_gives_the_solution_of_least_length) {
    const int endless = _i / COUNT(methods);
    double ones[SIZE];
    for (int n = 0; n < SIZE; n++) ones[n] = 1;
    chain c = {1, 0, 0, 0, 0};
    const icmg_options options = {
        .method = methods[_i % COUNT(methods)], .tolerance = endless ? 1e-300 : 1e-13, .step = 0.9};
    outcome *out =
        solve_chain(&c, (icmg_operator){.precondition = divide_by_diagonal, .null_vector = ones},
                    options, 0.25);
    ck_assert_int_ne(out->report.error.status, endless ? ICMG_DIVERGED : ICMG_NOT_CONVERGED);
    ck_assert_double_eq_tol(out->report.removed_mean, 0.25, 1e-14);
    ck_assert_double_le(largest_difference(out->x, out->exact, SIZE), 1e-10);
    free(out);
}
END_TEST

START_TEST(the_max_norm_is_of_the_scaled_residual) {
    double scale[SIZE], r[SIZE];
    for (int n = 0; n < SIZE; n++) scale[n] = 1e3 / (1 + n);
    chain c = {1, 0.05, 0, 0, 0};
    outcome *out =
        solve_chain(&c, (icmg_operator){.row_scale = scale},
                    (icmg_options){.method = methods[_i], .max_norm = 1, .tolerance = 1e-5}, 0);
    apply_chain(&c, out->x, r);
    for (int n = 0; n < SIZE; n++) r[n] = scale[n] * (r[n] - out->b[n]);
    ck_assert_double_eq_tol(out->report.residual, largest_magnitude(r, SIZE), 1e-12);
    ck_assert_double_le(out->report.residual, 1e-5);
    free(out);
}
END_TEST

START_TEST(each_failure_has_its_status_and_keeps_the_best_iterate) {
    const struct {
        chain c;
        icmg_options options;
        icmg_status status;
    } cases[] = {
        {{1, 0.05, 0, 12, 0}, {.method = ICMG_METHOD_BICGSTAB}, ICMG_CALLBACK_FAILED},
        {{1, 0.05, 0, 12, 0}, {.method = ICMG_METHOD_CR}, ICMG_CALLBACK_FAILED},
        {{1, -1.5, 0, 0, 0}, {.method = ICMG_METHOD_CG}, ICMG_BREAKDOWN},
        {{1, 0.05, 0, 0, 0}, {.method = ICMG_METHOD_RICHARDSON, .step = 0.7}, ICMG_DIVERGED},
        {{1, 0.001, 0, 0, 0},
         {.method = ICMG_METHOD_CG1, .max_iterations = 9},
         ICMG_NOT_CONVERGED}};
    chain c = cases[_i].c;
    outcome *out = solve_chain(&c, (icmg_operator){0}, cases[_i].options, 0);
    ck_assert_int_eq(out->report.error.status, cases[_i].status);
    ck_assert_double_le(true_residual(c, out), c.least_seen * (1 + 1e-9));
    ck_assert_double_eq_tol(out->report.residual, true_residual(c, out), 1e-9);
    free(out);
}
END_TEST

START_TEST(bad_operators_are_refused) {
    const double values[] = {1, 0, NAN};
    const struct {
        icmg_operator system;
        icmg_method method;
        const char *message;
    } cases[] = {
        {{.size = 3}, 0, "apply is NULL"},
        {{.size = 3, .apply = apply_chain, .weight = values}, 0, "weight[1] is 0"},
        {{.size = 3, .apply = apply_chain, .null_vector = values}, 0, "null_vector[2] is nan"},
        {{.size = 3, .apply = apply_chain}, ICMG_METHOD_MG, "use gcr"}};
    icmg_krylov *krylov;
    icmg_error error;
    ck_assert(icmg_krylov_create(&cases[_i].system, &(icmg_options){.method = cases[_i].method},
                                 &krylov, &error));
    ck_assert_msg(strstr(error.message, cases[_i].message), "%s", error.message);
    ck_assert_ptr_null(krylov);
}
END_TEST

void add_matrix_free_tests(TCase *topic) {
    tcase_add_loop_test(topic, each_method_finds_the_exact_solution, 0, 8 * COUNT(methods));
    tcase_add_loop_test(topic, the_two_forms_agree_and_conjugate_residuals_never_rise, 0, 2);
    tcase_add_loop_test(topic, a_singular_system_gives_the_solution_of_least_length, 0,
                        2 * COUNT(methods));
    tcase_add_loop_test(topic, the_max_norm_is_of_the_scaled_residual, 0, COUNT(methods) - 1);
    tcase_add_loop_test(topic, each_failure_has_its_status_and_keeps_the_best_iterate, 0, 5);
    tcase_add_loop_test(topic, bad_operators_are_refused, 0, 4);
}
