/* The leptic expansion, its hybrid and incomplete Cholesky, against exact discrete modes. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "suites.h"
#include "support.h"

enum { NX = 20, NY = 13, NZ = 6, CELLS = NX * NY * NZ };

static const icmg_method METHODS[] = {ICMG_METHOD_LEPTIC, ICMG_METHOD_HYBRID, ICMG_METHOD_ICHOL};
static const double THIN = 0.2, THICK = 3;

typedef struct {
    icmg_general_problem problem;
    icmg_options options;
    icmg_report report;
    double rhs[CELLS], exact[CELLS], phi[CELLS], history[8];
} thin_trial;

static thin_trial box_of_depth(double depth, icmg_method method) {
    return (thin_trial){.problem = {.nx = NX, .ny = NY, .nz = NZ, .dz = depth / NZ},
                        .options = {.method = method, .tolerance = 1e-11, .max_iterations = 300}};
}

static double eigenvalue(int half_waves, int count, double step) {
    return pow(2 * sin(PI * half_waves / (2 * count)) / step, 2);
}

/* Adds an eigenvector of L to the solution. It is a sine in x between Dirichlet faces. */
static void add_mode(thin_trial *run, int p, int q, int m) {
    const double phase = run->problem.faces[0][0].kind == ICMG_DIRICHLET ? PI / 2 : 0;
    const double decay = eigenvalue(p, NX, 1) + eigenvalue(q, NY, 1) +
                         eigenvalue(m, NZ, run->problem.dz) + run->problem.helmholtz.constant;
    for (int n = 0; n < CELLS; n++) {
        const int i = n % NX, j = n / NX % NY, k = n / (NX * NY);
        const double value = cos(PI * p * (i + 0.5) / NX - phase) * cos(PI * q * (j + 0.5) / NY) *
                             cos(PI * m * (k + 0.5) / NZ);
        run->exact[n] += value;
        run->rhs[n] -= decay * value;
    }
}

static void add_three_modes(thin_trial *run) {
    add_mode(run, 2, 1, 0);
    add_mode(run, 18, 11, 1);
    add_mode(run, 4, 0, 3);
}

static icmg_status solve(thin_trial *run) {
    icmg_general *solver;
    icmg_status status =
        icmg_general_create(&run->problem, &run->options, &solver, &run->report.error);
    if (status) return status;
    status = icmg_general_solve(solver, run->rhs, run->phi, &run->report);
    for (int n = 0; run->report.history && n <= run->report.iterations && n < COUNT(run->history);
         n++)
        run->history[n] = run->report.history[n];
    icmg_general_destroy(solver);
    return status;
}

static void expect_exact(thin_trial *run) {
    ck_assert_msg(solve(run) == ICMG_OK, "%s", run->report.error.message);
    ck_assert_double_le(largest_difference(run->phi, run->exact, CELLS), 1e-6);
}

static void apply(const thin_trial *run, const double *phi, double *result) {
    icmg_general *solver;
    ck_assert_int_eq(icmg_general_create(&run->problem, NULL, &solver, NULL), ICMG_OK);
    ck_assert_int_eq(icmg_general_apply(solver, phi, result, NULL), ICMG_OK);
    icmg_general_destroy(solver);
}

START_TEST(each_method_finds_the_modes_under_each_side_condition) {
    const size_t kinds[] = {ICMG_NEUMANN, ICMG_DIRICHLET, ICMG_PERIODIC};
    for (int n = 0; n < 2 * COUNT(kinds); n++) {
        thin_trial run = box_of_depth(THIN, METHODS[_i]);
        run.problem.faces[0][0].kind = run.problem.faces[0][1].kind = kinds[n / 2];
        run.problem.helmholtz = icmg_constant(0.5 * (n % 2));
        add_three_modes(&run);
        expect_exact(&run);
        ck_assert_int_eq(run.report.method, METHODS[_i]);
    }
}
END_TEST

START_TEST(a_vertical_stage_leaves_k_squared_over_m_squared) {
    thin_trial run = box_of_depth(1, ICMG_METHOD_LEPTIC);
    add_mode(&run, 15, 4, 1);
    expect_exact(&run);
    const double factor =
        (eigenvalue(15, NX, 1) + eigenvalue(4, NY, 1)) / eigenvalue(1, NZ, run.problem.dz);
    for (int n = 0; n < COUNT(run.history); n++)
        ck_assert_double_eq_tol(run.history[n], pow(factor, n), 1e-12);
}
END_TEST

START_TEST(one_horizontal_stage_solves_a_flat_mode) {
    thin_trial run = box_of_depth(THICK, ICMG_METHOD_LEPTIC);
    add_mode(&run, 3, 5, 0);
    expect_exact(&run);
    ck_assert_int_eq(run.report.iterations, 1);
}
END_TEST

static thin_trial skewed_box(icmg_method method) {
    thin_trial run = box_of_depth(THIN, method);
    static const double profile[NZ] = {1, 1.2, 1.5, 2, 1.7, 1.1};
    run.problem.tensor[0][0] = run.problem.tensor[2][2] = icmg_profile(profile);
    run.problem.tensor[0][1] = icmg_constant(0.3);
    run.problem.tensor[0][2] = icmg_constant(0.2);
    add_three_modes(&run);
    apply(&run, run.exact, run.rhs);
    return run;
}

START_TEST(cross_terms_are_solved_alike_on_any_threads) {
    thin_trial one = skewed_box(METHODS[_i]), three = one;
    one.options.threads = 1;
    three.options.threads = 3;
    expect_exact(&one);
    expect_exact(&three);
    ck_assert(same_bits(one.phi, three.phi, sizeof one.phi));
}
END_TEST

START_TEST(an_unbalanced_mean_is_removed_and_reported) {
    thin_trial run = box_of_depth(THIN, METHODS[_i]);
    add_three_modes(&run);
    for (int n = 0; n < CELLS; n++) {
        run.rhs[n] += 7;
        run.phi[n] = 3;
    }
    expect_exact(&run);
    ck_assert_double_eq_tol(run.report.removed_mean, 7, 1e-9);
}
END_TEST

START_TEST(a_diverging_expansion_keeps_its_best_iterate) {
    thin_trial run = box_of_depth(THICK, ICMG_METHOD_LEPTIC);
    add_three_modes(&run);
    ck_assert_int_eq(solve(&run), ICMG_EXPANSION_DIVERGED);
    ck_assert_ptr_nonnull(strstr(run.report.error.message, "not thin enough"));
    double residual[CELLS];
    apply(&run, run.phi, residual);
    add_scaled(residual, -1, run.rhs, CELLS);
    const double relative = sqrt(dot(residual, residual, CELLS) / dot(run.rhs, run.rhs, CELLS));
    ck_assert_double_eq_tol(run.report.residual, relative, 1e-12);
    for (int n = 0; n <= run.report.iterations && n < COUNT(run.history); n++)
        ck_assert_double_le(run.report.residual, run.history[n]);
}
END_TEST

START_TEST(the_hybrid_converges_where_the_expansion_cannot) {
    thin_trial run = box_of_depth(THICK * pow(4, _i), ICMG_METHOD_HYBRID);
    add_three_modes(&run);
    expect_exact(&run);
}
END_TEST

START_TEST(round_off_is_a_stall_and_no_divergence) {
    thin_trial run = skewed_box(METHODS[_i]);
    run.options.tolerance = 1e-30;
    ck_assert_int_eq(solve(&run), ICMG_STALLED);
    ck_assert_double_le(run.report.residual, 1e-12);
}
END_TEST

START_TEST(the_limit_on_iterations_holds) {
    for (int limit = 1; limit < 8; limit++) {
        thin_trial run = box_of_depth(1, METHODS[_i]);
        add_three_modes(&run);
        run.options.max_iterations = limit;
        ck_assert_int_eq(solve(&run), ICMG_NOT_CONVERGED);
        ck_assert_int_eq(run.report.iterations, limit);
    }
}
END_TEST

START_TEST(auto_follows_the_leptic_ratio) {
    thin_trial run = box_of_depth(_i ? THIN : THICK, ICMG_METHOD_AUTO);
    add_three_modes(&run);
    expect_exact(&run);
    ck_assert_int_eq(run.report.method == ICMG_METHOD_LEPTIC, _i);
}
END_TEST

START_TEST(refusals_name_their_cause) {
    thin_trial run = box_of_depth(THIN, ICMG_METHOD_LEPTIC);
    run.problem.faces[2][1].kind = ICMG_DIRICHLET;
    ck_assert_int_eq(solve(&run), ICMG_UNSUPPORTED);
    ck_assert_ptr_nonnull(strstr(run.report.error.message, "top or bottom"));
    run.problem.drift[0] = icmg_constant(0.1);
    ck_assert_int_eq(solve(&run), ICMG_UNSUPPORTED);
    ck_assert_ptr_nonnull(strstr(run.report.error.message, "first-order"));
}
END_TEST

void add_thin_tests(TCase *topic) {
    const int methods = COUNT(METHODS);
    tcase_add_loop_test(topic, each_method_finds_the_modes_under_each_side_condition, 0, methods);
    tcase_add_test(topic, a_vertical_stage_leaves_k_squared_over_m_squared);
    tcase_add_test(topic, one_horizontal_stage_solves_a_flat_mode);
    tcase_add_loop_test(topic, cross_terms_are_solved_alike_on_any_threads, 0, methods);
    tcase_add_loop_test(topic, an_unbalanced_mean_is_removed_and_reported, 0, methods);
    tcase_add_test(topic, a_diverging_expansion_keeps_its_best_iterate);
    tcase_add_loop_test(topic, the_hybrid_converges_where_the_expansion_cannot, 0, 3);
    tcase_add_loop_test(topic, round_off_is_a_stall_and_no_divergence, 0, 2);
    tcase_add_loop_test(topic, the_limit_on_iterations_holds, 0, methods);
    tcase_add_loop_test(topic, auto_follows_the_leptic_ratio, 0, 2);
    tcase_add_test(topic, refusals_name_their_cause);
}
