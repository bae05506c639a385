/* A caller's own Krylov methods around the library's operator and preconditioner. */
#include <stdlib.h>

#include "linear_system.h"
#include "suites.h"

typedef struct {
    double *p, *ap;
} direction;

/* Each step moves along M r, made conjugate to the `kept` directions before it. CG measures
 * against p, which minimises the energy; CR against A p, which minimises the residual. */
typedef struct {
    int minimises_residual, kept;
} krylov_method;

enum { MOST_STEPS = 40 };

static const double *measure(krylov_method method, direction d) {
    return method.minimises_residual ? d.ap : d.p;
}

static direction next_direction(const trial *t, krylov_method method, const double *r,
                                const direction *earlier, int step) {
    size_t n = t->summary.unknowns;
    direction d = {apply_preconditioner(t, r), NULL};
    d.ap = apply_operator(t, d.p);
    for (int old = step > method.kept ? step - method.kept : 0; old < step; old++) {
        const double *w = measure(method, earlier[old]);
        double beta = -dot(w, d.ap, n) / dot(w, earlier[old].ap, n);
        add_scaled(d.p, beta, earlier[old].p, n);
        add_scaled(d.ap, beta, earlier[old].ap, n);
    }
    return d;
}

static int iterate(const trial *t, krylov_method method, double *x) {
    size_t n = t->summary.unknowns;
    direction directions[MOST_STEPS];
    double *r = make_rhs(t), target = 1e-20 * dot(r, r, n);
    int steps = 0;
    for (; steps < MOST_STEPS && !(dot(r, r, n) <= target); steps++) {
        direction d = directions[steps] = next_direction(t, method, r, directions, steps);
        double alpha = dot(measure(method, d), r, n) / dot(measure(method, d), d.ap, n);
        add_scaled(x, alpha, d.p, n);
        add_scaled(r, -alpha, d.ap, n);
    }
    for (int step = 0; step < steps; step++) {
        free(directions[step].p);
        free(directions[step].ap);
    }
    free(r);
    return steps;
}

static void check_method(sample *s, int symmetric, krylov_method method) {
    trial *t = trial_open(s, (icmg_options){.symmetric = symmetric});
    trial_set_random_circulations(t);
    icmg_error error;
    double *x = zeros(t->summary.unknowns);
    ck_assert_int_le(iterate(t, method, x), MOST_ITERATIONS);
    ASSERT_OK(icmg_make_field(t->solver, x, t->u, &error), error);
    check_water_against_direct(t);
    free(x);
    trial_close(t);
}

START_TEST(conjugate_gradients) {
    check_method(sample_random((uint64_t)_i, 1), 1, (krylov_method){0, 1});
}
END_TEST

START_TEST(conjugate_residuals) {
    check_method(sample_random((uint64_t)_i, 1), 1, (krylov_method){1, 1});
}
END_TEST

START_TEST(generalised_conjugate_residuals_without_symmetry) {
    check_method(sample_random((uint64_t)_i, 0), 0, (krylov_method){1, 10});
}
END_TEST

START_TEST(any_vector_makes_a_field_with_exact_means) {
    sample *s = sample_box(21, 18, 3, ICMG_WALLS_MEAN, 1);
    s->problem.mean = sample_noise(s, 3, -5, 5);
    trial *t = trial_open(s, (icmg_options){.symmetric = _i});
    icmg_error error;
    const double *x = sample_noise(s, t->summary.unknowns, 0, 1);
    ASSERT_OK(icmg_make_field(t->solver, x, t->u, &error), error);
    const reference_grid *grid = &t->ref->grid;
    double *v = zeros(t->ref->unknowns);
    for (size_t p = 0; p < t->ref->unknowns; p++)
        v[p] = t->u[p / grid->column_count * s->nodes + grid->columns[p % grid->column_count].node];
    ck_assert_double_le(reference_mean_error(t->ref, v), 1e-12);
    ck_assert_double_eq_tol(v[1] - v[0], x[1] - x[0], 1e-13);
    free(v);
    trial_close(t);
}
END_TEST

void add_own_krylov_tests(TCase *topic) {
    tcase_add_loop_test(topic, conjugate_gradients, 400, 416);
    tcase_add_loop_test(topic, conjugate_residuals, 420, 436);
    tcase_add_loop_test(topic, generalised_conjugate_residuals_without_symmetry, 440, 456);
    tcase_add_loop_test(topic, any_vector_makes_a_field_with_exact_means, 0, 2);
}
