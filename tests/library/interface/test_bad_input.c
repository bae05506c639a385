/* Bad input gives an error that names the field, the place and the value. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "refusal.h"
#include "suites.h"
#include "trial.h"

enum { NX = 9, NY = 8, NZ = 4, BAD_I = 3, BAD_J = 4, BAD_K = 1 };

typedef struct {
    double value;
    const char *text;
} bad_value;

/* The first three are bad anywhere, the fourth in a, g, c and dz, and the last in a, g and dz. */
static const bad_value bad_values[] = {
    {NAN, "nan"}, {INFINITY, "inf"}, {-INFINITY, "-inf"}, {-2.5, "-2.5"}, {0, "0"}};
enum { NOT_FINITE = 3, NEGATIVE = 4, NOT_POSITIVE = 5 };

/* By shape. */
static const char *const places[] = {NULL,       "i=3",      "j=4",           "i=3, j=4", "k=1",
                                     "i=3, k=1", "j=4, k=1", "i=3, j=4, k=1", NULL};

static void check_message(const icmg_error *error, const char *field, size_t shape,
                          const char *value) {
    ck_assert_int_eq(error->status, ICMG_BAD_INPUT);
    check_mentions(error, field);
    check_mentions(error, value);
    if (places[shape]) check_mentions(error, places[shape]);
    const char *axes[] = {"i=", "j=", "k="};
    for (size_t axis = 0; axis < 3; axis++)
        ck_assert_msg(shape >> axis & 1 || !strstr(error->message, axes[axis]),
                      "\"%s\" names an axis that %s lacks", error->message, field);
}

static void check_refused(icmg_problem problem, const char *field, size_t shape,
                          const char *value) {
    icmg_error error = refusal(&problem, NULL);
    check_message(&error, field, shape, value);
}

static sample *small_box(icmg_walls walls) { return sample_box(NX, NY, NZ, walls, 1); }

/* Good values, but for one at the bad place. */
static icmg_field spoiled_field(sample *s, size_t shape, double value) {
    if (shape == ICMG_CONSTANT) return icmg_constant(value);
    double *values = sample_noise(s, s->points, 1, 2);
    size_t index = shape & ICMG_Z ? BAD_K : 0;
    if (shape & ICMG_Y) index = index * NY + BAD_J;
    if (shape & ICMG_X) index = index * NX + BAD_I;
    values[index] = value;
    return icmg_array(values, shape);
}

static void check_field_of_shape(sample *s, icmg_field *field, const char *name, size_t shape,
                                 int bad_count) {
    for (int n = 0; n < bad_count; n++) {
        *field = spoiled_field(s, shape, bad_values[n].value);
        check_refused(s->problem, name, shape, bad_values[n].text);
    }
    *field = (icmg_field){0};
}

START_TEST(bad_coefficients_of_every_shape) {
    sample *s = small_box(ICMG_WALLS_MEAN);
    check_field_of_shape(s, &s->problem.a, "a", (size_t)_i, NOT_POSITIVE);
    check_field_of_shape(s, &s->problem.g, "g", (size_t)_i,
                         _i == ICMG_CONSTANT ? NEGATIVE : NOT_POSITIVE);
    check_field_of_shape(s, &s->problem.c, "c", (size_t)_i, NEGATIVE);
    sample_destroy(s);
}
END_TEST

START_TEST(bad_wall_values_beside_water) {
    sample *s = small_box(ICMG_WALLS_FIXED);
    sample_add_land(s, BAD_I, BAD_I, BAD_J, BAD_J);
    check_field_of_shape(s, &s->problem.wall, "wall", (size_t)_i, NOT_FINITE);
    sample_destroy(s);
}
END_TEST

static void check_array(sample *s, const double **array, const char *name, size_t axis,
                        int bad_count) {
    for (int n = 0; n < bad_count; n++) {
        *array = spoiled_field(s, axis, bad_values[n].value).values;
        check_refused(s->problem, name, axis, bad_values[n].text);
    }
    *array = NULL;
}

START_TEST(bad_thicknesses_and_means) {
    sample *s = small_box(ICMG_WALLS_MEAN);
    check_array(s, &s->problem.dz, "dz", ICMG_Z, NOT_POSITIVE);
    check_array(s, &s->problem.mean, "mean", ICMG_Z, NOT_FINITE);
    sample_destroy(s);
}
END_TEST

START_TEST(unordered_coordinates) {
    const bad_value misplaced[] = {{NAN, "nan"}, {INFINITY, "inf"}, {-7, "-7"}, {2.5, "2.5"}};
    double x[NX] = {0, 1, 2.5, misplaced[_i].value, 4, 5, 6, 7, 8};
    double y[NY] = {0, 1, 2, 2.5, misplaced[_i].value, 5, 6, 7};
    check_refused((icmg_problem){NX, NY, NZ, .x = x}, "x", ICMG_X, misplaced[_i].text);
    check_refused((icmg_problem){NX, NY, NZ, .y = y}, "y", ICMG_Y, misplaced[_i].text);
}
END_TEST

START_TEST(bad_steps_and_radius) {
    bad_value bad = bad_values[_i];
    check_refused((icmg_problem){NX, NY, NZ, .dx = bad.value}, "dx", 0, bad.text);
    check_refused((icmg_problem){NX, NY, NZ, .dy = bad.value}, "dy", 0, bad.text);
    check_refused((icmg_problem){NX, NY, NZ, .radius = bad.value}, "radius", 0, bad.text);
}
END_TEST

START_TEST(latitudes_beyond_the_pole) {
    const double y[] = {60, 70, 80, 85, 95};
    check_refused((icmg_problem){NX, COUNT(y), NZ, .y = y, .radius = 1}, "y", ICMG_Y, "95");
}
END_TEST

START_TEST(no_water) {
    sample *s = small_box(ICMG_WALLS_MEAN);
    size_t rim = (size_t)_i; /* which is land whatever the mask says */
    sample_add_land(s, rim, NX - 1 - rim, rim, NY - 1 - rim);
    icmg_error error = refusal(&s->problem, NULL);
    ck_assert_int_eq(error.status, ICMG_BAD_INPUT);
    check_mentions(&error, "water");
    sample_destroy(s);
}
END_TEST

START_TEST(empty_axes) {
    check_refused((icmg_problem){.ny = NY, .nz = NZ}, "nx", 0, "0");
    check_refused((icmg_problem){.nx = NX, .nz = NZ}, "ny", 0, "0");
    check_refused((icmg_problem){.nx = NX, .ny = NY}, "nz", 0, "0");
}
END_TEST

#define HALF_WORD ((size_t)1 << 4 * sizeof(size_t))

static const icmg_problem huge_problems[] = {
    {.nx = SIZE_MAX, .ny = SIZE_MAX, .nz = SIZE_MAX},
    {.nx = SIZE_MAX / 2 + 3, .ny = 4, .nz = 1},
    {.nx = HALF_WORD, .ny = HALF_WORD, .nz = 1},
    {.nx = HALF_WORD + 5, .ny = HALF_WORD + 5, .nz = 2},
    {.nx = 4, .ny = 4, .nz = SIZE_MAX / 16 + 2},
    {.nx = 4, .ny = 4, .nz = SIZE_MAX / 4096},
    {.nx = HALF_WORD / 256, .ny = HALF_WORD / 256, .nz = 4},
};

START_TEST(sizes_that_overflow_or_cannot_be_allocated) {
    icmg_status status = refusal(&huge_problems[_i], NULL).status;
    ck_assert(status == ICMG_BAD_INPUT || status == ICMG_NO_MEMORY);
}
END_TEST

static void check_named(icmg_problem problem, icmg_options options, const char *name) {
    problem.nx = NX;
    problem.ny = NY;
    problem.nz = NZ;
    icmg_error error = refusal(&problem, &options);
    ck_assert_int_eq(error.status, ICMG_BAD_INPUT);
    check_mentions(&error, name);
}

START_TEST(malformed_problems) {
    const icmg_options defaults = {0};
    const double one = 1;
    check_named((icmg_problem){.walls = (icmg_walls)7}, defaults, "walls");
    check_named((icmg_problem){.periodic = ICMG_Z}, defaults, "periodic");
    check_named((icmg_problem){.a = icmg_volume(NULL)}, defaults, "a");
    check_named((icmg_problem){.g = icmg_array(&one, 64)}, defaults, "g");
    ck_assert_int_eq(refusal(NULL, NULL).status, ICMG_BAD_INPUT);
}
END_TEST

START_TEST(malformed_options) {
    const icmg_problem box = {0};
    check_named(box, (icmg_options){.tolerance = -1}, "tolerance");
    check_named(box, (icmg_options){.tolerance = NAN}, "tolerance");
    check_named(box, (icmg_options){.method = (icmg_method)99}, "method");
    check_named(box, (icmg_options){.max_iterations = -1}, "max_iterations");
    check_named(box, (icmg_options){.restart = -1}, "restart");
    check_named(box, (icmg_options){.threads = -1}, "threads");
    check_named(box, (icmg_options){.precision = (icmg_precision)99}, "precision");
    check_named(box, (icmg_options){.isa = (icmg_isa)99}, "isa");
}
END_TEST

START_TEST(cg_is_refused_without_symmetry) {
    sample *s = small_box(ICMG_WALLS_MEAN);
    *(_i ? &s->problem.c : &s->problem.g) = sample_field(s, ICMG_X | ICMG_Y, 1, 2);
    const icmg_options needing_symmetry[] = {{.method = ICMG_METHOD_CG}, {.symmetric = 1}};
    for (int n = 0; n < COUNT(needing_symmetry); n++) {
        icmg_error error = refusal(&s->problem, &needing_symmetry[n]);
        ck_assert_int_eq(error.status, ICMG_UNSUPPORTED);
        check_mentions(&error, "symmetric");
    }
    trial *t = trial_open(s, (icmg_options){0});
    ck_assert(!t->summary.symmetric);
    trial_close(t);
}
END_TEST

static void check_solve_refused(trial *t, const double *f, const double *guess, const char *name,
                                const char *value) {
    double *u = copy_of(guess, t->sample->points);
    ck_assert_int_eq(icmg_solve(t->solver, f, u, &t->report), ICMG_BAD_INPUT);
    check_message(&t->report.error, name, ALL_AXES, value);
    ck_assert(same_bits(u, guess, t->sample->points * sizeof *u));
    free(u);
}

START_TEST(bad_f_or_guess_leaves_u_and_the_solver_intact) {
    icmg_options options = {.tolerance = TIGHT, .zero_guess = _i / WALL_KINDS};
    trial *t = trial_open(small_box((icmg_walls)(_i % WALL_KINDS)), options);
    double *b = sample_zeros(t->sample, t->summary.unknowns);
    for (int n = 0; n < NOT_FINITE; n++) {
        const double *bad = spoiled_field(t->sample, ALL_AXES, bad_values[n].value).values;
        check_solve_refused(t, bad, t->sample->f, "f", bad_values[n].text);
        if (!options.zero_guess) check_solve_refused(t, t->sample->f, bad, "u", bad_values[n].text);
        icmg_error error;
        ck_assert_int_eq(icmg_make_rhs(t->solver, bad, b, &error), ICMG_BAD_INPUT);
        check_message(&error, "f", ALL_AXES, bad_values[n].text);
    }
    ck_assert_int_eq(icmg_solve(t->solver, NULL, t->u, NULL), ICMG_BAD_INPUT);
    ck_assert_int_eq(icmg_solve(t->solver, t->sample->f, NULL, NULL), ICMG_BAD_INPUT);
    check_solves(t);
    trial_close(t);
}
END_TEST

START_TEST(a_guess_may_be_nan_on_land) {
    trial *t =
        trial_open(sample_sea(24, 20, 2, (icmg_walls)_i), (icmg_options){.tolerance = TIGHT});
    for (size_t n = 0; n < t->sample->points; n++)
        if (t->u[n] == UNTOUCHED) t->u[n] = NAN;
    ASSERT_OK(trial_solve(t), t->report.error);
    check_water_against_direct(t);
    trial_close(t);
}
END_TEST

START_TEST(bad_means_and_circulations_change_nothing) {
    trial *t =
        trial_open(sample_sea(24, 20, 2, ICMG_WALLS_MEAN), (icmg_options){.tolerance = TIGHT});
    const double good[] = {1, 2}, bad[] = {9, NAN};
    icmg_error error;
    icmg_coast coast;
    ck_assert_int_eq(icmg_set_mean(t->solver, 0, bad, &error), ICMG_BAD_INPUT);
    check_message(&error, "mean", ICMG_Z, "nan");
    ck_assert_int_eq(icmg_set_circulation(t->solver, 1, bad, &error), ICMG_BAD_INPUT);
    check_message(&error, "circulation", ICMG_Z, "nan");
    ck_assert_int_eq(icmg_set_circulation(t->solver, 0, good, &error), ICMG_BAD_INPUT);
    check_mentions(&error, "shore");
    ck_assert_int_eq(icmg_set_mean(t->solver, t->summary.basins, good, NULL), ICMG_BAD_INPUT);
    size_t missing = t->summary.coasts;
    ck_assert_int_eq(icmg_set_circulation(t->solver, missing, good, NULL), ICMG_BAD_INPUT);
    ck_assert_int_eq(icmg_get_coast(t->solver, missing, &coast, NULL), ICMG_BAD_INPUT);
    check_solves(t);
    trial_close(t);
}
END_TEST

void add_bad_input_tests(TCase *topic) {
    tcase_add_loop_test(topic, bad_coefficients_of_every_shape, 1, ICMG_CONSTANT + 1);
    tcase_add_loop_test(topic, bad_wall_values_beside_water, 1, ICMG_CONSTANT + 1);
    tcase_add_test(topic, bad_thicknesses_and_means);
    tcase_add_loop_test(topic, unordered_coordinates, 0, 4);
    tcase_add_loop_test(topic, bad_steps_and_radius, 0, NEGATIVE);
    tcase_add_test(topic, latitudes_beyond_the_pole);
    tcase_add_loop_test(topic, no_water, 0, 2);
    tcase_add_test(topic, empty_axes);
    tcase_add_loop_test(topic, sizes_that_overflow_or_cannot_be_allocated, 0, COUNT(huge_problems));
    tcase_add_test(topic, malformed_problems);
    tcase_add_test(topic, malformed_options);
    tcase_add_loop_test(topic, cg_is_refused_without_symmetry, 0, 2);
    tcase_add_loop_test(topic, bad_f_or_guess_leaves_u_and_the_solver_intact, 0, 2 * WALL_KINDS);
    tcase_add_loop_test(topic, a_guess_may_be_nan_on_land, 0, WALL_KINDS);
    tcase_add_test(topic, bad_means_and_circulations_change_nothing);
}
