/* The operator and the preconditioner in their symmetric form. */
#include <math.h>
#include <stdlib.h>

#include "linear_system.h"
#include "mg/support/lapack.h"
#include "suites.h"

/* Index bit 0 picks the precision. */
static trial *open_symmetric(sample *s, int index) {
    return trial_open(s, (icmg_options){.symmetric = 1, .precision = (icmg_precision)(index % 2)});
}

static double preconditioner_round_off(const trial *t) {
    return t->options.precision == ICMG_PRECISION_DOUBLE ? 1e-12 : 2e-5;
}

/* (x, L y) = (L x, y), relative to the lengths of x and y in the norm of L */
static void check_on_random_vectors(const trial *t, linear_map *map, double tolerance) {
    size_t n = t->summary.unknowns;
    for (int pair = 0; pair < 4; pair++) {
        const double *x = sample_noise(t->sample, n, -1, 1), *y = sample_noise(t->sample, n, -1, 1);
        double *lx = map(t, x), *ly = map(t, y);
        ck_assert_double_gt(dot(x, lx, n), 0);
        ck_assert_double_gt(dot(y, ly, n), 0);
        double asymmetry = (dot(x, ly, n) - dot(y, lx, n)) / sqrt(dot(x, lx, n) * dot(y, ly, n));
        ck_assert_msg(fabs(asymmetry) <= tolerance, "asymmetry of %g", asymmetry);
        free(lx);
        free(ly);
    }
}

static void check_both_maps_and_close(trial *t) {
    check_on_random_vectors(t, apply_operator, 1e-13);
    check_on_random_vectors(t, apply_preconditioner, preconditioner_round_off(t));
    trial_close(t);
}

START_TEST(random_problems_are_symmetric) {
    check_both_maps_and_close(open_symmetric(sample_random((uint64_t)_i / 2, 1), _i));
}
END_TEST

/* Index bits 1 and 2 pick the periodic axes. */
START_TEST(deep_hierarchies_are_symmetric) {
    sample *s = sample_sea(131, 101, 3, (icmg_walls)(_i / 8));
    s->problem.periodic = _i / 2 % 4;
    check_both_maps_and_close(open_symmetric(s, _i));
}
END_TEST

static double *dense_matrix(const trial *t, linear_map *map) {
    size_t n = t->summary.unknowns;
    double *matrix = zeros(n * n), *unit = zeros(n);
    for (size_t column = 0; column < n; column++) {
        unit[column] = 1;
        double *image = map(t, unit);
        add_scaled(matrix + column * n, 1, image, n);
        unit[column] = 0;
        free(image);
    }
    free(unit);
    return matrix;
}

static double smallest_over_largest_eigenvalue(const trial *t, linear_map *map) {
    int n = (int)t->summary.unknowns, work_size = 64 * n, info = 0;
    double *matrix = dense_matrix(t, map), *eigenvalues = zeros((size_t)n);
    double *work = zeros((size_t)work_size);
    dsyev_("N", "U", &n, matrix, &n, eigenvalues, work, &work_size, &info, 1, 1);
    ck_assert_int_eq(info, 0);
    double ratio = eigenvalues[0] / fabs(eigenvalues[n - 1]);
    free(matrix);
    free(eigenvalues);
    free(work);
    return ratio;
}

START_TEST(all_eigenvalues_have_the_right_sign) {
    trial *t = open_symmetric(sample_sea(23, 19, 2, (icmg_walls)(_i / 2)), _i);
    ck_assert_double_gt(smallest_over_largest_eigenvalue(t, apply_operator), -1e-13);
    ck_assert_double_gt(smallest_over_largest_eigenvalue(t, apply_preconditioner), 1e-10);
    trial_close(t);
}
END_TEST

/* The two vectors differ only in the order of the coasts. */
static double *in_reference_order(const trial *t, const double *x) {
    const reference_grid *grid = &t->ref->grid;
    double *v = copy_of(x, t->ref->unknowns);
    for (size_t level = 0; level < t->ref->unknowns; level += grid->column_count)
        for (size_t coast = 0; coast < t->summary.coasts; coast++)
            v[level + t->column_of[coast]] = x[level + grid->water_count + coast];
    return v;
}

START_TEST(the_operator_is_the_negated_balance) {
    trial *t = open_symmetric(sample_random((uint64_t)_i, 1), 0);
    size_t n = t->summary.unknowns;
    const double *x = sample_noise(t->sample, n, -1, 1);
    double *ax = apply_operator(t, x), *found = in_reference_order(t, ax);
    double *v = in_reference_order(t, x), *expected = reference_apply(t->ref, v);
    ck_assert_double_le(largest_difference(found, expected, n) / largest_magnitude(expected, n),
                        1e-13);
    free(ax);
    free(found);
    free(v);
    free(expected);
    trial_close(t);
}
END_TEST

/* Powers of two scale exactly, even beyond the range of a float. */
START_TEST(the_preconditioner_takes_vectors_of_any_size) {
    trial *t = open_symmetric(sample_sea(40, 33, 3, ICMG_WALLS_MEAN), _i);
    size_t n = t->summary.unknowns;
    double *r = make_rhs(t), *z = apply_preconditioner(t, r), scale = _i / 2 ? 0x1p200 : 0x1p-200;
    for (size_t p = 0; p < n; p++) r[p] *= scale;
    double *scaled = apply_preconditioner(t, r);
    for (size_t p = 0; p < n; p++) scaled[p] /= scale;
    ck_assert_double_le(largest_difference(scaled, z, n) / largest_magnitude(z, n),
                        preconditioner_round_off(t));
    free(r);
    free(z);
    free(scaled);
    trial_close(t);
}
END_TEST

void add_linear_system_tests(TCase *topic) {
    tcase_add_loop_test(topic, random_problems_are_symmetric, 0, 48);
    tcase_add_loop_test(topic, deep_hierarchies_are_symmetric, 0, 8 * WALL_KINDS);
    tcase_add_loop_test(topic, all_eigenvalues_have_the_right_sign, 0, 2 * WALL_KINDS);
    tcase_add_loop_test(topic, the_operator_is_the_negated_balance, 0, 24);
    tcase_add_loop_test(topic, the_preconditioner_takes_vectors_of_any_size, 0, 4);
}
