/* Basins and coasts as the library describes them. */
#include <stdlib.h>
#include <string.h>

#include "suites.h"
#include "trial.h"

/* Rows run from north to south; '.' is water. */
static trial *open_chart(const char *const *rows, size_t ny) {
    size_t nx = strlen(rows[0]);
    sample *s = sample_box(nx, ny, 2, ICMG_WALLS_MEAN, 5);
    for (size_t node = 0; node < s->nodes; node++)
        s->mask[node] = rows[ny - 1 - node / nx][node % nx] == '.';
    return trial_open(s, (icmg_options){.tolerance = TIGHT});
}

static void check_map(const trial *t) {
    int *expected = trial_expected_map(t), *map = allocate(t->sample->nodes, sizeof *map);
    icmg_map_coasts(t->solver, map);
    ck_assert(same_bits(map, expected, t->sample->nodes * sizeof *map));
    free(expected);
    free(map);
}

static size_t count_land_nodes(const reference_grid *grid, size_t column) {
    unsigned char *seen = allocate(grid->nodes, sizeof *seen);
    size_t count = 0;
    for (const grid_patch *p = grid->patches; p < grid->patches + grid->patch_count; p++)
        if (p->column == column && !seen[p->node]++) count++;
    free(seen);
    return count;
}

static void check_coast(const trial *t, size_t index) {
    const reference_grid *grid = &t->ref->grid;
    icmg_coast coast = trial_coast(t, index);
    size_t column = t->column_of[index];
    size_t expected_basin = index ? trial_coast(t, index - 1).basin + coast.is_shore : 0;
    ck_assert_uint_eq(coast.basin, expected_basin);
    ck_assert_uint_eq(coast.is_shore, (size_t)reference_is_shore(t->ref, column));
    ck_assert_uint_eq(coast.land_nodes, count_land_nodes(grid, column));
    ck_assert_double_eq_tol(coast.area, grid->columns[column].area, 1e-12 * coast.area);
}

START_TEST(coasts_of_random_masks_match_the_reference) {
    trial *t = trial_open(sample_random(2 * (uint64_t)_i, 0), (icmg_options){0});
    for (size_t index = 0; index < t->summary.coasts; index++) check_coast(t, index);
    check_map(t);
    trial_close(t);
}
END_TEST

START_TEST(a_box_has_one_shore_with_the_trapezoidal_area) {
    sample *s = sample_box(9, 7, 2, ICMG_WALLS_MEAN, 1);
    s->problem.dx = 2;
    s->problem.dy = 3;
    trial *t = trial_open(s, (icmg_options){0});
    ck_assert_uint_eq(t->summary.coasts, 1);
    ck_assert_uint_eq(trial_coast(t, 0).land_nodes, 9 * 7 - 7 * 5);
    ck_assert_double_eq_tol(trial_coast(t, 0).area, (8 * 6 - 7 * 5) * 2 * 3, 1e-12);
    trial_close(t);
}
END_TEST

START_TEST(land_joins_at_corners_and_water_does_not) {
    const char *chart[] = {"##########", //
                           "#........#", //
                           "#...#....#", //
                           "#....#...#", //
                           "#........#", //
                           "##.......#", //
                           "#.#......#", //
                           "##########"};
    trial *t = open_chart(chart, COUNT(chart));
    ck_assert_uint_eq(t->summary.basins, 2);
    ck_assert_uint_eq(t->summary.coasts, 3);
    ck_assert_uint_eq(trial_coast(t, 1).land_nodes, 2);
    ck_assert_uint_eq(trial_coast(t, 2).land_nodes, 7);
    check_solves(t);
    trial_close(t);
}
END_TEST

START_TEST(the_larger_basin_comes_first_and_owns_a_shared_wall) {
    const char *chart[] = {"###########", //
                           "#..#......#", //
                           "#..#......#", //
                           "#..#......#", //
                           "###########"};
    trial *t = open_chart(chart, COUNT(chart));
    int map[5][11];
    icmg_map_coasts(t->solver, &map[0][0]);
    ck_assert_int_eq(map[2][0], 1);
    ck_assert_int_eq(map[2][3], 0);
    ck_assert_int_eq(map[2][10], 0);
    check_solves(t);
    trial_close(t);
}
END_TEST

START_TEST(a_lake_on_an_island_is_a_basin_of_its_own) {
    const char *chart[] = {"############", //
                           "#..........#", //
                           "#.########.#", //
                           "#.#...####.#", //
                           "#.#.#.####.#", //
                           "#.#...####.#", //
                           "#.########.#", //
                           "#..........#", //
                           "############"};
    trial *t = open_chart(chart, COUNT(chart));
    ck_assert_uint_eq(t->summary.basins, 2);
    ck_assert_uint_eq(t->summary.coasts, 4);
    trial_set_random_circulations(t);
    check_map(t);
    check_solves(t);
    trial_close(t);
}
END_TEST

START_TEST(a_channel_has_its_shore_to_the_south_or_west) {
    sample *s = sample_box(12, 12, 2, ICMG_WALLS_MEAN, 1);
    s->problem.periodic = _i;
    trial *t = trial_open(s, (icmg_options){0});
    icmg_coast shore = trial_coast(t, 0), far_wall = trial_coast(t, 1);
    ck_assert(shore.is_shore && !far_wall.is_shore);
    ck_assert_uint_eq(_i == ICMG_X ? shore.j : shore.i, 0);
    ck_assert_uint_eq(_i == ICMG_X ? far_wall.j : far_wall.i, 11);
    trial_close(t);
}
END_TEST

/* With f = 0 in a channel, u is linear in y and the circulation is width * a * (U_south - U_north)
 * / length. This fixes its sign without the reference. */
START_TEST(circulation_drives_the_exact_flow_in_a_channel) {
    sample *s = sample_box(8, 11, 1, ICMG_WALLS_MEAN, 1);
    s->problem.periodic = ICMG_X;
    s->f = sample_zeros(s, s->points);
    trial *t = trial_open(s, (icmg_options){.tolerance = TIGHT});
    trial_set_circulation(t, 1, (const double[]){4});
    check_solves(t);
    ck_assert_double_eq_tol(trial_coast(t, 0).values[0], 2.5, 1e-7);
    ck_assert_double_eq_tol(trial_coast(t, 1).values[0], -2.5, 1e-7);
    trial_close(t);
}
END_TEST

START_TEST(other_walls_have_no_coasts) {
    trial *t = trial_open(sample_sea(24, 20, 2, (icmg_walls)_i), (icmg_options){0});
    ck_assert_uint_eq(t->summary.coasts, 0);
    check_map(t);
    trial_close(t);
}
END_TEST

void add_coasts_tests(TCase *topic) {
    tcase_add_loop_test(topic, coasts_of_random_masks_match_the_reference, 0, 40);
    tcase_add_test(topic, a_box_has_one_shore_with_the_trapezoidal_area);
    tcase_add_test(topic, land_joins_at_corners_and_water_does_not);
    tcase_add_test(topic, the_larger_basin_comes_first_and_owns_a_shared_wall);
    tcase_add_test(topic, a_lake_on_an_island_is_a_basin_of_its_own);
    tcase_add_loop_test(topic, a_channel_has_its_shore_to_the_south_or_west, ICMG_X, ICMG_Y + 1);
    tcase_add_test(topic, circulation_drives_the_exact_flow_in_a_channel);
    tcase_add_loop_test(topic, other_walls_have_no_coasts, ICMG_WALLS_FIXED, WALL_KINDS);
}
