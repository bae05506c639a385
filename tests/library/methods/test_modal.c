/* The modal method and the vertical modes. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "suites.h"
#include "trial.h"

#ifdef HAVE_FFTW
enum { HAVE_TRANSFORMS = 1 };
#else
enum { HAVE_TRANSFORMS = 0 };
#endif

enum { PERIODIC_KINDS = 4, BOX_KINDS = WALL_KINDS * PERIODIC_KINDS };

static const icmg_options MODAL = {.method = ICMG_METHOD_MODAL, .tolerance = TIGHT};

/* `kind` runs through the walls and the periodic axes, then through c = 0 and c(z). */
static sample *layered_box(size_t nx, size_t ny, size_t nz, int kind) {
    sample *s = sample_box(nx, ny, nz, (icmg_walls)(kind % WALL_KINDS), (uint64_t)kind);
    icmg_problem *p = &s->problem;
    p->periodic = kind / WALL_KINDS % PERIODIC_KINDS;
    p->dx = sample_uniform(s, 0.5, 2);
    p->dy = sample_uniform(s, 0.5, 2);
    p->dz = sample_noise(s, nz, 0.3, 3);
    p->a = sample_field(s, ICMG_Z, 0.4, 2.5);
    p->g = sample_field(s, ICMG_Z, 0.01, 3);
    if (kind / BOX_KINDS % 2) p->c = sample_field(s, ICMG_Z, 0.001, 0.1);
    if (p->walls == ICMG_WALLS_FIXED) p->wall = sample_field(s, ALL_AXES, -1, 1);
    if (p->walls == ICMG_WALLS_MEAN && p->periodic != (ICMG_X | ICMG_Y))
        p->mean = sample_noise(s, nz, -1, 1);
    return s;
}

static trial *open_circulating(sample *s, icmg_options options) {
    trial *t = trial_open(s, options);
    trial_set_random_circulations(t);
    return t;
}

START_TEST(a_box_of_any_size_and_walls_takes_one_step) {
    const size_t sizes[][3] = {{17, 12, 3}, {14, 19, 4}, {3, 3, 1}, {4, 3, 2}, {140, 5, 2}};
    const size_t *size = sizes[_i / (2 * BOX_KINDS)];
    trial *t = open_circulating(layered_box(size[0], size[1], size[2], _i), MODAL);
    check_solves(t);
    ck_assert_int_eq(t->report.method, ICMG_METHOD_MODAL);
    check_iterations(t, HAVE_TRANSFORMS ? 1 : 2);
    trial_close(t);
}
END_TEST

START_TEST(seeded_separable_problems_match_the_direct_solution) {
    sample *s = sample_random((uint64_t)_i, 0);
    icmg_problem *p = &s->problem;
    p->a = sample_field(s, _i % 3 ? sample_pick(s, ICMG_Z) : ICMG_Z, 0.4, 2.5);
    p->g = sample_field(s, ICMG_Z, 1e-3, _i % 7 ? 1 : 100);
    p->c = sample_field(s, sample_pick(s, 2) * ICMG_Z, 0.001, 0.1);
    trial *t = open_circulating(s, MODAL);
    check_solves(t);
    check_iterations(t, 2);
    trial_close(t);
}
END_TEST

/* From radii far longer than the box to far shorter than its step. */
START_TEST(the_shore_is_accurate_at_any_radius) {
    sample *s = layered_box(33, 28, 4, _i % 2 * WALL_KINDS);
    const int exponent = _i / 2 - 5;
    s->problem.g = icmg_constant(pow(100, exponent));
    s->problem.mean = NULL;
    trial *t = trial_open(s, (icmg_options){.method = ICMG_METHOD_MODAL});
    check_converges(t);
    check_iterations(t, HAVE_TRANSFORMS ? 1 : 2);
    trial_close(t);
}
END_TEST

START_TEST(modes_and_cycles_agree_on_a_box_and_round_islands) {
    sample *s = _i ? sample_sea(90, 71, 6, ICMG_WALLS_MEAN) : layered_box(65, 49, 6, 0);
    icmg_options options = {.method = ICMG_METHOD_MG, .tolerance = 1e-11};
    trial *t = open_circulating(s, options);
    check_converges(t);
    double *by_cycles = trial_vector(t);
    options.method = ICMG_METHOD_MODAL;
    trial_restart(t, options);
    check_converges(t);
    double *by_modes = trial_vector(t);
    const size_t count = t->summary.unknowns;
    ck_assert_double_le(largest_difference(by_modes, by_cycles, count),
                        1e-8 * largest_magnitude(by_cycles, count));
    free(by_cycles);
    free(by_modes);
    trial_close(t);
}
END_TEST

START_TEST(any_number_of_threads_gives_the_same_bits) {
    sample *s =
        _i < BOX_KINDS ? layered_box(200, 151, 5, _i) : sample_sea(200, 151, 5, ICMG_WALLS_MEAN);
    icmg_options options = {.method = ICMG_METHOD_MODAL, .threads = 1};
    trial *t = open_circulating(s, options);
    check_converges(t);
    double *serial = copy_of(t->u, s->points);
    for (options.threads = 2; options.threads <= 5; options.threads += 3) {
        trial_restart(t, options);
        check_converges(t);
        ck_assert(same_bits(serial, t->u, s->points * sizeof *serial));
    }
    free(serial);
    trial_close(t);
}
END_TEST

START_TEST(solvers_may_be_planned_in_several_threads_at_once) {
    int failures = 0;
#pragma omp parallel for num_threads(4) schedule(static, 1) reduction(+ : failures)
    for (size_t nx = 20; nx < 100; nx++) {
        const icmg_problem problem = {.nx = nx, .ny = 5, .nz = 2};
        icmg_solver *solver;
        failures += icmg_create(&problem, &MODAL, &solver, NULL) != ICMG_OK;
        icmg_destroy(solver);
    }
    ck_assert_int_eq(failures, 0);
}
END_TEST

static icmg_method method_of_auto(sample *s) {
    trial *t = trial_open(s, (icmg_options){0});
    check_converges(t);
    const icmg_method method = t->report.method;
    trial_close(t);
    return method;
}

START_TEST(auto_takes_modes_only_where_they_are_faster) {
    ck_assert_int_eq(method_of_auto(layered_box(65, 50, 3, 0)),
                     HAVE_TRANSFORMS ? ICMG_METHOD_MODAL : ICMG_METHOD_MG);
    ck_assert_int_eq(method_of_auto(layered_box(68, 50, 3, 0)), ICMG_METHOD_MG);
    ck_assert_int_eq(method_of_auto(layered_box(65, 50, 32, 0)), ICMG_METHOD_MG);
    ck_assert_int_eq(method_of_auto(sample_sea(65, 50, 3, ICMG_WALLS_MEAN)), ICMG_METHOD_MG);
    ck_assert_int_eq(method_of_auto(sample_with_varying_g(layered_box(65, 50, 3, 0))),
                     ICMG_METHOD_MG);
}
END_TEST

START_TEST(a_problem_that_does_not_separate_is_refused) {
    const char *reasons[] = {"g varies", "c varies", "a varies"};
    sample *s = layered_box(12, 9, 3, 0);
    icmg_field *fields[] = {&s->problem.g, &s->problem.c, &s->problem.a};
    *fields[_i] = sample_field(s, _i == 2 ? ICMG_X | ICMG_Z : ICMG_Y, 1, 2);
    icmg_solver *solver;
    icmg_error error;
    ck_assert_int_eq(icmg_create(&s->problem, &MODAL, &solver, &error), ICMG_UNSUPPORTED);
    ck_assert_ptr_null(solver);
    ck_assert(strstr(error.message, reasons[_i]) && strstr(error.message, "mg"));
    ASSERT_OK(icmg_create(&s->problem, NULL, &solver, &error), error);
    ck_assert_int_eq(icmg_get_modes(solver, NULL, NULL, &error), ICMG_UNSUPPORTED);
    ck_assert_ptr_nonnull(strstr(error.message, reasons[_i]));
    ck_assert_int_eq(icmg_get_modes(NULL, NULL, NULL, &error), ICMG_BAD_INPUT);
    icmg_destroy(solver);
    sample_destroy(s);
}
END_TEST

static void get_modes(const icmg_problem *problem, double *radii, double *modes) {
    icmg_solver *solver;
    icmg_error error;
    ASSERT_OK(icmg_create(problem, NULL, &solver, &error), error);
    ASSERT_OK(icmg_get_modes(solver, radii, modes, &error), error);
    icmg_destroy(solver);
}

START_TEST(three_layers_have_their_known_radii) {
    const double f0 = 9.375e-5, dz[] = {400, 1100, 2600}, reduced_gravity[] = {0.025, 0.0125};
    const double c[3] = {f0 * f0 / (9.81 * dz[0])};
    double g[2], radii[3];
    for (int k = 0; k < 2; k++) g[k] = f0 * f0 * (dz[k] + dz[k + 1]) / 2 / reduced_gravity[k];
    const icmg_problem problem = {
        .nx = 9, .ny = 9, .nz = 3, .dz = dz, .g = icmg_profile(g), .c = icmg_profile(c)};
    get_modes(&problem, radii, NULL);
    ck_assert_double_eq_tol(radii[0], 2142.0e3, 50);
    ck_assert_double_eq_tol(radii[1], 41.50e3, 5);
    ck_assert_double_eq_tol(radii[2], 25.57e3, 5);
}
END_TEST

START_TEST(even_levels_under_a_rigid_lid_have_cosine_modes) {
    enum { NZ = 7 };
    const double a[] = {1, 1, 4, 2, 1};
    const icmg_problem problem = {.nx = 5, .ny = 5, .nz = NZ, .a = icmg_array(a, ICMG_X)};
    double radii[NZ], modes[NZ * NZ];
    get_modes(&problem, radii, modes);
    ck_assert(isinf(radii[0]));
    for (int k = 0; k < NZ; k++) ck_assert_double_eq_tol(modes[k], 1, 1e-14);
    for (int mode = 1; mode < NZ; mode++) {
        ck_assert_double_eq_tol(radii[mode], 1 / sin(PI * mode / (2 * NZ)), 1e-12);
        for (int k = 0; k < NZ; k++)
            ck_assert_double_eq_tol(modes[mode * NZ + k], sqrt(2) * cos(PI * mode * (k + 0.5) / NZ),
                                    1e-12);
    }
}
END_TEST

void add_modal_tests(TCase *topic) {
    tcase_add_loop_test(topic, a_box_of_any_size_and_walls_takes_one_step, 0, 10 * BOX_KINDS);
    tcase_add_loop_test(topic, seeded_separable_problems_match_the_direct_solution, 400, 480);
    tcase_add_loop_test(topic, the_shore_is_accurate_at_any_radius, 0, 16);
    tcase_add_loop_test(topic, modes_and_cycles_agree_on_a_box_and_round_islands, 0, 2);
    add_long_loop_test(topic, any_number_of_threads_gives_the_same_bits, 0, BOX_KINDS + 1, 4);
    tcase_add_test(topic, solvers_may_be_planned_in_several_threads_at_once);
    tcase_add_test(topic, auto_takes_modes_only_where_they_are_faster);
    tcase_add_loop_test(topic, a_problem_that_does_not_separate_is_refused, 0, 3);
    tcase_add_test(topic, three_layers_have_their_known_radii);
    tcase_add_test(topic, even_levels_under_a_rigid_lid_have_cosine_modes);
}
