#include "reference_mesh.h"

#include <math.h>

#include "support.h"

typedef struct {
    size_t count, intervals;
    const double *coordinates;
    double step; /* if there are no coordinates */
    double unit; /* length of one unit of the coordinate */
} axis;

typedef struct {
    axis x, y;
    int sphere;
} metric;

static axis make_axis(size_t count, const double *coordinates, double step, int periodic,
                      double unit) {
    return (axis){count, periodic ? count : count - 1, coordinates, step != 0 ? step : 1, unit};
}

static metric make_metric(const icmg_problem *p) {
    double unit = p->radius != 0 ? p->radius * PI / 180 : 1;
    return (metric){make_axis(p->nx, p->x, p->dx, p->periodic & ICMG_X, unit),
                    make_axis(p->ny, p->y, p->dy, p->periodic & ICMG_Y, unit), p->radius != 0};
}

static double coordinate(const axis *a, size_t n) {
    return a->coordinates ? a->coordinates[n] : (double)n * a->step;
}

static double gap(const axis *a, size_t n) {
    return a->unit * (a->coordinates ? a->coordinates[n + 1] - a->coordinates[n] : a->step);
}

/* From node n to the next; across the seam, the mean of the first and last steps. */
static double interval(const axis *a, size_t n) {
    return n + 1 < a->count ? gap(a, n) : (gap(a, 0) + gap(a, a->count - 2)) / 2;
}

static double dual_length(const axis *a, size_t n) {
    size_t last = a->intervals - 1;
    size_t before_first = a->intervals == a->count ? last : 0;
    return (interval(a, n ? n - 1 : before_first) + interval(a, n < last ? n : last)) / 2;
}

/* The cosine of the latitude midway between two rows. */
static double cosine(const metric *m, size_t j0, size_t j1) {
    return m->sphere ? cos((coordinate(&m->y, j0) + coordinate(&m->y, j1)) * PI / 360) : 1;
}

static int is_polar_row(const icmg_problem *p, size_t j) {
    return (j == 0 && p->south == ICMG_SIDE_POLE) || (j + 1 == p->ny && p->north == ICMG_SIDE_POLE);
}

static int is_at_pole(const icmg_problem *p, size_t node) {
    return is_polar_row(p, node / p->nx) && p->y && fabs(p->y[node / p->nx]) == 90;
}

static int is_on_fold(const icmg_problem *p, size_t node, size_t kind) {
    return p->north == kind && node / p->nx + 1 == p->ny;
}

size_t mirror_node(const icmg_problem *problem, size_t node) {
    const size_t nx = problem->nx, i = node % nx;
    return node - i + (problem->fold_sum + nx - i) % nx;
}

size_t first_copy(const icmg_problem *problem, size_t node) {
    if (is_at_pole(problem, node)) return node - node % problem->nx;
    if (!is_on_fold(problem, node, ICMG_SIDE_FOLD_THROUGH_NODES)) return node;
    const size_t mirror = mirror_node(problem, node);
    return mirror < node ? mirror : node;
}

int has_copies(const icmg_problem *problem, size_t node) {
    return is_at_pole(problem, node) || is_on_fold(problem, node, ICMG_SIDE_FOLD_THROUGH_NODES);
}

size_t east_of(const icmg_problem *problem, size_t node) {
    if ((node + 1) % problem->nx) return node + 1;
    return problem->periodic & ICMG_X ? node + 1 - problem->nx : NONE;
}

size_t north_of(const icmg_problem *problem, size_t node) {
    if (node / problem->nx + 1 < problem->ny) return node + problem->nx;
    if (problem->periodic & ICMG_Y) return node % problem->nx;
    const size_t mirror = mirror_node(problem, node);
    return problem->north == ICMG_SIDE_FOLD && node < mirror ? mirror : NONE;
}

static int is_on_side(const icmg_problem *p, size_t node, size_t kind) {
    const size_t i = node % p->nx, j = node / p->nx;
    const int in_x = (i == 0 && p->west == kind) || (i + 1 == p->nx && p->east == kind);
    const int in_y = (j == 0 && p->south == kind) || (j + 1 == p->ny && p->north == kind);
    return (in_x && !(p->periodic & ICMG_X)) || (in_y && !(p->periodic & ICMG_Y));
}

int is_on_fixed_side(const icmg_problem *problem, size_t node) {
    return is_on_side(problem, node, ICMG_SIDE_FIXED);
}

int is_unmasked(const icmg_problem *problem, size_t node, size_t k) {
    return (!problem->mask || problem->mask[node]) &&
           (!problem->cell_mask || problem->cell_mask[k * problem->nx * problem->ny + node]);
}

static int copy_is_water(const icmg_problem *p, size_t node, size_t k) {
    const int is_wall = p->walls != ICMG_WALLS_NOFLUX && is_on_side(p, node, ICMG_SIDE_WALLS);
    return !is_wall && !is_on_fixed_side(p, node) && is_unmasked(p, node, k);
}

int cell_is_water(const icmg_problem *problem, size_t node, size_t k) {
    if (k >= problem->nz || !copy_is_water(problem, node, k)) return 0;
    if (is_at_pole(problem, node))
        for (size_t i = 0; i < problem->nx; i++)
            if (!copy_is_water(problem, first_copy(problem, node) + i, k)) return 0;
    return !has_copies(problem, node) || copy_is_water(problem, mirror_node(problem, node), k);
}

int node_is_water(const icmg_problem *problem, size_t node) {
    for (size_t k = 0; k < (problem->cell_mask ? problem->nz : 1); k++)
        if (cell_is_water(problem, node, k)) return 1;
    return 0;
}

/* In radians, from the pole to the face between a polar row and the next. */
static double cap_angle(const metric *m, size_t j) {
    const double face = (coordinate(&m->y, j) + coordinate(&m->y, j ? j - 1 : 1)) / 2;
    return (90 - fabs(face)) * PI / 180;
}

static double part_of_copy(const icmg_problem *p, size_t node) {
    return is_on_fold(p, node, ICMG_SIDE_FOLD_THROUGH_NODES) ? 0.5 : 1;
}

double node_area(const icmg_problem *problem, size_t node) {
    if (problem->metrics.area) return part_of_copy(problem, node) * problem->metrics.area[node];
    const metric m = make_metric(problem);
    const size_t i = node % problem->nx, j = node / problem->nx;
    const double strip = is_polar_row(problem, j) ? problem->radius * (1 - cos(cap_angle(&m, j)))
                                                  : dual_length(&m.y, j) * cosine(&m, j, j);
    return part_of_copy(problem, node) * dual_length(&m.x, i) * strip;
}

double east_shape(const icmg_problem *problem, size_t node) {
    const icmg_metrics *given = &problem->metrics;
    const double part = part_of_copy(problem, node);
    if (given->area) return part * given->east_width[node] / given->east_step[node];
    const metric m = make_metric(problem);
    const size_t i = node % problem->nx, j = node / problem->nx;
    const double width =
        is_polar_row(problem, j) ? problem->radius * cap_angle(&m, j) : dual_length(&m.y, j);
    return part * width / (cosine(&m, j, j) * interval(&m.x, i));
}

double north_shape(const icmg_problem *problem, size_t node) {
    const icmg_metrics *given = &problem->metrics;
    if (given->area) return given->north_width[node] / given->north_step[node];
    const metric m = make_metric(problem);
    const size_t i = node % problem->nx, j = node / problem->nx;
    return cosine(&m, j, (j + 1) % problem->ny) * dual_length(&m.x, i) / interval(&m.y, j);
}

double cell_area(const icmg_problem *problem, size_t node, size_t water) {
    if (problem->metrics.area) return problem->metrics.area[water];
    const metric m = make_metric(problem);
    const size_t i = node % problem->nx, j = node / problem->nx;
    return interval(&m.x, i) * interval(&m.y, j) * cosine(&m, j, (j + 1) % problem->ny);
}
