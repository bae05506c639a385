/* An updated solver is a new one, but for its means, circulations and strides, which stay. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "refusal.h"
#include "sample_mesh.h"
#include "suites.h"
#include "trial.h"

static void set_constraints(trial *t) {
    trial_set_random_circulations(t);
    for (size_t index = 0; index < t->summary.coasts; index++) {
        const icmg_coast coast = trial_coast(t, index);
        if (coast.is_shore)
            trial_set_mean(t, coast.basin, sample_noise(t->sample, t->ref->nz, -1, 1));
    }
}

static trial *open_sea(icmg_walls walls, size_t shore, icmg_method method) {
    sample *s = sample_sea(31, 22, 3, walls);
    s->problem.shore = shore;
    trial *t = trial_open(s, (icmg_options){.tolerance = TIGHT, .method = method});
    set_constraints(t);
    return t;
}

/* The old cycle would converge too, so the count of iterations shows that it was renewed. */
static void check_like_new(trial *t) {
    trial_clear_guess(t);
    check_solves(t);
    trial fresh = *t;
    fresh.solver = NULL;
    fresh.u = zeros(t->sample->points);
    trial_restart(&fresh, t->options);
    check_solves(&fresh);
    check_iterations(t, fresh.report.iterations + 2 + fresh.report.iterations / 4);
    ck_assert_int_eq(t->summary.symmetric, fresh.summary.symmetric);
    icmg_destroy(fresh.solver);
    free(fresh.u);
}

START_TEST(any_sequence_of_updates) {
    const uint64_t seed = (uint64_t)_i;
    sample *s = _i % 3 ? sample_mesh(seed, mesh_features(seed), 1) : sample_random(seed, _i % 2);
    trial *t = trial_open(s, (icmg_options){.tolerance = TIGHT});
    set_constraints(t);
    if (_i % 4) check_converges(t);
    for (int round = 0; round < 3; round++) {
        for (size_t count = 1 + sample_pick(s, 2); count > 0; count--)
            trial_update(t, sample_changes(s));
        check_like_new(t);
    }
    trial_close(t);
}
END_TEST

/* Each step changes what kind of problem it is: singular, symmetric, separable or in levels. */
START_TEST(the_kind_of_problem_may_change) {
    const size_t shore = _i == WALL_KINDS ? ICMG_SHORE_VOLUME : ICMG_SHORE_MEAN;
    trial *t = open_sea((icmg_walls)(_i % WALL_KINDS), shore, ICMG_METHOD_AUTO);
    sample *s = t->sample;
    const icmg_changes steps[] = {
        {.c = icmg_constant(0.05)},
        {.c = sample_field(s, ALL_AXES, 0.01, 0.1)},
        {.c = icmg_constant(0)},
        {.g = sample_field(s, ALL_AXES, 0.01, 0.2)},
        {.g = icmg_constant(0)},
        {.c = icmg_profile((const double[]){0, 0.1, 0})},
        {.g = icmg_constant(100), .a = icmg_constant(1e-2)},
        {.g = icmg_constant(1e-3), .a = sample_field(s, ALL_AXES, 50, 200)},
        {.c = {0}}};
    for (int step = 0; step < COUNT(steps); step++) {
        trial_update(t, steps[step]);
        check_like_new(t);
    }
    trial_close(t);
}
END_TEST

/* Over a floor, g = 0 makes basins of each level's water, and a fixed end lives on g. */
START_TEST(levels_may_part_and_join_over_a_floor) {
    sample *s = sample_sea(31, 22, 3, ICMG_WALLS_NOFLUX);
    s->problem.cell_dz = sample_noise(s, s->points, 1, 2);
    s->problem.bottom = _i ? ICMG_END_FIXED : ICMG_END_FLUX;
    trial *t = trial_open(s, (icmg_options){.tolerance = TIGHT});
    const size_t basins = t->summary.basins;
    trial_update(t, (icmg_changes){.g = icmg_constant(0)});
    ck_assert_uint_eq(t->summary.basins, 3 * basins);
    check_like_new(t);
    trial_update(t, (icmg_changes){.g = sample_field(s, ALL_AXES, 0.1, 1)});
    ck_assert_uint_eq(t->summary.basins, basins);
    trial_update(t, (icmg_changes){.bottom_data = sample_field(s, ICMG_Y, 1, 2)});
    check_like_new(t);
    trial_close(t);
}
END_TEST

START_TEST(updates_do_not_add_up_in_memory) {
    trial *t = open_sea(ICMG_WALLS_MEAN, (size_t)_i, ICMG_METHOD_AUTO);
    const icmg_field field = sample_field(t->sample, ALL_AXES, 0.1, 1);
    size_t bytes[3];
    for (int round = 0; round < COUNT(bytes); round++) {
        trial_update(t, (icmg_changes){.a = field, .top_data = icmg_constant(1)});
        trial_update(t, (icmg_changes){.g = field, .c = field});
        trial_update(t, (icmg_changes){.g = field});
        bytes[round] = t->summary.workspace_bytes;
    }
    ck_assert_uint_eq(bytes[2], bytes[1]);
    trial_close(t);
}
END_TEST

/* On a plain box `auto` takes a direct method, which it must give up. */
START_TEST(a_box_may_stop_being_separable) {
    sample *s = sample_box(33, 17, 4, (icmg_walls)_i, 1);
    trial *t = trial_open(s, (icmg_options){.tolerance = TIGHT});
    check_solves(t);
    trial_update(t, (icmg_changes){.g = sample_field(s, ICMG_Z, 0.1, 2)});
    check_like_new(t);
    trial_update(t, (icmg_changes){.g = sample_field(s, ALL_AXES, 0.1, 2)});
    check_like_new(t);
    trial_close(t);
}
END_TEST

START_TEST(every_method_takes_updates) {
    const icmg_method method = (icmg_method)_i;
    const int needs_box = method >= ICMG_METHOD_POISSON_CG && method <= ICMG_METHOD_ICHOL;
    sample *s = needs_box ? sample_box(16, 12, 4, ICMG_WALLS_NOFLUX, 1)
                          : sample_sea(24, 18, 3, ICMG_WALLS_MEAN);
    if (needs_box) s->problem.dx = s->problem.dy = 20; /* thin */
    trial *t = trial_open(s, (icmg_options){.tolerance = TIGHT, .method = method});
    set_constraints(t);
    check_solves(t);
    trial_update(t, (icmg_changes){.a = icmg_constant(0.3), .g = icmg_constant(2)});
    check_like_new(t);
    if (!needs_box) trial_update(t, (icmg_changes){.c = sample_field(s, ICMG_Z, 0.01, 0.1)});
    check_like_new(t);
    trial_close(t);
}
END_TEST

START_TEST(strides_and_coast_values_stay) {
    trial *t = open_sea(ICMG_WALLS_MEAN, (size_t)_i, ICMG_METHOD_AUTO);
    sample *s = t->sample;
    const size_t level = s->nodes + 5;
    const double *values = trial_coast(t, 1).values;
    double *f = sample_zeros(s, 3 * level), *u = sample_zeros(s, 3 * level);
    for (size_t k = 0; k < 3; k++) memcpy(f + k * level, s->f + k * s->nodes, s->nodes * sizeof *f);
    const icmg_strides strides = {.level = level};
    ck_assert_int_eq(icmg_set_strides(t->solver, strides, strides, NULL), ICMG_OK);
    trial_update(t, (icmg_changes){.a = icmg_constant(3), .g = sample_field(s, ALL_AXES, 0.1, 1)});
    ASSERT_OK(icmg_solve(t->solver, f, u, &t->report), t->report.error);
    for (size_t k = 0; k < 3; k++) memcpy(t->u + k * s->nodes, u + k * level, s->nodes * sizeof *u);
    check_water_against_direct(t);
    ck_assert_ptr_eq(values, trial_coast(t, 1).values);
    ck_assert_double_eq_tol(values[0], trial_direct(t)[t->column_of[1]], 1e-6 * fabs(values[0]));
    trial_close(t);
}
END_TEST

START_TEST(the_caller_keeps_its_arrays) {
    trial *t = open_sea(ICMG_WALLS_FIXED, 0, ICMG_METHOD_AUTO);
    double *values = sample_noise(t->sample, t->sample->points, 1, 2);
    const icmg_field field = icmg_volume(values),
                     kept = icmg_volume(memcpy(sample_zeros(t->sample, t->sample->points), values,
                                               t->sample->points * sizeof *values));
    trial_update(t, (icmg_changes){.a = field, .c = field, .wall = field});
    sample_change(&t->sample->problem, &(icmg_changes){.a = kept, .c = kept, .wall = kept});
    for (size_t n = 0; n < t->sample->points; n++) values[n] = NAN;
    trial_update(t, (icmg_changes){.g = icmg_constant(0)});
    check_like_new(t);
    trial_close(t);
}
END_TEST

static icmg_error check_refused_and_unchanged(trial *t, icmg_changes changes,
                                              icmg_status expected) {
    icmg_error error;
    trial_clear_guess(t);
    check_converges(t);
    double *before = copy_of(t->u, t->sample->points);
    ck_assert_int_eq(icmg_update(t->solver, &changes, &error), expected);
    ck_assert_int_eq(icmg_update(t->solver, &changes, NULL), expected);
    trial_clear_guess(t);
    check_converges(t);
    ck_assert(same_bits(before, t->u, t->sample->points * sizeof *before));
    free(before);
    return error;
}

/* The other fields are good, and must not be taken either, then or later. */
START_TEST(a_bad_value_changes_nothing) {
    const char *const names[] = {"a", "g", "c", "wall", "top_data", "bottom_data"};
    trial *t = open_sea(ICMG_WALLS_FIXED, 0, ICMG_METHOD_AUTO);
    const icmg_field good = icmg_constant(2);
    icmg_changes changes = {good, good, good, good, good, good};
    icmg_field *fields[] = {&changes.a,    &changes.g,        &changes.c,
                            &changes.wall, &changes.top_data, &changes.bottom_data};
    double *values = sample_noise(t->sample, t->sample->nodes, 1, 2);
    const int is_wall = fields[_i] == &changes.wall;
    values[is_wall ? 3 : 4 * t->sample->problem.nx + 3] = _i < 3 ? -1 : NAN;
    *fields[_i] = icmg_array(values, ICMG_X | ICMG_Y);
    const icmg_error error = check_refused_and_unchanged(t, changes, ICMG_BAD_INPUT);
    check_mentions(&error, names[_i]);
    check_mentions(&error, is_wall ? "i=3, j=0" : "i=3, j=4");
    *fields[_i] = icmg_array(NULL, ICMG_X);
    check_refused_and_unchanged(t, changes, ICMG_BAD_INPUT);
    trial_update(t, (icmg_changes){.a = icmg_constant(0.5)});
    check_like_new(t);
    trial_close(t);
}
END_TEST

START_TEST(a_problem_that_the_method_cannot_solve_changes_nothing) {
    trial *t = open_sea(ICMG_WALLS_MEAN, ICMG_SHORE_MEAN, _i ? ICMG_METHOD_CG : ICMG_METHOD_MODAL);
    const icmg_changes changes = {.g = sample_field(t->sample, ALL_AXES, 0.1, 1)};
    check_refused_and_unchanged(t, changes, ICMG_UNSUPPORTED);
    trial_update(t, (icmg_changes){.g = icmg_constant(0.5)});
    check_like_new(t);
    ck_assert_int_eq(icmg_update(t->solver, NULL, NULL), ICMG_BAD_INPUT);
    ck_assert_int_eq(icmg_update(NULL, &changes, NULL), ICMG_BAD_INPUT);
    trial_close(t);
}
END_TEST

void add_update_tests(TCase *topic) {
    tcase_add_loop_test(topic, any_sequence_of_updates, 0, getenv("ICMG_TEST_ALL") ? 240 : 36);
    tcase_add_loop_test(topic, the_kind_of_problem_may_change, 0, WALL_KINDS + 1);
    tcase_add_loop_test(topic, levels_may_part_and_join_over_a_floor, 0, 2);
    tcase_add_loop_test(topic, updates_do_not_add_up_in_memory, 0, 2);
    tcase_add_loop_test(topic, a_box_may_stop_being_separable, 0, WALL_KINDS);
    tcase_add_loop_test(topic, every_method_takes_updates, 0, ICMG_METHOD_BIR + 1);
    tcase_add_loop_test(topic, strides_and_coast_values_stay, 0, 2);
    tcase_add_test(topic, the_caller_keeps_its_arrays);
    tcase_add_loop_test(topic, a_bad_value_changes_nothing, 0, 6);
    tcase_add_loop_test(topic, a_problem_that_the_method_cannot_solve_changes_nothing, 0, 2);
}
