#include "solvers/problem/mesh.h"

#include <float.h>
#include <math.h>
#include <unistd.h>

static const double RADIAN = 3.14159265358979323846 / 180;

/* Node numbers and the entries of a stencil on them must fit an int. */
static const double MOST_NODES = 1 << 28;
static const double MOST_LEVELS = 1 << 20;
static const double LEAST_BYTES_AN_UNKNOWN = 10, LEAST_BYTES_A_NODE = 60;

typedef struct {
    char name, index_name;
    const double *nodes;
    double step, unit;
} axis_input;

static double coordinate(const axis_input *input, int index) {
    return input->nodes ? input->nodes[index] : index * input->step;
}

static icmg_status check_sizes(const icmg_problem *problem, int ranks, icmg_error *error) {
    const size_t nx = problem->nx, ny = problem->ny, nz = problem->nz;
    if (!nx || !ny || !nz)
        return fail(error, ICMG_BAD_INPUT, "nx=%zu, ny=%zu, nz=%zu: each must be at least 1", nx,
                    ny, nz);
    const double nodes = (double)nx * (double)ny;
    if (nodes > MOST_NODES || (double)nz > MOST_LEVELS)
        return fail(error, ICMG_BAD_INPUT,
                    "nx=%zu, ny=%zu, nz=%zu is too large: the limits are %.0f for nx * ny and "
                    "%.0f for nz",
                    nx, ny, nz, MOST_NODES, MOST_LEVELS);
    /* Lazy allocation would let such a problem start, and the system would kill it later. */
    const double needed =
        nodes * (LEAST_BYTES_A_NODE + LEAST_BYTES_AN_UNKNOWN * (double)nz) / ranks;
    const double present = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    if (present > 0 && needed > present)
        return fail(error, ICMG_NO_MEMORY,
                    "nx=%zu, ny=%zu, nz=%zu needs over %.3g GB of memory; the machine has %.3g GB",
                    nx, ny, nz, needed / 1e9, present / 1e9);
    return ICMG_OK;
}

static icmg_status check_kinds(const icmg_problem *problem, icmg_error *error) {
    if ((unsigned)problem->walls > ICMG_WALLS_NOFLUX)
        return fail(error, ICMG_BAD_INPUT, "walls is %d, which is no kind of wall",
                    (int)problem->walls);
    if (problem->shore > ICMG_SHORE_VOLUME)
        return fail(error, ICMG_BAD_INPUT,
                    "shore is %zu; it takes ICMG_SHORE_MEAN or ICMG_SHORE_VOLUME", problem->shore);
    if (problem->shore && problem->walls != ICMG_WALLS_MEAN)
        return fail(error, ICMG_BAD_INPUT,
                    "shore is volume, but only mean walls have a shore; leave out one of the two");
    if (problem->periodic & ~(ICMG_X | ICMG_Y))
        return fail(error, ICMG_BAD_INPUT, "periodic is %d; it takes ICMG_X, ICMG_Y or their sum",
                    problem->periodic);
    if (!(problem->radius >= 0) || isinf(problem->radius))
        return fail(error, ICMG_BAD_INPUT, "radius is %g; it must be positive, or 0 for a plane",
                    problem->radius);
    if (problem->radius > 0 && (problem->periodic & ICMG_Y))
        return fail(error, ICMG_BAD_INPUT, "periodic includes y, but latitude is not periodic");
    return ICMG_OK;
}

static icmg_status check_side(const icmg_problem *problem, int side, size_t kind,
                              icmg_error *error) {
    const char *name = (const char *[]){"south", "west", "east", "north"}[side];
    const bool is_in_x = side_step_i(side), is_fold = kind >= ICMG_SIDE_FOLD;
    if (kind > ICMG_SIDE_FOLD_THROUGH_NODES)
        return fail(error, ICMG_BAD_INPUT, "%s is %zu, which is no kind of side", name, kind);
    if (kind && problem->periodic & (is_in_x ? ICMG_X : ICMG_Y))
        return fail(
            error, ICMG_BAD_INPUT,
            "%s is given a kind, but %c is periodic and has no sides; leave out one of the two",
            name, is_in_x ? 'x' : 'y');
    if (kind == ICMG_SIDE_POLE && is_in_x)
        return fail(error, ICMG_BAD_INPUT, "%s is a pole, but only south and north can be", name);
    if (kind == ICMG_SIDE_POLE && !problem->metrics.area &&
        (problem->radius == 0 || problem->ny < 2))
        return fail(error, ICMG_BAD_INPUT,
                    "%s is a pole, which needs a sphere and two rows; give a radius and latitudes, "
                    "or use noflux",
                    name);
    if (is_fold && side != SIDE_NORTH)
        return fail(error, ICMG_BAD_INPUT,
                    "%s is a fold, but only north can be; turn the grid round", name);
    if (is_fold && (!(problem->periodic & ICMG_X) || problem->ny < 2))
        return fail(error, ICMG_BAD_INPUT,
                    "north is a fold, which needs x to be periodic, and two rows");
    return ICMG_OK;
}

static icmg_status check_boundaries(const icmg_problem *problem, icmg_error *error) {
    const size_t kinds[SIDES] = {problem->south, problem->west, problem->east, problem->north};
    for (int side = 0; side < SIDES; side++) {
        const icmg_status status = check_side(problem, side, kinds[side], error);
        if (status) return status;
    }
    if (problem->top > ICMG_END_FIXED || problem->bottom > ICMG_END_FIXED)
        return fail(error, ICMG_BAD_INPUT,
                    "top is %zu and bottom is %zu; each takes ICMG_END_FLUX or ICMG_END_FIXED",
                    problem->top, problem->bottom);
    const icmg_metrics *maps = &problem->metrics;
    const int given = !!maps->area + !!maps->east_step + !!maps->east_width + !!maps->north_step +
                      !!maps->north_width;
    if (given % 5)
        return fail(error, ICMG_BAD_INPUT,
                    "metrics has %d of its five maps; give them all, or none", given);
    return ICMG_OK;
}

/* Steps that differ only by the rounding of their nodes become one, so that open water has one
 * stencil along a row. */
static void even_out(axis *line, const axis_input *input) {
    const int last = line->count - 1;
    const double first = coordinate(input, 0), end = coordinate(input, last);
    const double mean = input->unit * (end - first) / last;
    const double rounding = 4 * DBL_EPSILON * input->unit * MAX(fabs(first), fabs(end));
    for (int n = 0; n < last; n++)
        if (fabs(line->step[n] - mean) > MIN(rounding, 1e-9 * mean)) return;
    for (int n = 0; n < last; n++) line->step[n] = mean;
}

static icmg_status measure_axis(axis *line, const axis_input *input, icmg_error *error) {
    const int last = line->count - 1;
    if (!(input->step > 0) || isinf(input->step))
        return fail(error, ICMG_BAD_INPUT, "d%c is %g; it must be positive and finite", input->name,
                    input->step);
    for (int n = 0; n <= last; n++) {
        const double here = coordinate(input, n);
        if (!isfinite(here))
            return fail(error, ICMG_BAD_INPUT, "%c at %c=%d is %g; it must be finite", input->name,
                        input->index_name, n, here);
        if (n == 0) continue;
        const double before = coordinate(input, n - 1);
        if (here <= before)
            return fail(error, ICMG_BAD_INPUT, "%c at %c=%d is %g, after %g; it must ascend",
                        input->name, input->index_name, n, here, before);
        line->step[n - 1] = input->unit * (input->nodes ? here - before : input->step);
    }
    if (input->nodes && last > 1) even_out(line, input);
    const double first_step = last ? line->step[0] : input->unit * input->step;
    const double last_step = last ? line->step[last - 1] : first_step;
    const double seam = (first_step + last_step) / 2;
    line->step[last] = seam;
    for (int n = 0; n <= last; n++) {
        const double before = n > 0 ? line->step[n - 1] : line->periodic ? seam : first_step;
        const double after = n < last ? line->step[n] : line->periodic ? seam : last_step;
        line->dual[n] = (before + after) / 2;
        line->inverse_step[n] = 1 / line->step[n];
    }
    return ICMG_OK;
}

static icmg_status measure_levels(mesh_geometry *mesh, const double *dz, icmg_error *error) {
    for (int k = 0; k < mesh->nz; k++) {
        mesh->dz[k] = dz ? dz[k] : 1;
        if (!(mesh->dz[k] > 0) || isinf(mesh->dz[k]))
            return fail(error, ICMG_BAD_INPUT, "dz at k=%d is %g; it must be positive and finite",
                        k, mesh->dz[k]);
    }
    return ICMG_OK;
}

/* A pole's row owns the cap beyond the face that it shares with the next row. */
static void measure_cap(mesh_geometry *mesh, const axis_input *y, double radius, int row,
                        int inner) {
    const double cap = (90 - fabs(coordinate(y, row) + coordinate(y, inner)) / 2) * RADIAN;
    mesh->y.dual[row] = radius * cap;
    mesh->strip[row] = 2 * radius * pow(sin(cap / 2), 2);
}

static icmg_status measure_latitudes(mesh_geometry *mesh, const axis_input *y, double radius,
                                     icmg_error *error) {
    topology *whole = &mesh->whole;
    const int last = whole->ny - 1;
    for (int j = 0; j <= last; j++) {
        const double here = radius > 0 ? coordinate(y, j) : 0;
        if (fabs(here) > 90)
            return fail(error, ICMG_BAD_INPUT, "y at j=%d is %g; a latitude lies within 90 degrees",
                        j, here);
        mesh->cosine[j] = fabs(here) == 90 ? 0 : cos(here * RADIAN);
        mesh->cosine_between[j] =
            radius > 0 ? cos(here * RADIAN + mesh->y.step[j] / radius / 2) : 1;
        mesh->strip[j] = mesh->y.dual[j] * mesh->cosine[j];
    }
    for (int side = SIDE_SOUTH; side <= SIDE_NORTH && radius > 0; side += SIDE_NORTH) {
        const int row = side == SIDE_SOUTH ? 0 : last, inner = row - side_step_j(side);
        if (whole->sides[side] != ICMG_SIDE_POLE) continue;
        if ((coordinate(y, row) + coordinate(y, inner)) * side_step_j(side) < 0)
            return fail(error, ICMG_BAD_INPUT,
                        "y at j=%d is %g, which is in the wrong hemisphere for a pole on that "
                        "side; use noflux",
                        row, coordinate(y, row));
        measure_cap(mesh, y, radius, row, inner);
        *(side == SIDE_SOUTH ? &whole->south_is_point : &whole->north_is_point) =
            mesh->cosine[row] == 0;
    }
    return ICMG_OK;
}

static axis allocate_axis(int count, bool periodic, pool *memory) {
    return (axis){count, periodic, TAKE(memory, count, double), TAKE(memory, count, double),
                  TAKE(memory, count, double)};
}

icmg_status mesh_check(const icmg_problem *problem, int ranks, icmg_error *error) {
    icmg_status status = check_sizes(problem, ranks, error);
    if (!status) status = check_kinds(problem, error);
    return status ? status : check_boundaries(problem, error);
}

icmg_status mesh_create(mesh_geometry *mesh, const icmg_problem *problem, rectangle tile,
                        pool *memory, icmg_error *error) {
    const int nx = (int)problem->nx, ny = (int)problem->ny;
    mesh->whole = (topology){
        nx,
        ny,
        problem->periodic & ICMG_X,
        problem->periodic & ICMG_Y,
        problem->walls,
        {(int)problem->south, (int)problem->west, (int)problem->east, (int)problem->north},
        (int)(problem->fold_sum % problem->nx),
        false,
        false};
    mesh->nx = tile.east - tile.west;
    mesh->ny = tile.north - tile.south;
    mesh->nz = (int)problem->nz;
    mesh->nodes = mesh->nx * mesh->ny;
    mesh->first_i = tile.west;
    mesh->first_j = tile.south;
    mesh->x = allocate_axis(nx, mesh->whole.periodic_x, memory);
    mesh->y = allocate_axis(ny, mesh->whole.periodic_y, memory);
    mesh->cosine = TAKE(memory, ny, double);
    mesh->cosine_between = TAKE(memory, ny, double);
    mesh->strip = TAKE(memory, ny, double);
    mesh->dz = TAKE(memory, mesh->nz, double);
    /* An empty tile need not have the maps. */
    double has_metrics = problem->metrics.area != NULL;
    if (!comm_combine(mesh->ranks, &has_metrics, 1, REDUCE_MAX, memory)) return ICMG_NO_MEMORY;
    if (has_metrics > 0 && !problem->metrics.area && mesh->nodes)
        return fail(error, ICMG_BAD_INPUT, "some ranks give metrics, and rank %d does not",
                    comm_rank(mesh->ranks));
    if (has_metrics > 0 && !(mesh->area = TAKE(memory, mesh->nodes, double))) return ICMG_NO_MEMORY;

    const icmg_problem *axes = mesh->area ? &(icmg_problem){0} : problem;
    const double unit = axes->radius > 0 ? axes->radius * RADIAN : 1;
    const axis_input x = {'x', 'i', axes->x, axes->dx == 0 ? 1 : axes->dx, unit};
    const axis_input y = {'y', 'j', axes->y, axes->dy == 0 ? 1 : axes->dy, unit};
    icmg_status status = measure_axis(&mesh->x, &x, error);
    if (!status) status = measure_axis(&mesh->y, &y, error);
    if (!status) status = measure_levels(mesh, problem->cell_dz ? NULL : problem->dz, error);
    return status ? status : measure_latitudes(mesh, &y, axes->radius, error);
}

/* ---- Maps ---- */

static bool is_length(double value) { return value > 0 && value <= DBL_MAX; }

static icmg_status refuse_metric(const mesh_geometry *mesh, const char *name, const double *map,
                                 int node, icmg_error *error) {
    return fail(error, ICMG_BAD_INPUT,
                "%s at i=%d, j=%d is %g; it must be positive and finite where there is water. Mend "
                "it, or mask that water",
                name, mesh->first_i + node % mesh->nx, mesh->first_j + node / mesh->nx, map[node]);
}

/* Whether anything flows through the east or the north face. Across a fold, the earlier node has
 * it. */
static bool face_is_used(const mesh_geometry *mesh, int i, int j, int side) {
    const int other_i = i + side_step_i(side), other_j = j + side_step_j(side);
    const int here = cell_row(&mesh->columns, j)[i],
              there = cell_row(&mesh->columns, other_j)[other_i];
    if (!((here | there) & CELL_WET) || there == CELL_ABSENT) return false;
    const bool crosses_fold = mesh->first_j + other_j == mesh->whole.ny && is_folded(&mesh->whole);
    if (crosses_fold && fold_mirror(&mesh->whole, mesh->first_i + i) <= mesh->first_i + i)
        return false;
    return (here & there & CELL_WET) || (here | there) & CELL_HELD ||
           mesh->whole.walls == ICMG_WALLS_MEAN;
}

static icmg_status read_metrics_of_row(const mesh_geometry *mesh, const icmg_metrics *maps, int j,
                                       icmg_error *error) {
    for (int i = 0, node = j * mesh->nx; i < mesh->nx; i++, node++) {
        if (cell_row(&mesh->columns, j)[i] & CELL_WET) {
            if (!is_length(maps->area[node]))
                return refuse_metric(mesh, "area", maps->area, node, error);
            mesh->area[node] = maps->area[node];
        }
        for (int side = SIDE_EAST; side <= SIDE_NORTH; side++) {
            const bool east = side == SIDE_EAST;
            const double *step = east ? maps->east_step : maps->north_step,
                         *width = east ? maps->east_width : maps->north_width;
            if (!face_is_used(mesh, i, j, side)) continue;
            if (!is_length(step[node]))
                return refuse_metric(mesh, east ? "east_step" : "north_step", step, node, error);
            if (!is_length(width[node]))
                return refuse_metric(mesh, east ? "east_width" : "north_width", width, node, error);
            (east ? mesh->east_shape : mesh->north_shape)[node] = width[node] / step[node];
        }
    }
    return ICMG_OK;
}

static icmg_status read_metrics(mesh_geometry *mesh, const icmg_metrics *maps, pool *memory,
                                icmg_error *error) {
    mesh->east_shape = TAKE(memory, mesh->nodes, double);
    mesh->north_shape = TAKE(memory, mesh->nodes, double);
    if (memory->failed) return ICMG_NO_MEMORY;
    int first_bad = mesh->ny;
#pragma omp parallel for num_threads(mesh->threads) reduction(min : first_bad)
    for (int j = 0; j < mesh->ny; j++)
        if (read_metrics_of_row(mesh, maps, j, NULL)) first_bad = MIN(first_bad, j);
    return first_bad < mesh->ny ? read_metrics_of_row(mesh, maps, first_bad, error) : ICMG_OK;
}

static icmg_status find_thickest_cells(mesh_geometry *mesh, const double *cell_dz, pool *memory,
                                       icmg_error *error) {
    for (int k = 0; k < mesh->nz; k++) {
        double thickest = 0;
        for (int j = 0; j < mesh->ny; j++) {
            const double *row = cell_dz + ((size_t)k * mesh->ny + j) * mesh->nx;
            const unsigned char *cells = mesh_cells(mesh, j, k);
            for (int i = 0; i < mesh->nx; i++) {
                if (cells[i] != CELL_WET) continue;
                if (!is_length(row[i]))
                    return fail(error, ICMG_BAD_INPUT,
                                "cell_dz at i=%d, j=%d, k=%d is %g; it must be positive and "
                                "finite. Mask the cell if it is dry",
                                mesh->first_i + i, mesh->first_j + j, k, row[i]);
                thickest = MAX(thickest, row[i]);
            }
        }
        mesh->dz[k] = thickest;
    }
    if (!comm_combine(mesh->ranks, mesh->dz, (size_t)mesh->nz, REDUCE_MAX, memory))
        return ICMG_NO_MEMORY;
    /* A level without water takes the thickness of one that has some. */
    for (int k = 1; k < mesh->nz; k++)
        if (mesh->dz[k] == 0) mesh->dz[k] = mesh->dz[k - 1];
    for (int k = mesh->nz - 2; k >= 0; k--)
        if (mesh->dz[k] == 0) mesh->dz[k] = mesh->dz[k + 1];
    return ICMG_OK;
}

icmg_status mesh_measure(mesh_geometry *mesh, const icmg_problem *problem, pool *memory,
                         icmg_error *error) {
    const icmg_status status =
        mesh->area ? read_metrics(mesh, &problem->metrics, memory, error) : ICMG_OK;
    return status || !mesh->has_partial_cells
               ? status
               : find_thickest_cells(mesh, problem->cell_dz, memory, error);
}

double mesh_cell_area(const mesh_geometry *mesh, int i, int j, int cell) {
    if (mesh->area) return mesh->area[j * mesh->nx + i];
    const topology *whole = &mesh->whole;
    const int west = (mesh->first_i + i + cell % 2 - 1 + whole->nx) % whole->nx,
              south = (mesh->first_j + j + cell / 2 - 1 + whole->ny) % whole->ny;
    return mesh->x.step[west] * mesh->y.step[south] * mesh->cosine_between[south];
}

const char *mesh_irregularity(const mesh_geometry *mesh) {
    if (mesh->has_floor) return "a sea floor";
    if (is_folded(&mesh->whole)) return "a fold";
    if (mesh->area) return "curvilinear metrics";
    const int like_walls = mesh->whole.walls == ICMG_WALLS_FIXED    ? ICMG_SIDE_FIXED
                           : mesh->whole.walls == ICMG_WALLS_NOFLUX ? ICMG_SIDE_NOFLUX
                                                                    : ICMG_SIDE_WALLS;
    for (int side = 0; side < SIDES; side++) {
        if (mesh->whole.sides[side] == ICMG_SIDE_POLE) return "a pole";
        if (mesh->whole.sides[side] && mesh->whole.sides[side] != like_walls)
            return "a side that is unlike its walls";
    }
    return NULL;
}
