/* Seeded random problems against the direct solution. The loop index is the seed. */
#include <stdlib.h>

#include "suites.h"
#include "trial.h"

static trial *open_random(int seed, int symmetric, double tolerance) {
    sample *s = sample_random((uint64_t)seed, symmetric);
    trial *t = trial_open(s, auto_cycles(tolerance));
    if (seed % 3) trial_set_random_circulations(t);
    return t;
}

/* Whether the coefficient differs between two water nodes of a level, or two levels of a node. */
static int varies(const trial *t, icmg_field field, size_t levels, int with_depth) {
    const reference_grid *grid = &t->ref->grid;
    const icmg_problem *p = &t->sample->problem;
    for (size_t k = 0; k < levels; k++)
        for (size_t column = 0; column < grid->water_count; column++)
            if (field_at(p, field, 0, grid->columns[column].node, k) !=
                field_at(p, field, 0, grid->columns[with_depth ? column : 0].node,
                         with_depth ? 0 : k))
                return 1;
    return 0;
}

static int is_separable(const trial *t) {
    const icmg_problem *p = &t->sample->problem;
    return !varies(t, p->g, p->nz - 1, 0) && !varies(t, p->c, p->nz, 0) &&
           !(varies(t, p->a, p->nz, 0) && varies(t, p->a, p->nz, 1));
}

/* A method that does not apply must be refused. */
static int applies(const trial *t, int method) {
    if (method == ICMG_METHOD_CG || method == ICMG_METHOD_CG1
            ? t->summary.symmetric
            : method != ICMG_METHOD_MODAL || is_separable(t))
        return 1;
    const icmg_options options = {.method = (icmg_method)method};
    icmg_solver *solver;
    ck_assert_int_eq(icmg_create(&t->sample->problem, &options, &solver, NULL), ICMG_UNSUPPORTED);
    return 0;
}

/* The processor is asked, not the library, so no refusal can pass for a missing instruction. */
static icmg_isa widest_isa(void) {
#ifdef HAVE_X86_KERNELS
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512dq"))
        return ICMG_ISA_AVX512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return ICMG_ISA_AVX2;
#endif
    return ICMG_ISA_BASELINE;
}

static void check_every_kernel(trial *t, icmg_method method) {
    icmg_options options = {.tolerance = TIGHT, .method = method};
    for (options.isa = ICMG_ISA_BASELINE; options.isa <= widest_isa(); options.isa++)
        for (int precision = 0; precision <= ICMG_PRECISION_DOUBLE; precision++) {
            options.precision = (icmg_precision)precision;
            trial_restart(t, options);
            ck_assert_int_eq(t->summary.isa, options.isa);
            check_solves(t);
            if (method != ICMG_METHOD_AUTO) ck_assert_int_eq(t->report.method, method);
        }
}

START_TEST(the_default_method_converges_fast) {
    trial *t = open_random(_i, 0, TIGHT);
    check_solves_fast(t);
    trial_close(t);
}
END_TEST

/* What lets other tests speak of the default when they use auto_cycles. */
START_TEST(auto_cycles_are_the_default_cycles) {
    sample *s = sample_with_varying_g(sample_sea(130, 90, 4, (icmg_walls)(_i % WALL_KINDS)));
    if (_i >= WALL_KINDS) s->problem.dx = s->problem.dy = 100; /* thin */
    trial *t = trial_open(s, (icmg_options){0});
    ck_assert_int_eq(t->summary.isa, widest_isa());
    check_converges(t);
    double *by_default = copy_of(t->u, s->points);
    trial_restart(t, auto_cycles(0));
    check_converges(t);
    ck_assert(same_bits(t->u, by_default, s->points * sizeof *by_default));
    free(by_default);
    trial_close(t);
}
END_TEST

START_TEST(every_method_precision_and_instruction_set_agrees) {
    int symmetric = _i / 4 % 2;
    trial *t = open_random(_i, symmetric, TIGHT);
    ck_assert(t->summary.symmetric || !symmetric);
    for (int method = 0; method < METHOD_COUNT; method++)
        if (applies(t, method)) check_every_kernel(t, (icmg_method)method);
    trial_close(t);
}
END_TEST

START_TEST(means_hold_at_a_loose_tolerance) {
    trial *t = open_random(_i, _i / 4 % 2, 1e-2);
    for (int method = 0; method < METHOD_COUNT; method++) {
        if (!applies(t, method)) continue;
        trial_restart(t, (icmg_options){.tolerance = 1e-2, .method = (icmg_method)method});
        check_converges(t);
    }
    trial_close(t);
}
END_TEST

void add_random_tests(TCase *topic) {
    if (widest_isa() < ICMG_ISA_AVX2) skip_test("the avx2 kernels", "not for this processor");
    if (widest_isa() < ICMG_ISA_AVX512) skip_test("the avx512 kernels", "not for this processor");
    tcase_add_loop_test(topic, auto_cycles_are_the_default_cycles, 0, 2 * WALL_KINDS);
    tcase_add_loop_test(topic, the_default_method_converges_fast, 0, 120);
    tcase_add_loop_test(topic, every_method_precision_and_instruction_set_agrees, 200, 248);
    tcase_add_loop_test(topic, means_hold_at_a_loose_tolerance, 300, 324);
}
