/* Awkward sizes under each kind of wall: the loop index is 3 * size + walls. */
#include "suites.h"
#include "trial.h"

enum { BOTH = ICMG_X | ICMG_Y };

static const struct {
    size_t nx, ny, nz;
    int periodic;
} sizes[] = {
    {3, 3, 1, 0},         {3, 3, 7, 0},       {4, 4, 2, 0},        {4, 3, 1, 0},
    {5, 5, 3, 0},         {3, 200, 2, 0},     {200, 3, 2, 0},      {4, 131, 3, 0},
    {131, 4, 1, 0},       {31, 18, 2, 0},     {32, 32, 2, 0},      {33, 33, 2, 0},
    {34, 35, 2, 0},       {63, 66, 1, 0},     {67, 9, 17, 0},      {2, 9, 2, ICMG_X},
    {3, 40, 2, ICMG_X},   {37, 3, 2, ICMG_X}, {33, 20, 3, ICMG_X}, {64, 17, 2, ICMG_X},
    {127, 21, 1, ICMG_X}, {9, 2, 2, ICMG_Y},  {40, 3, 2, ICMG_Y},  {20, 33, 3, ICMG_Y},
    {17, 64, 2, ICMG_Y},  {2, 2, 2, BOTH},    {3, 3, 1, BOTH},     {32, 32, 2, BOTH},
    {35, 29, 2, BOTH},    {46, 54, 1, BOTH},  {65, 63, 1, BOTH},
};

static sample *sized_box(int index) {
    int n = index / WALL_KINDS;
    sample *s = sample_box(sizes[n].nx, sizes[n].ny, sizes[n].nz, (icmg_walls)(index % WALL_KINDS),
                           (uint64_t)index);
    s->problem.periodic = sizes[n].periodic;
    s->problem.g = icmg_constant(0.1);
    return s;
}

static void check_and_close(sample *s) {
    trial *t = trial_open(s, auto_cycles(TIGHT));
    trial_set_random_circulations(t);
    check_solves(t);
    check_iterations(t, MOST_ITERATIONS);
    trial_restart(t, (icmg_options){.tolerance = TIGHT});
    check_solves(t);
    trial_close(t);
}

START_TEST(boxes_of_any_size) {
    sample *s = sized_box(_i);
    s->problem.mask = NULL;
    check_and_close(s);
}
END_TEST

START_TEST(an_island_on_both_seams) {
    size_t nx = 31 + (size_t)_i / WALL_KINDS % 2, ny = 25 + (size_t)_i / WALL_KINDS / 2;
    sample *s = sample_box(nx, ny, 2, (icmg_walls)(_i % WALL_KINDS), 3);
    s->problem.periodic = BOTH;
    sample_add_land(s, nx - 2, nx + 1, ny - 1, ny + 2);
    sample_add_land(s, nx - 1, nx - 1, 10, 14);
    sample_add_land(s, 12, 17, 0, 0);
    check_and_close(s);
}
END_TEST

START_TEST(a_global_ocean_on_the_sphere) {
    enum { NX = 45, NY = 31 };
    sample *s = sample_sea(NX, NY, 3, (icmg_walls)_i);
    double *longitude = sample_zeros(s, NX), *latitude = sample_zeros(s, NY);
    for (int i = 0; i < NX; i++) longitude[i] = 8.0 * i;
    for (int j = 0; j < NY; j++) latitude[j] = -75 + 5.3 * j;
    for (size_t n = 0; n < s->points; n++) s->f[n] *= 1e-11;
    s->problem.x = longitude;
    s->problem.y = latitude;
    s->problem.radius = ICMG_EARTH_RADIUS;
    s->problem.periodic = ICMG_X;
    s->problem.dz = sample_noise(s, 3, 200, 2000);
    s->problem.g = sample_field(s, ALL_AXES, 1e-5, 1e-4);
    check_and_close(s);
}
END_TEST

void add_sizes_tests(TCase *topic) {
    tcase_add_loop_test(topic, boxes_of_any_size, 0, WALL_KINDS * COUNT(sizes));
    tcase_add_loop_test(topic, an_island_on_both_seams, 0, WALL_KINDS * 4);
    tcase_add_loop_test(topic, a_global_ocean_on_the_sphere, 0, WALL_KINDS);
}
