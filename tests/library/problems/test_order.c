/* Second-order convergence to a manufactured solution in the unit cube, under each kind of wall. */
#include <math.h>

#include "suites.h"
#include "trial.h"

typedef struct {
    double x, y, z;
} point;

static double a_at(point p) { return 1 + p.x * p.y + p.z / 2; }
static double g_at(point p) { return 0.5 + p.z * p.z + p.x / 4; }
static double c_at(point p) { return 1 + p.y; }

/* Constant along the walls of each level or, under noflux, level across them. */
static double u_at(point p, icmg_walls walls) {
    double bump = walls == ICMG_WALLS_NOFLUX ? cos(PI * p.x) * cos(2 * PI * p.y)
                                             : sin(PI * p.x) * sin(PI * p.y);
    return bump * (1 + cos(PI * p.z)) + cos(PI * p.z);
}

static double mean_at(double z) { return 4 / (PI * PI) * (1 + cos(PI * z)) + cos(PI * z); }

/* (k u_s)_s along the unit vector s, by differences far finer than any grid. */
static double diffusion(point p, point s, double (*k)(point), icmg_walls walls) {
    const double h = 1e-4;
    double sum = 0;
    for (int side = -1; side <= 1; side += 2) {
        double d = side * h;
        point face = {p.x + d * s.x / 2, p.y + d * s.y / 2, p.z + d * s.z / 2};
        point next = {p.x + d * s.x, p.y + d * s.y, p.z + d * s.z};
        sum += k(face) * (u_at(next, walls) - u_at(p, walls));
    }
    return sum / (h * h);
}

static double f_at(point p, icmg_walls walls) {
    return diffusion(p, (point){1, 0, 0}, a_at, walls) +
           diffusion(p, (point){0, 1, 0}, a_at, walls) +
           diffusion(p, (point){0, 0, 1}, g_at, walls) - c_at(p) * u_at(p, walls);
}

/* Smoothly stretched nodes; under noflux, even ones that start half a step inside the wall. */
static const double *make_axis(sample *s, size_t count) {
    double *x = sample_zeros(s, count);
    for (size_t n = 0; n < count; n++) {
        double even = (double)n / (double)(count - 1);
        x[n] = s->problem.walls == ICMG_WALLS_NOFLUX ? ((double)n + 0.5) / (double)count
                                                     : even + 0.05 * sin(2 * PI * even);
    }
    return x;
}

static point point_at(const sample *s, size_t n) {
    const icmg_problem *p = &s->problem;
    size_t k = n / s->nodes;
    return (point){p->x[n % p->nx], p->y[n / p->nx % p->ny], ((double)k + 0.5) / (double)p->nz};
}

static icmg_field tabulate(sample *s, double (*function)(point), double z_shift) {
    double *values = sample_zeros(s, s->points);
    for (size_t n = 0; n < s->points; n++) {
        point p = point_at(s, n);
        p.z += z_shift;
        values[n] = function(p);
    }
    return icmg_volume(values);
}

static sample *manufacture(size_t intervals, icmg_walls walls) {
    size_t count = intervals + (walls != ICMG_WALLS_NOFLUX), nz = intervals / 4;
    sample *s = sample_box(count, count, nz, walls, 1);
    icmg_problem *p = &s->problem;
    double *dz = sample_zeros(s, nz), *mean = sample_zeros(s, nz), *wall = sample_zeros(s, nz);
    p->x = p->y = make_axis(s, count);
    for (size_t k = 0; k < nz; k++) {
        point corner = point_at(s, k * s->nodes);
        dz[k] = 1 / (double)nz;
        mean[k] = mean_at(corner.z);
        wall[k] = u_at(corner, walls);
    }
    p->dz = dz;
    p->a = tabulate(s, a_at, 0);
    p->g = tabulate(s, g_at, dz[0] / 2);
    p->c = tabulate(s, c_at, 0);
    if (walls == ICMG_WALLS_MEAN) p->mean = mean;
    if (walls == ICMG_WALLS_FIXED) p->wall = icmg_profile(wall);
    for (size_t n = 0; n < s->points; n++) s->f[n] = f_at(point_at(s, n), walls);
    return s;
}

static double error_of(const trial *t) {
    double error = 0;
    for (size_t n = 0; n < t->sample->points; n++)
        error =
            worst_of(error, fabs(t->u[n] - u_at(point_at(t->sample, n), t->sample->problem.walls)));
    return error;
}

static double largest_error(size_t intervals, icmg_walls walls) {
    trial *t = trial_open(manufacture(intervals, walls), (icmg_options){.tolerance = TIGHT});
    check_converges(t);
    double error = error_of(t);
    trial_close(t);
    return error;
}

START_TEST(one_full_multigrid_pass_nears_the_discretisation_error) {
    const icmg_walls walls = (icmg_walls)(_i % WALL_KINDS);
    const size_t intervals = (size_t)32 << _i / WALL_KINDS;
    trial *t =
        trial_open(manufacture(intervals, walls),
                   (icmg_options){.full_multigrid = 1, .max_iterations = 1, .zero_guess = 1});
    ck_assert_int_eq(trial_solve(t), ICMG_NOT_CONVERGED);
    ck_assert_double_le(error_of(t), 2 * largest_error(intervals, walls));
    trial_close(t);
}
END_TEST

START_TEST(the_error_falls_fourfold_with_the_step) {
    double coarse = largest_error(24, (icmg_walls)_i), medium = largest_error(48, (icmg_walls)_i);
    double fine = largest_error(96, (icmg_walls)_i);
    ck_assert_double_eq_tol(log2(coarse / medium), 2, 0.15);
    ck_assert_double_eq_tol(log2(medium / fine), 2, 0.1);
}
END_TEST

void add_order_tests(TCase *topic) {
    tcase_add_loop_test(topic, the_error_falls_fourfold_with_the_step, 0, WALL_KINDS);
    add_long_loop_test(topic, one_full_multigrid_pass_nears_the_discretisation_error, 0,
                       3 * WALL_KINDS, 4);
}
