#include "streamfunction/split/mesh.h"

#include "io/terms/field.h"

static const double RADIAN = M_PI / 180;

double *mesh_new_map(const flow_mesh *mesh, pool *memory) {
    double *map = TAKE(memory, mesh->size, double);
    if (map) mesh_fill(mesh, map, NAN);
    return map;
}

void mesh_fill(const flow_mesh *mesh, double *map, double value) {
    for (size_t n = 0; n < mesh->size; n++) map[n] = value;
}

/* ---- Sides ---- */

mesh_edge mesh_find_edge(const flow_mesh *mesh, grid_side side) {
    const int way = side <= GRID_EAST ? ALONG_X : ALONG_Y;
    const bool is_last = side == GRID_EAST || side == GRID_NORTH;
    const ptrdiff_t across = mesh->stride[way];
    return (mesh_edge){.way = way,
                       .count = mesh->count[!way],
                       .outward = is_last ? 1 : -1,
                       .first =
                           mesh_index(mesh, 0, 0) + (is_last ? mesh->count[way] - 1 : -1) * across,
                       .along = mesh->stride[!way],
                       .inward = is_last ? 0 : across};
}

const char *mesh_closure(const flow_mesh *mesh, grid_side side) {
    if (mesh_wraps(mesh, side <= GRID_EAST ? ALONG_X : ALONG_Y)) return "periodic";
    if (side <= GRID_EAST) return NULL;
    const size_t kind = side == GRID_SOUTH ? mesh->problem.south : mesh->problem.north;
    return kind == ICMG_SIDE_POLE ? "pole" : kind >= ICMG_SIDE_FOLD ? "fold" : NULL;
}

static int wrap(int index, int count) { return (index % count + count) % count; }

/* Twice the row on which the fold lies, less the half step of the place. */
static int fold_rows(const flow_mesh *mesh, mesh_place place) {
    const bool is_through = mesh->problem.north == ICMG_SIDE_FOLD_THROUGH_NODES;
    return 2 * mesh->count[ALONG_Y] - 1 - is_through - is_staggered_along(place, ALONG_Y);
}

static int fold_column(const flow_mesh *mesh, mesh_place place, int i) {
    return wrap((int)mesh->problem.fold_sum - i - is_staggered_along(place, ALONG_X),
                mesh->count[ALONG_X]);
}

void mesh_fill_halo(const flow_mesh *mesh, mesh_place place, double sign, double *map) {
    const int nx = mesh->count[ALONG_X], ny = mesh->count[ALONG_Y], rows = fold_rows(mesh, place);
    for (int j = rows / 2 + 1; mesh->problem.north >= ICMG_SIDE_FOLD && j < ny + HALO; j++)
        for (int i = 0; i < nx && rows - j >= -1; i++)
            map[mesh_index(mesh, j, i)] =
                sign * map[mesh_index(mesh, rows - j, fold_column(mesh, place, i))];
    for (int h = 0; h < 2 * HALO; h++) {
        const int j = h < HALO ? -1 - h : ny + h - HALO;
        for (int i = -1; mesh_wraps(mesh, ALONG_Y) && i < nx; i++)
            map[mesh_index(mesh, j, i)] = map[mesh_index(mesh, wrap(j, ny), i)];
    }
    for (int h = 0; mesh_wraps(mesh, ALONG_X) && h < 2 * HALO; h++) {
        const int i = h < HALO ? -1 - h : nx + h - HALO, home = wrap(i, nx);
        for (int j = -HALO; j < ny + HALO; j++)
            map[mesh_index(mesh, j, i)] = map[mesh_index(mesh, j, home)];
    }
}

void mesh_join(const flow_mesh *mesh, mesh_place place, double sign, double *map) {
    const int rows = fold_rows(mesh, place);
    const bool is_on_fold = mesh->problem.north >= ICMG_SIDE_FOLD && rows % 2 == 0;
    double *row = map + mesh_index(mesh, rows / 2, 0);
    for (int i = 0; is_on_fold && i < mesh->count[ALONG_X]; i++) {
        const int image = fold_column(mesh, place, i);
        const double own = row[i], other = sign * row[image];
        row[i] = isnan(own) ? other : isnan(other) ? own : (own + other) / 2;
        row[image] = sign * row[i];
    }
    mesh_fill_halo(mesh, place, sign, map);
}

void mesh_complete(const flow_mesh *mesh, mesh_place place, double sign, double *map) {
    for (int way = 0; way < COMPONENTS; way++) {
        if (!mesh_wraps(mesh, way) || !is_staggered_along(place, way)) continue;
        const mesh_edge edge = mesh_find_edge(mesh, way == ALONG_X ? GRID_WEST : GRID_SOUTH);
        const ptrdiff_t round = mesh->count[way] * mesh->stride[way];
        for (ptrdiff_t m = -1, n = edge.first - edge.along; m < edge.count; m++, n += edge.along)
            if (isnan(map[n + round])) map[n + round] = map[n];
    }
    mesh_join(mesh, place, sign, map);
}

/* ---- Interpolation ---- */

/* Half a step beyond p[0], from the values behind it. */
static double extrapolate(const double *p, ptrdiff_t back) {
    if (isnan(p[back])) return p[0];
    if (isnan(p[2 * back])) return (3 * p[0] - p[back]) / 2;
    return (15 * p[0] - 10 * p[back] + 3 * p[2 * back]) / 8;
}

static double interpolate_near_gap(const double *p, ptrdiff_t s, bool extrapolates) {
    if (isnan(p[0]) || isnan(p[s])) {
        if (!extrapolates) return NAN;
        return isnan(p[0]) ? extrapolate(p + s, s) : extrapolate(p, -s);
    }
    if (!isnan(p[-s])) return (6 * p[0] + 3 * p[s] - p[-s]) / 8;
    if (!isnan(p[2 * s])) return (6 * p[s] + 3 * p[0] - p[2 * s]) / 8;
    return (p[0] + p[s]) / 2;
}

void mesh_interpolate(const flow_mesh *mesh, const double *source, ptrdiff_t stride,
                      bool extrapolates, double *target) {
    EACH_POINT (mesh, AT_CORNERS, n) {
        const double *p = source + n;
        const double cubic = (9 * (p[0] + p[stride]) - p[-stride] - p[2 * stride]) / 16;
        target[n] = isnan(cubic) ? interpolate_near_gap(p, stride, extrapolates) : cubic;
    }
}

/* ---- Metrics ---- */

/* From a node to the next. Beyond an end it is the last step again, or the step across the seam. */
static double step_after(const double *nodes, int count, bool wraps, int n) {
    const double first = nodes[1] - nodes[0], last = nodes[count - 1] - nodes[count - 2];
    if (n >= 0 && n < count - 1) return nodes[n + 1] - nodes[n];
    return wraps ? (first + last) / 2 : n < 0 ? first : last;
}

/* These are the lengths that the library takes, so that the flow which chi leaves has no
 * divergence. */
static void measure_row(flow_mesh *mesh, int j) {
    const icmg_problem *grid = &mesh->problem;
    const int nx = mesh->count[ALONG_X], ny = mesh->count[ALONG_Y], own = j < 0 ? 0 : j;
    const double radius = grid->radius, unit = radius > 0 ? radius * RADIAN : 1;
    const bool wraps_x = mesh_wraps(mesh, ALONG_X), wraps_y = mesh_wraps(mesh, ALONG_Y);
    const double dy = step_after(grid->y, ny, wraps_y, j), y = grid->y[own];
    const double face_y = y + (j < 0 ? -dy : dy) / 2;
    const double cosine = radius > 0 ? cos(y * RADIAN) : 1;
    const double face_cosine = radius > 0 ? fmax(cos(face_y * RADIAN), 0) : 1;
    double height = unit * (dy + step_after(grid->y, ny, wraps_y, j - 1)) / 2;
    double strip = height * cosine;
    if ((j == 0 && grid->south == ICMG_SIDE_POLE) ||
        (j == ny - 1 && grid->north == ICMG_SIDE_POLE)) {
        const double cap = (90 - fabs(y + grid->y[j == 0 ? 1 : j - 1]) / 2) * RADIAN;
        mesh->is_point[j == 0 ? GRID_SOUTH : GRID_NORTH] = fabs(y) == 90;
        height = fabs(y) == 90 ? 0 : radius * cap;
        strip = 2 * radius * pow(sin(cap / 2), 2);
    }
    for (int i = -1; i < nx; i++) {
        const ptrdiff_t n = mesh_index(mesh, j, i);
        const double dx = unit * step_after(grid->x, nx, wraps_x, i);
        const double length = (dx + unit * step_after(grid->x, nx, wraps_x, i - 1)) / 2;
        mesh->area[n] = length * strip;
        mesh->step[ALONG_X][n] = dx * cosine, mesh->width[ALONG_X][n] = height;
        mesh->step[ALONG_Y][n] = unit * dy, mesh->width[ALONG_Y][n] = length * face_cosine;
    }
}

bool mesh_begin(flow_mesh *mesh, const icmg_problem *problem, pool *memory, failure *why) {
    const int nx = (int)problem->nx, ny = (int)problem->ny;
    *mesh = (flow_mesh){*problem, {nx, ny}, {1, nx + 2 * HALO}, .area = NULL};
    mesh->size = (size_t)(nx + 2 * HALO) * (size_t)(ny + 2 * HALO);
    mesh->area = mesh_new_map(mesh, memory);
    for (int way = 0; way < COMPONENTS; way++) {
        mesh->step[way] = mesh_new_map(mesh, memory);
        mesh->width[way] = mesh_new_map(mesh, memory);
    }
    if (memory->failed) return FAIL(why, "there is not enough memory for the metrics");
    for (int j = -1; problem->x && j < ny; j++) measure_row(mesh, j);
    return true;
}

/* The library is given the same mean of the two copies of a point on the fold. */
static void take_map(const flow_mesh *mesh, mesh_place place, double *plain, double *map) {
    const double *next = plain;
    EACH_POINT (mesh, AT_CELLS, n) {
        map[n] = is_positive(*next) ? *next : NAN;
        next++;
    }
    mesh_join(mesh, place, 1, map);
    EACH_POINT (mesh, AT_CELLS, n) *plain++ = map[n];
}

static void measure_edge(flow_mesh *mesh, grid_side side, bool is_given) {
    const mesh_edge edge = mesh_find_edge(mesh, side);
    const ptrdiff_t back = -edge.outward * mesh->stride[edge.way];
    double *width = mesh->width[edge.way];
    for (ptrdiff_t m = 0, n = edge.first; m < edge.count; m++, n += edge.along) {
        if (is_given && edge.outward > 0 && is_positive(width[n])) continue;
        const double inner = width[n + back], line = 2 * inner - width[n + 2 * back];
        width[n] = fabs(line - inner) < inner / 2 ? line : inner;
        if (isnan(width[n])) width[n] = sqrt(mesh->area[n + edge.inward]);
    }
}

void mesh_take_metrics(flow_mesh *mesh, double *maps, bool has_edges) {
    const size_t n = mesh->problem.nx * mesh->problem.ny;
    mesh->problem.metrics =
        (icmg_metrics){maps, maps + n, maps + 2 * n, maps + 3 * n, maps + 4 * n};
    take_map(mesh, AT_CELLS, maps, mesh->area);
    for (size_t way = 0; way < COMPONENTS; way++) {
        take_map(mesh, faces_across((int)way), maps + (1 + 2 * way) * n, mesh->step[way]);
        take_map(mesh, faces_across((int)way), maps + (2 + 2 * way) * n, mesh->width[way]);
    }
    for (grid_side side = GRID_WEST; side < GRID_SIDES; side++)
        if (!mesh_closure(mesh, side)) measure_edge(mesh, side, has_edges);
}
