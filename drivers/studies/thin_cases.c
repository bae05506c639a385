#include "studies/thin_cases.h"

#include <math.h>

enum { CELL_CENTRES = -1 };

static double extent(const thin_grid *grid, int axis) {
    return (double)grid->count[axis] * grid->step[axis];
}

/* Points lie on the faces across `across`, or at CELL_CENTRES. */
static size_t points_along(const thin_grid *grid, int across, int axis) {
    return grid->count[axis] + (axis == across);
}

/* The mapped zeta runs from d < 0 up to 0. */
static double coordinate(const thin_grid *grid, int across, int axis, size_t index) {
    const double origin = grid->mapped && axis == 2 ? -extent(grid, 2) : 0;
    return origin + ((double)index + (axis == across ? 0 : 0.5)) * grid->step[axis];
}

static double cartesian_flux(const thin_grid *grid, int axis, const double at[3]) {
    const double height = at[2] / extent(grid, 2), profile = height * height;
    if (axis == 2) return -profile * cos(M_PI * height / 4);
    const double wave = profile * sin(M_PI * at[1 - axis] / extent(grid, 1 - axis));
    return axis == 0 ? wave + at[0] / (M_SQRT2 * extent(grid, 2)) : wave;
}

static double metric(const thin_grid *grid, int row, int column, const double at[3]) {
    const double length = extent(grid, 0);
    if (row != column) return row + column == 2 ? -at[2] / (2 * length) : 0;
    if (row < 2) return (at[0] + length) / (2 * length);
    return (4 * length * length + at[2] * at[2]) / (2 * length * (at[0] + length));
}

/* The mapped solution is a product of cosines. `derivative` names an axis, or is negative. */
static double mapped_solution(const thin_grid *grid, int derivative, const double at[3]) {
    double product = 1;
    for (int axis = 0; axis < 3; axis++) {
        const double k = 2 * M_PI / extent(grid, axis);
        product *= axis == derivative ? -k * sin(k * at[axis]) : cos(k * at[axis]);
    }
    return product;
}

static double mapped_flux(const thin_grid *grid, int axis, const double at[3]) {
    const double along = metric(grid, axis, axis, at) * mapped_solution(grid, axis, at);
    if (axis == 1) return along;
    return along + metric(grid, axis, 2 - axis, at) * mapped_solution(grid, 2 - axis, at);
}

static size_t point_count(const thin_grid *grid, int across) {
    return points_along(grid, across, 0) * points_along(grid, across, 1) *
           points_along(grid, across, 2);
}

static void locate(const thin_grid *grid, int across, size_t point, double at[3]) {
    for (int axis = 0; axis < 3; axis++) {
        const size_t points = points_along(grid, across, axis);
        at[axis] = coordinate(grid, across, axis, point % points);
        point /= points;
    }
}

static bool sample_flux(const thin_grid *grid, int axis, icmg_field *field, pool *memory,
                        failure *why) {
    const size_t count = point_count(grid, axis);
    double *values = pool_allocate(memory, count, sizeof *values, "the flux", why);
    if (!values) return false;
#pragma omp parallel for
    for (size_t n = 0; n < count; n++) {
        double at[3];
        locate(grid, axis, n, at);
        values[n] = grid->mapped ? mapped_flux(grid, axis, at) : cartesian_flux(grid, axis, at);
    }
    *field = icmg_volume(values);
    return true;
}

/* The metric does not vary in y. */
static bool sample_metric(const thin_grid *grid, int row, int column, icmg_field *field,
                          pool *memory, failure *why) {
    const size_t nx = points_along(grid, row, 0), nz = points_along(grid, row, 2);
    double *values = pool_allocate(memory, nx * nz, sizeof *values, "the metric", why);
    if (!values) return false;
    for (size_t n = 0; n < nx * nz; n++) {
        const double at[3] = {coordinate(grid, row, 0, n % nx), 0,
                              coordinate(grid, row, 2, n / nx)};
        values[n] = metric(grid, row, column, at);
    }
    *field = icmg_array(values, ICMG_Z | ICMG_X);
    return true;
}

bool thin_case_build(const thin_grid *grid, icmg_general_problem *problem, pool *memory,
                     failure *why) {
    *problem = (icmg_general_problem){.nx = grid->count[0],
                                      .ny = grid->count[1],
                                      .nz = grid->count[2],
                                      .dx = grid->step[0],
                                      .dy = grid->step[1],
                                      .dz = grid->step[2],
                                      .staggered = 1};
    for (int row = 0; row < 3; row++) {
        if (!sample_flux(grid, row, &problem->ambient[row], memory, why)) return false;
        for (int column = 0; grid->mapped && column < 3; column++) {
            const bool is_nonzero = row == column || row + column == 2;
            if (is_nonzero &&
                !sample_metric(grid, row, column, &problem->tensor[row][column], memory, why))
                return false;
        }
    }
    return true;
}

double thin_case_error(const thin_grid *grid, const double *phi) {
    double largest = 0;
    for (size_t n = 0; n < point_count(grid, CELL_CENTRES); n++) {
        double at[3];
        locate(grid, CELL_CENTRES, n, at);
        largest = fmax(largest, fabs(phi[n] - mapped_solution(grid, -1, at)));
    }
    return largest;
}
